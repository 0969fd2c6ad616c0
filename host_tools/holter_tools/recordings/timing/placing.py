"""Puts time-stamped rows on an even grid, one row to a place.

Most converters sample evenly; it is the stamps that are uneven. They are rounded, or are given on arrival, a packet at
a time. So rows are taken to be successive samples, and the stamps decide only the rate and where samples were lost.
A row's *lag* is its stamp less the time that its place in the file implies. Jitter moves the lag to and fro. A loss
raises it for good.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from holter_tools.recordings.gaps import gap
from holter_tools.recordings.streams import Signal, least_ahead, overlapping
from holter_tools.recordings.timing.rows import STAMP, VALUE

LOST = 2  # a third column: how many samples were lost before the row
_SHORTEST_WINDOW = 200  # rows over which a rise in the lag must last
_SMALLEST_PACKET, _PACKETS_IN_WINDOW = 4, 10
_RESTART_ROWS = 1000  # a clock that goes back by more than this was reset; the gap is taken to be as long


@dataclass(frozen=True)
class Cadence:
    """How a table's stamps advance, in their own unit."""

    period: float
    stride: float  # the usual step from one packet or clock tick to the next; the period if each row has its own
    burst: int  # the most rows that arrive all at once
    packet: int = 0  # the rows in each arrival, if that is nearly always the same number

    @property
    def window(self) -> int:
        """Rows enough to hold the whole swing of the lag."""
        return max(_SHORTEST_WINDOW, 3 * self.burst, _PACKETS_IN_WINDOW * self.packet)

    @classmethod
    def of(cls, rows: np.ndarray) -> "Cadence | None":
        """None if the stamps advance too seldom to tell."""
        rows = rows[~np.isnan(rows[:, STAMP])]
        steps = np.diff(rows[~_are_copies(rows[:, STAMP], rows[:, VALUE]), STAMP])
        if np.count_nonzero(steps > 0) < 4:
            return None
        period, stride = _period_and_stride(steps)
        arrivals = np.flatnonzero(steps > period / 2)
        sizes = np.diff(arrivals, prepend=0)
        burst = int(sizes.max(initial=0))
        packet = int(np.median(sizes)) if len(sizes) > 5 else 0
        if packet >= _SMALLEST_PACKET and np.mean(sizes[1:] == packet) > 0.9:  # the first may be cut short
            waits = np.add.reduceat(steps, arrivals)[:-1][sizes[1:] == packet]
            period = float(waits[waits < 1.6 * np.median(waits)].mean() / packet)  # without those for a lost packet
        else:
            packet = 0
        if burst * period > 4 * stride:  # the host stalls now and then, and those long steps are not gaps
            period = float(steps[np.abs(steps) < 1.5 * burst * period].mean())
        cadence = cls(period, stride, burst, packet)
        for _ in range(2):
            if not cadence.period > 0:
                return None
            placed = np.concatenate(list(Timeline(cadence).place([rows])))
            cadence = replace(cadence, period=_fit_period(placed, cadence))
        return cadence if cadence.period > 0 else None


class Timeline:
    """One pass over the rows."""

    def __init__(self, cadence: Cadence) -> None:
        self._cadence = cadence
        self._window = cadence.window
        self.restarts = 0
        self.span = 0.0  # from the first stamp to the latest

    def samples(self, blocks: Iterable[np.ndarray]) -> Iterator[Signal]:
        """The signal, from what `place` gave."""
        for placed in blocks:
            lost = placed[:, LOST].astype(int)
            for start, stop in pairwise([0, *np.flatnonzero(lost[1:] > self._window) + 1, len(placed)]):
                yield from gap(lost[start])
                places = np.cumsum(np.concatenate([[0], lost[start + 1 : stop] + 1]))
                piece = np.full(places[-1] + 1, np.nan)
                piece[places] = placed[start:stop, VALUE]
                yield piece

    def place(self, rows: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        first = math.nan
        for window, own in overlapping(self._forwards(self._repaired(rows)), self._window):
            first = window[0, STAMP] if math.isnan(first) else first
            self.span = window[-1, STAMP] - first
            yield np.column_stack([window, self._losses(window[:, STAMP])])[own]

    def _repaired(self, rows: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Gives a stamp to lone lead-off marks, drops copies, and mends stamps that were garbled or cut off."""
        period, latest = self._cadence.period, 0.0
        for window, own in overlapping(rows, _RESTART_ROWS):
            stamps = _filled(window[:, STAMP], period, latest)
            keep = ~_are_copies(stamps, window[:, VALUE])
            if len(stamps) > 2:
                middle = np.sort([stamps[:-2], stamps[1:-1], stamps[2:]], axis=0)[1]
                usual = np.concatenate([[stamps[1] - period], middle, [stamps[-2] + period]])
                stamps = np.where(np.abs(stamps - usual) > 4 * self._cadence.stride, usual, stamps)
            latest = stamps[max(own.stop - _RESTART_ROWS - 1, 0)]
            yield np.column_stack([stamps, window[:, VALUE]])[own][keep[own]]

    def _forwards(self, rows: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        """Carries time on where a counter such as micros() wraps, or a clock is reset."""
        limit = max(_RESTART_ROWS * self._cadence.period, 2 * self._cadence.stride)
        added, last = 0.0, -math.inf
        for block in filter(len, rows):
            falls = -np.diff(block[:, STAMP], prepend=last)
            last = block[-1, STAMP]
            block[:, STAMP] += added
            for index in np.flatnonzero(falls > limit):
                jump = 2.0 ** round(math.log2(falls[index]))
                if jump < 1 << 16 or not 0 <= jump - falls[index] <= 4 * self._cadence.stride:
                    jump = falls[index] + limit
                    self.restarts += 1
                block[index:, STAMP] += jump
                added += jump
            yield block

    def _losses(self, stamps: Signal) -> Signal:
        """Samples were lost where every lag in the window after is above every lag in the window before.

        Jitter hides a lost packet from that test, but the least lag ahead still climbs by about a packet. It does so in
        several steps if the packets before the loss were late.
        """
        size = self._window
        lag = (stamps - stamps[0]) / self._cadence.period - np.arange(len(stamps))
        least_after = least_ahead(lag, size)
        most_before = -least_ahead(-lag[::-1], size)[::-1]
        risen = least_after[1:] - most_before[:-1] > 0.25
        if packet := self._cadence.packet:
            clear_of_end = slice(-_PACKETS_IN_WINDOW * packet // 2)
            around = np.pad(least_after, 2 * packet, "edge")
            climbs = (around[4 * packet :] - around[: -4 * packet])[1:] > 0.7 * packet
            risen[clear_of_end] |= (climbs & (np.diff(least_after) > packet / 10))[clear_of_end]
        gaps = np.flatnonzero(risen & (np.diff(lag) > 0.5)) + 1
        lost, late = np.zeros(len(stamps)), 0.0
        for before, at, after in zip([0, *gaps], gaps, [*gaps[1:], len(lag)], strict=False):
            rise = lag[at : min(after, at + size)].min() - lag[max(before, at - size) : at].min() + late
            lost[at] = round(rise)
            if packet:
                # Packets are lost whole. What is over is delay, unless it lasts.
                is_brief = after - at < _PACKETS_IN_WINDOW * packet // 2
                whole = max(math.floor(rise / packet + 0.2), 0) * packet
                lost[at] = whole if is_brief or rise - whole < packet / 3 else lost[at]
                late = max(rise - whole, 0) if is_brief else 0
        return lost


def _are_copies(stamps: Signal, values: Signal) -> np.ndarray:
    """A row that is the same as an earlier one is a copy, unless stamps also repeat with new values."""
    order = np.argsort(stamps, kind="stable")
    same_stamp = np.diff(stamps[order], prepend=np.nan) == 0
    copies = np.empty(len(stamps), bool)
    copies[order] = same_stamp & (values[order] == np.roll(values[order], 1))
    return copies & (copies.sum() > 0.9 * same_stamp.sum())


def _filled(stamps: Signal, period: float, start: float) -> Signal:
    places = np.arange(len(stamps))
    known = ~np.isnan(stamps)
    if not known.any():
        return start + (places + 1) * period
    lags = np.interp(places, places[known], (stamps - places * period)[known])
    return np.where(known, stamps, lags + places * period)


def _period_and_stride(steps: Signal) -> tuple[float, float]:
    """A first estimate, which gaps do not spoil."""
    middle = float(np.median(steps))
    if middle > 0 and np.mean(steps < 0.45 * middle) < 0.02:
        period = float(steps[np.abs(steps - middle) <= middle / 2 * 1.001].mean())
        if period > 0.8 * np.minimum(steps, 50 * middle).clip(0).mean():
            return period, period
    rises = np.sort(steps[steps > 0])
    rises = rises[: len(rises) - min(len(rises) // 4, 8)]  # without the few longest, which may be gaps
    stride = float(rises[np.searchsorted(np.cumsum(rises), rises.sum() / 2)])
    return float(steps[np.abs(steps) <= 4 * stride].mean()), stride


def _fit_period(placed: np.ndarray, cadence: Cadence) -> float:
    """The least-squares slope of stamp on place, pooled over the stretches between gaps."""
    places = np.cumsum(placed[:, LOST] + 1)
    breaks = np.flatnonzero(placed[:, LOST] > 4)
    stamps = placed[:, STAMP] - placed[0, STAMP]
    if cadence.packet:  # within a packet the stamps stand still, which would flatten a short stretch
        firsts = np.flatnonzero(np.diff(stamps, prepend=stamps[0]) > cadence.period / 2)
        firsts = firsts[np.diff(firsts, append=len(stamps)) == cadence.packet]
        places, stamps, breaks = places[firsts], stamps[firsts], np.searchsorted(firsts, breaks)
    across = spread = 0.0
    for x, y in zip(np.split(places, breaks), np.split(stamps, breaks), strict=True):
        if not len(x):
            continue
        across += (x - x.mean()) @ (y - y.mean())
        spread += (x - x.mean()) @ (x - x.mean())
    return across / spread if spread else 0.0
