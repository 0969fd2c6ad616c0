"""Times beats to a fraction of a sample, by sliding each along the median of its neighbours.

A beat that is timed to the nearest sample at 360 Hz adds 2 ms to RMSSD, in quadrature, and a detector's own jitter adds
more. That matters in exercise and in old age, where RMSSD itself is a few milliseconds.
"""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from holter_tools.measures.series import Floats

_PART_S = 120  # that share a template, since posture changes the shape
_HALF_WIDTH_MS, _REACH_MS = 60, 20
_FEWEST_BEATS = 5
_LEAST_CORRELATION = 0.8


def offsets(
    time: NDArray[np.int64], is_usual: NDArray[np.bool_], millivolts: Callable[[int, int], Floats], rate: int
) -> Floats:
    """How many samples after its `time` each beat lies. It is 0 for one with no signal, or of another shape."""
    half, reach = _HALF_WIDTH_MS * rate // 1000, _REACH_MS * rate // 1000
    margin = half + reach
    found = np.zeros(len(time))
    for rows in np.split(np.arange(len(time)), np.flatnonzero(np.diff(time // (_PART_S * rate))) + 1):
        if is_usual[rows].sum() < _FEWEST_BEATS:
            continue
        first, last = int(time[rows[0]]), int(time[rows[-1]])
        waves = sliding_window_view(millivolts(first - margin, last + margin + 1), 2 * margin + 1)[time[rows] - first]
        is_kept = np.isfinite(waves).all(axis=1)
        rows, waves = rows[is_kept], waves[is_kept]
        if is_usual[rows].sum() >= _FEWEST_BEATS:
            found[rows] = _lags(waves, np.median(_levelled(waves[is_usual[rows], reach:-reach]), axis=0))
    return found


def _lags(waves: Floats, template: Floats) -> Floats:
    """The top of a parabola through the best match and its two neighbours. On average no beat is moved."""
    shifted = sliding_window_view(waves, len(template), axis=1)
    matches = shifted @ _levelled(template * np.hanning(len(template)))
    each, best = np.arange(len(waves)), matches[:, 1:-1].argmax(axis=1) + 1
    before, top, after = (matches[each, best + step] for step in (-1, 0, 1))
    aligned = _levelled(shifted[each, best])
    is_alike = aligned @ template > _LEAST_CORRELATION * np.linalg.norm(aligned, axis=1) * np.linalg.norm(template)
    is_alike &= (top > before) & (top >= after)
    lags = np.zeros(len(waves))
    if is_alike.any():
        peaks = best[is_alike] + (after - before)[is_alike] / (2 * (2 * top - before - after)[is_alike])
        lags[is_alike] = peaks - peaks.mean()
    return lags


def _levelled(waves: Floats) -> Floats:
    """Without their level and slope. scipy.signal, which has this, takes as long to load as a file to analyse."""
    ramp = np.linspace(-1, 1, waves.shape[-1])
    return waves - waves.mean(axis=-1, keepdims=True) - np.multiply.outer(waves @ ramp, ramp) / (ramp @ ramp)
