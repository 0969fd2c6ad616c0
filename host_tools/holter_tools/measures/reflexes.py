"""How the sinus node answers, averaged over the moments that provoke it."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holter_tools.measures.series import Series

LARGEST_ANCHOR_STEP = 0.05
_FEWEST_ANCHORS = 20

_BEFORE, _AFTER = 5, 15  # NN intervals on each side of a PVC's two
_SLOPE_OVER = 5
_MARGIN = 0.2  # of the mean interval before: a PVC is early by this, its pause long by this, and the others within it
_SINUS_MS, _LARGEST_STEP_MS = (300, 2000), 200
FEWEST_PVCS = 5


def capacities(series: Series) -> dict[str, float]:
    """Phase-rectified signal averaging (Bauer et al., 2006). An anchor differs from the last by up to 5 %."""
    runs = series.runs(4)
    change = np.round(runs[:, 2] / runs[:, 1] - 1, 9)
    contrast = runs @ np.array([-1, -1, 1, 1]) / 4
    found = {}
    for name, sign in (("deceleration_capacity_ms", 1), ("acceleration_capacity_ms", -1)):
        is_anchor = (sign * change > 0) & (sign * change <= LARGEST_ANCHOR_STEP)
        if is_anchor.sum() >= _FEWEST_ANCHORS:
            found[name] = contrast[is_anchor].mean()
    return found


def turbulence(series: Series) -> dict[str, float]:
    """Heart rate turbulence (Schmidt et al., 1999), with the PVCs chosen by the standard of Bauer et al. (2008)."""
    pvcs = np.flatnonzero(series.is_ventricular[: -_AFTER - 1])
    rows = pvcs[pvcs >= _BEFORE, None] + np.arange(-_BEFORE, _AFTER + 2)
    rows = rows[np.delete(series.is_normal[rows], (_BEFORE, _BEFORE + 1), axis=1).all(axis=1)]
    before, (coupling, pause), after = np.split(series.rr_ms[rows].T, (_BEFORE, _BEFORE + 2))
    usual, sinus = before.mean(axis=0), np.vstack([before, after])
    steps = np.vstack([np.diff(before, axis=0), np.diff(after, axis=0)])
    is_fit = (coupling <= (1 - _MARGIN) * usual) & (pause >= (1 + _MARGIN) * usual)
    is_fit &= ((_SINUS_MS[0] <= sinus) & (sinus <= _SINUS_MS[1]) & (abs(sinus / usual - 1) <= _MARGIN)).all(axis=0)
    is_fit &= (abs(steps) <= _LARGEST_STEP_MS).all(axis=0)
    found: dict[str, float] = {"turbulence_pvcs": int(is_fit.sum())}
    if is_fit.sum() >= FEWEST_PVCS:
        onsets = after[:2, is_fit].sum(axis=0) / before[-2:, is_fit].sum(axis=0) - 1
        fives = sliding_window_view(after[:, is_fit].mean(axis=1), _SLOPE_OVER)
        found["turbulence_onset_percent"] = 100 * onsets.mean()
        found["turbulence_slope_ms"] = np.polyfit(np.arange(_SLOPE_OVER), fives.T, 1)[0].max()
    return found
