"""Sorts the beats by label and RR interval, so that a click on a plot can lead to the beats that lie there."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from holter_tools.study import Resolved
from holter_tools.study.beats import CODES

KINDS = ("any", *CODES)
# Bins of 20 ms up to 2 s. From there each edge is 3 % further on, so a long pause does not crowd out the rest.
_EDGES_MS = np.concatenate([np.arange(0, 2000, 20), np.rint(2000 * 1.03 ** np.arange(250))]).astype(np.int64)
_FEWEST_BINS = 101
_UNKNOWN = -1


def plots(study: Resolved, kind: str) -> dict[str, Any]:
    """The bins of the histogram and the cells of the Poincaré plot that hold any beat."""
    before, bins = _bins(study)
    count = max(int(bins.max(initial=0)) + 2, _FEWEST_BINS)
    chosen = _of_kind(study, kind) & (bins != _UNKNOWN)
    paired = chosen & (before != _UNKNOWN)
    cell = (before[paired].astype(np.int32) * count + bins[paired]) * len(CODES) + study.beats.code[paired]
    by_code = np.bincount(cell, minlength=count**2 * len(CODES)).reshape(count, count, len(CODES))
    poincare = [
        (x, y, int(by_code[x, y].sum()), CODES[by_code[x, y].argmax()])
        for x, y in np.argwhere(by_code.any(axis=2)).tolist()
    ]
    return {
        "edgesMs": _EDGES_MS[: count + 1].tolist(),
        "histogram": np.column_stack(np.unique(bins[chosen], return_counts=True)).tolist(),
        "poincare": poincare,
    }


def times_of(study: Resolved, kind: str, own_bin: int | None, bin_before: int | None) -> NDArray[np.int64]:
    chosen = _of_kind(study, kind)
    if own_bin is not None:
        before, bins = _bins(study)
        chosen &= (bins == own_bin) & (bin_before is None or before == bin_before)
    return study.beats.time[chosen]


def step(times: NDArray[np.int64], time: int, forwards: bool) -> dict[str, int | None]:
    """After the last comes the first again."""
    if not len(times):
        return {"time": None, "index": 0, "count": 0}
    index = int(np.searchsorted(times, time, "right") if forwards else np.searchsorted(times, time) - 1) % len(times)
    return {"time": int(times[index]), "index": index, "count": len(times)}


def _of_kind(study: Resolved, kind: str) -> NDArray[np.bool_]:
    """A normal beat counts only after another, as in the measures of variability."""
    if kind == "any":
        return np.ones(len(study.beats), bool)
    chosen = study.beats.code == CODES.index(kind)
    return chosen & np.roll(chosen, 1) if kind == "N" else chosen


def _bins(study: Resolved) -> tuple[NDArray[np.int16], NDArray[np.int16]]:
    """Of the interval before the one that each beat ends, and of that one."""
    beats = study.beats
    bins = (np.searchsorted(_EDGES_MS[:-2], beats.rr_ms(study.rate), "right") - 1).astype(np.int16)
    bins[~beats.follows] = _UNKNOWN
    before = np.roll(bins, 1)
    before[:1] = _UNKNOWN
    return before, bins
