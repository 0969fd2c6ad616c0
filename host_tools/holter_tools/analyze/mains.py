"""Tells 50 Hz mains from 60 Hz."""

from itertools import islice

import numpy as np

from holter_tools.recordings import Recording
from holter_tools.recordings.streams import regrouped

_RATE = 360
_WINDOW_S, _WINDOWS = 2, 300
_PROMINENCE = 2  # times the power beside it. Anything weaker does no harm, whichever filter is used.


def find_mains_hz(recording: Recording, default: int = 60) -> int:
    """The frequency that hums more in the first ten minutes of signal."""
    size = _WINDOW_S * _RATE
    pieces = regrouped(recording.abridged().millivolts(_RATE), size)
    whole = (piece for piece in pieces if np.isfinite(piece).sum() == size)
    windows = np.array(list(islice(whole, _WINDOWS))).reshape(-1, size)
    power = (np.abs(np.fft.rfft(windows * np.hanning(size))) ** 2).sum(axis=0)
    frequency = np.fft.rfftfreq(size, 1 / _RATE)
    hum = {default: 0.0}
    for mains_hz in (50, 60):
        distance = np.abs(frequency - mains_hz)
        peak, beside = power[distance <= 0.5].mean(), power[(distance >= 2) & (distance <= 4)].mean()
        if mains_hz < recording.rate / 2 and peak > _PROMINENCE * beside:
            hum[mains_hz] = peak - beside
    return max(hum, key=hum.__getitem__)
