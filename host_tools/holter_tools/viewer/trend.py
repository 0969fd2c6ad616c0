"""Fits the study's trends to the width of a chart."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GOOD
from holter.summary.records import UNKNOWN
from holter.summary.trends import EPOCH_S, SPANS
from holter_tools.study import Counted, Resolved
from holter_tools.study.spans import within
from holter_tools.study.trends import recorded_trend

_PROBES = 8  # moments of each point at which the signal's quality is looked up


def trend(study: Resolved, counted: Counted | None, start: int, stop: int, points: int) -> dict[str, Any]:
    """About `points` values of each kind, with 0 for a rate that is not known.

    Until there is a count, the recorder's own five-minute points are given.
    """
    steps = [epochs * EPOCH_S * study.rate for _, epochs, *_ in SPANS]
    if counted:
        index = int(stop - start >= points * steps[1])  # the 15 s points are those of the slowest and fastest rates
        source, step = counted.trends[index], steps[index]
    else:
        source, step = recorded_trend(study, study.trend_hours), steps[-1]
    first, last = max(start // step, 0), max(-(-min(stop, study.length) // step), 0)
    rows = source[first:last]
    merged = max(-(-len(rows) // points), 1)
    rows = np.pad(rows, ((0, -len(rows) % merged), (0, 0)), constant_values=UNKNOWN)
    bpm, pvcs, svpbs = (np.ma.masked_equal(rows[:, column].reshape(-1, merged), UNKNOWN) for column in range(3))
    probes = first * step + (np.arange(len(bpm) * _PROBES) + 0.5) * merged * step / _PROBES
    is_unusable = within(probes.astype(np.int64), [span[:2] for span in study.quality if span.state != GOOD])
    return {
        "start": first * step,
        "step": merged * step,
        "mean": _listed(bpm.mean(axis=1), 0),
        "low": _listed(bpm.min(axis=1), 0),
        "high": _listed(bpm.max(axis=1), 0),
        "V": _listed(pvcs.mean(axis=1), 2),
        "S": _listed(svpbs.mean(axis=1), 2),
        "unusable": is_unusable.reshape(-1, _PROBES).mean(axis=1).tolist(),
    }


def _listed(values: NDArray[Any], decimals: int) -> list[float]:
    return np.ma.filled(values, 0).astype(float).round(decimals).tolist()
