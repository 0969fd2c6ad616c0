"""The episodes on flash, and an index of them.

A file takes whole 4 KiB blocks and a short episode is 1.5 KB, so episodes are packed into files of a few blocks. Each
pack holds all that its episodes need, and holds a block of samples once however many of them show it.
"""

import struct

from holter.compat import TYPE_CHECKING, const
from holter.storage import records
from holter.storage.episode import Episode
from holter.storage.stream import BLOCK_BYTES, Stream

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

CHAMPION = const(4)  # the rank of the most extreme episode of a kind, which is above every severity
TALLY = "<BIHI"  # kind, episodes offered, the greatest magnitude kept, the time of that episode
TALLY_BYTES = const(11)

_LEAST_PACK_BYTES = const(15_000)  # from here a pack is closed as soon as it nearly fills its last block
_LITTLE_BYTES = const(750)
_FULL_PACK_BYTES = const(28_000)  # a larger one could not be copied in the spare blocks
_SHARED_BLOCKS = const(36)  # as far back as an episode can reach


def pack_of(fact: int) -> int:
    return fact >> 10


def kind_of(fact: int) -> int:
    return fact >> 2 & 0xFF


def severity_of(fact: int) -> int:
    return fact & 3


def is_closed(size: int, coming_bytes: int, shares_samples: bool = False) -> bool:
    """Whether the next episode belongs in a new pack rather than in one of this size."""
    fits_well = size >= _LEAST_PACK_BYTES and -size % BLOCK_BYTES < _LITTLE_BYTES
    return (fits_well and not shares_samples) or size + coming_bytes >= _FULL_PACK_BYTES


def episodes_in(packs: Stream, number: int) -> list[Episode]:
    episodes = []
    for record in packs.read(number):
        if record[0] == records.EPISODE:
            episodes.append(Episode.unpack(records.time_of(record), records.payload_of(record)))
        if episodes:
            episodes[-1].stored_bytes += len(record)
    return episodes


class EpisodeMemory:
    def __init__(self, packs: Stream) -> None:
        self.packs = packs
        self.end = 0  # of the latest episode
        # The index, in the order of time. A fact holds the number of an episode's pack, its kind and its severity.
        self.times: list[int] = []
        self.facts: list[int] = []
        self._offered: dict[int, int] = {}  # by kind, whether kept or not
        self._champions: dict[int, tuple[int, int]] = {}  # by kind, the greatest magnitude and its episode's time
        self._shared: list[int] = []  # the times of the latest blocks in the newest pack
        for number in sorted(packs.sizes):
            for episode in episodes_in(packs, number):
                self._index(episode, number)

    def count(self, kind: int) -> None:
        self._offered[kind] = self._offered.get(kind, 0) + 1

    def tally(self) -> bytes:
        rows = ((kind, self._offered[kind]) + self._champions.get(kind, (0, 0)) for kind in sorted(self._offered))
        return b"".join(struct.pack(TALLY, *row) for row in rows)

    def restore(self, tally: bytes) -> None:
        for offset in range(0, len(tally), TALLY_BYTES):
            kind, self._offered[kind], magnitude, time = struct.unpack_from(TALLY, tally, offset)
            self.promote(kind, time, magnitude)

    def is_record(self, kind: int, magnitude: int) -> bool:
        return kind not in self._champions or magnitude > self._champions[kind][0]

    def is_champion(self, kind: int, time: int) -> bool:
        return kind in self._champions and self._champions[kind][1] == time

    def promote(self, kind: int, time: int, magnitude: int) -> None:
        """Gives an episode its final magnitude, if it was kept."""
        if self.is_record(kind, magnitude) and self.find(kind, time) >= 0:
            self._champions[kind] = (magnitude, time)

    def find(self, kind: int, time: int) -> int:
        """An episode's place in the index, or -1."""
        for at in range(self._place(time), self._place(time + 1)):
            if kind_of(self.facts[at]) == kind:
                return at
        return -1

    def keep(self, episode: Episode, parts: list[bytes]) -> "Iterator[None]":
        """Writes what `History.cut` gave."""
        times = [records.time_of(block) for block in parts[2:]]
        number = self.pack_for(sum(map(len, parts)), any(time in self._shared for time in times))
        shared = self._shared if number == self.packs.newest else []
        self._shared = []  # until the write has succeeded
        new_blocks = [block for block, time in zip(parts[2:], times) if time not in shared]
        yield from self.packs.append(number, parts[:2] + new_blocks)
        self._shared = sorted(set(shared + times))[-_SHARED_BLOCKS:]
        self._index(episode, number)

    def adopt(self, episodes: list[Episode], parts: "Iterable[bytes]", number: int) -> "Iterator[None]":
        """Writes episodes from a pack that is about to go."""
        if number != self.packs.newest:
            self._shared = []
        yield from self.packs.append(number, parts)
        for episode in episodes:
            self._index(episode, number)

    def pack_for(self, coming_bytes: int, shares_samples: bool = False) -> int:
        size = self.packs.sizes.get(self.packs.newest, _FULL_PACK_BYTES)
        return self.packs.newest + (size > 0 and is_closed(size, coming_bytes, shares_samples))

    def forget(self, number: int) -> None:
        """Takes what is left in a pack out of the index."""
        for at in range(len(self.facts) - 1, -1, -1):
            if pack_of(self.facts[at]) == number:
                kind = kind_of(self.facts.pop(at))
                if self.is_champion(kind, self.times.pop(at)):  # its record was damaged
                    del self._champions[kind]

    def _place(self, time: int) -> int:
        low, high = 0, len(self.times)
        while low < high:
            middle = (low + high) >> 1
            if self.times[middle] < time:
                low = middle + 1
            else:
                high = middle
        return low

    def _index(self, episode: Episode, number: int) -> None:
        at = self.find(episode.kind, episode.time)
        if at < 0:
            at = self._place(episode.time)
            self.times.insert(at, episode.time)
            self.facts.insert(at, 0)
        self.facts[at] = number << 10 | episode.kind << 2 | episode.severity
        self.promote(episode.kind, episode.time, episode.magnitude)
        self.end = max(episode.end, self.end)
