"""Gathers the examples for all the firmware's networks, and fits them, in two stages.

Fits from scratch differ too much for a new one to be sure of being better. So the first stage's tables are kept, and
the second goes on from them, gently, with more people.
"""

import inspect
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import ModuleType
from typing import TypeVar

from holter.beats import opening
from holter.rhythm import af as af_detector
from holter.rhythm import strokes, waveform
from holter_tools.parallel import in_processes
from holter_tools.research.training import af, atrial, beats, context, corpus, onsets, openings, people, vf, windows
from holter_tools.research.training.cache import cached
from holter_tools.research.training.perceptron import Recipe, Table
from holter_tools.research.training.tables import first_stage
from holter_tools.research.training.windows import Windows

_Examples = TypeVar("_Examples")
_CLASSIFIER = ("PLAIN_BEAT", "OTHER_BEAT", "CONTEXT")


@dataclass
class Course:
    """The first stage's examples, by record."""

    lessons: beats.Lessons
    intervals: dict[str, Windows]
    waveforms: dict[str, Windows]


def check_present(data: Path) -> None:
    corpus.records(data, *beats.DATABASES, *af.DATABASES, *vf.DATABASES, "nstdb")


def gather(data: Path, seed: int, cache: Path | None = None, jobs: int | None = None) -> Course:
    names = vf.COMPUTED + corpus.records(data, *vf.DATABASES)
    sources = [*_files(vf, onsets, waveform, strokes), *beats.GATHERERS]
    return Course(
        beats.gather_lessons(data, seed, cache, jobs),
        _intervals(data, seed, cache, jobs),
        _each(partial(vf.examples_of, data, seed), names, sources, seed, cache, jobs),
    )


def fit(course: Course, seed: int, left_out: Collection[str] = ()) -> dict[str, Table]:
    """The first stage."""

    def kept(examples: dict[str, _Examples]) -> dict[str, _Examples]:
        return {name: part for name, part in examples.items() if name not in left_out}

    lessons = beats.Lessons(kept(course.lessons.peaks), kept(course.lessons.beats))
    return {
        **_fit_beats_and_af(lessons, kept(course.intervals), seed, {}),
        "VF": windows.fit(kept(course.waveforms).values(), vf.RECIPE, seed).table(),
    }


def second_stage(data: Path, seed: int, cache: Path | None = None, jobs: int | None = None) -> dict[str, Table]:
    """Fits the two networks that the first stage lacks, and refines the others but VF's."""
    corpus.records(data, *people.TAUGHT, *people.RESTING, "bidmc")
    networks = first_stage()
    for name, module, more in (("ATRIAL", atrial, ()), ("OPENING", openings, (opening,))):
        sources = [*_files(module, *more), *beats.FIRMWARE, *beats.SECOND_GATHERERS]
        examples = _each(
            partial(module.examples_of, data, seed, cache), module.records(data), sources, seed, cache, jobs
        )
        networks[name] = windows.fit(examples.values(), module.RECIPE, seed).table()
    lessons = beats.gather_further(data, seed, cache, jobs)
    return networks | _fit_beats_and_af(lessons, _intervals(data, seed, cache, jobs), seed, networks)


def _fit_beats_and_af(
    lessons: beats.Lessons, intervals: dict[str, Windows], seed: int, start: dict[str, Table]
) -> dict[str, Table]:
    """The AF network learns from what the classifier says, so the two are always fitted together."""

    def suited(recipe: Recipe) -> Recipe:
        return recipe.gentler() if start else recipe

    records = {name: part for name, part in lessons.beats.items() if len(part.plain)}
    earlier = [start[name] for name in _CLASSIFIER if start]
    classifier = context.ContextModel(list(records.values()), suited(context.RECIPE), seed, earlier)
    judged = [af.examples_of_beats(name, part, classifier.log_odds(part)) for name, part in records.items()]
    return {
        "DETECTOR": beats.fit_detector(lessons.peaks.values(), suited(beats.DETECTOR), seed, start.get("DETECTOR", ())),
        **classifier.tables(),
        "AF": windows.fit([*judged, *intervals.values()], suited(af.RECIPE), seed, start.get("AF", ())).table(),
    }


def _intervals(data: Path, seed: int, cache: Path | None, jobs: int | None) -> dict[str, Windows]:
    names, sources = corpus.records(data, *af.DATABASES), [*_files(af, af_detector), *beats.GATHERERS]
    return _each(partial(af.examples_of_intervals, data, seed), names, sources, seed, cache, jobs)


def _each(
    gatherer: Callable[[str], Windows],
    names: list[str],
    code: list[Path],
    seed: int,
    cache: Path | None,
    jobs: int | None,
) -> dict[str, Windows]:
    def make() -> dict[str, Windows]:
        return dict(zip(names, in_processes(gatherer, names, jobs=jobs), strict=True))

    return cached(cache, code[0].stem, code, (names, seed), make)


def _files(*modules: ModuleType) -> list[Path]:
    return [Path(inspect.getfile(module)) for module in modules]
