"""A study as the host sees it. Every time is a count of samples since the study began."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GOOD
from holter.patient.diary import Entry
from holter.rhythm.events import Event, kind_names
from holter.storage.episode import FAMILY_EXAMPLE, SYMPTOM
from holter.study import FASTEST_RUN
from holter.summary.records import Hour, TenMinutes, TrendHour
from holter_tools.study.clock import WallClock
from holter_tools.study.signal import Signal

_KIND_NAMES = {
    **dict(enumerate(kind_names())),
    SYMPTOM: "symptom",
    FAMILY_EXAMPLE: "family_example",
    FASTEST_RUN: "fastest_run",
}


def kind_name(kind: int) -> str:
    """Of an event or an episode."""
    return _KIND_NAMES.get(kind, f"kind_{kind}")


class Span(NamedTuple):
    start: int
    stop: int


class QualitySpan(NamedTuple):
    start: int
    stop: int
    state: int  # indexes holter.beats.records.QUALITY_NAMES


@dataclass(frozen=True, eq=False)
class Beats:
    """Beats in the order of their times, as columns of equal length."""

    time: NDArray[np.int64]
    label: NDArray[np.int8]  # indexes holter.beats.records.SYMBOLS
    family: NDArray[np.int32]
    provisional: NDArray[np.bool_]
    follows: NDArray[np.bool_]  # only good signal lies between the beat before and this one: their interval is an RR

    @classmethod
    def of(
        cls, time: Any = (), label: Any = 0, family: Any = 0, provisional: Any = False, follows: Any = True
    ) -> "Beats":
        """Takes a sequence, or one value for all, for each column."""
        time = np.asarray(time, np.int64)
        label, family = np.full(time.shape, label, np.int8), np.full(time.shape, family, np.int32)
        provisional, follows = (np.full(time.shape, column, np.bool_) for column in (provisional, follows))
        follows[:1] = False
        return cls(time, label, family, provisional, follows)

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def rr_samples(self) -> NDArray[np.int64]:
        """The RR interval that each beat ends, or 0 where that is not known."""
        return np.diff(self.time, prepend=0) * self.follows

    def rr_ms(self, rate: int, part: slice = slice(None)) -> NDArray[np.int64]:
        """The same, rounded as the recorder rounds it."""
        return (self.rr_samples[part] * 1000 + rate // 2) // rate

    def between(self, start: int, stop: int) -> "Beats":
        part = slice(*np.searchsorted(self.time, (start, stop)))
        return Beats.of(
            self.time[part], self.label[part], self.family[part], self.provisional[part], self.follows[part]
        )


@dataclass(frozen=True)
class Episode:
    """A strip that the recorder chose to keep. Its samples and beats are the study's, from `start` to `stop`."""

    kind: int  # a kind of event, or SYMPTOM or FAMILY_EXAMPLE from holter.storage.episode
    time: int  # of the trigger
    start: int
    stop: int
    severity: int = 0
    magnitude: int = 0  # how extreme it is of its kind; for a FAMILY_EXAMPLE, the family
    reason: str = ""  # the kind, in words
    interviews: tuple[Entry, ...] = ()  # the diary's entries about it


@dataclass(frozen=True)
class Damage:
    """Bytes that could not be read. They cost only the records that they lay in."""

    file: str
    offset: int
    size: int
    cause: str
    near: int | None = None  # the time of a sound record beside them


@dataclass(frozen=True, eq=False)
class Study:
    folder: Path = Path()
    study_id: str = ""
    patient_id: str = ""
    rate: int = 360
    method: str = "default"
    board: str = ""
    firmware: str = ""
    length: int = 0
    ended: bool = False
    clock: WallClock = field(default_factory=WallClock)
    signal: Signal = field(default_factory=Signal)  # the strips, and whatever an SD card kept
    beats: Beats = field(default_factory=Beats.of)  # the beat log's, and the strips' where the log is gone
    quality: tuple[QualitySpan, ...] = ()  # covers exactly the time whose beats are in `beats`
    logged: tuple[Span, ...] = ()  # the time that the beat log itself covers
    episodes: tuple[Episode, ...] = ()
    dropped: dict[int, int] = field(default_factory=dict)  # by kind, the episodes that there was no room to keep
    events: tuple[Event, ...] = ()
    events_lost: bool = False  # the oldest events were overwritten before they were downloaded
    hours: tuple[Hour, ...] = ()
    ten_minutes: tuple[TenMinutes, ...] = ()
    trend_hours: tuple[TrendHour, ...] = ()
    diary: tuple[Entry, ...] = ()
    settings: tuple[tuple[int, dict[str, Any]], ...] = ()  # each with the time from which it held
    faults: tuple[tuple[int, str], ...] = ()  # errors that the recorder logged and survived
    state: dict[str, bytes] = field(default_factory=dict)  # the recorder's last checkpoint
    damage: tuple[Damage, ...] = ()

    @property
    def analysable(self) -> tuple[Span, ...]:
        return tuple(Span(span.start, span.stop) for span in self.quality if span.state == GOOD)
