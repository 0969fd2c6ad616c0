"""Gathers examples for the AF detector: from the labelled beats of the lessons, and from intervals alone."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from holter.beats.logarithm import OCTAVE
from holter.beats.records import NORMAL, UNKNOWN, VENTRICULAR, Beat
from holter.beats.trace import TICKS_PER_SECOND
from holter.rhythm.af import IntervalWindow
from holter_tools.annotations.marks import CLASS_OF, read_marks, rhythm_spans
from holter_tools.research.training import inputs
from holter_tools.research.training.clips import KINDS, random_for
from holter_tools.research.training.context import labelled
from holter_tools.research.training.harvest import Beats
from holter_tools.research.training.perceptron import Array, Recipe
from holter_tools.research.training.targets import CLASSES, FLAGS
from holter_tools.research.training.windows import Windows

DATABASES = ("afdb", "mitdb", "qtdb")  # whose intervals are taught alone. svdb has AF that is not marked.
RECIPE = Recipe(hidden=(16,), steps=12_000, input_noise=0.15, input_dropout=0.0, decay=0.05)
_KIND_WEIGHTS = {"plain": 1, "varied": 0.5, "recomposed": 0.2, "healthy": 0.5, "no heart": 0.5}
_STRIP_WEIGHT = 36  # of a window of a short strip, which is another person each time
_NORMAL_STRIP_WEIGHT = 72  # most wearers are healthy
_ALONE_WEIGHT = 2400  # of a whole record's intervals
_LABELS = {"V": VENTRICULAR, "F": VENTRICULAR, "Q": UNKNOWN}
_STRETCH_BEATS = 300
_STRETCHES = 30


@dataclass(frozen=True)
class Pulse:
    """A patient's beats, with the truth about each."""

    rr_ms: NDArray[np.int64]
    labels: NDArray[np.int64]
    in_af: NDArray[np.float64]  # NaN in flutter, which is neither taught nor scored

    def __getitem__(self, part: slice) -> "Pulse":
        return Pulse(self.rr_ms[part], self.labels[part], self.in_af[part])

    def beats(self) -> Iterator[tuple[Beat, float]]:
        """Each with its truth. Their times are in milliseconds."""
        columns = (self.rr_ms.cumsum(), self.rr_ms, self.labels, self.in_af)
        for time, rr_ms, label, in_af in zip(*(column.tolist() for column in columns), strict=True):
            beat = Beat(time, label, ())
            beat.rr_ms = rr_ms if rr_ms < 60_000 else 0
            yield beat, in_af


def load(data: Path, patient: str) -> Pulse:
    rhythms = read_marks(data / patient, rate=1000)
    marks = read_marks(data / patient, "qrs", rate=1000) if patient.startswith("afdb") else rhythms
    beats = [mark for mark in marks if mark.symbol in CLASS_OF]
    times = np.array([beat.time for beat in beats])
    in_af = np.zeros(len(times))
    for rhythm, truth in (("(AFIB", 1), ("(AFL", np.nan)):
        for start, stop in rhythm_spans(rhythms, rhythm, times[-1] + 1):
            in_af[(times > start) & (times <= stop)] = truth
    labels = np.array([_LABELS.get(CLASS_OF[beat.symbol], NORMAL) for beat in beats])
    return Pulse(np.diff(times, prepend=0), labels, in_af)


def examples_of_intervals(data: Path, seed: int, name: str) -> Windows:
    """Most of a record's weight goes to it as it is, and the rest to spoiled stretches of it."""
    random = random_for(name, seed)
    pulse = load(data, name)
    starts = random.integers(len(pulse.rr_ms) - _STRETCH_BEATS, size=_STRETCHES)
    spoiled = (_spoiled(pulse[start : start + _STRETCH_BEATS], random) for start in starts)
    parts = [_examples(pulse.beats()), Windows.joined(_examples(one.beats()) for one in spoiled)]
    for part, weight in zip(parts, (1 if name.startswith("afdb") else 0.3, 0.25), strict=True):
        part.weights *= _ALONE_WEIGHT * weight / max(len(part.targets), 200)
    return Windows.joined(parts)


def examples_of_beats(name: str, beats: Beats, odds: Array) -> Windows:
    """`odds` are the classifier's."""
    intervals = beats.brief[:, inputs.PLAIN_BEAT.index("interval")]
    known = beats.brief[:, inputs.PLAIN_BEAT.index("has_previous")]
    rr_ms = (2 ** ((intervals + 0.5) / OCTAVE) * 1000 / TICKS_PER_SECOND * known).astype(int).tolist()
    truth = beats.flags[:, FLAGS.index("in AF")].astype(float)

    def clean(rows: range) -> Iterator[tuple[Beat, float]]:
        after_noise = True
        for row, (beat, noisy) in zip(rows, labelled(beats, odds, rows), strict=True):
            beat.rr_ms = 0 if after_noise else rr_ms[row]
            after_noise = noisy
            if not noisy:
                yield beat, truth[row]

    parts = [Windows.of(inputs.INTERVALS, [], [])]
    for rows in beats.clips():
        if not np.isnan(truth[rows]).all():
            parts.append(_examples(clean(rows)))
            parts[-1].weights *= _weight_of(name, beats, rows[0])
    return Windows.joined(parts)


def _weight_of(name: str, beats: Beats, row: int) -> float:
    if not name.startswith("cinc"):
        return _KIND_WEIGHTS[KINDS[beats.kinds[row]]]
    return _NORMAL_STRIP_WEIGHT if list(CLASSES)[beats.classes[row]] == "sinus or false" else _STRIP_WEIGHT


def _examples(beats: Iterable[tuple[Beat, float]]) -> Windows:
    window = IntervalWindow()
    measures, targets, truths = [], [], []
    for beat, in_af in beats:
        truths.append(in_af)
        if window.add(beat) and not np.isnan(share := sum(truths[-window.count :]) / window.count):
            measures.append(window.measure()[:])
            targets.append(share)
    return Windows.of(inputs.INTERVALS, measures, targets)


def _spoiled(pulse: Pulse, random: Generator) -> Pulse:
    """Another rate, premature beats, and the mistakes of a beat detector."""
    rr_ms = pulse.rr_ms * np.exp(random.uniform(-0.25, 0.3))
    labels = np.where(random.random(len(rr_ms)) < random.choice([0, 0.1, 0.5]), NORMAL, pulse.labels)
    share = random.choice([0, random.uniform(0.03, 0.4)], p=[0.3, 0.7])
    coupling, scatter, compensation = random.uniform(0.55, 0.85), random.uniform(0.01, 0.1), random.uniform(0, 1)
    label = random.choice([NORMAL, VENTRICULAR], p=[0.7, 0.3])
    for at in np.flatnonzero(random.random(len(rr_ms) - 1) < share):
        if pulse.in_af[at] == 0:
            early = rr_ms[at] * (1 - min(0.95, coupling * random.lognormal(0, scatter)))
            rr_ms[at] -= early
            rr_ms[at + 1] += early * compensation
            labels[at] = label
        elif label == VENTRICULAR:
            labels[at] = label
    rr_ms[random.random(len(rr_ms)) < random.choice([0, 0, 0.02])] *= 2
    rr_ms += random.normal(0, random.uniform(0, 6), len(rr_ms))
    return replace(pulse, rr_ms=np.maximum(rr_ms, 200).astype(np.int64), labels=labels)
