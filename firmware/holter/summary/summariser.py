"""Keeps the time for all the summaries, and saves and restores them."""

import struct

from holter.beats.records import GAP, GOOD, Beat, Quality
from holter.compat import TYPE_CHECKING, const, words
from holter.rhythm import events as kinds
from holter.rhythm.events import ONGOING, Event
from holter.summary.histograms import Histograms
from holter.summary.hours import HourCounter
from holter.summary.records import Hour, Record
from holter.summary.trends import EPOCH_S, Trends
from holter.summary.units import UNIT_S, Units

if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

VERSION = const(2)

# Slots of the clock
_COUNTED = const(0)  # time before this has been counted
_HOUR_START = const(1)
_HOUR_END = const(2)
_BATTERY = const(3)

_COUNTS = const(7)  # buffers; the rings of the trends follow them, the longest span first
_ALWAYS_SAVED = const(8)  # the counts, and the first of those rings
_HOUR_S = const(3600)
_SLACK_S = const(5)  # setting the clock may stretch or trim an hour by this much and leave it whole


class Summariser:
    """Takes all that `Analysis` returns, and gives a record whenever a period ends."""

    def __init__(self, rate: int, start: int = 0, with_units: bool = False) -> None:
        self.histograms = Histograms()
        self.trends = Trends(rate, start)
        self.last_hour: Hour | None = None
        self.battery_mv = 0
        self.normal_times: list[int] | None = None  # given a list, it adds each beat that ends an NN interval
        self._rate = rate
        self._with_units = with_units
        self._hour = HourCounter(rate)
        self._units = Units()
        self._units.add_artifact(start % (UNIT_S * rate))
        self._clock = words(_BATTERY + 1, start)
        self._clock[_HOUR_END] = start + _HOUR_S * rate
        self._settled = start
        self._due = start  # no period ends before this
        self._state = GOOD
        self._in_af = False
        self._in_vf = False
        self._finished: list[Record] = []

    def feed(self, records: "Iterable[Beat | Quality | Event]", settled: int) -> list[Record]:
        for record in records:
            if record.time >= self._due:
                self._advance(record.time)
            if isinstance(record, Beat):
                if self._hour.add_beat(record, self._state, self._in_af) and self.normal_times is not None:
                    self.normal_times.append(record.time)
                if self._state == GOOD:
                    self.histograms.add_beat(record)
                    self.trends.add_beat(record)
                    self._units.add_beat(record)
            elif isinstance(record, Quality):
                self._advance(record.time)
                self._state = record.state
            else:
                self._add_event(record)
        self._settled = settled
        if settled > self._due:
            self._advance(settled - 1)
        finished = self._finished
        self._finished = []
        return finished

    def set_clock(self, time: int, second_of_hour: int) -> None:
        """Makes hours end with those of the wall clock, which showed this second at that sample."""
        clock = self._clock
        hour = _HOUR_S * self._rate
        slack = _SLACK_S * self._rate
        self._advance(self._settled)
        end = clock[_COUNTED] + 1 + (time - second_of_hour * self._rate - clock[_COUNTED] - 1) % hour
        if end - clock[_HOUR_START] > hour + slack:
            self._close_hour()
        elif end - clock[_HOUR_START] <= slack:
            end += hour
        clock[_HOUR_END] = end
        self._due = clock[_COUNTED]

    def hour(self) -> Hour:
        """The hour so far."""
        self._advance(self._settled)
        return self._read_hour()

    def finish(self) -> list[Record]:
        """Returns the records of the periods in progress. Nothing may be fed afterwards."""
        self._advance(self._settled)
        self._close_hour()
        last: list[Record | None] = [self._units.close_summary(at_least=1)]
        if self._settled // (300 * self._rate) % 12:
            last.append(self.trends.hour())
        return self.feed((), 0) + [record for record in last if record]

    def checkpoint(self, with_trends: bool = False) -> bytes:
        """All the counts. The three shorter trends more than double the size, so they can be left for a download."""
        return b"".join(self.checkpoint_pieces(with_trends))

    def checkpoint_pieces(self, with_trends: bool) -> list[bytes]:
        """The same in pieces, since a board's heap may have no single space that holds it all."""
        self._advance(self._settled)
        self._clock[_BATTERY] = self.battery_mv
        lent: Any = self.histograms.lend()
        counts = [buffer if buffer is lent else bytes(buffer) for _, buffer in self._buffers()[:_COUNTS]]
        rings: list[Any] = [self.trends.lend(span) for span in ((3, 2, 1, 0) if with_trends else (3,))]
        return [bytes((VERSION,))] + counts + rings

    @staticmethod
    def restore(data: bytes, rate: int, start: int | None = None) -> "Summariser":
        """Carries on from a checkpoint. The time from there to `start` counts as a gap."""
        if data and data[0] > VERSION:
            raise ValueError("the summaries are of version %d; update MicroHolter to read them" % data[0])
        summariser = Summariser(rate)
        at = 1
        for number, (code, buffer) in enumerate(summariser._buffers()):
            count = len(buffer) - (code == "h" and data[0] == 1)  # version 1 did not count pacing
            size = count * struct.calcsize(code)
            if at + size > len(data):
                if at == len(data) and number == _ALWAYS_SAVED:
                    break
                raise ValueError("the stored summaries are damaged")
            if code == "B":
                buffer[:] = data[at : at + size]
            else:
                for index, value in enumerate(struct.unpack_from("<%d%s" % (count, code), data, at)):
                    buffer[index] = value
            at += size
        summariser.battery_mv = summariser._clock[_BATTERY]
        summariser._settled = summariser._due = summariser._clock[_COUNTED]
        if start is not None and start > summariser._settled:
            summariser._finished = summariser.feed((Quality(summariser._settled, GAP), Quality(start, GOOD)), start)
        return summariser

    def _buffers(self) -> "list[tuple[str, Any]]":
        trends = self.trends
        counts: list[tuple[str, Any]] = [
            ("i", self._clock),
            ("i", self._hour.counts),
            ("i", self._units.counts),
            ("B", self.histograms.totals),
            ("i", trends.sums),
            ("h", self._hour.events),
            ("B", trends.history),
        ]
        return counts + [("B", ring) for ring in trends.rings[::-1]]

    def _add_event(self, event: Event) -> None:
        kind = event.kind
        if kind == kinds.AF:
            self._advance(event.time)
            self._in_af = event.end == ONGOING
        elif kind == kinds.VF:
            self._advance(event.time)
            self._in_vf = event.end == ONGOING
        elif kind in kinds.RUNS and event.end != ONGOING:
            self.trends.add_run(event.beats, kind in (kinds.SHORT_FAST_RUN, kinds.LONG_FAST_RUN))
        self._hour.add_event(event)

    def _advance(self, time: int) -> None:
        """Counts the time up to `time`, and ends the periods that end by then."""
        clock = self._clock
        epoch = EPOCH_S * self._rate
        while True:
            now = clock[_COUNTED]
            self._due = min(now + epoch - now % epoch, clock[_HOUR_END])
            if time <= now:
                return
            until = clock[_COUNTED] = min(time, self._due)
            self._hour.add_time(until - now, self._state, self._in_af)
            if self._state != GOOD or self._in_vf:
                self.trends.add_artifact(until - now)
                self._units.add_artifact(until - now)
            if until % epoch == 0:
                self._close_epoch(until)
            if until == clock[_HOUR_END]:
                self._close_hour()
                clock[_HOUR_END] = until + _HOUR_S * self._rate

    def _close_epoch(self, now: int) -> None:
        seconds = now // self._rate
        self.trends.close_epoch()
        finished: list[Record | None] = []
        if seconds % 15 == 0:
            point = self.trends.latest(1)
            self._hour.add_rates(point[0], point[1])
        if seconds % UNIT_S == 0:
            unit = self._units.close_unit(now - UNIT_S * self._rate, now, self._rate // 2)
            finished = [unit if self._with_units else None, self._units.close_summary()]
        if seconds % _HOUR_S == 0:
            finished.append(self.trends.hour())
        self._finished += [record for record in finished if record]

    def _read_hour(self) -> Hour:
        start = self._clock[_HOUR_START]
        end = self._clock[_COUNTED]
        return self._hour.read(start, end, end - start < (_HOUR_S - _SLACK_S) * self._rate, self.battery_mv)

    def _close_hour(self) -> None:
        clock = self._clock
        if clock[_COUNTED] > clock[_HOUR_START]:
            self.last_hour = self._read_hour()
            self._finished.append(self.last_hour)
            self._hour.clear()
            clock[_HOUR_START] = clock[_COUNTED]
