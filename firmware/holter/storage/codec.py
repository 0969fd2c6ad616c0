"""Lossless compression of samples, in blocks that can each be decoded alone.

Each level is predicted from the six steps before it, and what the prediction missed is Rice coded. There are two sets
of weights, since the flat parts of an ECG are mostly noise and the QRS complex is mostly momentum. Both start each
block from fixed values and then learn, which is what takes out mains hum. The board only encodes; the host's decoder
runs `predict` the other way.
"""

import struct

from holter.compat import Ints, const, micropython, ptr8, ptr16
from holter.storage import records

BLOCK_SECONDS = const(2)
LONGEST_BLOCK = const(720)  # samples

_STEEP = const(24)  # twice the last step plus the one before, in counts
_LONGEST_STEP = const(255)  # with LONGEST_BLOCK, it bounds the weights so that no sum passes 31 bits
_FLAT_GAIN = const(6)
_STEEP_GAIN = const(1)
_SLACK_BYTES = const(4)

FIRST_MEAN = const(64)  # the running mean of the residuals is kept times 16
MEAN_PER_BIT = const(24)
ESCAPE = const(12)  # this many zeros announce 15 plain bits: for a large residual, or a change of flags


@micropython.viper
def predict(samples: ptr16, count: int, restore: int) -> int:
    """Replaces each level by its residual (0, -1, 1, -2 ... as 0, 1, 2, 3 ...) or restores it. Flags are untouched.

    The weights are local variables, at half the cycles of an array. They begin as least-absolute-error fits to the
    first lead of MIT-BIH DS1, times 4096. The set in use is `w` and the other is `v`.
    """
    w1 = 1792
    w2 = 216
    w3 = -728
    w4 = -160
    w5 = 360
    w6 = 80
    v1 = 6816
    v2 = -3480
    v3 = -96
    v4 = 432
    v5 = 8
    v6 = -144
    gain = _FLAT_GAIN
    last = 2048
    d1 = d2 = d3 = d4 = d5 = d6 = 0
    for index in range(count):
        slope = (d1 if d1 > 0 else 0 - d1) * 2 + (d2 if d2 > 0 else 0 - d2)
        wanted = _STEEP_GAIN if slope > _STEEP else _FLAT_GAIN
        if gain != wanted:
            gain = wanted
            other = v1
            v1 = w1
            w1 = other
            other = v2
            v2 = w2
            w2 = other
            other = v3
            v3 = w3
            w3 = other
            other = v4
            v4 = w4
            w4 = other
            other = v5
            v5 = w5
            w5 = other
            other = v6
            v6 = w6
            w6 = other
        expected = last + ((w1 * d1 + w2 * d2 + w3 * d3 + w4 * d4 + w5 * d5 + w6 * d6 + 2048) >> 12)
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
            step = gain if error > 0 else 0 - gain
            w1 += step * d1
            w2 += step * d2
            w3 += step * d3
            w4 += step * d4
            w5 += step * d5
            w6 += step * d6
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
def _rice_code(residuals: ptr16, count: int, out: ptr8, last_byte: int) -> int:
    """Sets bits in `out`, which must be zeroed, lowest bit first. Returns the bytes used, or 0 if they are too few."""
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
        if at > last_byte:
            return 0
        out[at] |= code & 0xFF
        out[at + 1] = code >> 8 & 0xFF
        out[at + 2] = code >> 16
        position += width + 1
        mean += (residual * 16 - mean) >> 3
    return (position + 7) >> 3


def encode(samples: Ints, count: int, time: int) -> bytes:
    """Makes a SAMPLES record of the first `count` samples, and overwrites them in doing so."""
    predict(samples, count, 0)
    for most_bits in (7, 28):  # no sample takes more, but a buffer for that is seldom needed and hard to find
        out = bytearray(count * most_bits // 8 + _SLACK_BYTES)
        size = _rice_code(samples, count, out, len(out) - 3)
        if size:
            break
    return records.pack(records.SAMPLES, time, struct.pack("<H", count), bytes(memoryview(out)[:size]))


class Blocks:
    """Gathers frames into blocks."""

    def __init__(self, buffer: Ints, time: int) -> None:
        self.time = time  # of the first sample that is in no block yet
        self._buffer = buffer
        self._count = 0

    def add(self, frame: Ints) -> bytes | None:
        start, end = self._count, self._count + len(frame)
        self._buffer[start:end] = frame
        self._count = end
        return self.close() if end + len(frame) > len(self._buffer) else None

    def close(self) -> bytes | None:
        """Gives what there is as a block, however short."""
        count, self._count = self._count, 0
        self.time += count
        return encode(self._buffer, count, self.time - count) if count else None
