"""The beat families: their sizes and labels from the beats, and their shapes from the signal that was kept."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import NO_FAMILY
from holter_tools.study.beats import CODES
from holter_tools.study.model import Study

CONTEXT_S = 1  # of signal that a beat needs on each side to be shown
_BEFORE_MS = 250
_AFTER_MS = 420
_MOST_EXAMPLES = 15

Rows = NDArray[np.intp]


class Family(NamedTuple):
    number: int
    rows: Rows  # of its beats
    labels: dict[str, int]  # the count of each that it has, commonest first

    @property
    def label(self) -> str:
        return next(iter(self.labels))

    @property
    def name(self) -> str:
        return "Unmatched" if self.number == NO_FAMILY else f"F{self.number}"


class Shape(NamedTuple):
    median_mv: NDArray[np.float64]
    examples_mv: NDArray[np.float64]
    typical_time: int  # of the example nearest to the median


def census(code: NDArray[np.int8], family: NDArray[np.int32]) -> list[Family]:
    """Largest first, with the unmatched beats last."""
    sizes = np.bincount(family)
    numbers = np.flatnonzero(sizes)
    rows = np.argsort(family, kind="stable")
    families = []
    for number, members in zip(numbers.tolist(), np.split(rows, sizes[numbers].cumsum()), strict=False):
        counts = np.bincount(code[members]).tolist()
        labels = sorted(zip(CODES, counts, strict=False), key=lambda pair: -pair[1])
        families.append(Family(number, members, {symbol: count for symbol, count in labels if count}))
    return sorted(families, key=lambda family: (family.number == NO_FAMILY, -len(family.rows)))


def in_view(study: Study, rows: Rows) -> Rows:
    """Those of the beats that have a second of signal on both sides."""
    if not study.signal.spans:
        return rows[:0]
    starts, stops = np.array(study.signal.spans).T
    times = study.beats.time[rows]
    span = np.searchsorted(starts, times - CONTEXT_S * study.rate, "right") - 1
    return rows[(span >= 0) & (times + CONTEXT_S * study.rate < stops[span])]


def shape(study: Study, rows: Rows) -> Shape | None:
    """From examples spread over the study. None if no signal was kept around any of the beats."""
    rows = in_view(study, rows)
    times = study.beats.time[rows[np.unique(np.linspace(0, len(rows) - 1, min(len(rows), _MOST_EXAMPLES), dtype=int))]]
    before, after = (ms * study.rate // 1000 for ms in (_BEFORE_MS, _AFTER_MS))
    waves = np.array([study.signal.millivolts(time - before, time + after) for time in times.tolist()])
    whole = ~np.isnan(waves).any(axis=-1)
    if not times.size or not whole.any():
        return None
    waves = waves[whole] - np.median(waves[whole], axis=1, keepdims=True)
    median = np.median(waves, axis=0)
    return Shape(median, waves, int(times[whole][np.abs(waves - median).sum(axis=1).argmin()]))
