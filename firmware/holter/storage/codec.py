"""Lossless compression of samples, in blocks that can each be decoded alone.

Each level is predicted from the six steps before it, and what the prediction missed is Rice coded. There are two sets
of weights, since the flat parts of an ECG are mostly noise and the QRS complex is mostly momentum. Both start each
block from fixed values and then learn, which is what takes out mains hum. The board only encodes; the host's decoder
runs `predict` the other way.
"""

import struct

from holter.compat import Ints, const, micropython, ptr8, ptr16, ptr32, words
from holter.storage import records

BLOCK_SECONDS = const(2)
LONGEST_BLOCK = const(720)  # samples; the bound on the weights below depends on it

# Least-absolute-error fits to the first lead of MIT-BIH DS1, times 4096: six for flat signal, then six for steep.
_WEIGHTS = (1792, 216, -728, -160, 360, 80, 6816, -3480, -96, 432, 8, -144)
_BIAS = const(1 << 21)  # keeps a weight positive: within a block none moves by more than 720 * 6 * 255
_STEEP = const(24)  # twice the last step plus the one before, in counts
_LONGEST_STEP = const(255)

FIRST_MEAN = const(64)  # the running mean of the residuals is kept times 16
MEAN_PER_BIT = const(24)
ESCAPE = const(12)  # this many zeros announce 15 plain bits: for a large residual, or a change of flags


@micropython.viper
def predict(samples: ptr16, count: int, weights: ptr32, restore: int) -> int:
    """Replaces each level by its residual (0, -1, 1, -2 ... as 0, 1, 2, 3 ...) or restores it. Flags are untouched."""
    last = 2048
    d1 = d2 = d3 = d4 = d5 = d6 = 0
    for index in range(count):
        slope = (d1 if d1 > 0 else 0 - d1) * 2 + (d2 if d2 > 0 else 0 - d2)
        at = 6 if slope > _STEEP else 0
        total = (weights[at] - _BIAS) * d1 + (weights[at + 1] - _BIAS) * d2 + (weights[at + 2] - _BIAS) * d3
        total += (weights[at + 3] - _BIAS) * d4 + (weights[at + 4] - _BIAS) * d5 + (weights[at + 5] - _BIAS) * d6
        expected = last + ((total + 2048) >> 12)
        sample = samples[index]
        level = sample & 0xFFF
        if restore:
            error = (level >> 1) ^ (0 - (level & 1))
            level = (expected + error) & 0xFFF
            samples[index] = sample & 0x7000 | level
        else:
            error = ((level - expected + 2048) & 0xFFF) - 2048
            samples[index] = sample & 0x7000 | (error << 1) ^ (error >> 12)
        if error:
            gain = 1 if at else 6
            if error < 0:
                gain = 0 - gain
            weights[at] += gain * d1
            weights[at + 1] += gain * d2
            weights[at + 2] += gain * d3
            weights[at + 3] += gain * d4
            weights[at + 4] += gain * d5
            weights[at + 5] += gain * d6
        d6 = d5
        d5 = d4
        d4 = d3
        d3 = d2
        d2 = d1
        d1 = level - last if index else 0
        if d1 > _LONGEST_STEP:
            d1 = _LONGEST_STEP
        elif d1 < 0 - _LONGEST_STEP:
            d1 = 0 - _LONGEST_STEP
        last = level
    return count


@micropython.viper
def _rice_code(residuals: ptr16, count: int, out: ptr8) -> int:
    """Sets bits in `out`, which must be zeroed, lowest bit first. Returns the number of bytes used."""
    position = 0
    flags = 0
    mean = FIRST_MEAN
    for index in range(count):
        sample = residuals[index]
        code = residual = sample & 0xFFF
        width = 0
        while MEAN_PER_BIT << width < mean:
            width += 1
        zeros = residual >> width
        if zeros >= ESCAPE or sample >> 12 != flags:
            flags = sample >> 12
            zeros = ESCAPE
            width = 15
            code = sample
        position += zeros
        code = ((code & (1 << width) - 1) << 1 | 1) << (position & 7)
        at = position >> 3
        out[at] |= code & 0xFF
        out[at + 1] = code >> 8 & 0xFF
        out[at + 2] = code >> 16
        position += width + 1
        mean += (residual * 16 - mean) >> 3
    return (position + 7) >> 3


@micropython.viper
def _copy(source: ptr16, count: int, target: ptr16, start: int) -> int:
    for index in range(count):
        target[start + index] = source[index]
    return start + count


def first_weights() -> Ints:
    weights = words(12)
    for index in range(12):
        weights[index] = _WEIGHTS[index] + _BIAS
    return weights


def encode(samples: Ints, count: int, time: int) -> bytes:
    """Makes a SAMPLES record of the first `count` samples, and overwrites them in doing so."""
    predict(samples, count, first_weights(), 0)
    out = bytearray(count * 7 // 2 + 3)  # no sample takes more than 28 bits
    size = _rice_code(samples, count, out)
    return records.pack(records.SAMPLES, time, struct.pack("<H", count), bytes(memoryview(out)[:size]))


class Blocks:
    """Gathers frames into blocks."""

    def __init__(self, buffer: Ints, time: int) -> None:
        self.time = time  # of the first sample that is in no block yet
        self._buffer = buffer
        self._count = 0

    def add(self, frame: Ints) -> bytes | None:
        self._count = _copy(frame, len(frame), self._buffer, self._count)
        return self.close() if self._count + len(frame) > len(self._buffer) else None

    def close(self) -> bytes | None:
        """Gives what there is as a block, however short."""
        count, self._count = self._count, 0
        self.time += count
        return encode(self._buffer, count, self.time - count) if count else None
