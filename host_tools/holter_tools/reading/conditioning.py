"""Brings one lead to the form in which the networks see it, in training and in use alike."""

import numpy as np
from numpy.typing import NDArray

from holter_tools.recordings.streams import moving_mean, resampled

Floats = NDArray[np.floating]

RATE = 128
SIZE_STEP = 2 * RATE  # samples, among which there is nearly always a complex
_BASELINE = 155  # samples of a moving mean. Taken twice, it is a high-pass filter at 0.5 Hz with no delay.
_LEAST_SHARE = 0.5  # of the wearer's usual size


def conditioned(millivolts: Floats, rate: float) -> Floats:
    """At RATE and without its baseline. A sample that is not finite becomes 0."""
    signal = np.concatenate([np.empty(0), *resampled([np.asarray(millivolts, float)], rate, RATE)])
    present = np.isfinite(signal)
    if not present.any():
        return np.zeros(len(signal), np.float32)
    if not present.all():
        signal = np.interp(np.arange(len(signal)), np.flatnonzero(present), signal[present])
    return ((signal - moving_mean(moving_mean(signal, _BASELINE), _BASELINE)) * present).astype(np.float32)


def upright(signal: Floats) -> Floats:
    """The networks know either polarity, but not to the last beat. Swapped electrodes should change no label."""
    starts = np.arange(0, len(signal), SIZE_STEP)
    leaning = np.maximum.reduceat(signal, starts) + np.minimum.reduceat(signal, starts)
    return -signal if np.median(leaning) < 0 else signal


def sizes(signal: Floats) -> Floats:
    """From peak to peak in each SIZE_STEP, along the last axis."""
    starts = np.arange(0, max(signal.shape[-1] - SIZE_STEP // 2, 1), SIZE_STEP)
    return np.maximum.reduceat(signal, starts, axis=-1) - np.minimum.reduceat(signal, starts, axis=-1)


def typical(sizes: Floats) -> Floats:
    """A little over the median, along the last axis."""
    return np.sort(sizes, axis=-1)[..., sizes.shape[-1] * 3 // 5]


def scale_of(windows: Floats, usual_mv: Floats | float) -> Floats:
    """What to divide each window by.

    It follows the window, since electrodes move. But it stays near the wearer's usual size, or P waves that are left
    alone in a standstill would be blown up into complexes.
    """
    return np.maximum(typical(sizes(windows)), _LEAST_SHARE * usual_mv)


def around(signal: Floats, times: Floats, offsets: np.ndarray) -> Floats:
    """The signal at each offset from each time, by cubic interpolation: an array of (..., times, offsets)."""
    places = np.clip(times[:, None] + offsets, 1, signal.shape[-1] - 3)
    whole = places.astype(np.intp)
    part = (places - whole).astype(np.float32)
    a, b, c, d = (signal.take(whole + step, axis=-1, mode="clip") for step in (-1, 0, 1, 2))
    return b + 0.5 * part * (c - a + part * (2 * a - 5 * b + 4 * c - d + part * (3 * (b - c) + d - a)))


def heights(signal: Floats, times: Floats) -> Floats:
    """Of the wave at each time, from peak to peak."""
    return np.ptp(around(signal, times, np.arange(-10, 11)), axis=1)


def centred(leads: Floats, times: Floats) -> Floats:
    """Moves each time to the middle of its complex's slopes, to a fraction of a sample. It takes any leads."""
    leads = np.atleast_2d(leads)
    offsets = np.arange(-12, 13)
    for _ in range(2):
        whole = np.rint(times).astype(np.intp)
        pieces = leads.take(whole[:, None] + np.arange(-13, 14), axis=-1, mode="clip").astype(np.float32)
        nearness = np.maximum(1 - ((offsets + (whole - times)[:, None]) / 12) ** 4, 0)
        weights = ((pieces[..., 2:] - pieces[..., :-2]) ** 2).sum(axis=0) * nearness + 1e-12
        times = whole + weights @ offsets / weights.sum(axis=1)
    return times
