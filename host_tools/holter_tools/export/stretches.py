"""What the formats share: the stretches of signal that become files, and the annotations that go with them."""

import heapq
import re
from bisect import bisect_left
from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.patient import diary
from holter.samples import GAP, LEAD_OFF, LEVEL_MASK, ZERO
from holter.storage.episode import FAMILY_EXAMPLE
from holter_tools.annotations.annotator import marks_of
from holter_tools.annotations.marks import Mark
from holter_tools.study import Counted, Episode, Study

NOTE = '"'  # WFDB's symbol for a comment
_LONGEST_S = 24 * 3600


class Stretch(NamedTuple):
    """Samples with none missing between them."""

    name: str
    start: int
    stop: int
    began: datetime | None


def stretches(study: Study) -> list[Stretch]:
    """Each is named by the study and the second at which it begins, and lasts a day at most."""
    longest = _LONGEST_S * study.rate
    return [
        stretch(study, start, min(start + longest, stop))
        for first, stop in study.signal.spans
        for start in range(first, stop, longest)
    ]


def stretch(study: Study, start: int, stop: int) -> Stretch:
    return Stretch(f"{study.study_id}_{start // study.rate:07}", start, stop, study.clock.wall_time(start))


class Annotations:
    """Beats, rhythms and signal quality as `holter analyze` marks them, and a note for each episode and diary entry."""

    def __init__(self, study: Counted) -> None:
        self.marks = list(heapq.merge(marks_of(study), sorted(_notes(study)), key=itemgetter(0)))
        self._changes = [
            [mark for mark in self.marks if mark.symbol in symbols] for symbols in (("+", "[", "]"), ("~",))
        ]

    def within(self, start: int, stop: int) -> list[Mark]:
        """Timed from `start`, and opening with the rhythm and any poor signal that were already going on."""
        before = [changes[at - 1] for changes in self._changes if (at := _place(changes, start))]
        opening = [mark._replace(time=0) for mark in before if mark.symbol != "~" or mark.subtype]
        inside = self.marks[_place(self.marks, start) : _place(self.marks, stop)]
        return opening + [mark._replace(time=mark.time - start) for mark in inside]


@lru_cache(maxsize=1)
def annotations_of(study: Counted) -> Annotations:
    """WFDB and EDF+ need the same, and those of a fortnight are slow to make."""
    return Annotations(study)


def standing_episodes(study: Counted) -> list[Episode]:
    return [episode for episode in study.episodes if episode not in study.withdrawn]


def describe(entry: diary.Entry) -> str:
    answers = ", ".join(f"{topic}: {choice}" for topic, choice in entry.answers)
    outcome = diary.OUTCOME_NAMES[entry.outcome] if entry.outcome else ""
    return "; ".join(filter(None, (diary.KIND_NAMES[entry.kind], entry.cause, outcome, answers)))


def _place(marks: list[Mark], time: int) -> int:
    return bisect_left(marks, time, key=itemgetter(0))


def _notes(study: Counted) -> Iterator[Mark]:
    for episode in standing_episodes(study):
        if episode.kind != FAMILY_EXAMPLE:
            yield Mark(episode.time, NOTE, note=f"episode: {episode.reason}")
    for entry in study.diary:
        yield Mark(entry.time, NOTE, note=describe(entry))
    for time in study.clock.power_cuts:
        yield Mark(time, NOTE, note="resumed after a power cut of unknown length")


def lead_labels(study: Study) -> list[str]:
    """For each of its signals, in printable ASCII."""
    names = (re.sub(r"[^ -~]", "_", lead.name) for lead in study.leads)
    labels = ["ECG", *(name if name.upper().startswith("ECG") else f"ECG {name}" for name in names)]
    return [f"ECG {at + 1}" if label in labels[:at] else label for at, label in enumerate(labels)]


def counts(study: Study, start: int, stop: int, invalid: int) -> NDArray[np.int16]:
    """A column for each lead, in steps from 0 mV."""
    samples = np.column_stack([signal.read(start, stop) for signal in study.signals])
    return np.where(samples & (GAP | LEAD_OFF), np.int16(invalid), (samples & LEVEL_MASK) - ZERO).astype("<i2")
