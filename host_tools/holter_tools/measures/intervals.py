"""PR, QRS, QT and QTc over time, from a table with a row for each beat that was measured."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

NAMES = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT", "qtc_ms": "QTc"}
MARKS = ("p_on", "qrs_on", "qrs_off", "t_off")  # in ms from the beat's time
FEWEST_BEATS = 5
BEFORE_MS, AFTER_MS = 400, 560  # of an average beat
_GROUPS, _GROUP_BEATS = 4, 10  # of neighbours, which are far quicker to read than as many scattered beats

Table = Mapping[str, NDArray[Any]]  # "time", NAMES and MARKS, with NaN where a value is not known


class AverageBeat(NamedTuple):
    millivolts: NDArray[np.float64]  # from BEFORE_MS before the beat, with 0 where the QRS complex begins
    marks_ms: dict[str, float]  # those of MARKS that are known


def between(table: Table, start: int, stop: int) -> Table:
    part = slice(*np.searchsorted(table["time"], (start, stop)))
    return {name: column[part] for name, column in table.items()}


def known(column: NDArray[Any]) -> int:
    return int(np.count_nonzero(np.isfinite(column)))


def median(column: NDArray[Any], fewest: int = FEWEST_BEATS) -> int | None:
    return round(float(np.median(column[np.isfinite(column)]))) if known(column) >= fewest else None


def medians(table: Table, fewest: int = FEWEST_BEATS) -> dict[str, int | None]:
    return {name: median(table[name], fewest) for name in NAMES}


def trends(table: Table, length: int, step: int) -> dict[str, NDArray[np.float64]]:
    """The medians of each `step` since the start, or NaN."""
    rows = [medians(between(table, start, start + step)) for start in range(0, length, step)]
    return {name: np.array([row[name] for row in rows], float) for name in NAMES}


def average_beat(table: Table, read: Callable[[int, int], NDArray[np.float64]], rate: int) -> AverageBeat | None:
    """The median of up to 40 beats from all through the table. `read` gives the millivolts of a stretch."""
    count = len(table["time"])
    firsts = np.linspace(0, max(count - _GROUP_BEATS, 0), _GROUPS, dtype=int)
    rows = np.unique((firsts[:, None] + np.arange(min(count, _GROUP_BEATS))).ravel())
    before, after = (ms * rate // 1000 for ms in (BEFORE_MS, AFTER_MS))
    waves = np.array([read(time - before, time + after) for time in table["time"][rows].tolist()])
    whole = np.isfinite(waves.reshape(len(rows), before + after)).all(axis=1)
    if np.count_nonzero(whole) < FEWEST_BEATS:
        return None
    wave = np.median(waves[whole] - np.median(waves[whole], axis=1, keepdims=True), axis=0)
    marks = {name: float(ms) for name in MARKS if (ms := median(table[name][rows[whole]])) is not None}
    return AverageBeat(wave - wave[max(before + round(marks.get("qrs_on", -BEFORE_MS) * rate / 1000), 0)], marks)
