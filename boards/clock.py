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
_ROOMY_WORDS = const(200)
_BATCH = const(16)
_FEW_BATCHES = const(3)
_MOST_BATCHES = const(200)  # the heap of an ESP32 is in pieces, whose addresses need not be in order


class TidyingClock:
    def __init__(self, kept_clear_from: int) -> None:
        """The heap above that address is kept for large objects."""
        self.ticks_ms: Any = time.ticks_ms
        self.ticks_us: Any = time.ticks_us
        self.ticks_add: Any = time.ticks_add
        self.ticks_diff: Any = time.ticks_diff
        self._kept_clear_from = kept_clear_from
        self._filled_to = id(_ROOMY * _ROOMY_WORDS)

    def sleep_ms(self, duration_ms: int) -> None:
        """This is the place for it, since no short-lived frame now sits in a hole that it would open again."""
        lowest_free = id((duration_ms,))
        if lowest_free > self._kept_clear_from > 0:
            gc.collect()
            self._fill_to_roomy_space()
        elif lowest_free < self._filled_to and _fill_holes(self._filled_to) > _FEW_BATCHES:
            self._fill_to_roomy_space()  # so many holes mean that there has been a collection
        time.sleep_ms(duration_ms)

    def _fill_to_roomy_space(self) -> None:
        try:
            self._filled_to = id(_ROOMY * _ROOMY_WORDS)
        except MemoryError:
            return
        _fill_holes(self._filled_to)


def _fill_holes(below: int) -> int:
    """Fills them with garbage, until the next collection. Returns how many batches that took."""
    batches = 0
    while batches < _MOST_BATCHES and id((batches,)) < below:
        all(zip(range(_BATCH)))  # each tuple takes one block
        batches += 1
    return batches
