"""All the lessons, real and made, in groups that each get a set share of the looks."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from itertools import islice, repeat
from pathlib import Path

import numpy as np
from numpy.random import Generator

from holter_tools.reading.conditioning import RATE, Floats
from holter_tools.reading.outputs import Rhythm
from holter_tools.research.reading.composing import Composer, Repertoire
from holter_tools.research.reading.cycles import cycle_of
from holter_tools.research.reading.disguises import noise_bank
from holter_tools.research.reading.foreign import foreign_signal
from holter_tools.research.reading.lessons import NONE, PACED, UNKNOWN, Lesson, N, S, V, pick
from holter_tools.research.reading.library import foreign_lesson
from holter_tools.research.reading.rewriting import recomposed, thinned

_MADE = {"composed": 7000, "recomposed": 3000, "healthy": 1200, "thinned": 2000, "foreign": 200, "noises": 500}


@dataclass
class Syllabus:
    groups: dict[str, list[Lesson]]
    noises: Floats

    def chooser(self, shares: Mapping[str, float], random: Generator) -> Callable[[], Lesson]:
        groups = [self.groups[name] for name in shares if self.groups[name]]
        odds = np.cumsum([share for name, share in shares.items() if self.groups[name]])
        return lambda: pick(groups[np.searchsorted(odds, random.random() * odds[-1])], random)


def syllabus_of(data: Path, lessons: list[Lesson], random: Generator, share: float = 1.0) -> Syllabus:
    """`share` scales the number of made lessons."""

    def of(*databases: str) -> list[Lesson]:
        return [lesson for lesson in lessons if lesson.name.split("/")[0] in databases]

    def having(group: list[Lesson], rhythm: Rhythm, value: int) -> list[Lesson]:
        return [lesson for lesson in group if (lesson.rhythms[rhythm] == value).mean() > 0.9]

    def made(name: str, make: Callable[[], Lesson | None]) -> list[Lesson]:
        return list(islice(filter(None, (make() for _ in repeat(0, 200 * counts[name]))), counts[name]))

    def person(*groups: list[Lesson]) -> Lesson:
        return pick(pick([group for group in groups if group], random), random)

    counts = {name: max(round(count * share), 2) for name, count in _MADE.items()}
    annotated, resting, hand_held = of("mitdb", "svdb", "qtdb"), of("ptbxl", "chapman"), of("cinc2017")
    for lesson in resting:
        _mark_p_waves(lesson)
    normal = having(having(hand_held, Rhythm.AF, 0), Rhythm.SECOND_DEGREE, 0)
    repertoire = Repertoire([*annotated, *resting, *of("ludb")], random)
    groups = {
        "annotated": annotated,
        "arrhythmia": of("mitdb"),
        "resting": resting,
        "resting AF": having(resting, Rhythm.FLUTTER, 0),
        "resting flutter": having(resting, Rhythm.FLUTTER, 1),
        "resting ectopy": [lesson for lesson in resting if np.isin(lesson.labels, (S, V)).any()],
        "resting paced": [lesson for lesson in (*resting, *of("ludb")) if (lesson.labels == PACED).any()],
        "resting wide": sorted(resting, key=_narrowness)[: len(resting) // 14],
        "delimited resting": of("ludb"),
        "delimited ambulatory": of("qtwaves"),
        "hand-held normal": _except(normal, having(hand_held, Rhythm.NOISE, 1)),
        "hand-held AF": having(hand_held, Rhythm.AF, 1),
        "hand-held other": having(hand_held, Rhythm.SECOND_DEGREE, UNKNOWN),
        "hand-held noisy": having(hand_held, Rhythm.NOISE, 1),
        "running": of("troika"),
        "ambulatory": of("afpdb"),
        "ward": of("cinc2015"),
        "ward runs": [lesson for lesson in of("cinc2015") if (lesson.between == NONE | V).any()],
        "malignant": of("cudb", "vfdb"),
        "no ECG": of("bidmc"),
        "computed, no ECG": made("foreign", lambda: foreign_lesson("computed/foreign", foreign_signal(random))),
        "composed": made("composed", lambda: Composer(repertoire, random).lesson()),
        "recomposed": made("recomposed", lambda: recomposed(person(annotated, annotated, resting), False, random)),
        "healthy": made("healthy", lambda: recomposed(person(annotated, resting, resting), True, random)),
        "thinned": made("thinned", lambda: thinned(person(annotated, annotated, resting, normal, of("afpdb")), random)),
    }
    noises = noise_bank(data, counts["noises"], random)
    groups["noise"] = [_noise_lesson(noise) for noise in noises]
    return Syllabus(groups, noises)


def _except(lessons: Iterable[Lesson], others: Iterable[Lesson]) -> list[Lesson]:
    names = {lesson.name for lesson in others}
    return [lesson for lesson in lessons if lesson.name not in names]


def _mark_p_waves(lesson: Lesson) -> None:
    """In steady sinus rhythm each lies where that of the median beat does."""
    if (lesson.labels[1:-1] == N).all() and (cycle := cycle_of(lesson)):
        lesson.p_waves, lesson.dropped = lesson.beats - cycle.pr_s * RATE, np.zeros(len(lesson.beats), np.int8)
        lesson.atrial[0, lesson.during(lesson.beats[0], lesson.beats[-1])] = 0


def _narrowness(lesson: Lesson) -> float:
    """Of its conducted complexes. Wide ones are what a network is apt to call ventricular."""
    places = np.rint(lesson.beats[lesson.labels == N]).astype(int)[:, None] + np.arange(-12, 13)
    complexes = lesson.leads.take(places, axis=1, mode="clip").astype(np.float32)
    return float(np.square(np.diff(complexes)).sum() / complexes.var(axis=2).sum()) if len(places) else np.inf


def _noise_lesson(noise: Floats) -> Lesson:
    lesson = Lesson("computed/noise", noise, is_noisy=True)
    lesson.teach(Rhythm.NOISE, 1)
    lesson.teach(Rhythm.NOT_ECG, UNKNOWN)
    spectrum = np.abs(np.fft.rfft(noise[: 8 * RATE].astype(float))) ** 2
    if np.convolve(spectrum[20:], np.ones(9)).max() > 0.6 * spectrum.sum():  # a tone alone cannot be told from flutter
        lesson.teach(Rhythm.VF, UNKNOWN)
        lesson.between[:] |= V
    return lesson
