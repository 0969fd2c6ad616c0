"""Runs the firmware over clips, and collects what each network was shown beside what it should have said."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass, fields
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from holter.beats.analyser import Analyser
from holter.beats.classifier import JUDGEMENT, Classifier
from holter.beats.detector import CERTAIN, Detector
from holter.beats.evidence import BRIEF
from holter.beats.families import Family
from holter.beats.network import OUTPUT_BIAS, log_odds
from holter.beats.peaks import Peak
from holter.beats.records import Beat
from holter.beats.trace import ticks
from holter.compat import Ints, shorts
from holter_tools.recordings.recording import as_frames
from holter_tools.research.training import inputs
from holter_tools.research.training.clips import KINDS, Clip
from holter_tools.research.training.corpus import Known
from holter_tools.research.training.perceptron import Table
from holter_tools.research.training.targets import targets_of

_SAME_BEAT = ticks(140)


@dataclass
class Rows:
    """Arrays that are joined end to end."""

    @classmethod
    def joined(cls, parts: Iterable[Self]) -> Self:
        parts = list(parts)
        return cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))


@dataclass
class Peaks(Rows):
    inputs: NDArray[np.int16]
    is_beat: NDArray[np.bool_]
    is_ventricular: NDArray[np.bool_]
    kinds: NDArray[np.int8]  # of their clips, as places in KINDS


@dataclass
class Beats(Rows):
    """Every beat that was detected, in order."""

    brief: NDArray[np.int16]
    plain: NDArray[np.bool_]  # whether the brief evidence is all there is
    full: NDArray[np.int16]  # a row for each beat that is not plain
    families: NDArray[np.int16]  # equal numbers for beats of one family, within a clip
    places: NDArray[np.int16]  # in its clip, from 0
    later: NDArray[np.int8]  # how many later beats had come when it was judged
    times: NDArray[np.int32]
    kinds: NDArray[np.int8]
    classes: NDArray[np.int8]  # places in `targets.CLASSES`
    flags: NDArray[np.float16]  # what the other outputs should say; NaN if nobody knows

    def clips(self) -> list[range]:
        """The rows of each."""
        return [range(*edges) for edges in pairwise([*np.flatnonzero(self.places == 0).tolist(), len(self.places)])]


class _Reference:
    """A clip's truth, on the analyser's clock."""

    def __init__(self, clip: Clip, analyser: Analyser) -> None:
        self._trace, self._known = analyser.trace, clip.truth.known
        self.ticks = [self._trace.tick_of(time) for time in clip.truth.beats.tolist()]

    def beat_at(self, tick: int) -> int:
        """The index of the reference beat that a detection at this tick would be, or -1."""
        after = bisect_left(self.ticks, tick)
        near = [(abs(self.ticks[i] - tick), i) for i in (after - 1, after) if 0 <= i < len(self.ticks)]
        return min(near)[1] if near and min(near)[0] <= _SAME_BEAT else -1

    def is_annotated(self, tick: int) -> bool:
        return self._known[min(len(self._known) - 1, max(0, self._trace.time_of(tick)))] == Known.ALL


class _TutoredDetector(Detector):
    """With no table the reference decides. With one, the examples show the states that its own errors lead to."""

    def __init__(self, analyser: Analyser, reference: _Reference, table: Table | None) -> None:
        super().__init__(analyser.trace, analyser.families)
        self.shown: list[Ints] = []
        self.answers: list[int] = []  # the reference beat that each was, or -1
        self._reference, self._table = reference, table

    def judge(self, peak: Peak, evidence: Ints) -> int:
        reference = self._reference
        index = reference.beat_at(peak.tick)
        is_beat = (
            index >= 0
            and index != reference.beat_at(self.last_tick)
            and peak is min(self.finder.peaks, key=lambda other: abs(reference.ticks[index] - other.tick))
        )
        if reference.is_annotated(peak.tick):
            self.shown.append(evidence[:])
            self.answers.append(index if is_beat else -1)
        return log_odds(self._table, evidence) if self._table else CERTAIN if is_beat else -CERTAIN


class Notebook(Classifier):
    """Writes down what it is shown, and has no opinion."""

    def __init__(self) -> None:
        super().__init__()
        self.shown: list[tuple[int, Ints, Family]] = []
        self.later: list[int] = []
        self._evidence = shorts(BRIEF)
        self._normal = shorts(JUDGEMENT)
        self._normal[0] = OUTPUT_BIAS

    def add(self, beat: Beat, evidence: Ints, family: Family) -> None:
        self.beats.append(beat)
        self.shown.append((beat.time, evidence, family))

    def judge(self) -> tuple[Beat, Ints, Ints]:
        self.later.append(len(self.beats) - 1)
        return self.beats.pop(0), self._evidence, self._normal


def harvest(clip: Clip, detector_table: Table | None) -> tuple[Peaks, Beats]:
    analyser = Analyser(clip.rate, clip.mains_hz)
    reference = _Reference(clip, analyser)
    detector = analyser.detector = _TutoredDetector(analyser, reference, detector_table)
    notebook = analyser.classifier = Notebook()
    analyser.opening = None
    for frame in as_frames([clip.samples], clip.rate):
        analyser.feed(frame)
    analyser.finish()

    kind = KINDS.index(clip.kind)
    answers = np.array(detector.answers, int)
    ventricular = np.r_[clip.truth.classes == "V", False][answers]
    peaks = Peaks(
        stacked(detector.shown, len(inputs.PEAK)), answers >= 0, ventricular, np.full(len(answers), kind, np.int8)
    )
    times = np.array([time for time, _, _ in notebook.shown], np.int32)
    evidence = [row for _, row, _ in notebook.shown]
    numbers: dict[Any, int] = {}
    matches = np.array([reference.beat_at(analyser.trace.tick_of(time)) for time in times.tolist()], int)
    return peaks, Beats(
        stacked([row[:BRIEF] for row in evidence], BRIEF),
        np.array([len(row) == BRIEF for row in evidence], bool),
        stacked([row for row in evidence if len(row) > BRIEF], len(inputs.BEAT)),
        np.array([numbers.setdefault(family, len(numbers)) for _, _, family in notebook.shown], np.int16),
        np.arange(len(times), dtype=np.int16),
        np.array(notebook.later, np.int8),
        times,
        np.full(len(times), kind, np.int8),
        *targets_of(clip.truth, times, matches),
    )


def stacked(rows: list[Ints], width: int) -> NDArray[np.int16]:
    if rows and len(rows[0]) != width:
        raise ValueError(f"the firmware gives {len(rows[0])} inputs where {width} have names")
    return np.frombuffer(b"".join(rows), np.int16).reshape(-1, width)
