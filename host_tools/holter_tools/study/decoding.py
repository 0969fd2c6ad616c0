"""Undoes the firmware's codecs. Whatever the bytes, each function returns or raises ValueError, in bounded time."""

import struct
from array import array
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import QUALITY_NAMES
from holter.compat import micropython, ptr8, ptr16
from holter.storage import beatlog, codec, records
from holter.storage.codec import ESCAPE, FIRST_MEAN, MEAN_PER_BIT

_PADDING = bytes(6)  # lets the kernel read a whole code past the end before it checks

_BEATS_HEAD = struct.Struct(beatlog.FORMAT)
_ESCAPE, _LARGEST_MISS = beatlog.ESCAPE, beatlog.LARGEST_MISS
_TAG_MASK, _INTERVAL_MASK = (1 << beatlog.TAG_BITS) - 1, (1 << beatlog.INTERVAL_BITS) - 1
_WINDOW = (1 << beatlog.RECENT_TAGS + beatlog.TAG_BITS + _ESCAPE + beatlog.INTERVAL_BITS + 2) - 1  # the longest entry
_WIDTHS = [(max(mean - 1, 0) // beatlog.MEAN_PER_BIT).bit_length() for mean in range(8 * _LARGEST_MISS + 8)]


class BeatRecord(NamedTuple):
    quality: int  # at the start
    times: list[int]
    tags: list[int]  # see holter.storage.beatlog


@micropython.viper
def _rice_decode(data: ptr8, bits: int, residuals: ptr16, count: int) -> int:
    """Returns the number of residuals that the bits held."""
    position = 0
    flags = 0
    mean = FIRST_MEAN
    for index in range(count):
        at = position >> 3
        window = (data[at] | data[at + 1] << 8 | data[at + 2] << 16) >> (position & 7)
        zeros = 0
        while zeros <= ESCAPE and not window >> zeros & 1:
            zeros += 1
        width = 15 if zeros == ESCAPE else 0
        while zeros < ESCAPE and MEAN_PER_BIT << width < mean:
            width += 1
        position += zeros + 1
        at = position >> 3
        code = (data[at] | data[at + 1] << 8 | data[at + 2] << 16) >> (position & 7) & (1 << width) - 1
        position += width
        if zeros == ESCAPE:
            flags = code & 0x7000
            residual = code & 0xFFF
        else:
            residual = zeros << width | code
        if position > bits or zeros > ESCAPE or residual > 0xFFF:
            return index
        residuals[index] = flags | residual
        mean += (residual * 16 - mean) >> 3
    return count


def decode_samples(record: bytes) -> NDArray[np.int16]:
    payload = records.payload_of(record)
    count = int.from_bytes(payload[:2], "little")
    if len(payload) < 2 or count > codec.LONGEST_BLOCK:
        raise ValueError("a block of samples has an impossible length")
    samples = array("h", bytes(2 * count))
    if _rice_decode(payload[2:] + _PADDING, 8 * (len(payload) - 2), samples, count) < count:
        raise ValueError("a block of samples is malformed")
    codec.predict(samples, count, 1)
    return np.frombuffer(samples, np.int16)


def decode_beats(record: bytes) -> BeatRecord:
    """A fortnight has well over a million entries, so this is one loop, and takes the payload as one long integer."""
    payload = records.payload_of(record)
    if len(payload) < _BEATS_HEAD.size:
        raise ValueError("a record of beats is cut short")
    span, count, _, quality = _BEATS_HEAD.unpack_from(payload)
    bits = int.from_bytes(payload[_BEATS_HEAD.size :], "little")
    start = time = records.time_of(record)
    times, tags, tag = [], [], 0
    recent, intervals, interval, means = [0], [0] * 16, beatlog.FIRST_INTERVAL, [beatlog.FIRST_MEAN] * 2
    for _ in range(count):
        before, window = tag & 3, bits & _WINDOW
        used = (window & -window).bit_length()
        if used == len(recent) + 1:
            tag = window >> used & _TAG_MASK
            recent = [tag, *recent[: beatlog.RECENT_TAGS - 1]]
            used += beatlog.TAG_BITS
        elif not 0 < used <= len(recent):
            raise ValueError("a record of beats is malformed")
        elif used > 1:
            tag = recent.pop(used - 1)
            recent.insert(0, tag)
        window >>= used
        pair, unlike = before << 2 | tag & 3, before != tag & 3
        usual, mean = intervals[pair], means[unlike]
        width = _WIDTHS[mean]
        zeros = (window & -window).bit_length() - 1
        window >>= zeros + 1
        if zeros == _ESCAPE:
            interval = window & _INTERVAL_MASK
            usual, miss, width = 0, _ESCAPE << width + 1, beatlog.INTERVAL_BITS
        else:
            miss = zeros << width | window & (1 << width) - 1
            interval = (usual or interval) + (miss >> 1 ^ -(miss & 1))
        if not 0 <= zeros <= _ESCAPE or interval < 0:
            raise ValueError("a record of beats is malformed")
        bits >>= used + zeros + 1 + width
        means[unlike] = mean + (miss if miss < _LARGEST_MISS else _LARGEST_MISS) - (mean >> 3)
        intervals[pair] = (usual + interval) >> 1 if usual else interval
        time += interval
        times.append(time)
        tags.append(tag)
    if time > start + span or max(quality, max(tags, default=0) - beatlog.QUALITY) >= len(QUALITY_NAMES):
        raise ValueError("a record of beats is malformed")
    return BeatRecord(quality, times, tags)
