"""Resamples rows on their stamps, where those are the truth."""

from collections.abc import Iterable, Iterator

import numpy as np

from holter_tools.recordings.gaps import gap
from holter_tools.recordings.streams import Signal, moving_mean, overlapping
from holter_tools.recordings.timing.placing import Cadence
from holter_tools.recordings.timing.rows import STAMP, VALUE

_PIECE = 1 << 16
_BRIDGED_S = 0.02  # beyond the period; a longer step is a gap
_SMOOTHED_ROWS = 24


def on_stamps(
    rows: Iterable[np.ndarray], cadence: Cadence, exact: bool, period: float, rate: float, length: int
) -> Iterator[Signal]:
    """`length` samples from the first stamp on, `period` apart in the stamps' unit."""
    origin, done = None, 0
    for window, own in overlapping(rows, 2 * cadence.window):
        origin = window[0, STAMP] if origin is None else origin
        places, values = (window[:, STAMP] - origin) / period, window[:, VALUE]
        if not exact:
            places = smoothed(places, cadence)
            catching_up = np.diff(places, prepend=-np.inf) < 0.5
            values = np.where(catching_up, np.nan, values)
        places = np.maximum.accumulate(places)
        stop = min(int(np.ceil(places[own.stop])), length) if own.stop < len(places) else length
        rising = np.diff(places, prepend=-np.inf) > 0
        places, values = places[rising], values[rising]
        if len(places) < 2:
            continue
        longest = max(1 + _BRIDGED_S * rate, 2.5 * float(np.median(np.diff(places))))
        for start in range(done, stop, _PIECE):
            end = min(start + _PIECE, stop)
            if np.ptp(np.searchsorted(places, (start - longest, end + longest))):
                yield _interpolated(places, values, np.arange(start, end), longest)
            else:
                yield from gap(end - start)
        done = max(done, stop)
    yield from gap(length - done)


def smoothed(places: Signal, cadence: Cadence) -> Signal:
    """Stamps, in periods, without their jitter and batches. A gap is not smoothed over."""
    stride = cadence.stride / cadence.period
    size = max(round(2 * stride), _SMOOTHED_ROWS)
    rows = np.arange(len(places))
    gaps = np.flatnonzero(np.diff(places) > max(4 * stride, _SMOOTHED_ROWS)) + 1
    return rows + np.concatenate([moving_mean(moving_mean(lag, size), size) for lag in np.split(places - rows, gaps)])


def _interpolated(places: Signal, values: Signal, wanted: np.ndarray, longest: float) -> Signal:
    """By cubic Hermite curves, since straight lines would blunt the R waves of a slow logger."""
    before = np.clip(np.searchsorted(places, wanted, "right") - 1, 0, len(places) - 2)
    width = places[before + 1] - places[before]
    share = np.clip((wanted - places[before]) / width, 0, 1)
    nearest = before + (share > 0.5)
    present = np.isfinite(values)
    in_gap = (width > longest) & (np.abs(wanted - places[nearest]) > 0.5)
    if in_gap.all() or not present.any():
        return np.where(in_gap, np.nan, values[nearest])
    filled = np.interp(places, places[present], values[present])
    slopes = np.gradient(filled, places)
    rise = filled[before + 1] - filled[before]
    bend = (1 - share) * (slopes[before] * width - rise) - share * (slopes[before + 1] * width - rise)
    curve = filled[before] + share * rise + share * (1 - share) * bend
    return np.where(in_gap, np.nan, np.where(present[nearest] & (width <= longest), curve, values[nearest]))
