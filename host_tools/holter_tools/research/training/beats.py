"""Trains the networks of the default beat analysis."""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from pathlib import Path

import numpy as np

import holter.beats
from holter.beats.logarithm import log
from holter.beats.trace import ticks
from holter_tools.parallel import in_processes
from holter_tools.research.training import corpus, inputs, newcomers, people, tables
from holter_tools.research.training.cache import cached
from holter_tools.research.training.clips import Clip, clips_of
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
SECOND_GATHERERS = [*GATHERERS, *(Path(__file__).with_name(f"{name}.py") for name in ("blocks", "newcomers", "people"))]
FIRMWARE = [path for path in Path(holter.beats.__file__).parent.glob("*.py") if path.stem not in _NOT_HARVESTED]
_Clips = Callable[[str], Iterable[Clip]]  # of a record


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
        gather = partial(_gathered, partial(clips_of, data, seed=draw, thinning=thinning), names, detector, jobs)
        return cached(cache, "beats", FIRMWARE + GATHERERS, (names, detector, draw, thinning), gather)

    annotated = corpus.records(data, *corpus.ANNOTATED)
    led = one_round(annotated[::2], None, seed + 2, 5)
    second = one_round(annotated, fit_detector(led.peaks.values(), FIRST_DETECTOR, seed), seed + 1, 2)
    return one_round(corpus.records(data, *DATABASES), fit_detector(second.peaks.values(), DETECTOR, seed), seed, 1)


def gather_further(data: Path, seed: int, cache: Path | None = None, jobs: int | None = None) -> Lessons:
    """One round for the second stage, with the first one's detector: the newcomers, and half as much of the others."""
    detector, lessons = tables.first_stage()["DETECTOR"], Lessons({}, {})
    known = corpus.records(data, *DATABASES[:-1]) + corpus.records(data, DATABASES[-1])[::2]
    for names, clips in (
        (known, partial(_half_of_the_clips, data, seed)),
        (people.newcomers(data), partial(newcomers.clips_of, data, seed=seed, cache=cache)),
    ):
        gather = partial(_gathered, clips, names, detector, jobs)
        part = cached(cache, "further", FIRMWARE + SECOND_GATHERERS, (names, detector, seed), gather)
        lessons.peaks |= part.peaks
        lessons.beats |= part.beats
    return lessons


def _half_of_the_clips(data: Path, seed: int, name: str) -> Iterable[Clip]:
    if not name.startswith(corpus.ANNOTATED):
        return clips_of(data, name, seed)
    return chain(islice(clips_of(data, name, seed), 1), clips_of(data, name, seed, 2))


def fit_detector(parts: Collection[Peaks], recipe: Recipe, seed: int, start: Table = ()) -> Table:
    peaks = Peaks.joined(parts)
    weights = _DETECTOR_KIND_WEIGHTS[peaks.kinds] * np.where(peaks.is_ventricular, _VENTRICULAR_WEIGHT, 1)
    crowded = peaks.inputs[:, [inputs.PEAK.index("interval"), inputs.PEAK.index("rival_delay")]].min(1) < _CROWDED
    weights[peaks.is_ventricular & crowded] *= _CROWDED_WEIGHT
    return Perceptron(peaks.inputs, peaks.is_beat, weights, recipe, seed, start).table()


def _gathered(clips: _Clips, names: list[str], detector: Table | None, jobs: int | None) -> Lessons:
    peaks, beats = zip(*in_processes(partial(_harvest_record, clips, detector), names, jobs=jobs), strict=True)
    return Lessons(dict(zip(names, peaks, strict=True)), dict(zip(names, beats, strict=True)))


def _harvest_record(clips: _Clips, detector: Table | None, name: str) -> tuple[Peaks, Beats]:
    with tables.using({"ATRIAL": tables.NEVER}):
        peaks, beats = zip(*(harvest(clip, detector) for clip in clips(name)), strict=True)
    return Peaks.joined(peaks), Beats.joined(beats)
