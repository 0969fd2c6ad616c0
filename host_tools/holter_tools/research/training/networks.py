"""Gathers the examples for the networks that find and label beats, AF and VF, and fits them."""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from holter.rhythm import af as af_detector
from holter.rhythm import strokes, waveform
from holter_tools.parallel import in_processes
from holter_tools.research.training import af, beats, context, corpus, onsets, vf, windows
from holter_tools.research.training.cache import cached
from holter_tools.research.training.perceptron import Table
from holter_tools.research.training.windows import Windows

_Examples = TypeVar("_Examples")
_Gatherer = Callable[[Path, int, str], Windows]


@dataclass
class Course:
    """All the examples, by record."""

    lessons: beats.Lessons
    intervals: dict[str, Windows]
    waveforms: dict[str, Windows]


def check_present(data: Path) -> None:
    corpus.records(data, *beats.DATABASES, *af.DATABASES, *vf.DATABASES, "nstdb")


def gather(data: Path, seed: int, cache: Path | None = None, jobs: int | None = None) -> Course:
    def each(examples_of: _Gatherer, names: list[str], *modules: ModuleType) -> dict[str, Windows]:
        def make() -> dict[str, Windows]:
            return dict(zip(names, in_processes(partial(examples_of, data, seed), names, jobs=jobs), strict=True))

        sources = [*(Path(inspect.getfile(module)) for module in modules), *beats.GATHERERS]
        return cached(cache, sources[0].stem, sources, (names, seed), make)

    return Course(
        beats.gather_lessons(data, seed, cache, jobs),
        each(af.examples_of_intervals, corpus.records(data, *af.DATABASES), af, af_detector),
        each(vf.examples_of, vf.COMPUTED + corpus.records(data, *vf.DATABASES), vf, onsets, waveform, strokes),
    )


def fit(course: Course, seed: int, left_out: Collection[str] = ()) -> dict[str, Table]:
    """The AF network learns from what the classifier says, so the two are always fitted together."""

    def kept(examples: dict[str, _Examples]) -> dict[str, _Examples]:
        return {name: part for name, part in examples.items() if name not in left_out}

    records = {name: part for name, part in kept(course.lessons.beats).items() if len(part.plain)}
    classifier = context.ContextModel(list(records.values()), context.RECIPE, seed)
    judged = [af.examples_of_beats(name, part, classifier.log_odds(part)) for name, part in records.items()]
    return {
        "DETECTOR": beats.fit_detector(kept(course.lessons.peaks).values(), beats.DETECTOR, seed),
        **classifier.tables(),
        "AF": windows.fit([*judged, *kept(course.intervals).values()], af.RECIPE, seed).table(),
        "VF": windows.fit(kept(course.waveforms).values(), vf.RECIPE, seed).table(),
    }
