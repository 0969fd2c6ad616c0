"""Beats for drawing: their labels along a stretch, and their shapes within a family."""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GOOD, QUALITY_NAMES
from holter_tools.measures.intervals import MARKS, between
from holter_tools.study import Resolved
from holter_tools.study.beats import CODES
from holter_tools.study.families import Rows, in_view, shape
from holter_tools.study.waves import blocked_p_waves, measured_beats

ORDERS = ("time", "odd", "label", "early", "late")
_BEFORE_MS = 300
_AFTER_MS = 500
_MOST_COMPARED = 1000  # beats whose shapes are read to find the least alike

_measured = lru_cache(maxsize=1)(measured_beats)


def labels(study: Resolved, start: int, stop: int) -> dict[str, Any]:
    rows = np.arange(*np.searchsorted(study.beats.time, (start, stop)))
    unusable = [
        (span.start, span.stop, QUALITY_NAMES[span.state])
        for span in study.quality
        if span.state != GOOD and span.start < stop and span.stop > start
    ]
    measured = between(_measured(study), start, stop)
    marks = {
        name: (measured["time"] + measured[name] * study.rate / 1000)[np.isfinite(measured[name])].round(1).tolist()
        for name in MARKS
    }
    waves = marks | {"blocked": blocked_p_waves(study, start, stop).tolist()}
    return {"beats": _described(study, rows), "unusable": unusable, "waves": waves}


def usual_shape(study: Resolved, family: int) -> dict[str, Any]:
    found = shape(study, np.flatnonzero(study.beats.family == family))
    return {"microvolts": _microvolts(found.median_mv) if found else []}


def family_page(study: Resolved, family: int, order: str, first: int, count: int) -> dict[str, Any]:
    """`count` of the family's beats that have samples, from the `first` in that order."""
    members = np.flatnonzero(study.beats.family == family)
    kept = in_view(study, members)
    rows = _ordered(study, kept, order)
    first = first if first < len(rows) else max(len(rows) - count, 0)  # an edit may have made the family smaller
    page = rows[first : first + count]
    beats = [
        {**beat, "microvolts": _microvolts(wave)}
        for beat, wave in zip(_described(study, page), _waves(study, page), strict=True)
    ]
    return {"beats": beats, "first": first, "listed": len(rows), "kept": len(kept), "all": len(members)}


def _ordered(study: Resolved, rows: Rows, order: str) -> Rows:
    if order == "time" or not len(rows):
        return rows
    if order == "odd":
        rows = rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_COMPARED), dtype=int)]
        waves = _waves(study, rows)
        return rows[np.argsort(-np.abs(waves - np.median(waves, axis=0)).sum(axis=1), kind="stable")]
    if order == "label":
        codes = study.beats.code[rows]
        return rows[np.argsort(np.bincount(codes)[codes], kind="stable")]
    rr = study.beats.rr_samples[rows]
    return rows[np.lexsort((rr if order == "early" else -rr, rr == 0))]


def _waves(study: Resolved, rows: Rows) -> NDArray[np.float64]:
    """Each about its own baseline, on which any sample that was lost is drawn."""
    before, after = (ms * study.rate // 1000 for ms in (_BEFORE_MS, _AFTER_MS))
    waves = np.zeros((len(rows), before + after))
    for wave, time in zip(waves, study.beats.time[rows].tolist(), strict=True):
        levels = study.signal.millivolts(time - before, time + after)
        if (known := ~np.isnan(levels)).any():
            wave[known] = levels[known] - np.median(levels[known])
    return waves


def _microvolts(millivolts: NDArray[np.float64]) -> list[int]:
    return np.rint(millivolts * 1000).astype(int).tolist()


def _described(study: Resolved, rows: Rows) -> list[dict[str, Any]]:
    beats = study.beats
    columns = (
        column[rows].tolist() for column in (beats.time, beats.code, beats.rr_samples, beats.family, beats.edited)
    )
    return [
        {"time": time, "symbol": CODES[code], "rr": rr, "family": family, "edited": edited}
        for time, code, rr, family, edited in zip(*columns, strict=True)
    ]
