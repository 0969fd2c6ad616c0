"""A study as the host sees it. Every time is a count of samples since the study began."""

from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

from holter.beats.records import GAP, GOOD
from holter.patient.diary import Entry
from holter.rhythm.events import Event, kind_names
from holter.settings import SettingError, Settings
from holter.storage import records
from holter.storage.episode import FAMILY_EXAMPLE, LATE_BEAT, SYMPTOM
from holter.study import FASTEST_RUN
from holter.summary.records import Hour, TenMinutes, TrendHour
from holter_tools.study.beats import Beats
from holter_tools.study.clock import WallClock
from holter_tools.study.layers import Layer
from holter_tools.study.signal import Lead, Signal
from holter_tools.study.signatures import Signature
from holter_tools.study.spans import QualitySpan, Span, total
from holter_tools.study.wearer import Wearer

PARTIAL_NAME = "download-incomplete"  # an empty file, from the first byte of a download to the last
NEARLY_ALL = 0.8  # of the time
_LONGEST_STRIPS_S = 1800  # that follow one another with no break

FROM_INTERVALS = "intervals"  # as a study's method: it was made of RR intervals alone

_KIND_NAMES = {
    **dict(enumerate(kind_names())),
    SYMPTOM: "symptom",
    FAMILY_EXAMPLE: "family_example",
    FASTEST_RUN: "fastest_run",
    LATE_BEAT: "late_beat",
}


def kind_name(kind: int) -> str:
    """Of an event or an episode."""
    return _KIND_NAMES.get(kind, f"kind_{kind}")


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


class SourceFile(NamedTuple):
    """What `holter analyze` or `holter simulate` read."""

    stem: str  # of the annotation file; empty if the study's times are a simulated board's, and there is none
    channel: str
    rate: float
    length: int  # in its own samples
    warnings: list[str]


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
    dropped_records: dict[str, int] = field(default_factory=dict)  # by a full queue, for the `flash` or the `card`
    source_file: SourceFile | None = None
    version: int = records.VERSION  # of the format in which it was begun
    layers: tuple[Layer, ...] = ()  # those that go over the board's, in order. All else here is as the board gave it.
    leads: tuple[Lead, ...] = ()  # those that its file has beside `signal`
    damaged_files: tuple[str, ...] = ()  # among those beside the records
    signatures: tuple[Signature, ...] = ()  # the oldest first
    is_partial: bool = False  # a download into its folder has not come to its end
    wearer: Wearer = field(default_factory=Wearer)

    @property
    def has_waveform(self) -> bool:
        """Whether its beats were found in an ECG, be that kept or not."""
        return self.method != FROM_INTERVALS

    @property
    def source(self) -> str:
        return self.source_file.channel if self.source_file else ""

    @property
    def lead_name(self) -> str:
        """Of the lead that `signal` is, if a file named it."""
        return self.source.partition(" (")[2].removesuffix(")") or self.source

    @property
    def signals(self) -> list[Signal]:
        """Of every lead."""
        return [self.signal, *(lead.signal for lead in self.leads)]

    @property
    def source_warnings(self) -> tuple[str, ...]:
        return tuple(self.source_file.warnings) if self.source_file else ()

    def parts(self, **changes: Any) -> dict[str, Any]:
        return {part.name: getattr(self, part.name) for part in fields(self)} | changes

    def settings_at(self, time: int) -> Settings:
        """A setting or a value that only a later firmware knows is passed over."""
        stored: dict[str, Any] = next((stored for since, stored in reversed(self.settings) if since <= time), {})
        settings = Settings()
        for name, value in stored.get("settings", {}).items():
            with suppress(SettingError):
                settings.set(name, value)
        return settings

    @cached_property
    def sampled(self) -> tuple[Span, ...]:
        """The kept signal that is mere strips. They were chosen for what they show, so are no fair sample."""
        if len(self.signal) >= NEARLY_ALL * (self.length - total(self.lost)):
            return ()
        return tuple(Span(*span) for span in self.signal.spans if span[1] - span[0] < _LONGEST_STRIPS_S * self.rate)

    @cached_property
    def lost(self) -> tuple[Span, ...]:
        """The time in which no samples were taken."""
        return tuple(Span(span.start, span.stop) for span in self.quality if span.state == GAP)

    @cached_property
    def analysable(self) -> tuple[Span, ...]:
        return tuple(Span(span.start, span.stop) for span in self.quality if span.state == GOOD)
