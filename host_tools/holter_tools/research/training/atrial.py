"""Gathers examples for the network that tells a wave of the atria from a small beat."""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from holter.beats.analyser import Analyser
from holter.beats.detector import Detector
from holter.beats.peaks import Peak
from holter.compat import Ints
from holter_tools.recordings.recording import as_frames, to_samples
from holter_tools.research.training import corpus, inputs, people
from holter_tools.research.training.blocks import SECONDS, composed_block, cut_block
from holter_tools.research.training.clips import QUIET, Clip, Leads, random_for, recorded
from holter_tools.research.training.corpus import RATE, Ecg, Known
from holter_tools.research.training.harvest import Notebook, stacked
from holter_tools.research.training.perceptron import Recipe
from holter_tools.research.training.recomposition import recompose
from holter_tools.research.training.rhythms import Heart
from holter_tools.research.training.windows import Windows

RECIPE = Recipe(hidden=(24, 10), steps=20_000, input_noise=0.08, input_dropout=0.0, decay=0.03, connections=420)
_BEAT_WEIGHT = 2  # to lose a beat is worse than to count a P wave
_REAL_WEIGHT = 10
_NOISE_WEIGHT = 0.4
_SAME_BEAT_S, _PR_S = 0.14, 0.32
_ROUNDS, _RESTING_ROUNDS = 4, 0.3  # of clips for each person


def records(data: Path) -> list[str]:
    return corpus.records(data, *corpus.ANNOTATED, "cudb", "cinc2015") + people.newcomers(data)


def examples_of(data: Path, seed: int, cache: Path | None, name: str) -> Windows:
    random = random_for(name, seed)
    parts = [Windows.of(inputs.ATRIAL, [], [])]
    parts += [examples_of_clip(clip, random) for clip in _clips(data, name, cache, random)]
    return Windows.joined([*parts, *_of_real_beats(data, seed, name)])


def _of_real_beats(data: Path, seed: int, name: str) -> Iterator[Windows]:
    """The beats that are in most danger: small ones beside large ectopic ones, in a bad moment, or in a faint lead."""
    if name.startswith(corpus.ANNOTATED):
        random = random_for(name, seed + 1)
        leads = people.leads_of(data, name, None, random)
        weighted = [(leads.first, _REAL_WEIGHT), (corpus.load(data, name, 1), 1)]
        weighted += [(_dwarfed(leads.stretch(2 * SECONDS).any(), random), 1) for _ in range(_ROUNDS)]
        for ecg, weight in weighted:
            examples = examples_of_clip(Clip("plain", RATE, 60, to_samples(ecg.millivolts), ecg), None)
            examples.weights *= weight
            yield examples


def _dwarfed(ecg: Ecg, random: Generator) -> Ecg:
    """Its ventricular beats, and a few others, become much larger than the rest."""
    marks = np.zeros(len(ecg.millivolts))
    marks[ecg.beats[(ecg.classes == "V") | (random.random(len(ecg.beats)) < 0.04)]] = random.uniform(1, 4)
    signal = (ecg.millivolts - uniform_filter1d(ecg.millivolts, RATE)) / ecg.amplitude() * random.uniform(0.25, 0.9)
    return ecg.showing(signal * (1 + np.convolve(marks, np.hanning(RATE // 3), "same")))


def _clips(data: Path, name: str, cache: Path | None, random: Generator) -> Iterator[Clip]:
    if name.startswith("cinc2015"):  # many a false alarm of asystole is a signal with tiny complexes
        ecg = corpus.load(data, name).cut(80 * RATE, 120 * RATE)
        if (ecg.known != Known.NOTHING).any():
            yield Clip("plain", RATE, 60, to_samples(ecg.millivolts), ecg)
        return
    is_resting = name.startswith(people.RESTING)
    rounds = int((_RESTING_ROUNDS if is_resting else _ROUNDS) + random.random())
    leads = people.leads_of(data, name, cache, random) if rounds else None
    for _ in range(rounds):
        assert leads
        blocks = [composed_block(leads, random), (composed_block if is_resting else cut_block)(leads, random)]
        yield from (recorded(QUIET, ecg, data, random) for ecg in blocks if ecg and len(ecg.beats))
        yield from _lookalikes(leads, is_resting, data, random)


def _lookalikes(leads: Leads, is_resting: bool, data: Path, random: Generator) -> Iterator[Clip]:
    """Beats that are small from the start or suddenly shrink, in real rhythms and made ones, and noise among beats."""
    stretch = leads.stretch(SECONDS)
    made = recompose(stretch.any(), stretch.any().millivolts, Heart(random), SECONDS, random)
    if not is_resting:
        yield recorded("varied", stretch.any(), data, random)
    for ecg in filter(None, (made, stretch.any())):
        signal = ecg.millivolts - np.median(ecg.millivolts)
        turned = signal if ecg is made else stretch.any().millivolts
        shrunk = np.arange(len(signal)) > random.choice([0, random.uniform(0.3, 0.5)]) * len(signal)
        small_mv = np.exp(random.uniform(np.log(0.1), np.log(0.6))) * turned / ecg.showing(turned).amplitude()
        played = np.where(shrunk, small_mv, signal * random.uniform(0.6, 2.5) / ecg.amplitude())
        played += random.normal(0, random.uniform(0.002, 0.01), len(played))
        yield Clip("recomposed", RATE, 60, to_samples(played), replace(ecg, millivolts=played))


class _Tutored(Detector):
    """It errs on purpose in some clips, both ways, or the network would learn to trust its own last answer."""

    def __init__(self, analyser: Analyser, clip: Clip, random: Generator | None) -> None:
        super().__init__(analyser.trace, analyser.families)
        self.shown: list[tuple[Ints, bool, float]] = []
        self._clip, self._random, self._time_of = clip, random or np.random.default_rng(0), analyser.trace.time_of
        # Among beats, and among P waves.
        self._errors = (random.choice([0, 0.3, 0.9]), random.choice([0, 0, 0.1, 0.4, 0.9])) if random else (0, 0)

    def judge_atrial(self, peak: Peak, evidence: Ints) -> int:
        clip = self._clip
        time = min(max(self._time_of(peak.tick), 0), len(clip.truth.known) - 1)
        known, ahead_s = clip.truth.known[time], (clip.truth.beats - time) / clip.rate
        if known in (Known.NOTHING, Known.ARTIFACT):
            return False
        if known != Known.ALL or (np.abs(ahead_s) < _SAME_BEAT_S).any():
            self.shown.append((evidence, False, _BEAT_WEIGHT if known == Known.ALL else 1))
            return self._random.random() < self._errors[0]
        if clip.kind == QUIET:
            self.shown.append((evidence, True, 1))
            return self._random.random() >= self._errors[1]
        if clip.kind == "varied" and not ((ahead_s > 0) & (ahead_s < _PR_S)).any():
            self.shown.append((evidence, False, _NOISE_WEIGHT))
        return False


def examples_of_clip(clip: Clip, random: Generator | None) -> Windows:
    """Without `random`, the tutor makes no mistakes."""
    analyser = Analyser(clip.rate, clip.mains_hz)
    detector = analyser.detector = _Tutored(analyser, clip, random)
    analyser.classifier, analyser.opening = Notebook(), None
    for frame in as_frames([clip.samples], clip.rate):
        analyser.feed(frame)
    shown = detector.shown
    targets, weights = (np.array([one[column] for one in shown], np.float32) for column in (1, 2))
    return Windows(stacked([one[0] for one in shown], len(inputs.ATRIAL)), targets, weights)
