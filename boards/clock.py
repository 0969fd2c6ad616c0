"""MicroPython's `time`, with a sleep that first tidies the heap.

Left alone, MicroPython collects only when the heap is full. By then objects that live on are strewn all over it, and
soon not even 2 KB fit anywhere. Collecting before the top is reached keeps that in one piece.

The allocator also looks for room from the lowest free block upwards, and only a request for a single block moves that
starting point on. With small holes among the loaded code, each larger request, such as the frame of a function with a
loop in it, would search through all of it: 60,000 cycles on an RP2040. Filling them with garbage spares that search.
The lean build bears the search, since it has no room for more garbage.
"""

import gc
import time

from holter import BUILD
from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

PACKING_BYTES = const(4000)  # of garbage between collections, while the lean build makes what will last

_SLEEPS_PER_LOOK = const(8)
_HURRIED_MS = const(2)  # a loop that sleeps no longer is serving a host, and makes garbage much faster
_HURRIED_WEIGHT = const(4)
_WORD = (None,)  # a tuple, unlike bytes, lies where `id` says
_LARGE_WORDS = const(62)  # 256 bytes with the header: more than the holes among the loaded code take
_ROOMY_WORDS = const(30)  # enough for most frames
_BATCH = const(8)
_MOST_BATCHES = const(200)  # the heap of an ESP32 is in pieces, whose addresses need not be in order
_TIDIES = BUILD == "full"

if BUILD == "lean":  # which loads this module at the very start
    gc.threshold(PACKING_BYTES)


class TidyingClock:
    def __init__(self, kept_clear_from: int) -> None:
        """The heap above that address is kept for large objects. With 0, none of it is."""
        self.ticks_ms: Any = time.ticks_ms
        self.ticks_us: Any = time.ticks_us
        self.ticks_add: Any = time.ticks_add
        self.ticks_diff: Any = time.ticks_diff
        self.pause: Any = time.sleep_ms  # a board may have a better way
        self._kept_clear_from = kept_clear_from
        self._sleeps = 0

    def sleep_ms(self, duration_ms: int) -> None:
        """This is the place for it, since no short-lived frame now sits in a hole that it would open again."""
        self._sleeps -= 1 if duration_ms > _HURRIED_MS else _HURRIED_WEIGHT
        if self._sleeps <= 0 and _TIDIES:
            self._sleeps = _SLEEPS_PER_LOOK
            self._tidy()
        self.pause(duration_ms)

    def _tidy(self) -> None:
        if 0 < self._kept_clear_from < id(_WORD * _LARGE_WORDS):
            gc.collect()
        roomy = id(_WORD * _ROOMY_WORDS)
        batches = _MOST_BATCHES
        while batches and id((batches,)) < roomy:
            all(zip(range(_BATCH)))  # each tuple takes one block
            batches -= 1
