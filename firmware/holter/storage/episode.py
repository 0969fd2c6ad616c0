"""An episode, and the recent past that it is cut from."""

import struct

from holter.beats.records import GOOD
from holter.compat import const, words
from holter.storage import records
from holter.storage.beatlog import LONGEST_ENTRY_BYTES, QUALITY, TAG_BITS, BeatWriter

# Kinds of episode beside the kinds of rhythm event.
LATE_BEAT = const(241)  # its magnitude is the interval in ms
FAMILY_EXAMPLE = const(253)
SYMPTOM = const(254)

BEFORE_SYMPTOM_S = const(45)
AFTER_SYMPTOM_S = const(15)

_FORMAT = "<BBHIH"
_HISTORY_BYTES = const(20_000)  # a whole symptom episode at 7 bits a sample; a clean ECG needs half of it
_HISTORY_ENTRIES = const(288)  # 69 s at 250 beats a minute


class Episode:
    def __init__(self, kind: int, time: int, start: int, end: int, severity: int, magnitude: int) -> None:
        self.kind = kind
        self.time = time
        self.start = start
        self.end = end
        self.severity = severity
        self.magnitude = magnitude
        self.stored_bytes = 0  # once read from a pack; samples that it shares count to the first that had them

    def pack(self) -> bytes:
        fields = struct.pack(_FORMAT, self.kind, self.severity, self.magnitude, self.start, self.end - self.start)
        return records.pack(records.EPISODE, self.time, fields)

    @staticmethod
    def unpack(time: int, payload: bytes) -> "Episode":
        kind, severity, magnitude, start, length = struct.unpack(_FORMAT, payload)
        return Episode(kind, time, start, start + length, severity, magnitude)


class History:
    """The last minute or so: compressed samples, beats and changes of quality."""

    def __init__(self) -> None:
        self._blocks: list[bytes] = []
        self._block_bytes = 0
        self._times = words(_HISTORY_ENTRIES)
        self._tags = words(_HISTORY_ENTRIES)
        self._next = 0
        self._entries = 0
        self._quality = GOOD

    def add_block(self, block: bytes, needed_from: int) -> None:
        blocks = self._blocks
        blocks.append(block)
        self._block_bytes += len(block)
        while len(blocks) > 1 and (self._block_bytes > _HISTORY_BYTES or records.time_of(blocks[1]) <= needed_from):
            self._block_bytes -= len(blocks.pop(0))

    def add_entry(self, time: int, tag: int) -> None:
        at = self._next
        if tag >= QUALITY:  # it is kept with the state before it, so that the ring can be read backwards
            tag, self._quality = tag | self._quality << TAG_BITS, tag - QUALITY
        self._times[at] = time
        self._tags[at] = tag
        self._next = (at + 1) % _HISTORY_ENTRIES
        if self._entries < _HISTORY_ENTRIES:
            self._entries += 1

    def cut(self, episode: Episode) -> list[bytes]:
        """The episode's record, its beats and its blocks, or nothing if they are gone. It is fitted to the blocks."""
        blocks = [
            block
            for block in self._blocks
            if records.time_of(block) < episode.end and records.end_of(block) > episode.start
        ]
        if not blocks:
            return blocks
        episode.start = records.time_of(blocks[0])
        episode.end = records.end_of(blocks[-1])
        return [episode.pack(), self._beats(episode.start, episode.end)] + blocks

    def _beats(self, start: int, end: int) -> bytes:
        times, tags = self._times, self._tags
        first = self._next  # counts back from there, into negative indexes
        quality = self._quality
        while first > self._next - self._entries and times[first - 1] >= start:
            first -= 1
            if tags[first] >= QUALITY:
                quality = tags[first] >> TAG_BITS
        writer = BeatWriter(start, quality, (self._next - first) * LONGEST_ENTRY_BYTES)
        for at in range(first, self._next):
            if times[at] >= end:
                break
            writer.add(times[at], tags[at] & (1 << TAG_BITS) - 1)
        return writer.close(end)
