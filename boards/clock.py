"""MicroPython's `time`, with a sleep that first tidies the heap.

The allocator looks for room from the lowest free block upwards, and only a request for a single block moves that
starting point on. Loaded code is riddled with small holes. So each larger request, such as the frame of a function with
a loop in it, would search through all of it: 60,000 cycles on an RP2040, and a third of all that the firmware uses.

Nor does it collect until the heap is full, by when objects that live on are strewn all over it, and nothing large fits.
"""

import gc
import time

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_ROOMY = (None,)  # a tuple, unlike bytes, lies where `id` says
_ROOMY_WORDS = const(300)
_BATCH = const(32)
_MOST_BATCHES = const(100)  # the heap of an ESP32 is in pieces, whose addresses need not be in order


class TidyingClock:
    def __init__(self, kept_clear_from: int) -> None:
        """The heap above that address is kept for large objects."""
        self.ticks_ms: Any = time.ticks_ms
        self.ticks_us: Any = time.ticks_us
        self.ticks_add: Any = time.ticks_add
        self.ticks_diff: Any = time.ticks_diff
        self._kept_clear_from = kept_clear_from
        self._filled_to = 0

    def sleep_ms(self, duration_ms: int) -> None:
        """This is the place for it, since no short-lived frame now sits in a hole that it would open again."""
        lowest_free = id((duration_ms,))
        if lowest_free > self._kept_clear_from > 0:
            gc.collect()
            self._fill_holes()
        elif lowest_free < self._filled_to or not self._filled_to:
            self._fill_holes()
        time.sleep_ms(duration_ms)

    def _fill_holes(self) -> None:
        """Fills all below the first roomy space with garbage. The next collection opens the holes again."""
        try:
            roomy = self._filled_to = id(_ROOMY * _ROOMY_WORDS)
        except MemoryError:
            return
        batches = _MOST_BATCHES
        while batches and id((batches,)) < roomy:
            all(zip(range(_BATCH)))  # each tuple takes one block
            batches -= 1
