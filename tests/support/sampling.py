"""A known signal for the samplers, and how far their samples lie from it."""

import math

import numpy as np

from holter.samples import GAP, LEVEL_MASK, ZERO

_HZ = 5
_LEVELS = 100  # at the electrodes; the AD8232 makes 550 mV of it


def sine_uv(now_us):
    return round(1_650_000 + 550_000 * math.sin(2 * math.pi * _HZ * now_us / 1e6))


def collect(sampler, clock, until_s):
    samples = []
    while True:
        while (frame := sampler.read()) is not None:
            samples += frame
        if clock.now_s >= until_s:
            return np.array(samples, int)
        clock.sleep_ms(min(max(sampler.wait_ms(), 1), math.ceil((until_s - clock.now_s) * 1000)))


def levels_of(samples):
    return (samples & LEVEL_MASK) - ZERO


def worst_error(samples, rate, start_s=0.0):
    """In levels, over the samples that were not lost."""
    expected = _LEVELS * np.sin(2 * np.pi * _HZ * (start_s + np.arange(len(samples)) / rate))
    return np.abs(levels_of(samples) - expected)[samples & GAP == 0].max(initial=0)
