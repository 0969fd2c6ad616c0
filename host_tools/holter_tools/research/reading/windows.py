"""Draws the signal network's examples."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from holter_tools.reading.conditioning import Floats, around, scale_of
from holter_tools.reading.outputs import BEAT_STEP, RHYTHM_STEP, WINDOW, Atrial, Rhythm
from holter_tools.research.reading.cycles import some_lead
from holter_tools.research.reading.disguises import Disguises
from holter_tools.research.reading.lessons import ANYTHING, NONE, UNKNOWN, Lesson, pick
from holter_tools.research.reading.syllabus import Syllabus
from holter_tools.study.stacking import nearest

SHARES = {
    "annotated": 23,
    "arrhythmia": 8,
    "resting": 6,
    "resting AF": 2,
    "resting flutter": 1,
    "resting ectopy": 1.5,
    "resting paced": 0.4,
    "resting wide": 2,
    "hand-held normal": 4,
    "hand-held AF": 4,
    "hand-held other": 4.5,
    "hand-held noisy": 0.6,
    "running": 1,
    "ambulatory": 1.5,
    "ward": 2.5,
    "ward runs": 1,
    "malignant": 5,
    "no ECG": 0.5,
    "computed, no ECG": 0.7,
    "noise": 1,
    "composed": 16,
    "recomposed": 7,
    "healthy": 4,
    "thinned": 4,
}
DELIMITED = {"delimited resting": 1, "delimited ambulatory": 1}
_ON, _NEAR = 5, 10  # samples from a wave's middle: within the first it is due, and within the second it is excused
_READABLE, _UNREADABLE = 0.1, 0.26  # the noise's power against the complexes' size
_SAMPLES = np.arange(WINDOW)


class Example(NamedTuple):
    signal: Floats
    beats: np.ndarray  # labels, for each BEAT_STEP
    atrial: np.ndarray
    rhythms: np.ndarray  # for each RHYTHM_STEP
    waves: np.ndarray  # for each sample


class Windows:
    def __init__(self, syllabus: Syllabus, random: Generator) -> None:
        self._random, self._disguises = random, Disguises(syllabus.noises, random)
        self._any, self._delimited = (syllabus.chooser(shares, random) for shares in (SHARES, DELIMITED))

    def batch(self, delimited: int, others: int) -> Example:
        lessons = [*(self._delimited() for _ in range(delimited)), *(self._any() for _ in range(others))]
        return Example(*map(np.stack, zip(*map(self._example, lessons), strict=True)))

    def _example(self, lesson: Lesson) -> Example:
        random = self._random
        spread = 0.14 if (lesson.rhythms[[Rhythm.VF, Rhythm.NOT_ECG]] == 1).any() else 0.07
        step = float(np.exp(np.clip(random.normal(0, spread), -2 * spread, 2 * spread)))
        places = place_in(lesson, WINDOW * step, random, 0.97 if lesson.waves is not None else 0.65) + step * _SAMPLES
        inside = (places >= 0) & (places < lesson.length - 1)
        if random.random() < 0.03:  # the recording begins or ends here
            inside &= (random.integers(WINDOW // 3, WINDOW) > _SAMPLES)[:: random.choice([-1, 1])]
        signal, size = some_signal(lesson, places, random)
        example = _labelled(signal, lesson, places)

        signal, noise = self._disguises.worn(signal, size, lesson.is_noisy or lesson.waves is not None)
        _excuse(example, np.sqrt(np.convolve(noise[::4] ** 2, np.ones(32) / 32, "same"))[2::4], lesson.p_size)
        if random.random() < 0.06:
            signal = self._with_fault(signal, example, size)
        signal = signal * inside
        example.beats[~inside[::BEAT_STEP]] = NONE
        example.atrial[:, ~inside[::BEAT_STEP]] = example.waves[~inside] = UNKNOWN
        example.rhythms[:, ~inside[::RHYTHM_STEP]] = UNKNOWN
        usual = size * (random.uniform(1, 6) if random.random() < 0.04 else random.lognormal(0, 0.15))
        scale = scale_of(signal[inside] if inside.any() else signal, usual) * random.lognormal(0, 0.15)
        return example._replace(signal=(signal / scale).astype(np.float32))

    def _with_fault(self, signal: Floats, example: Example, size: float) -> Floats:
        start, stop, steps = self._disguises.fault(WINDOW, size)
        beats = example.beats[start // BEAT_STEP : stop // BEAT_STEP]
        if self._random.random() < 0.6:
            signal[start:stop], beats[:] = 0, NONE
        else:
            beats |= NONE
        example.atrial[:, start // BEAT_STEP : stop // BEAT_STEP] = 0
        example.waves[start:] = UNKNOWN
        rhythms = example.rhythms[:, start // RHYTHM_STEP : stop // RHYTHM_STEP + 1]
        rhythms[rhythms == 1] = UNKNOWN
        rhythms[Rhythm.NOISE] = 1
        return signal + steps


def place_in(lesson: Lesson, length: float, random: Generator, sighted: float) -> float:
    """Where to begin. `sighted` is how often the stretch is to hold something rare, if the lesson has any."""
    earliest, latest = sorted((0.0, lesson.length - length))
    start = random.uniform(earliest, latest)
    if lesson.sights and random.random() < sighted:
        sight = pick(lesson.sights, random)
        start = sight[random.integers(len(sight))] - random.uniform(0.1, 0.9) * length
    return float(np.clip(start, earliest, latest))


def some_signal(lesson: Lesson, places: Floats, random: Generator) -> tuple[Floats, float]:
    """Some lead at those places, and the usual size of its complexes."""
    mixture = some_lead(len(lesson.leads), random)
    first, used = max(int(places[0]) - 2, 0), np.flatnonzero(mixture)
    piece = mixture[used] @ lesson.leads[used, first : int(places[-1]) + 4].astype(np.float32)
    return around(piece, np.zeros(1), places - first)[0], max(float(np.abs(mixture * lesson.sizes).max()), 0.02)


def _labelled(signal: Floats, lesson: Lesson, places: Floats) -> Example:
    frames = places[1::BEAT_STEP] + 0.5
    columns = np.clip(frames // RHYTHM_STEP, 0, len(lesson.between) - 1).astype(np.intp)
    beats, atrial = lesson.between[columns], lesson.atrial[:, columns]
    from_beat = np.full(len(frames), np.inf)
    if len(lesson.beats):
        rows, from_beat = _nearest(lesson.beats, frames)
        beats = np.where(from_beat <= _ON, lesson.labels[rows], beats | lesson.labels[rows] * (from_beat <= _NEAR))
    if len(lesson.p_waves):
        rows, distance = _nearest(lesson.p_waves, frames)
        seen = np.where((distance <= _ON) & (from_beat > _NEAR), 1, UNKNOWN)
        atrial[Atrial.P_WAVE] = np.where(distance <= _NEAR, seen, atrial[Atrial.P_WAVE])
        atrial[Atrial.DROPPED] = np.where(distance <= _NEAR, seen * lesson.dropped[rows], atrial[Atrial.DROPPED])
    waves = np.full(WINDOW, UNKNOWN, np.int8)
    if lesson.waves is not None:
        waves = lesson.waves.take(np.rint(places).astype(np.intp), mode="clip")
    return Example(signal, beats.astype(np.uint8) & ANYTHING, atrial, lesson.rhythms[:, columns[2::4]], waves)


def _nearest(times: Floats, frames: Floats) -> tuple[np.ndarray, Floats]:
    rows = nearest(times, frames)
    return rows, np.abs(times[rows] - frames)


def _excuse(example: Example, noise: Floats, p_size: float) -> None:
    """What noise hides need not be found. What is not there must still not be found."""
    quality = example.rhythms[Rhythm.NOISE]
    hidden = example.rhythms == 1
    hidden[[Rhythm.NOISE, Rhythm.NOT_ECG]] = False
    hidden[[Rhythm.AF, Rhythm.FLUTTER, Rhythm.VF]] &= noise > _UNREADABLE
    no_p_waves = (noise > 0.5 * p_size) | (p_size < 0.03)
    hidden[[Rhythm.SECOND_DEGREE, Rhythm.COMPLETE_BLOCK]] &= no_p_waves
    example.rhythms[hidden] = UNKNOWN
    example.atrial[(example.atrial == 1) & no_p_waves.repeat(RHYTHM_STEP // BEAT_STEP)] = UNKNOWN
    quality[(quality == 0) & (noise > _READABLE)] = UNKNOWN
    quality[noise > _UNREADABLE] = 1
