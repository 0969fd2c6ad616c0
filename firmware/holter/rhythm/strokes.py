"""Looks for the wearer's own complexes beneath a wave.

Shaking adds to the ECG, but fibrillation replaces it. Each difference of the signal weakens a wave of 5 Hz far more
than a QRS complex. So under shaking the higher differences keep their peaks, as large as they were before it.
"""

from holter.beats.averages import clamp
from holter.beats.logarithm import log
from holter.beats.network import SCRATCH
from holter.compat import Ints, const, micropython, ptr16, shorts

_RING_MASK = const(255)  # these three repeat holter.rhythm.waveform, for the kernels
_MIDDLE = const(0x4000)
_PER_FRAME = const(15)

_ORDERS = const(5)  # the signal, and four differences
_FRAMES = const(16)  # in a window
_SPAN = const(19)  # the samples that a frame's fourth difference needs
_MEANS = const(80)  # the sizes are the peak of each order in each frame, and from here on the means

# Ranks among the frames of a window, from the least.
_HIGH = const(13)  # a frame with a beat in it, at any rate above 45
_MEDIAN = const(8)
_LOW = const(2)

_GREATEST_STEP = const(12)  # 14 %: the most that one window moves a usual peak
STROKE_MEASURES = const(31)


@micropython.viper
def _note(ring: ptr16, end: int, work: ptr16, sizes: ptr16, at: int) -> int:
    """Stores the peak and the mean magnitude of each order in the frame that ends here."""
    for i in range(_SPAN):
        work[i] = ring[(end + 256 - i) & _RING_MASK]
    for order in range(_ORDERS):
        peak = 0
        total = 0
        for i in range(_PER_FRAME):
            size = work[i] - _MIDDLE if work[i] > _MIDDLE else _MIDDLE - work[i]
            total += size
            if size > peak:
                peak = size
        sizes[at + order * _FRAMES] = peak
        sizes[at + order * _FRAMES + _MEANS] = total >> 4
        for i in range(_SPAN - 1 - order):
            work[i] = ((work[i] - work[i + 1]) >> 1) + _MIDDLE
    return 0


@micropython.viper
def _ranked(sizes: ptr16, first: int, rank: int) -> int:
    """One more than the size that has this rank among a window's."""
    found = 0
    for i in range(first, first + _FRAMES):
        size = sizes[i]
        if size > found:
            smaller = 0
            for j in range(first, first + _FRAMES):
                if sizes[j] < size:
                    smaller += 1
            if smaller <= rank:
                found = size
    return found + 1


class Strokes:
    def __init__(self) -> None:
        self._sizes = shorts(2 * _MEANS)
        self._frame = 0
        self._usual = shorts(_ORDERS)  # the logarithms of the highest peaks while there were beats; 0 until then

    def add(self, ring: Ints, end: int) -> None:
        self._frame = (self._frame + 1) % _FRAMES
        _note(ring, end, SCRATCH, self._sizes, self._frame)

    def forget(self) -> None:
        self._usual = shorts(_ORDERS)

    def learn(self, shift: int) -> None:
        """Takes the present window for one of the wearer's beats, and moves one part in 2 ** `shift` towards it."""
        usual = self._usual
        for order in range(_ORDERS):
            peak = log(_ranked(self._sizes, order * _FRAMES, _FRAMES - 1))
            step = (peak - usual[order] + (1 << shift >> 1)) >> shift
            usual[order] = usual[order] + clamp(step, -_GREATEST_STEP, _GREATEST_STEP) if usual[order] else peak

    def measure(self, measures: Ints, at: int) -> None:
        """Fills in STROKE_MEASURES of them. None follows the gain."""
        sizes, usual = self._sizes, self._usual
        measures[at] = usual[0] > 0
        level = log(_ranked(sizes, 0, _MEDIAN))
        for order in range(_ORDERS):
            peaks = order * _FRAMES
            high, mean = log(_ranked(sizes, peaks, _HIGH)), log(_ranked(sizes, _MEANS + peaks, _MEDIAN))
            measures[at + 1] = high - usual[order] if usual[0] else 0
            measures[at + 2] = high - mean
            measures[at + 3] = log(_ranked(sizes, peaks, _MEDIAN)) - mean
            measures[at + 4] = log(_ranked(sizes, peaks, _LOW)) - mean
            measures[at + 5] = log(_ranked(sizes, _MEANS + peaks, _LOW)) - mean
            measures[at + 6] = mean - level
            at += 6
