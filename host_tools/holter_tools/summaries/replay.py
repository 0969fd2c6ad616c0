"""Runs the firmware's own rhythm rules and summaries over stored beats."""

from bisect import bisect_left
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain
from operator import attrgetter
from typing import Any, cast

import numpy as np

from holter.beats.records import Beat, Quality
from holter.rhythm import events as kinds
from holter.rhythm.af import AfDetector
from holter.rhythm.alarms import AlarmProcessor
from holter.rhythm.events import ONGOING, Event
from holter.rhythm.rules import Rhythm
from holter.settings import SettingError, Settings, names
from holter.summary.histograms import Histograms
from holter.summary.records import Hour, Record, TenMinutes
from holter.summary.summariser import Summariser
from holter.summary.trends import SPANS
from holter_tools.accelerate import accelerate
from holter_tools.study import Span, Study

Point = tuple[int, ...]  # of a trend, as holter.summary.trends.read_points gives it
Item = Beat | Quality | Event

_WORTH_COMPILING = 20_000  # beats
_LONGEST_RR_MS = 60_000
_AF_MARGIN_S = 600  # ample for the detector to fill its window and make up its mind
_time = attrgetter("time")


def settings_at(study: Study, time: int) -> Settings:
    """A setting or a value that only a later firmware knows is passed over."""
    stored: dict[str, Any] = next((stored for since, stored in reversed(study.settings) if since <= time), {})
    settings = Settings()
    for name, value in stored.get("settings", {}).items():
        with suppress(SettingError):
            settings.set(name, value)
    return settings


class _Idle:
    """Stands in for a stage whose result is not wanted."""

    def add(self, *_: Beat) -> None:
        pass

    add_beat = interrupt = add


class _Rules(Rhythm):
    """Looking for atrial fibrillation costs as much as all else together, so it can be left off."""

    def look_for_af(self, wanted: bool) -> None:
        if wanted and not isinstance(self._af, AfDetector):
            self._af = AfDetector(self._rate, self._reporter)
        elif not wanted and kinds.AF not in self._reporter.ongoing:
            self._af = cast(AfDetector, _Idle())


class Replay:
    """What the recorder would have made of the study's beats in a span."""

    def __init__(
        self, study: Study, span: Span, hour_ends: Iterable[int] = (), af_hours: Iterable[Hour] | None = None
    ) -> None:
        """Given `af_hours`, it looks for atrial fibrillation only in and around those."""
        self.events: list[Event] = []
        self.logged: list[Event] = []  # those that the alarm processor lets into the log
        if np.diff(np.searchsorted(study.beats.time, span)) > _WORTH_COMPILING:
            accelerate()
        self._study = study
        self._records: list[Record] = []
        self._settings = settings_at(study, span.start)
        self._summariser = Summariser(study.rate, span.start)
        self._summariser.histograms = cast(Histograms, _Idle())
        self._alarms = AlarmProcessor(study.rate, self._settings, span.start)
        self._asystoles_s = {event.start // study.rate for event in study.events if event.kind == kinds.ASYSTOLE}
        margin = _AF_MARGIN_S * study.rate
        af_spans = [span] if af_hours is None else [Span(hour.start - margin, hour.end + margin) for hour in af_hours]
        self._run(span, sorted(end for end in hour_ends if end > span.start), af_spans)
        self.hours = [record for record in self._records if isinstance(record, Hour)]
        self.ten_minutes = [record for record in self._records if isinstance(record, TenMinutes)]
        self.latest: list[list[Point]] = [self._summariser.trends.read(index) for index in range(len(SPANS))]

    def _run(self, span: Span, hour_ends: list[int], af_spans: list[Span]) -> None:
        study = self._study
        rhythm = _Rules(study.rate, self._settings, span.start)
        others: list[Item] = sorted([*self._quality(span), *self._fibrillation(span)], key=_time)
        changes = {since for since, _ in study.settings}
        # An hour at a time, so that a fortnight's beats are never all objects at once.
        edges = {span.stop, *hour_ends, *changes, *chain(*af_spans), *range(span.start, span.stop, 3600 * study.rate)}
        start = span.start
        for stop in sorted(edge for edge in edges if span.start < edge <= span.stop):
            if start in changes:
                changed = settings_at(study, start)
                self._settings.update({name: changed.get(name) for name in names()})
            if (following := bisect_left(hour_ends, stop)) < len(hour_ends):
                self._summariser.set_clock(hour_ends[following], 0)
            rhythm.look_for_af(any(first <= start < last for first, last in af_spans))
            due = others[bisect_left(others, start, key=_time) : bisect_left(others, stop, key=_time)]
            self._take(rhythm.feed(sorted([*due, *self._beats(start, stop)], key=_time), stop), stop)
            start = stop
        self._take(rhythm.finish(span.stop), span.stop)
        self._records += self._summariser.finish()

    def _take(self, found: list[Item], settled: int) -> None:
        found = [item for item in found if not isinstance(item, Event) or self._is_borne_out(item)]
        events = [item for item in found if isinstance(item, Event)]
        self.events += events
        self.logged += [event for event in events if self._alarms.feed(event)]
        self._records += self._summariser.feed(found, settled)

    def _is_borne_out(self, event: Event) -> bool:
        """Only the recorder, which saw the waveform, could tell asystole from a flutter that had no beats marked."""
        second = event.start // self._study.rate
        return event.kind != kinds.ASYSTOLE or not self._asystoles_s.isdisjoint(range(second - 1, second + 2))

    def _beats(self, start: int, stop: int) -> list[Beat]:
        beats = self._study.beats
        part = slice(*np.searchsorted(beats.time, (start, stop)))
        rr_ms = beats.rr_ms(self._study.rate, part)
        made = []
        columns = (beats.time[part], beats.label[part], beats.family[part], rr_ms * (rr_ms < _LONGEST_RR_MS))
        for time, label, family, interval_ms in zip(*(column.tolist() for column in columns), strict=True):
            beat = Beat(time, label, (), family)
            beat.rr_ms = interval_ms
            made.append(beat)
        return made

    def _quality(self, span: Span) -> list[Quality]:
        return [
            Quality(max(part.start, span.start), part.state)
            for part in self._study.quality
            if part.stop > span.start and part.start < span.stop
        ]

    def _fibrillation(self, span: Span) -> list[Event]:
        """The recorder's own reports, since it is found from the waveform."""
        reports = [event for event in self._study.events if event.kind == kinds.VF and event.time < span.stop]
        earlier = [event for event in reports if event.time < span.start]
        going_on = [Event(kinds.VF, span.start, event.start) for event in earlier[-1:] if event.end == ONGOING]
        return going_on + reports[len(earlier) :]
