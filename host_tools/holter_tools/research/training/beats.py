"""Trains the networks of the default beat analysis."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import holter.beats
from holter.beats.logarithm import log
from holter.beats.trace import ticks
from holter_tools.parallel import in_processes
from holter_tools.research.training import corpus, inputs, tables
from holter_tools.research.training.cache import cached
from holter_tools.research.training.clips import clips_of
from holter_tools.research.training.harvest import Beats, Peaks, harvest
from holter_tools.research.training.perceptron import Perceptron, Recipe, Table

DATABASES = (*corpus.ANNOTATED, "ludb", "troika", "cudb", "cinc2015", "cinc2017")
FIRST_DETECTOR = Recipe(hidden=(24, 12), steps=8_000, input_noise=0.05, input_dropout=0.0, decay=0.02)
DETECTOR = Recipe(hidden=(40, 16), steps=40_000, input_noise=0.05, input_dropout=0.0, decay=0.02, connections=900)

# For each of the clips' KINDS. Made-up rhythms teach what is rare, but real ones must set the odds.
_DETECTOR_KIND_WEIGHTS = np.array([2, 1, 1, 1, 1], np.float32)
_VENTRICULAR_WEIGHT = 2.5  # one such beat that is missed can hide a run
_CROWDED, _CROWDED_WEIGHT = log(ticks(330)), 2  # more so in a fast run, where it is easily taken for a T wave
_NOT_HARVESTED = ("weights", "labeller", "episodes", "onset", "opening")  # these have no say in the examples
GATHERERS = [
    Path(__file__).with_name(f"{name}.py")
    for name in ("clips", "corpus", "harvest", "noises", "recomposition", "rhythms", "targets")
]
FIRMWARE = [path for path in Path(holter.beats.__file__).parent.glob("*.py") if path.stem not in _NOT_HARVESTED]


@dataclass
class Lessons:
    """The examples from each record."""

    peaks: dict[str, Peaks]
    beats: dict[str, Beats]


def gather_lessons(data: Path, seed: int, cache: Path | None = None, jobs: int | None = None) -> Lessons:
    """Goes through the records thrice: led by the reference beats, and then by the detector that each round gives.

    So the last round's examples show the mistakes that the finished detector makes, and not many more.
    """

    def one_round(names: list[str], detector: Table | None, draw: int, thinning: int) -> Lessons:
        def gather() -> Lessons:
            work = partial(_harvest_record, data, draw, detector, thinning)
            peaks, beats = zip(*in_processes(work, names, jobs=jobs), strict=True)
            return Lessons(dict(zip(names, peaks, strict=True)), dict(zip(names, beats, strict=True)))

        return cached(cache, "beats", FIRMWARE + GATHERERS, (names, detector, draw, thinning), gather)

    annotated = corpus.records(data, *corpus.ANNOTATED)
    led = one_round(annotated[::2], None, seed + 2, 5)
    second = one_round(annotated, fit_detector(led.peaks.values(), FIRST_DETECTOR, seed), seed + 1, 2)
    return one_round(corpus.records(data, *DATABASES), fit_detector(second.peaks.values(), DETECTOR, seed), seed, 1)


def fit_detector(parts: Collection[Peaks], recipe: Recipe, seed: int) -> Table:
    peaks = Peaks.joined(parts)
    weights = _DETECTOR_KIND_WEIGHTS[peaks.kinds] * np.where(peaks.is_ventricular, _VENTRICULAR_WEIGHT, 1)
    crowded = peaks.inputs[:, [inputs.PEAK.index("interval"), inputs.PEAK.index("rival_delay")]].min(1) < _CROWDED
    weights[peaks.is_ventricular & crowded] *= _CROWDED_WEIGHT
    return Perceptron(peaks.inputs, peaks.is_beat, weights, recipe, seed).table()


def _harvest_record(data: Path, seed: int, detector: Table | None, thinning: int, name: str) -> tuple[Peaks, Beats]:
    clips = clips_of(data, name, seed, thinning)
    with tables.using(tables.NO_ALARMS):
        peaks, beats = zip(*(harvest(clip, detector) for clip in clips), strict=True)
    return Peaks.joined(peaks), Beats.joined(beats)
