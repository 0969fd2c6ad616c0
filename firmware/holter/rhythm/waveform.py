"""Measures how much the last four seconds look like ventricular flutter or fibrillation.

Any rhythm with beats is spiky: a few steep strokes with rest between them. Fibrillation never rests, and unlike most
noise it keeps to a narrow band of frequencies. The measures are of those two things, and only one follows the gain.
"""

from holter.beats.logarithm import log
from holter.beats.network import SCRATCH
from holter.compat import Ints, const, micropython, ptr16, ptr32, shorts, words
from holter.rhythm.strokes import STROKE_MEASURES, Strokes

_RATE = const(60)  # of the filtered signal
_PER_FRAME = const(15)
_WINDOW = const(240)
_BLOCK = const(30)
_RING_MASK = const(255)
_MIDDLE = const(0x4000)  # the stored value of zero
_PEAK = const(511)  # a window is scaled to this, which leaves room for its second difference to be squared

_LEVEL_MASK = const(0x0FFF)  # these two repeat holter.samples, for the kernel
_MISSING = const(0x3000)

_SMALLEST = const(224)  # 0.035 mV on average, in the filter's steps. Anything less is asystole.
_SPIKIEST = const(132)  # samples at rest in the slope: beyond this the other measures are not worth their cycles
_SPIKY = const(105)  # beyond this there are probably beats, though fast or wide ones
_QUICKLY = const(3)  # shifts, for learning the size of those
_SLOWLY = const(5)

# Slots of the state, after the last eight samples
_SUM = const(8)
_BASELINE = const(9)
_COUNT = const(10)
_END = const(11)
_ROUGHNESS = const(12)  # the decaying sum of the steps from one sample to the next
_WANDER = const(13)  # and that of the baseline's distance from its own average
_SLOW_BASELINE = const(14)

# Slots of the measures. The signal, its slope and its curvature have a set each.
_MEAN = const(0)
_GREATEST = const(1)
_POWER = const(2)
_AT_REST = const(3)
_CROSSINGS = const(4)
_SKEW = const(5)
_QUIETEST = const(6)
_LOUDEST = const(7)
_SET = const(8)
_CORRELATIONS = const(24)
_HISS = const(40)
_SWAY = const(41)
_STROKES = const(42)
SIZE_OVER_USUAL = const(43)  # one of those: the logarithm of the peaks over the size that they had among beats


@micropython.viper
def _decimate(frame: ptr16, step: int, ring: ptr16, state: ptr32) -> int:
    """Averages over a cycle of 50 Hz and one of 60 Hz, and takes off what is below 1 Hz. Counts missing samples."""
    total = state[_SUM]
    count = state[_COUNT]
    roughness = state[_ROUGHNESS]
    last = state[count & 7]
    missing = 0
    i = 0
    for _ in range(_PER_FRAME):
        level = 0
        for _ in range(step):
            sample = frame[i]
            i += 1
            if sample & _MISSING:
                missing += 1
                sample = last
            sample &= _LEVEL_MASK
            roughness += sample - last if sample > last else last - sample
            last = sample
            count += 1
            total += sample - state[(count - step - 1) & 7]
            state[count & 7] = sample
            level += total
        level = level * (195 if step == 6 else 273) >> 8  # 32 steps to a count at either rate
        baseline = state[_BASELINE]
        state[_BASELINE] = baseline + ((level - baseline) * 26 >> 8)
        level -= baseline
        end = (state[_END] + 1) & _RING_MASK
        state[_END] = end
        ring[end] = _MIDDLE + (16383 if level > 16383 else (-16383 if level < -16383 else level))
    state[_SUM] = total
    state[_COUNT] = count & 7
    state[_ROUGHNESS] = roughness - (roughness >> 4)
    sway = state[_BASELINE] - state[_SLOW_BASELINE]
    state[_SLOW_BASELINE] += sway >> 1
    state[_WANDER] += (sway if sway > 0 else 0 - sway) - (state[_WANDER] >> 3)
    return missing


@micropython.viper
def _difference(ring: ptr16, end: int, order: int, work: ptr16) -> int:
    """Copies out the window, or its first or second difference. Returns the greatest magnitude."""
    greatest = 1
    at = end - _WINDOW + 257
    middle = ring[(at - 1) & _RING_MASK]
    oldest = ring[(at - 2) & _RING_MASK]
    for i in range(_WINDOW):
        newest = ring[(at + i) & _RING_MASK]
        if order == 0:
            value = newest - _MIDDLE
        elif order == 1:
            value = (newest - middle) >> 1
        else:
            value = (newest - middle - middle + oldest) >> 2
        oldest = middle
        middle = newest
        work[i] = value + _MIDDLE
        value = value if value > 0 else 0 - value
        if value > greatest:
            greatest = value
    return greatest


@micropython.viper
def _describe(work: ptr16, gain_q10: int, sums: ptr32) -> int:
    """Scales the window in place, and sums up its shape."""
    total = 0
    above = 0
    below = 0
    sums[_QUIETEST] = _PEAK * _WINDOW
    sums[_LOUDEST] = 0
    for block in range(_WINDOW // _BLOCK):
        before = total
        for i in range(block * _BLOCK, block * _BLOCK + _BLOCK):
            value = (work[i] - _MIDDLE) * gain_q10 >> 10
            work[i] = value + _MIDDLE
            if value > 0:
                total += value
                above += value * value
            else:
                total -= value
                below += value * value
        if total - before < sums[_QUIETEST]:
            sums[_QUIETEST] = total - before
        if total - before > sums[_LOUDEST]:
            sums[_LOUDEST] = total - before
    sums[_MEAN] = total
    sums[_POWER] = above + below
    sums[_SKEW] = above if above > below else below
    return total


@micropython.viper
def _count_swings(work: ptr16, margin: int, sums: ptr32) -> int:
    """Counts the samples within a margin of zero, and the passages right through it."""
    at_rest = 0
    crossings = 0
    side = 0
    for i in range(_WINDOW):
        value = work[i] - _MIDDLE
        if value > margin:
            crossings += 1 - side
            side = 1
        elif value < 0 - margin:
            crossings += side
            side = 0
        else:
            at_rest += 1
    sums[_CROSSINGS] = crossings
    sums[_AT_REST] = at_rest
    return at_rest


@micropython.viper
def _correlate(work: ptr16, lag: int) -> int:
    """Every other sample is enough."""
    total = 0
    for i in range(lag, _WINDOW, 2):
        total += (work[i] - _MIDDLE) * (work[i - lag] - _MIDDLE)
    return total


class Waveform:
    def __init__(self, rate: int) -> None:
        self._step = rate // _RATE
        self._ring = shorts(_RING_MASK + 1, _MIDDLE)
        self._work = SCRATCH
        self._state = words(_SLOW_BASELINE + 1)
        self._sums = words(_SET)
        self._measures = shorts(_STROKES + STROKE_MEASURES)
        self.strokes = Strokes()

    def add(self, frame: Ints) -> int:
        """Returns how many of the frame's samples were missing."""
        missing = _decimate(frame, self._step, self._ring, self._state)
        self.strokes.add(self._ring, self._state[_END])
        return missing

    def measure(self, among_beats: bool = True) -> Ints | None:
        """None if the window is plainly no fibrillation: too spiky, too small, or mostly hum.

        A spiky one among beats teaches `strokes` their size. Without beats it may be taps, P waves or a flat line.
        """
        measures = self._measures
        self._describe(1)
        at_rest = measures[_SET + _AT_REST]
        if among_beats and at_rest > _SPIKY:
            self.strokes.learn(_QUICKLY if at_rest > _SPIKIEST else _SLOWLY)
        if at_rest > _SPIKIEST:
            return None
        self._correlations(_CORRELATIONS, (2, 4, 6, 8, 11, 14))
        self._describe(2)
        mean = self._describe(0)
        if mean < _SMALLEST or self._state[_ROUGHNESS] > mean * 120:
            return None
        self._correlations(_CORRELATIONS + 6, (3, 5, 7, 9, 11, 13, 15, 18, 21, 25))
        measures[2 * _SET + _MEAN] -= measures[_SET + _MEAN]
        measures[_SET + _MEAN] -= measures[_MEAN]
        measures[_MEAN] = log(mean)
        measures[_HISS] = log(self._state[_ROUGHNESS]) - log(mean)
        measures[_SWAY] = log(self._state[_WANDER]) - log(mean)
        self.strokes.measure(measures, _STROKES)
        return measures

    def _describe(self, order: int) -> int:
        """Fills in the measures of one order of difference. Returns its mean magnitude."""
        sums = self._sums
        measures = self._measures
        greatest = _difference(self._ring, self._state[_END], order, self._work)
        total = _describe(self._work, (_PEAK << 10) // greatest, sums)
        at = order * _SET
        measures[at + _AT_REST] = _count_swings(self._work, total // (2 * _WINDOW), sums)
        size = log(total)
        measures[at + _MEAN] = size + log(greatest)
        measures[at + _GREATEST] = size
        measures[at + _POWER] = log(sums[_POWER]) - 2 * size
        measures[at + _CROSSINGS] = log(sums[_CROSSINGS])
        measures[at + _SKEW] = log(sums[_POWER]) - log(sums[_SKEW])
        measures[at + _QUIETEST] = log(sums[_QUIETEST]) - size
        measures[at + _LOUDEST] = log(sums[_LOUDEST]) - size
        return total // _WINDOW * greatest // _PEAK

    def _correlations(self, at: int, lags: tuple[int, ...]) -> None:
        unit = (self._sums[_POWER] >> 8) + 1
        for lag in lags:
            self._measures[at] = _correlate(self._work, lag) // unit
            at += 1
