"""Makes heart block and standstill, of which the databases have almost none."""

from dataclasses import dataclass, replace
from itertools import count

import numpy as np
from numpy.random import Generator

from holter_tools.research.training.clips import Leads
from holter_tools.research.training.corpus import RATE, Ecg
from holter_tools.research.training.recomposition import recompose
from holter_tools.research.training.rhythms import Stroke, Strokes

SECONDS = 40


@dataclass
class SteadyHeart:
    """Gives one stroke over and over, and from its `turn` on another."""

    random: Generator
    stroke: Stroke
    scatter: float = 0.02
    turn: int = 0
    then: str | None = None  # the label

    def strokes(self) -> Strokes:
        for number in count():
            label = self.stroke.label if self.then is None or number < self.turn else self.then
            wait_s = max(0.24, self.stroke.wait_s * self.random.lognormal(0, self.scatter))
            yield self.stroke._replace(wait_s=wait_s, label=label)


def without_complexes(ecg: Ecg, gone: np.ndarray, random: Generator) -> Ecg:
    """Draws a line, with the signal's own hiss, from the start of each of those complexes to the end of its T wave."""
    signal, beats = ecg.millivolts.copy(), ecg.beats
    hiss = random.uniform(0, 1.5) * np.median(np.abs(np.diff(signal)))
    before, kept = random.uniform(0.06, 0.09) * RATE, random.uniform(0.24, 0.4) * RATE
    for row in np.flatnonzero(gone[:-1]):
        time, following = beats[row : row + 2]
        start = max(round(time - before - 0.04 * RATE * (ecg.classes[row] != "N")), 3)
        stop = max(round(min(max(time + 0.3 * RATE, following - kept), following - 10)), start + 2)
        line = np.linspace(signal[start - 3 : start].mean(), signal[stop : stop + 3].mean(), stop - start)
        signal[start:stop] = line + random.normal(0, hiss, stop - start)
    left = np.r_[~gone[:-1], True]
    return replace(ecg, millivolts=signal, beats=beats[left], classes=ecg.classes[left])


def _with_peaked_p_waves(ecg: Ecg, random: Generator) -> Ecg:
    """In half of the cases. Few people have such tall and sharp ones, and those are the ones that pass for beats."""
    if random.random() < 0.5:
        return ecg
    marks = np.zeros(len(ecg.millivolts))
    marks[np.maximum(ecg.beats[ecg.classes == "N"] - round(random.uniform(0.13, 0.2) * RATE), 0)] = 1
    bell = np.exp(-0.5 * (np.arange(-30, 31) / (random.uniform(0.011, 0.026) * RATE)) ** 2)
    height_mv = random.choice([-1, 1]) * random.uniform(0.05, 0.25) * ecg.amplitude()
    return ecg.showing(ecg.millivolts + height_mv * np.convolve(marks, bell, "same"))


def cut_block(leads: Leads, random: Generator) -> Ecg | None:
    """Real signal, from which all the complexes of a spell are taken out, or every second or third."""
    ecg = leads.stretch(SECONDS).any()
    if len(ecg.beats) < 20 or ecg.known.any():
        return None
    ecg = _with_peaked_p_waves(ecg, random)
    spell = (ecg.beats > random.uniform(8, 18) * RATE) & (ecg.beats < (SECONDS - 3) * RATE)
    period = random.choice([1, 1, 1, 2, 3])
    return without_complexes(ecg, spell & (np.arange(len(spell)) % period == 0), random)


def composed_block(leads: Leads, random: Generator) -> Ecg | None:
    """The person's P waves go on alone, or beside an escape rhythm. The block may be there from the start."""
    stretch = leads.stretch(3 * SECONDS)
    shown, hidden = _with_peaked_p_waves(stretch.any(), random), stretch.any().millivolts
    has_escape, fibrillates = random.random() < 0.55, random.random() < 0.1
    stroke = Stroke(60 / random.uniform(50, 125), "N", "fibrillation" if fibrillates else "sinus")
    turn = 0 if has_escape and random.random() < 0.65 else int(random.integers(8, 20))
    atria = recompose(shown, hidden, SteadyHeart(random, stroke, 0.02 + 0.2 * fibrillates, turn, "P"), SECONDS, random)
    if atria is None or not has_escape:
        return atria
    escape = Stroke(60 / random.uniform(20, 52), random.choice(["V", "V", "N", "B"]), "none")
    ventricles = recompose(shown, hidden, SteadyHeart(random, escape), SECONDS, random)
    assert ventricles
    onset = atria.beats[-1] + RATE if turn else 0
    later = ventricles.beats > onset + RATE // 4
    onset = ventricles.beats[later][0] - RATE // 4
    p_gain = 1 if turn else random.uniform(0.7, 1.6)
    signal = p_gain * atria.millivolts + ventricles.millivolts * (np.arange(len(atria.known)) > onset)
    beats, classes = np.r_[atria.beats, ventricles.beats[later]], np.r_[atria.classes, ventricles.classes[later]]
    return replace(atria, millivolts=signal, beats=beats, classes=classes)
