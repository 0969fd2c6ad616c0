"""Gathers examples for the network that says whether a recording begins in VT."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator

from holter.beats.analyser import Analyser
from holter.beats.complexes import Complex
from holter.beats.opening import Opening
from holter.compat import Ints
from holter_tools.recordings.recording import as_frames
from holter_tools.research.training import corpus, inputs, people
from holter_tools.research.training.blocks import SteadyHeart
from holter_tools.research.training.clips import QUIET, Clip, Leads, random_for, recorded
from holter_tools.research.training.corpus import RATE, Ecg, Known
from holter_tools.research.training.harvest import Notebook
from holter_tools.research.training.noises import Noises
from holter_tools.research.training.perceptron import Recipe
from holter_tools.research.training.recomposition import recompose
from holter_tools.research.training.rhythms import Stroke
from holter_tools.research.training.windows import Windows

RECIPE = Recipe(hidden=(14,), steps=12_000, input_noise=0.25, input_dropout=0.0, decay=0.05, connections=220)
COMPUTED = [f"computed/{number}" for number in range(12)]  # these stand beside the records' names
_SECONDS = 8
_JUDGED_S = 2.5  # what the beats of so long before a judgement are decides what it should be
_FAST = 0.58 * RATE
_REAL_CLIPS, _RUN_CLIPS, _MADE_ROUNDS = 8, 20, 3
_RESTING_SHARE = 0.5
_OFTEN_IN_VT = ("cudb", "vfdb")  # where the teacher may have taken that for the usual rhythm
_REAL_WEIGHT = 2
_OTHER_WEIGHT = 2  # against VT: most wearers are healthy


def records(data: Path) -> list[str]:
    known = corpus.records(data, *corpus.ANNOTATED, "cudb", "cinc2015", "troika", "bidmc")
    return COMPUTED + known + corpus.records(data, "cinc2017")[::4] + people.newcomers(data)


def examples_of(data: Path, seed: int, cache: Path | None, name: str) -> Windows:
    random = random_for(name, seed)
    parts = [Windows.of(inputs.OPENING, [], [])]
    for ecg, weight in _signals(data, name, cache, random):
        kind = "varied" if weight == _REAL_WEIGHT else random.choice([QUIET, "healthy"], p=[0.7, 0.3])
        parts.append(examples_of_clip(recorded(kind, ecg, data, random), weight))
    return Windows.joined(parts)


def _signals(data: Path, name: str, cache: Path | None, random: Generator) -> Iterator[tuple[Ecg, float]]:
    length = _SECONDS * RATE
    if name in COMPUTED:
        yield from ((Ecg.unannotated(wave, Known.NO_RUN, -1), 1) for wave in _no_hearts(data, random))
    elif name.startswith(("cinc2017", "troika", "bidmc")):
        ecg = corpus.load(data, name)
        if ecg.known[0] != Known.NOTHING:
            for start in random.integers(len(ecg.known) - length, size=1 if name.startswith("cinc") else _RUN_CLIPS):
                yield ecg.cut(start, start + length), _REAL_WEIGHT
    elif not name.startswith(people.RESTING) or random.random() < _RESTING_SHARE:
        leads = people.leads_of(data, name, cache, random)
        for start in _fast_starts(leads.first, name.startswith(_OFTEN_IN_VT), random):
            yield leads.cut(start, start + length).any(), _REAL_WEIGHT
        rounds = 1 if name.startswith(people.RESTING) else _MADE_ROUNDS * (len(leads.first.beats) > 0)
        for _ in range(rounds):
            yield from ((ecg, 1) for ecg in _made(leads, random) if ecg)


def _fast_starts(ecg: Ecg, only_runs: bool, random: Generator) -> Iterator[int]:
    """Within runs, within other fast rhythms, and within what a ward's monitor took for a run."""
    fast = np.convolve(np.diff(ecg.beats) < _FAST, np.ones(6), "valid") == 6 if len(ecg.beats) > 6 else np.zeros(0, "?")
    firsts = np.flatnonzero(fast)
    in_run = (ecg.classes[firsts[:, None] + np.arange(6)] == "V").all(1)
    steps = np.arange(0, len(ecg.known) - 3 * RATE, RATE // 2)
    marked = [steps[(ecg.known[steps] == kind) & (ecg.known[steps + 3 * RATE] == kind)] for kind in Known]
    for starts, most in (
        (np.r_[ecg.beats[firsts[in_run]] - RATE // 6, marked[Known.RUN]], _RUN_CLIPS),
        (ecg.beats[firsts[~in_run]] - RATE // 6, 0 if only_runs else _REAL_CLIPS),
        (marked[Known.NO_RUN], 2),
    ):
        if len(starts):
            yield from np.maximum(random.choice(starts, min(most, 2 * len(starts))), 0).tolist()


def _made(leads: Leads, random: Generator) -> Iterator[Ecg | None]:
    """VT, and the person's own beats at such a rate."""
    stretch = leads.stretch(120)
    p_wave = random.choice(["sinus", "sinus", "none", "fibrillation"])
    wholly_ventricular = Stroke(random.uniform(0.26, 0.58), "F", "none", 1)
    for stroke in (wholly_ventricular, Stroke(random.triangular(0.28, 0.55, 0.58), "N", p_wave)):
        scatter = 0.2 if stroke.p_wave == "fibrillation" else random.choice([0.004, 0.015, 0.04])
        heart = SteadyHeart(random, stroke, scatter)
        ecg = recompose(stretch.any(), stretch.any().millivolts, heart, _SECONDS + 1, random)
        yield ecg and ecg.cut(RATE, (_SECONDS + 1) * RATE)


def _no_hearts(data: Path, random: Generator) -> Iterator[np.ndarray]:
    noises = Noises(data, _SECONDS * RATE, random)
    for _ in range(12):
        yield from (noises.any(), noises.motion(), noises.footfalls(), noises.shaking())
        yield noises.tone(random.uniform(1.7, 4), random.uniform(0, 1), random.uniform(0, 0.3), 0.7)
        period = random.integers(90, 220)
        yield np.convolve(np.arange(_SECONDS * RATE) % period < random.uniform(0.1, 0.9) * period, np.ones(4), "same")


class _Listener(Opening):
    """Writes down what it is shown, and has no opinion."""

    def __init__(self) -> None:
        super().__init__(None)
        self.shown: list[tuple[int, Ints]] = []

    def judge(self, beat: Complex, averages: Ints) -> int:
        self.shown.append((beat.tick, averages[:]))
        return 0


def examples_of_clip(clip: Clip, weight: float = 1) -> Windows:
    analyser = Analyser(clip.rate, clip.mains_hz)
    listener = analyser.opening = _Listener()
    analyser.classifier = Notebook()
    for frame in as_frames([clip.samples], clip.rate):
        analyser.feed(frame)
    analyser.finish()
    truth, measures, targets = clip.truth, [], []
    for tick, averages in listener.shown:
        stop = analyser.trace.time_of(tick)
        ecg = truth.cut(max(stop - round(_JUDGED_S * clip.rate), 0), stop + clip.rate // 8)
        share = np.isin(ecg.classes, ["V", "F"]).mean() if len(ecg.beats) else 0
        is_vt = (ecg.known == Known.RUN).mean() > 0.8 or (share > 0.8 and not ecg.known.any())
        if is_vt or (share < 0.6 and np.isin(ecg.known, [Known.ALL, Known.SINUS, Known.NO_S, Known.NO_RUN]).all()):
            measures.append(averages)
            targets.append(float(is_vt))
    examples = Windows.of(inputs.OPENING, measures, targets, weight / max(len(targets), 4))
    examples.weights[examples.targets == 0] *= _OTHER_WEIGHT
    return examples
