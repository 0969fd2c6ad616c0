"""Wall times, where they can be known.

The recorder counts samples and has no clock that survives a power cut. So each cut begins a new session, of unknown
distance from the last, and a session has wall times only if the host set the clock at some moment within it.
Any other session that lies between two such is placed there, approximately.
"""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

_DRIFT = timedelta(minutes=2)  # a correction of the clock by less than this is not worth a word
_ZONE_STEP = timedelta(minutes=15)  # offsets from UTC change only on the quarter hour
_RESUME_GAP = timedelta(seconds=2)  # the most that resuming adds to recording time, however short the cut was
_MOST_LISTED = 5


class Anchor(NamedTuple):
    time: int
    wall: datetime  # with the wearer's offset from UTC
    session: int = 0  # the number of power cuts before it


class Session(NamedTuple):
    """A stretch with no power cut in it."""

    start: int
    stop: int
    began: datetime | None


class Approximation(NamedTuple):
    """A session whose clock was never set. `began` shares the time without power equally among the cuts."""

    start: int
    stop: int
    began: datetime
    earliest: datetime  # that it can have begun
    latest: datetime


@dataclass(frozen=True)
class WallClock:
    rate: int = 360
    length: int = 0
    anchors: tuple[Anchor, ...] = ()  # in the order of their times
    power_cuts: tuple[int, ...] = ()  # the times at which recording resumed

    def wall_time(self, time: int) -> datetime | None:
        """Goes by the session's last anchor up to `time`, or else by its first."""
        anchors = self._anchors_by_session.get(bisect_right(self.power_cuts, time))
        if not anchors:
            return None
        anchor = anchors[max(bisect_right(anchors, time, key=lambda anchor: anchor.time) - 1, 0)]
        return anchor.wall + self._span(int(time) - anchor.time)

    def likely_time(self, time: int) -> datetime | None:
        """The wall time, or where that is not known, an approximate one."""
        if placed := self.approximation(time):
            return placed.began + self._span(int(time) - placed.start)
        return self.wall_time(time)

    def approximation(self, time: int) -> Approximation | None:
        at = bisect_right(self.approximations, time, key=lambda placed: placed.start) - 1
        return self.approximations[at] if at >= 0 and time < self.approximations[at].stop else None

    @cached_property
    def approximations(self) -> tuple[Approximation, ...]:
        """There are none between neighbours whose clocks leave too little time for what lies between them."""
        dated = [(index, session.began) for index, session in enumerate(self.sessions) if session.began]
        placed = []
        for (before, _), (after, resumed) in pairwise(dated):
            between = self.sessions[before + 1 : after]
            if not between or not (ended := self.wall_time(between[0].start - 1)):
                continue
            cuts = len(between) + 1
            off = resumed - ended - self._span(between[-1].stop - between[0].start)
            if off < -_DRIFT:
                continue
            for number, (start, stop, _) in enumerate(between, 1):
                at_once = ended + self._span(start - between[0].start)
                earliest = at_once + min(off, timedelta()) - number * _RESUME_GAP
                latest = at_once + max(off, timedelta()) + (cuts - number) * _RESUME_GAP
                placed.append(Approximation(start, stop, at_once + off * number / cuts, earliest, latest))
        return tuple(placed)

    @cached_property
    def sessions(self) -> tuple[Session, ...]:
        edges = (0, *self.power_cuts, self.length)
        return tuple(Session(start, stop, self.wall_time(start)) for start, stop in pairwise(edges) if stop > start)

    @property
    def shifts(self) -> list[int]:
        """The times at which the offset from UTC changes, as it does with summer time."""
        return [new.time for old, new in self._changes() if new.wall.utcoffset() != old.wall.utcoffset()]

    def bounds(self) -> list[dict[str, float | str]]:
        """The approximations, for JSON."""
        return [
            {
                "start_s": round(placed.start / self.rate, 3),
                "stop_s": round(placed.stop / self.rate, 3),
                **{
                    name: getattr(placed, name).isoformat(timespec="seconds")
                    for name in ("began", "earliest", "latest")
                },
            }
            for placed in self.approximations
        ]

    def statements(self) -> list[str]:
        """Sentences that say which wall times are not known or jump, and why. There are none if all is well."""
        sentences = []
        if cuts := len(self.power_cuts):
            count = "once" if cuts == 1 else f"{cuts} times"
            sentences.append(f"The recorder lost power {count}. Recording time leaves out the time without power.")
        sentences += map(self._bounds_in_words, self.approximations[:_MOST_LISTED])
        if more_placed := len(self.approximations[_MOST_LISTED:]):
            sentences.append(f"Times are approximate in {more_placed} more; summary.json has their bounds.")
        undated = [session for session in self.sessions if self.likely_time(session.start) is None]
        if undated and len(undated) == len(self.sessions):
            sentences.append("The clock was never set, so times are counted from the start of the recording.")
        elif undated:
            spans = ", ".join(
                f"{self.elapsed(start)} to {self.elapsed(stop)}" for start, stop, _ in undated[:_MOST_LISTED]
            )
            more = f" and {len(undated) - _MOST_LISTED} more stretches" if len(undated) > _MOST_LISTED else ""
            sentences.append(
                f"The time of day is not known from {spans}{more} of recording time: "
                "a power cut lies between that and every setting of the clock."
            )
        if jumps := self._jumps():
            times = ", ".join(map(self.elapsed, jumps[:_MOST_LISTED])) + (
                " and later" if len(jumps) > _MOST_LISTED else ""
            )
            sentences.append(f"The clock was changed at {times} of recording time, so the time of day jumps there.")
        for time in self.shifts:
            sentences.append(f"From {self.elapsed(time)} of recording time, times are in {self.wall_time(time):%Z}.")
        return sentences

    def elapsed(self, time: int) -> str:
        """Recording time, as hours:minutes:seconds."""
        minutes, seconds = divmod(int(time) // self.rate, 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

    def _span(self, samples: int) -> timedelta:
        return timedelta(seconds=samples / self.rate)

    def _bounds_in_words(self, placed: Approximation) -> str:
        earliest, latest = (
            f"{wall.day} {wall:%b %H:%M}" for wall in (placed.earliest, placed.latest + timedelta(seconds=59.999))
        )
        return (
            f"The exact time of day is not known from {self.elapsed(placed.start)} to {self.elapsed(placed.stop)} of "
            f"recording time, which lies between two power cuts. It began between {earliest} and {latest}, "
            "so its times are approximate, and are marked ~."
        )

    def _jumps(self) -> list[int]:
        def origin(anchor: Anchor) -> datetime:
            return anchor.wall - self._span(anchor.time)

        return [new.time for old, new in self._changes() if abs(origin(new) - origin(old)) > _DRIFT]

    def _changes(self) -> list[tuple[Anchor, Anchor]]:
        pairs = (pair for anchors in self._anchors_by_session.values() for pair in pairwise(anchors))
        return [(old, new) for old, new in pairs if new.time > old.time]

    @cached_property
    def _anchors_by_session(self) -> dict[int, list[Anchor]]:
        sessions: dict[int, list[Anchor]] = {}
        for anchor in self.anchors:
            sessions.setdefault(anchor.session, []).append(anchor)
        return sessions


def following_zone(anchor: Anchor, zone: tzinfo, start: int, stop: int, rate: int) -> Iterator[Anchor]:
    """Further anchors for the time in which one holds: wherever its zone's offset is new."""

    def at(wall: datetime) -> Anchor:
        time = anchor.time + round((wall - anchor.wall).total_seconds() * rate)
        return Anchor(time, wall.astimezone(timezone(wall.astimezone(zone).utcoffset() or timedelta())), anchor.session)

    last = at(anchor.wall + timedelta(seconds=(start - anchor.time) / rate))
    if last.wall.utcoffset() != anchor.wall.utcoffset():
        yield last
    wall = last.wall.replace(minute=last.wall.minute // 15 * 15, second=0, microsecond=0)
    while (new := at(wall := wall + _ZONE_STEP)).time < stop:
        if new.wall.utcoffset() != last.wall.utcoffset():
            yield new
        last = new
