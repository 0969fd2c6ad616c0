"""What only the recorder knew: its summaries, and what it saw in the waveform that a log of beats does not show."""

from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.summary.records import Hour, Record
from holter.summary.summariser import VERSION, Summariser
from holter_tools.errors import HolterError
from holter_tools.study.events import EventIndex
from holter_tools.study.model import Study
from holter_tools.study.spans import Span, covered, without

GIVEN = (*kinds.FROM_WAVEFORM, kinds.ASYSTOLE)  # an hour cannot be counted again unless the log has all of these

_Kind = TypeVar("_Kind", bound=Record)


class Histogram(NamedTuple):
    """The first and the last bin also hold whatever lies beyond them."""

    lowest: int
    width: int
    counts: NDArray[np.int64]


class Stored:
    def __init__(self, study: Study) -> None:
        """Takes in the summaries that were in progress at the last checkpoint, if that is sound."""
        self.records: list[Record] = [*study.hours, *study.ten_minutes, *study.trend_hours]
        self.histograms: dict[str, Histogram] = {}
        saved = study.state.get("summary", b"")
        try:
            summariser = Summariser.restore(saved, study.rate)
        except ValueError as error:
            if saved and saved[0] > VERSION:
                raise HolterError(f"{study.folder}: {error}") from error
        else:
            for name, (lowest, width, counts) in summariser.histograms.read().items():
                self.histograms[name] = Histogram(lowest, width, np.array(counts, np.int64))
            self.records += summariser.finish()
        self.hours = only(Hour, self.records)
        self.hour_ends = sorted({at for hour in self.hours for at in (hour.start, hour.end) if 0 < at < study.length})
        self._by_start = {hour.start: hour for hour in self.hours}
        self._study, self._log = study, EventIndex.as_recorded(study)

    def standing_hours(self) -> list[Hour]:
        """Those that cannot be counted again. The last may end a moment after the beat log."""
        study = self._study
        onsets = np.array([(e.time, e.kind) for e in study.events if e.kind in GIVEN and e.is_new]).reshape(-1, 2)

        def is_whole(hour: Hour) -> bool:
            logged = Counter(onsets[(hour.start <= onsets[:, 0]) & (onsets[:, 0] <= hour.end), 1].tolist())
            has_beats = covered(study.logged, hour.start, hour.end) >= hour.end - hour.start - study.rate
            return has_beats and all(logged[kind] >= hour.tail[kind] for kind in GIVEN)

        return [hour for hour in self.hours if not is_whole(hour)]

    def completed_events(self, events: list[Event], fresh: tuple[Span, ...]) -> list[Event]:
        """Families alone overstate how often the form of PVCs changes, and do not show a QRS widen."""
        log = self._log
        borne_out = [one for one in events if one.kind != kinds.MULTIFORM or log.during(one.kind, one.start, one.end)]
        return borne_out + [one for one in log.of(kinds.QRS_WIDENING) if covered(fresh, one.start, one.start + 1)]

    def completed_hour(self, hour: Hour, conditions: EventIndex) -> Hour:
        """The same for an hour that was counted afresh, which also gets its battery and the spells that began in it."""
        stored = self._by_start.get(hour.start)
        tail, known = list(hour.tail), stored.tail if stored else [0] * kinds.KINDS
        tail[kinds.QRS_WIDENING] = known[kinds.QRS_WIDENING]
        tail[kinds.MULTIFORM] = min(tail[kinds.MULTIFORM], known[kinds.MULTIFORM])
        for kind in kinds.FROM_WAVEFORM:
            tail[kind] = sum(event.kind == kind for event in conditions.beginning(hour.start, hour.end))
        return Hour(*(hour.as_dict() | {"battery_mv": stored.battery_mv if stored else 0}).values(), *tail)

    def events_outside(self, counted: tuple[Span, ...]) -> list[Event]:
        """Of the time that has neither beats nor an hour's record."""
        logged = (self._log.beginning(*span) for span in without([(0, self._study.length + 1)], counted))
        return [event for events in logged for event in events if event.kind not in kinds.FROM_WAVEFORM]


def only(kind: type[_Kind], records: Iterable[Record]) -> list[_Kind]:
    """Of two that begin together the first stands: an old checkpoint holds the start of a period that is whole."""
    first: dict[int, _Kind] = {}
    for record in records:
        if isinstance(record, kind):
            first.setdefault(record.start, record)
    return [first[start] for start in sorted(first)]
