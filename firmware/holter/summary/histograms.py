"""Histograms of the whole study."""

from holter.beats.records import FEATURE_NAMES, NORMAL, VENTRICULAR, Beat
from holter.compat import const, words

# For each: the slot of its first bin, its lowest edge, the width of a bin, and the number of its last bin.
_RR = (0, 0, 25, 79)
_COUPLING = (80, 200, 25, 31)
_PREMATURITY = (112, 20, 5, 31)
_FEATURES = (
    (144, 0, 10, 23),
    (168, 0, 10, 23),
    (192, -180, 15, 23),
    (216, 0, 200, 23),
    (240, 0, 5, 23),
    (264, -1500, 125, 23),
    (288, -600, 50, 23),
)
_SLOTS = const(312)


class Histograms:
    """The first and the last bin of each also take whatever lies beyond them."""

    def __init__(self) -> None:
        self.counts = words(_SLOTS)
        self._last_label = -1

    def add_beat(self, beat: Beat) -> None:
        rr_ms = beat.rr_ms
        values = list(zip(beat.features, _FEATURES))
        if rr_ms:
            values.append((rr_ms, _RR))
            if beat.expected_rr_ms:
                values.append((100 * rr_ms // beat.expected_rr_ms, _PREMATURITY))
            if beat.label == VENTRICULAR and self._last_label == NORMAL:
                values.append((rr_ms, _COUPLING))
        self._last_label = beat.label
        counts = self.counts
        for value, (slot, lowest, width, last) in values:
            number = (value - lowest) // width
            counts[slot + (0 if number < 0 else last if number > last else number)] += 1

    def read(self) -> dict[str, tuple[int, int, list[int]]]:
        """Each one's lowest edge, the width of its bins, and its counts. A name ends with its unit."""
        names = ("rr_ms", "pvc_coupling_ms", "prematurity_percent") + FEATURE_NAMES
        return {
            name: (lowest, width, list(self.counts[slot : slot + last + 1]))
            for name, (slot, lowest, width, last) in zip(names, (_RR, _COUPLING, _PREMATURITY) + _FEATURES)
        }
