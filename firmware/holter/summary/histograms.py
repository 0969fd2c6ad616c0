"""Histograms of the whole study."""

import struct
from array import array

from holter.beats.records import FEATURE_NAMES, NORMAL, VENTRICULAR, Beat
from holter.compat import const, micropython, ptr8, ptr16

_RR = const(0)
_COUPLING = const(1)
_PREMATURITY = const(2)
_FIRST_FEATURE = const(3)
_BIAS = const(2000)
_SLOTS = const(312)
_TOTAL_BYTES = const(4)  # the lowest first, as a checkpoint stores them
_MOST_RECENT = const(255)  # beats, which may all fall in one bin

# For each: the slot of its first bin, its number of bins, its lowest edge plus _BIAS, and the width of a bin.
# fmt: off
_LAYOUT = array("h", (
    0, 80, _BIAS, 25,
    80, 32, _BIAS + 200, 25,
    112, 32, _BIAS + 20, 5,
    144, 24, _BIAS, 10,
    168, 24, _BIAS, 10,
    192, 24, _BIAS - 180, 15,
    216, 24, _BIAS, 200,
    240, 24, _BIAS, 5,
    264, 24, _BIAS - 1500, 125,
    288, 24, _BIAS - 600, 50,
))
# fmt: on


@micropython.viper
def _count(counts: ptr8, layout: ptr16, histogram: int, value: int) -> int:
    at = 4 * histogram
    value += _BIAS - layout[at + 2]
    number = value // layout[at + 3] if value > 0 else 0
    counts[layout[at] + (number if number < layout[at + 1] else layout[at + 1] - 1)] += 1
    return 0


@micropython.viper
def _move_counts(recent: ptr8, totals: ptr8) -> int:
    for slot in range(_SLOTS):
        carry = recent[slot]
        recent[slot] = 0
        for at in range(_TOTAL_BYTES * slot, _TOTAL_BYTES * (slot + 1)):
            carry += totals[at]
            totals[at] = carry & 0xFF
            carry >>= 8
    return 0


class Histograms:
    """The first and the last bin of each also take whatever lies beyond them.

    Recent beats are counted apart, so that a checkpoint can read the totals without a copy while more beats come.
    """

    def __init__(self) -> None:
        self.clear()
        self._last_label = -1

    def add_beat(self, beat: Beat) -> None:
        counts, rr_ms = self._recent, beat.rr_ms
        if rr_ms:
            _count(counts, _LAYOUT, _RR, rr_ms)
            if beat.expected_rr_ms:
                _count(counts, _LAYOUT, _PREMATURITY, 100 * rr_ms // beat.expected_rr_ms)
            if beat.label == VENTRICULAR and self._last_label == NORMAL:
                _count(counts, _LAYOUT, _COUPLING, rr_ms)
        self._last_label = beat.label
        histogram = _FIRST_FEATURE
        for value in beat.features:
            _count(counts, _LAYOUT, histogram, value)
            histogram += 1
        self._recent_beats += 1
        if self._recent_beats == _MOST_RECENT:
            self._update_totals()

    def clear(self) -> None:
        self.totals = bytearray(_TOTAL_BYTES * _SLOTS)
        self._recent = bytearray(_SLOTS)
        self._recent_beats = 0
        self._is_lent = False

    def lend(self) -> bytearray:
        """The totals as they are now, for a checkpoint to read. Later beats go into a copy."""
        self._update_totals()
        self._is_lent = True
        return self.totals

    def read(self) -> dict[str, tuple[int, int, list[int]]]:
        """Each one's lowest edge, the width of its bins, and its counts. A name ends with its unit."""
        self._update_totals()
        found = {}
        for number, name in enumerate(("rr_ms", "pvc_coupling_ms", "prematurity_percent") + FEATURE_NAMES):
            slot, bins, lowest, width = _LAYOUT[4 * number : 4 * number + 4]
            counts = struct.unpack_from("<%di" % bins, self.totals, _TOTAL_BYTES * slot)
            found[name] = (lowest - _BIAS, width, list(counts))
        return found

    def _update_totals(self) -> None:
        if self._is_lent:
            self.totals = self.totals[:]
            self._is_lent = False
        _move_counts(self._recent, self.totals)
        self._recent_beats = 0
