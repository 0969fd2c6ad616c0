"""Measures PR, QRS and QT on clean conducted beats, from where the network sees each wave."""

import numpy as np

from holter_tools.reading.conditioning import RATE, Floats
from holter_tools.reading.outputs import Wave
from holter_tools.reading.tracks import Flags

ENDS = ("p_on", "qrs_on", "qrs_off", "t_off")
_MS = 1000 / RATE
_QRS_REACH, _T_REACH, _PR_REACH, _P_REACH = 20, 90, 52, 16  # samples
_SURE_P, _SURE_T = 0.7, 0.8  # probabilities at the wave's best
_WIDEST_DOUBT_MS = 60  # of a T wave's end
_PLAUSIBLE_MS = {"pr_ms": (60, 500), "qrs_ms": (45, 260), "qt_ms": (200, 720)}


def measured(waves: Floats, times: Floats, rr: Floats, has_p_waves: Flags) -> dict[str, Floats]:
    """The ends of the waves in ms from each time, and the intervals. What cannot be told is NaN."""
    middles = np.rint(times).astype(np.intp)

    def onwards(track: Floats, starts: np.ndarray, step: int, count: int) -> Floats:
        """The probability that the wave still goes on at each sample. Their sum is how far it is expected to go."""
        return np.minimum.accumulate(track.take(starts[:, None] + step * np.arange(count), mode="clip"), axis=1)

    complexes = onwards(waves[Wave.QRS], middles, -1, _QRS_REACH)
    qrs_on = np.where(complexes[:, 0] > 0.8, middles + 0.5 - complexes.sum(axis=1), np.nan)
    qrs_off = middles - 0.5 + onwards(waves[Wave.QRS], middles, 1, _QRS_REACH).sum(axis=1)

    recovery = onwards(waves[Wave.QRS] + waves[Wave.T], middles, 1, _T_REACH)
    fading = ((recovery > 0.25) & (recovery < 0.75)).sum(axis=1) * _MS
    is_plain = (recovery[:, _QRS_REACH] > _SURE_T) & (fading < _WIDEST_DOUBT_MS) & (recovery[:, -1] < 0.25)
    t_off = np.where(is_plain, middles - 0.5 + (recovery > 0.5).sum(axis=1) / 2 + recovery.sum(axis=1) / 2, np.nan)

    before = waves[Wave.P].take(middles[:, None] - np.arange(_PR_REACH), mode="clip")
    before *= np.arange(_PR_REACH) < rr[:, None] - _QRS_REACH
    tops = middles - before.argmax(axis=1)
    atria = onwards(waves[Wave.P], tops, -1, _P_REACH + 8)
    is_seen = has_p_waves & (atria[:, 0] > _SURE_P)
    p_on = np.where(is_seen, tops + 0.5 - atria.sum(axis=1) / np.maximum(atria[:, 0], _SURE_P), np.nan)

    table = {name: (end - times) * _MS for name, end in zip(ENDS, (p_on, qrs_on, qrs_off, t_off), strict=True)}
    for name, start, stop in (("pr_ms", p_on, qrs_on), ("qrs_ms", qrs_on, qrs_off), ("qt_ms", qrs_on, t_off)):
        length_ms, (least, most) = (stop - start) * _MS, _PLAUSIBLE_MS[name]
        table[name] = np.where((length_ms > least) & (length_ms < most), length_ms, np.nan)
    table["qtc_ms"] = table["qt_ms"] / np.cbrt(rr / RATE)  # Fridericia, 1920
    return {name: column.astype(np.float32) for name, column in table.items()}
