"""The intervals between beats, which every measure of variability starts from."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Stretch = Sequence[tuple[float, float]]
"""Spans in seconds, each a start and a stop, that are in order and do not overlap."""

STANDARD_S = 300  # the Task Force's short recording
STRICT_SHARE, STRICT_NEIGHBOURS = 0.2, 5


@dataclass(frozen=True, eq=False)
class Series:
    """For each beat, its time and the interval that it ends."""

    time_s: Floats
    rr_ms: Floats  # NaN where it is not known
    is_normal: NDArray[np.bool_]  # it is an NN interval
    is_ventricular: NDArray[np.bool_]  # the beat is

    @cached_property
    def nn_ms(self) -> Floats:
        return self.rr_ms[self.is_normal]

    @cached_property
    def nn_time_s(self) -> Floats:
        return self.time_s[self.is_normal]

    def runs(self, length: int) -> Floats:
        """A row for each `length` NN intervals that follow each other with nothing left out between them."""
        if len(self.rr_ms) < length:
            return np.empty((0, length))
        is_whole = sliding_window_view(self.is_normal, length).all(axis=1)
        return sliding_window_view(self.rr_ms, length)[is_whole]

    def within(self, stretch: Stretch) -> "Series":
        """An interval that begins before its span is unknown, so nothing reaches from one span into the next."""
        edges = np.searchsorted(self.time_s, np.reshape(stretch, (-1, 2)))
        rows = np.concatenate([np.empty(0, int), *(np.arange(first, stop) for first, stop in edges)])
        is_inside = ~np.isin(rows, edges[:, 0])
        rr_ms = np.where(is_inside, self.rr_ms[rows], np.nan)
        return Series(self.time_s[rows], rr_ms, self.is_normal[rows] & is_inside, self.is_ventricular[rows])

    def strict(self) -> "Series":
        """Without the NN intervals that lie over a fifth from the median of those around them.

        That takes out early beats that were labelled normal, and with them the deepest swings of a healthy heart.
        """
        if not len(self.nn_ms):
            return self
        around = sliding_window_view(np.pad(self.nn_ms, STRICT_NEIGHBOURS, "reflect"), 2 * STRICT_NEIGHBOURS + 1)
        is_normal = self.is_normal.copy()
        is_normal[self.is_normal] = abs(self.nn_ms / np.median(around, axis=1) - 1) <= STRICT_SHARE
        return replace(self, is_normal=is_normal)


def seconds_in(stretch: Stretch) -> float:
    return float(sum(stop - start for start, stop in stretch))
