"""The power spectrum of NN intervals, by Welch's method over the segments that have enough of them."""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from holter_tools.measures.series import STANDARD_S, Floats, Series, Stretch

RESAMPLING_HZ = 4
LEAST_USABLE = 0.8  # of a segment
_POINTS = 4096  # of the transform, so that a band's edge falls within 0.001 Hz of where it should
_BATCH = 128  # segments
_ROUNDING_MS2 = 1e-9
_LONGEST_CURVED_S = 4  # across a longer hole a spline swings far out, so a straight line is drawn


class Band(NamedTuple):
    low_hz: float
    high_hz: float
    shortest_s: int  # that it can be measured in


BANDS = {"vlf": Band(0.0033, 0.04, STANDARD_S), "lf": Band(0.04, 0.15, 120), "hf": Band(0.15, 0.4, 60)}


class Spectrum(NamedTuple):
    hz: Floats
    ms2_per_hz: Floats
    segment_s: float

    def powers(self) -> dict[str, float]:
        """Of the bands that its segments are long enough for."""
        found = {
            f"{name}_ms2": float(self.ms2_per_hz[(low_hz <= self.hz) & (self.hz < high_hz)].sum() * self.hz[1])
            for name, (low_hz, high_hz, shortest_s) in BANDS.items()
            if self.segment_s >= shortest_s
        }
        if (low := found.get("lf_ms2")) and (high := found["hf_ms2"]) > _ROUNDING_MS2:
            found |= {"lf_hf": low / high, "lf_nu": 100 * low / (low + high), "hf_nu": 100 * high / (low + high)}
        return found


def spectrum(series: Series, stretch: Stretch) -> Spectrum | None:
    """None if no segment will do. Segments last five minutes, or else as long as the longest span."""
    length_s = min(round(max((stop - start for start, stop in stretch), default=0), 3), STANDARD_S)
    if length_s < BANDS["hf"].shortest_s:
        return None
    starts_s = np.array(list(_starts(stretch, length_s)))
    firsts, stops = np.searchsorted(series.nn_time_s, [starts_s, starts_s + length_s])
    filled_ms = np.append(0, np.cumsum(series.nn_ms))
    starts_s = starts_s[filled_ms[stops] - filled_ms[firsts] >= LEAST_USABLE * 1000 * length_s]
    if not len(starts_s):
        return None
    from scipy.signal import periodogram  # slow to load, and a plain analysis has no spectrum

    curve, grid_s = _curve(series), np.arange(round(length_s * RESAMPLING_HZ)) / RESAMPLING_HZ
    total = np.zeros(_POINTS // 2 + 1)
    for batch_s in np.split(starts_s, range(_BATCH, len(starts_s), _BATCH)):
        hz, densities = periodogram(curve(batch_s[:, None] + grid_s), RESAMPLING_HZ, "hann", _POINTS, "linear")
        total += densities.sum(axis=0)
    return Spectrum(hz, total / len(starts_s), length_s)


def _starts(stretch: Stretch, length_s: float) -> Iterator[float]:
    """Each span is covered from end to end, by segments that overlap by half or more."""
    for start, stop in stretch:
        if (spare_s := round(stop - start - length_s, 2)) >= 0:
            yield from np.linspace(start, start + spare_s, math.ceil(2 * spare_s / length_s) + 1)


def _curve(series: Series) -> Callable[[Floats], Floats]:
    """The NN interval at any moment. It is level before the first and after the last."""
    from scipy.interpolate import CubicSpline

    time_s, nn_ms = series.nn_time_s, series.nn_ms
    spline = CubicSpline(time_s, nn_ms)
    holes = np.flatnonzero(np.diff(time_s) > _LONGEST_CURVED_S)
    spline.c[:2, holes] = 0
    spline.c[2, holes] = np.diff(nn_ms)[holes] / np.diff(time_s)[holes]
    return lambda moments_s: spline(moments_s.clip(time_s[0], time_s[-1]))
