"""Chooses short names that MicroPython finds at the first try.

It keeps the globals of a file, the members of a class and the fields of an object in hash tables that grow only once
they are full. A search steps from slot to slot, with a division for each, until it meets the name or an empty slot.
The rules are in py/map.c and py/qstr.c. Under other rules the names are as good as any.
"""

from collections.abc import Iterable, Iterator, Sequence, Set
from functools import cache

_SIZES = (2, 4, 6, 8, 10, 12, 17, 23, 29, 37, 47, 59, 73, 97, 127, 167, 223, 293, 389, 521, 691, 919)
_HASHES = 255  # on an RP2040
_EMPTY, _TAKEN = 0, 1


class Table:
    """It holds `keys`, and is searched for `passing` on the way to another. These and `others` must all differ."""

    def __init__(self, keys: Set[str], passing: Set[str] = frozenset(), others: Set[str] = frozenset()) -> None:
        self.keys = keys
        self.sought = keys | passing
        self.names = self.sought | others
        self.given: set[str] = set()
        self._slots = bytearray(next((size for size in _SIZES if size >= len(keys)), len(keys)))

    def steps(self, name: str) -> int:
        """From the slot at which a search begins to the next empty one. In a full table no name is better."""
        start = hash_of(name) % len(self._slots)
        return max((self._slots[start:] + self._slots[:start]).find(_EMPTY), 0)

    def give(self, old: str, new: str) -> None:
        self.given.add(new)
        if old in self.keys:
            self._slots[(hash_of(new) + self.steps(new)) % len(self._slots)] = _TAKEN


@cache
def hash_of(name: str) -> int:
    value = 5381
    for byte in name.encode():
        value = value * 33 ^ byte
    return value & 0xFF or 1


def choose(
    names: Sequence[str], tables: Sequence[Table], candidates: Iterable[str], preferred: Sequence[str] = ()
) -> dict[str, str]:
    """A new name for each. Those that come first have the first choice, and of equals the earliest is chosen.

    With `preferred` names, a candidate is taken only when none of those will do.
    """
    for table in tables:
        for kept in sorted(table.keys - set(names)):
            table.give(kept, kept)
    unused = _with_distinct_hashes(candidates)
    pool = [*preferred] or [next(unused) for _ in range(_HASHES)]
    renamed = {}
    for name in names:
        among = [table for table in tables if name in table.names]
        given = set().union(*(table.given for table in among))
        if given.issuperset(pool):
            pool.append(next(unused))
        searched = [table for table in among if name in table.sought]
        renamed[name] = _quickest([new for new in pool if new not in given], searched)
        for table in among:
            table.give(name, renamed[name])
    return renamed


def _quickest(names: Sequence[str], tables: Sequence[Table]) -> str:
    steps = {}
    for name in names:
        steps[name] = sum(table.steps(name) for table in tables)
        if not steps[name]:
            break
    return min(steps, key=steps.__getitem__)


def _with_distinct_hashes(names: Iterable[str]) -> Iterator[str]:
    seen: set[int] = set()
    for name in names:
        if hash_of(name) not in seen:
            yield name
            seen.add(hash_of(name))
        if len(seen) == _HASHES:
            seen.clear()
