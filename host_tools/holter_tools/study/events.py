"""Finds events by kind and time."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable

from holter.rhythm.events import AF, ASYSTOLE, ONGOING, RUNS, VF, Event
from holter_tools.kinds import Kind
from holter_tools.study.model import Study

_MOST_LOST_S = 300  # of the log, to a power cut
_STRIP_MARGIN_S = 4  # that the recorder keeps on each side of an episode


class Condition(Event):
    """A settled spell of a kind that lasts, whether or not the board knows that kind. Its value is its mean rate."""

    def __init__(self, kind: Kind, start: int, end: int, bpm: int, detail: str = "", in_strips: bool = False) -> None:
        super().__init__(kind.events[0], end, start, end, bpm)
        self.row = kind
        self.detail = detail
        self.in_strips = in_strips  # only strips showed it, so it adds to no burden

    @property
    def name(self) -> str:
        return self.row.name


def occurrences(events: Iterable[Event]) -> list[Event]:
    """Gives each event once, in the order of their starts: for a condition that lasts, its last report.

    A slow run that sped up is left out, since its beats belong to the fast run that followed.
    """
    last = {(event.start, event.kind): event for event in events}
    return [event for _, event in sorted(last.items()) if event.beats or event.kind not in RUNS]


class EventIndex:
    def __init__(self, events: Iterable[Event], breaks: Iterable[int] = ()) -> None:
        """A condition with no recorded end lasts to the next of `breaks`: a power cut, or the end of the study."""
        self.all = occurrences(events)
        self._breaks = sorted(breaks)
        self._by_kind: dict[int, list[Event]] = defaultdict(list)
        for event in self.all:
            self._by_kind[event.kind].append(event)

    @classmethod
    def of_study(cls, study: Study) -> "EventIndex":
        return cls(study.events, (*study.clock.power_cuts, study.length))

    @classmethod
    def as_recorded(cls, study: Study) -> "EventIndex":
        """The recorder's log, with what a power cut took from it and no beats can tell again.

        A strip is written at once and the log only later. Such an event is taken to last as long as its strip shows.
        """
        log, cuts = cls.of_study(study), study.clock.power_cuts
        margin, most_lost = _STRIP_MARGIN_S * study.rate, _MOST_LOST_S * study.rate
        lost = [
            Event(strip.kind, strip.time, min(strip.start + margin, strip.time), max(strip.stop - margin, strip.time))
            for strip in study.episodes
            if strip.kind in (AF, VF, ASYSTOLE)
            and any(0 <= cut - strip.time <= most_lost for cut in cuts)
            and not log.during(strip.kind, strip.start, strip.stop)
        ]
        return cls([*study.events, *lost], (*cuts, study.length)) if lost else log

    def beginning(self, start: int, stop: int) -> list[Event]:
        first, last = (bisect_left(self.all, time, key=lambda event: event.start) for time in (start, stop))
        return self.all[first:last]

    def of(self, *kinds: int) -> list[Event]:
        return [event for kind in kinds for event in self._by_kind.get(kind, ())]

    def end(self, event: Event) -> int:
        if event.end != ONGOING:
            return event.end
        return next((time for time in self._breaks if time >= event.time), event.time)

    def during(self, kind: int, start: int, stop: int) -> list[Event]:
        """Events of one kind never overlap, so their ends are in order too."""
        events = self._by_kind.get(kind, [])
        first = last = bisect_right(events, stop, key=lambda event: event.start)
        while first and self.end(events[first - 1]) >= start:
            first -= 1
        return events[first:last]
