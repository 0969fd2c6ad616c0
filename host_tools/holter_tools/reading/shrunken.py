"""Finds beats that have only gone small, as when an electrode loses contact. They would pass for a pause, or block."""

import numpy as np

from holter_tools.reading.conditioning import RATE, Floats, around
from holter_tools.reading.tracks import Spells, peaks

_OFFSETS, _P_WAVE_ENDS = np.arange(-40, 45), -9  # samples: a beat with its P and T waves
_SLOPE = (1, 1, 0, -1, -1)
_USUAL_BEATS, _FEWEST_USUAL = 8, 3
_LONG = 1.6  # against the usual interval
_CLEAR = round(0.45 * RATE)  # samples that are left beside a beat
_JUDGED = 8 * RATE  # of a longer silence
_ALIKE, _BETTER_THAN_P, _SIZES = 0.89, 1.07, (0.04, 0.7)


def shrunken_beats(signal: Floats, beats: Floats, suspects: Floats) -> Spells:
    """The insides of the intervals in which they go on, of those intervals that hold one of the `suspects` times."""
    rows = np.unique(np.searchsorted(beats, suspects))
    slopes, ends = np.convolve(signal, _SLOPE, "same"), np.append(beats, len(signal) - 1)
    return [
        (beats[row - 1] + _CLEAR, ends[row] - _CLEAR, "")
        for row in rows[rows > _FEWEST_USUAL].tolist()
        if _go_on(slopes, beats[max(row - 1 - _USUAL_BEATS, 0) : row - 1], beats[row - 1], ends[row])
    ]


def _go_on(slopes: Floats, usual: Floats, start: float, stop: float) -> bool:
    """Whether the likeliest humps, averaged, have the shape of the whole usual beat, and not just of its P wave."""
    stop = min(stop, start + _JUDGED)
    intervals = (stop - start) / np.median(np.diff(usual))
    inside = np.arange(round(start) + _CLEAR, round(stop) - _CLEAR)
    if intervals < _LONG or len(inside) < RATE // 8:
        return False
    beat = np.median(around(slopes, usual, _OFFSETS), axis=0)
    (average, as_beat), (_, as_p_wave) = (
        _best_matches(slopes, inside, pattern, round(intervals) - 1)
        for pattern in (beat, beat * (_OFFSETS < _P_WAVE_ENDS))
    )
    is_alike = as_beat > max(_ALIKE * float(np.linalg.norm(average)), _BETTER_THAN_P * as_p_wave)
    return is_alike and bool(_SIZES[0] < as_beat / np.linalg.norm(beat) < _SIZES[1])


def _best_matches(slopes: Floats, inside: np.ndarray, pattern: Floats, count: int) -> tuple[Floats, float]:
    """The median of so many, and how much of it lies along the pattern."""
    unit = pattern / (np.linalg.norm(pattern) + 1e-12)
    matches = slopes.take(inside[:, None] + _OFFSETS, mode="clip") @ unit
    middles, tops = peaks(np.maximum(matches, 0), 1e-9, RATE // 4)
    if not len(tops):
        return np.zeros(len(pattern)), 0
    average = np.median(around(slopes, inside[0] + middles[np.argsort(matches[tops])[-count:]], _OFFSETS), axis=0)
    return average, float(average @ unit)
