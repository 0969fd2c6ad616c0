"""Draws the beat network's examples: rows of beats, with some missed and some false, as a detector would give them."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from holter_tools.reading.conditioning import RATE, Floats, centred
from holter_tools.reading.likeness import cycles_at, shapes_of, timings_of, usual_cycle
from holter_tools.reading.outputs import RHYTHM_STEP, Rhythm
from holter_tools.research.reading.disguises import Disguises
from holter_tools.research.reading.lessons import NONE, Lesson, V
from holter_tools.research.reading.syllabus import Syllabus
from holter_tools.research.reading.windows import place_in, some_signal

# By the number of beats in a row: how many rows a batch has, and where they come from.
SHARES = {
    56: (
        18,
        {
            "annotated": 42,
            "arrhythmia": 12,
            "composed": 15,
            "recomposed": 18,
            "healthy": 8,
            "running": 1,
            "ambulatory": 4,
        },
    ),
    26: (
        20,
        {
            "hand-held normal": 14,
            "hand-held AF": 22,
            "hand-held other": 26,
            "annotated": 12,
            "composed": 10,
            "ward": 9,
            "ward runs": 4,
            "malignant": 4,
        },
    ),
    9: (
        20,
        {
            "resting": 40,
            "resting AF": 14,
            "resting flutter": 5,
            "resting ectopy": 22,
            "resting paced": 2,
            "resting wide": 17,
        },
    ),
}
_MARGIN = 64  # samples
_CLOSEST = 24


class Row(NamedTuple):
    shapes: Floats
    timings: Floats
    labels: np.ndarray
    af: np.ndarray


class Sequences:
    def __init__(self, syllabus: Syllabus, random: Generator) -> None:
        self._random, self._disguises = random, Disguises(syllabus.noises, random)
        self._choosers = {beats: syllabus.chooser(shares, random) for beats, (_, shares) in SHARES.items()}

    def batches(self) -> list[Row]:
        batches = []
        for beats, (count, _) in SHARES.items():
            rows: list[Row] = []
            while len(rows) < count:
                lesson = self._choosers[beats]()
                if len(lesson.beats) >= beats and (row := self._row(lesson, beats)):
                    rows.append(row)
            batches.append(Row(*map(np.stack, zip(*rows, strict=True))))
        return batches

    def _row(self, lesson: Lesson, count: int) -> Row | None:
        random = self._random
        start = place_in(lesson, count * 0.8 * RATE, random, 0.7)
        first = min(int(np.searchsorted(lesson.beats, start)), max(len(lesson.beats) - count - 1, 0))
        beats, labels = lesson.beats[first : first + count + 1], lesson.labels[first : first + count + 1]
        if beats[-1] - beats[0] > 2.5 * RATE * count:
            return None
        step, start = float(np.exp(np.clip(random.normal(0, 0.07), -0.15, 0.15))), beats[0] - _MARGIN
        signal, size = some_signal(lesson, np.arange(start, beats[-1] + _MARGIN, step), random)
        signal, noise = self._disguises.worn(signal, size, lesson.is_noisy)
        times, labels = self._as_detected((beats - start) / step, labels, noise, count)
        af = lesson.rhythms[Rhythm.AF].take(((times * step + start) // RHYTHM_STEP).astype(np.intp), mode="clip")
        times = centred(signal, times + random.normal(0, 1, count))
        cycles = cycles_at(signal.astype(np.float32), times)
        # In use the usual beat is chosen by a first reading, which is sometimes wrong.
        is_usual = ((labels != V) & (labels != NONE)) ^ (random.random(count) < random.choice([0, 0.1]))
        usual = usual_cycle(cycles[is_usual & (random.random() > 0.02)])
        return Row(shapes_of(cycles, usual), timings_of(times * random.lognormal(0, 0.06)), labels, af)

    def _as_detected(self, times: Floats, labels: np.ndarray, noise: Floats, count: int) -> tuple[Floats, np.ndarray]:
        random = self._random
        if len(times) > count and random.random() < 0.15:
            kept = np.arange(len(times)) != random.integers(len(times))
            times, labels = times[kept], labels[kept]
        jolts = np.abs(noise[4:] - noise[:-4]) * random.lognormal(0, 0.3, len(noise) - 4)
        false = [random.uniform(times[0], times[-1])] if random.random() < 0.15 else []
        for _ in range(random.integers(count // 6 + 2)):
            if jolts[peak := int(jolts.argmax())] > 0.5:
                false.append(peak + 2)
                jolts[max(peak - _CLOSEST, 0) : peak + _CLOSEST] = 0
        for time in false:
            if np.abs(times - time).min() > _CLOSEST:
                row = np.searchsorted(times, time)
                times, labels = np.insert(times, row, time), np.insert(labels, row, NONE)
        return times[:count], labels[:count]
