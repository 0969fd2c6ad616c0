"""Blocks of rows, each a time stamp and a value. A stamp is NaN where there is none."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from holter_tools.recordings.streams import Signal, overlapping

STAMP, VALUE = 0, 1
_LARGEST_PACKET = 4000
_WILD = 50  # times the size of the signal


def packet_step(stamps: Signal, sizes: Signal | int) -> float:
    """The time from one sample of a packet to the next, if these packets' stamps are exact, and otherwise 0.

    So the samples of a packet that was stamped on arrival share its stamp, as they would in a table.
    """
    steps, sizes = np.diff(stamps), np.broadcast_to(sizes, len(stamps))[:-1]
    usable = np.isfinite(steps) & (sizes > 0)
    steps, sizes = steps[usable], sizes[usable]
    if not len(steps) or not (step := np.median(steps / sizes)) > 0:
        return 0.0
    packets = np.maximum(np.rint(steps / (step * sizes)), 1)  # more than one where some were lost
    fitting = np.abs(steps - packets * step * sizes) <= step
    return float(steps[fitting].sum() / (packets * sizes)[fitting].sum()) if fitting.mean() > 0.9 else 0.0


class Packets(NamedTuple):
    """Rows of which only the first or the last in each packet has a stamp."""

    step: float
    stamped_last: bool

    @classmethod
    def of(cls, stamps: Signal, stamped_last: bool) -> "Packets":
        rows = np.flatnonzero(np.isfinite(stamps))
        return cls(packet_step(stamps[rows], np.diff(rows, append=0)), stamped_last)

    def stamped(self, rows: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
        for window, own in overlapping(rows, _LARGEST_PACKET):
            places, known = np.arange(len(window))[own], np.flatnonzero(np.isfinite(window[:, STAMP]))
            block = window[own].copy()
            if len(known):
                after = np.searchsorted(known, places, "left" if self.stamped_last else "right")
                source = known[(after if self.stamped_last else after - 1).clip(0, len(known) - 1)]
                block[:, STAMP] = window[source, STAMP] + self.step * (places - source)
            yield block


def unwrapped(rows: Iterable[np.ndarray], modulus: int) -> Iterator[np.ndarray]:
    """Makes a short counter count on."""
    last: list[float] = []
    for block in rows:
        known = ~np.isnan(block[:, STAMP])
        if modulus and known.any():
            counts = np.concatenate([last or block[known, STAMP][:1], block[known, STAMP]])
            block[known, STAMP] = counts[0] + np.cumsum(np.diff(counts) % modulus)
            last = [block[known, STAMP][-1]]
        yield block


def ungarbled(rows: Iterable[np.ndarray]) -> Iterator[np.ndarray]:
    """A serial log begins and ends in the middle of a number, so that 512 reads as 12 or 5.

    And where it loses a line end, 512 reads as 512514.
    """
    for window, own in overlapping(rows, 1000):
        values = window[:, VALUE]
        _level_spikes(values)
        inner = values[1:-1][np.isfinite(values[1:-1])]
        for end, neighbour in ((0, 1), (-1, -2)):
            if len(inner) > 1 and np.isfinite(values[[end, neighbour]]).all():
                steepest = np.abs(np.diff(inner)).max()
                values[end] = values[neighbour if abs(values[end] - values[neighbour]) > steepest else end]
        yield window[own]


def _level_spikes(values: Signal) -> None:
    at = np.flatnonzero(np.isfinite(values))
    before, own, after = values[at[:-2]], values[at[1:-1]], values[at[2:]]
    medians = np.clip(own, np.minimum(before, after), np.maximum(before, after))
    if len(medians) and (size := np.ptp(medians)):
        values[at[1:-1]] = np.where(np.abs(own - medians) > _WILD * size, medians, own)
