"""Packs the time, label and family of each beat, and each change of signal quality, into about a byte.

An entry is a time and a tag. The tag is sent as its place in a list of the recent tags. The time is sent as the miss of
a prediction: the recent intervals between the same two labels, which is what makes bigeminy as cheap as sinus rhythm.
"""

import struct

from holter.compat import const, micropython, ptr8, ptr32, words
from holter.storage import records

QUALITY = const(1 << 18)  # the tag of a change of quality is this plus the state; a beat's is made by `beat_tag`
TAG_BITS = const(19)
RECENT_TAGS = const(12)
FIRST_INTERVAL = const(288)
FIRST_MEAN = const(512)  # the running means of the misses are kept times 8
MEAN_PER_BIT = const(12)
LARGEST_MISS = const(1023)  # counts for no more than this in a mean
ESCAPE = const(12)  # this many zeros announce the interval itself
INTERVAL_BITS = const(20)
LONGEST_SPAN = const((1 << 20) - 1)  # of one record, in samples
FORMAT = records.BEATS_FORMAT
LONGEST_ENTRY_BYTES = const(9)
_GROWTH_BYTES = const(64)  # a record takes minutes to fill, and few come near their limit

# Slots of a writer's state.
_POSITION = const(0)  # in bits
_PAIR = const(1)  # the labels at each end of the interval
_LAST_INTERVAL = const(2)
_TAG_COUNT = const(3)
_MEANS = const(4)  # between like labels, and between unlike
_USUAL = const(6)  # the interval for each pair; 0 until there has been one
_TAGS = const(22)  # the latest first
_SLOTS = const(35)


def beat_tag(label: int, family: int, provisional: bool) -> int:
    return family << 3 | provisional << 2 | label


@micropython.viper
def _code_tag(state: ptr32, tag: int) -> int:
    """Moves the tag to the front of the list. Steps over its zeros, and returns the rest for `_put`."""
    state[_PAIR] = (state[_TAGS] & 3) << 2 | tag & 3
    count = state[_TAG_COUNT]
    place = 0
    while place < count and state[_TAGS + place] != tag:
        place += 1
    state[_POSITION] += place
    code = 1 << 1 | 1
    if place == count:
        code = (1 << TAG_BITS | tag) << 1 | 1
        if count < RECENT_TAGS:
            state[_TAG_COUNT] = count + 1
    while place:
        state[_TAGS + place] = state[_TAGS + place - 1]
        place -= 1
    state[_TAGS] = tag
    return code


@micropython.viper
def _code_interval(state: ptr32, interval: int) -> int:
    """Steps over its zeros, and returns the rest for `_put`."""
    pair = state[_PAIR]
    usual = state[_USUAL + pair]
    miss = interval - (usual if usual else state[_LAST_INTERVAL])
    miss = miss << 1 if miss >= 0 else -1 - (miss << 1)
    at = _MEANS if pair >> 2 == pair & 3 else _MEANS + 1
    mean = state[at]
    width = 0
    while MEAN_PER_BIT << width < mean:
        width += 1
    zeros = miss >> width
    value = 1 << width | miss & (1 << width) - 1
    if zeros >= ESCAPE:
        zeros = ESCAPE
        value = 1 << INTERVAL_BITS | interval
        miss = ESCAPE << width + 1  # one outlier should not widen the codes for long
        usual = 0
    state[_POSITION] += zeros
    state[at] = mean + (miss if miss < LARGEST_MISS else LARGEST_MISS) - (mean >> 3)
    state[_USUAL + pair] = (usual + interval) >> 1 if usual else interval
    state[_LAST_INTERVAL] = interval
    return value << 1 | 1


@micropython.viper
def _put(state: ptr32, out: ptr8, code: int) -> int:
    """Writes the bits of `code` below its highest one, lowest first. Returns the number of whole bytes so far."""
    position = state[_POSITION]
    while code > 1:
        out[position >> 3] |= (code & 1) << (position & 7)
        code >>= 1
        position += 1
    state[_POSITION] = position
    return position >> 3


class BeatWriter:
    """Builds one BEATS record. Entries come in the order of their times, and no more once it `is_full`."""

    def __init__(self, start: int, quality: int, room_bytes: int) -> None:
        self.start = start
        self.beats = 0
        self.is_full = False
        self._quality = quality
        self._count = 0
        self._time = start
        self._room_bytes = room_bytes
        self._out = bytearray(_GROWTH_BYTES)
        self._state = state = words(_SLOTS)
        state[_LAST_INTERVAL] = FIRST_INTERVAL
        state[_TAG_COUNT] = 1
        state[_MEANS] = state[_MEANS + 1] = FIRST_MEAN

    def add(self, time: int, tag: int) -> None:
        state, out = self._state, self._out
        code = _code_tag(state, tag)
        _put(state, out, code)
        code = _code_interval(state, time - self._time)
        used_bytes = _put(state, out, code)
        if used_bytes + LONGEST_ENTRY_BYTES >= len(out):
            out += bytes(_GROWTH_BYTES)
        self.is_full = used_bytes > self._room_bytes
        self._time = time
        self._count += 1
        self.beats += tag < QUALITY

    def close(self, end: int) -> bytes:
        head = struct.pack(FORMAT, end - self.start, self._count, self.beats, self._quality)
        used = bytes(memoryview(self._out)[: self._state[_POSITION] // 8 + 1])
        return records.pack(records.BEATS, self.start, head, used)
