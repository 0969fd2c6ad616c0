"""Packs the time, label and family of each beat, and each change of signal quality, into about a byte.

An entry is a time and a tag. The tag is sent as its place in a list of the recent tags. The time is sent as the miss of
a prediction: the recent intervals between the same two labels, which is what makes bigeminy as cheap as sinus rhythm.
"""

import struct

from holter.compat import const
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
FORMAT = "<IHHB"  # span in samples, entries, beats among them, the quality at the start


def beat_tag(label: int, family: int, provisional: bool) -> int:
    return family << 3 | provisional << 2 | label


class BeatWriter:
    """Builds one BEATS record. Entries come in the order of their times."""

    def __init__(self, start: int, quality: int) -> None:
        self.start = start
        self.data = bytearray()
        self._quality = quality
        self._count = 0
        self.beats = 0
        self._time = start
        self._tags = [0]
        self._intervals = [0] * 16  # by the labels at each end; 0 until there has been one
        self._interval = FIRST_INTERVAL
        self._means = [FIRST_MEAN, FIRST_MEAN]  # between like labels, and between unlike
        self._bits = 0  # not yet a whole byte
        self._bit_count = 0

    def add(self, time: int, tag: int) -> None:
        tags = self._tags
        before = tags[0] & 3
        if tag not in tags:
            self._put(len(tags), tag, TAG_BITS)
            tags.insert(0, tag)
            del tags[RECENT_TAGS:]
        else:
            place = tags.index(tag)
            self._put(place, 0, 0)
            if place:
                tags.insert(0, tags.pop(place))
        self._put_interval(time - self._time, before << 2 | tag & 3, before != tag & 3)
        self._time = time
        self._count += 1
        self.beats += tag < QUALITY

    def close(self, end: int) -> bytes:
        head = struct.pack(FORMAT, end - self.start, self._count, self.beats, self._quality)
        return records.pack(records.BEATS, self.start, head, bytes(self.data), bytes((self._bits,)))

    def _put_interval(self, interval: int, pair: int, unlike: int) -> None:
        usual = self._intervals[pair]
        miss = interval - (usual or self._interval)
        miss = miss << 1 if miss >= 0 else ~(miss << 1)
        mean = self._means[unlike]
        width = 0
        while MEAN_PER_BIT << width < mean:
            width += 1
        if miss >> width < ESCAPE:
            self._put(miss >> width, miss & (1 << width) - 1, width)
        else:
            self._put(ESCAPE, interval, INTERVAL_BITS)
            miss = ESCAPE << width + 1  # one outlier should not widen the codes for long
            usual = 0
        self._means[unlike] = mean + min(miss, LARGEST_MISS) - (mean >> 3)
        self._intervals[pair] = (usual + interval) >> 1 if usual else interval
        self._interval = interval

    def _put(self, zeros: int, value: int, width: int) -> None:
        """Writes some zeros, a one and the value, lowest bit first."""
        bits = self._bits
        count = self._bit_count + zeros
        while count >= 8:
            self.data.append(bits)
            bits = 0
            count -= 8
        bits |= (value << 1 | 1) << count
        count += width + 1
        while count >= 8:
            self.data.append(bits & 0xFF)
            bits >>= 8
            count -= 8
        self._bits = bits
        self._bit_count = count
