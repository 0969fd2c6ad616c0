"""The beat network's inputs: each beat beside the wearer's usual one, and its intervals beside its neighbours'."""

import numpy as np

from holter_tools.reading.conditioning import RATE, Floats, around

OFFSETS = np.arange(-44, 52)  # samples: from before the P wave to the end of most T waves
COMPLEX = slice(32, 57)  # of those
SHAPES, TIMINGS = 3, 8
FEWEST_USUAL = 3
_SHORTEST_S, _LONGEST_S = 0.12, 3.0


def cycles_at(signal: Floats, times: Floats) -> Floats:
    cycles = around(signal, times, OFFSETS)
    return cycles - cycles[:, 20:76].mean(axis=1, keepdims=True)


def usual_cycle(cycles: Floats) -> Floats:
    """Their median and their spread between the quartiles, or zeros if they are too few."""
    if len(cycles) < FEWEST_USUAL:
        return np.zeros((2, len(OFFSETS)), np.float32)
    low, median, high = np.sort(cycles, axis=0)[[len(cycles) // 4, len(cycles) // 2, -1 - len(cycles) // 4]]
    return np.stack([median, np.convolve(high - low, np.full(5, 0.2), "same")])


def shapes_of(cycles: Floats, usual: Floats) -> Floats:
    """An array of (beats, SHAPES, OFFSETS): each beat, the usual one and its spread, in units of the usual complex."""
    size = np.ptp(usual[0, COMPLEX]) or np.median(np.ptp(cycles[:, COMPLEX], axis=1))
    shapes = np.empty((len(cycles), SHAPES, len(OFFSETS)), np.float32)
    shapes[:, 0], shapes[:, 1:] = cycles, usual
    return shapes / np.float32(max(size, 0.02))


def timings_of(times: Floats) -> Floats:
    """An array of (beats, TIMINGS), all logarithms. It takes two beats or more."""
    intervals = np.log(np.clip(np.diff(times) / RATE, _SHORTEST_S, _LONGEST_S))
    near, far = _running_median(intervals, 4), _running_median(intervals, 16)
    padded = np.concatenate([near[:1], near[:1], intervals, near[-1:]])
    earlier, before, after = padded[:-2], padded[1:-1], padded[2:]
    near, far = np.append(near, near[-1]), np.append(far, far[-1])
    both = np.logaddexp(before, after) - np.log(2)  # it is the usual interval if the pause is compensatory
    contrasts = [before - near, after - near, before - far, before - earlier, after - before, both - near]
    return np.stack([2 * (before + 0.3), 2 * (far + 0.3), *np.tanh(2.5 * np.array(contrasts)) * 2], axis=1, dtype="f4")


def _running_median(values: Floats, reach: int) -> Floats:
    places = (np.arange(len(values))[:, None] + np.arange(-reach, reach + 1)) % (2 * len(values))
    return np.sort(np.concatenate([values, values[::-1]])[places], axis=1)[:, reach]
