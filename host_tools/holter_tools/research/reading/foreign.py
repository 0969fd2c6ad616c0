"""Signals that users take for an ECG, or that end up in its column."""

import numpy as np
from numpy.random import Generator
from scipy.signal import butter, sosfilt, sosfiltfilt

from holter_tools.reading.conditioning import RATE, Floats, conditioned
from holter_tools.recordings.streams import moving_mean

_SAMPLES = 32 * RATE


def foreign_signal(random: Generator) -> Floats:
    return conditioned(_square_wave(random) if random.random() < 0.1 else _pulse_wave(random), RATE)


def _pulse_wave(random: Generator) -> Floats:
    """What a light sensor on a finger gives: a quick rise, a slow fall, and a notch or a second wave upon it."""
    rr_s, unevenness = 60 / random.uniform(42, 135), random.choice([0.01, 0.04, 0.04, 0.18])
    beats = np.cumsum(rr_s * RATE * random.lognormal(0, unevenness, 100)).astype(int)
    beats = beats[beats < _SAMPLES]
    strokes = np.zeros(_SAMPLES)
    strokes[beats] = random.normal(1, 0.07, len(beats))
    seconds, width_s = np.arange(2 * RATE) / RATE - 0.4, random.uniform(0.05, 0.1) * rr_s**0.4
    pulse = np.exp(-0.5 * (seconds / width_s) ** 2)
    for lag_s in random.uniform(0.1, 0.28) * np.arange(1, 3):
        pulse += random.uniform(0, 0.6) * np.exp(-0.5 * ((seconds - lag_s) / random.uniform(0.06, 0.17)) ** 2)
    wave = np.convolve(strokes, pulse, "same")
    if random.random() < 0.5:  # many a sensor has a steep filter, which makes each pulse ring
        band = butter(
            random.integers(1, 4), [random.uniform(0.4, 2), random.uniform(5, 12)], "band", fs=RATE, output="sos"
        )
        wave = (sosfilt if random.random() < 0.7 else sosfiltfilt)(band, wave)
    return wave


def _square_wave(random: Generator) -> Floats:
    """A calibration signal, or a marker channel."""
    turns = np.arange(_SAMPLES) / RATE * random.uniform(0.4, 3)
    return moving_mean(1.0 * (turns % 1 < random.uniform(0.2, 0.5)), random.choice([1, 3]))
