"""The filtered ECG of the last few seconds, which all later measurements read.

Whatever the sample rate, the trace has 360 ticks a second, so one set of windows and one trained table serve both.
"""

from holter.compat import Ints, const, micropython, ptr16, ptr32, shorts, words
from holter.samples import FRAMES_PER_SECOND

TICKS_PER_SECOND = const(360)
TICKS_PER_FRAME = const(90)
STEPS_PER_COUNT = const(4)  # the trace resolves 1.25 uV
RING_MASK = const(1023)  # it keeps 2.8 s
MIDDLE = const(0x4000)  # the stored value of 0 mV

_HISTORY = const(8)  # samples carried over from the frame before
_CENTRE = const(0x1000)  # what the first level of the recording becomes in the delay line
_SPIKE_COUNTS = const(24)
_BASELINE_SHIFT = const(7)  # a time constant of 128 samples: about 0.4 Hz

# Slots in the state array.
_BASELINE = const(0)  # in steps << _BASELINE_SHIFT
_PREVIOUS = const(1)  # the latest output of the filter
_COUNT = const(2)  # samples in a frame
_TAPS = const(3)  # whole samples in a cycle of the mains
_EDGE_Q5 = const(4)  # the weight of one more at each end
_GAIN_Q15 = const(5)
_FIRST_LEVEL = const(6)
_POLARITY = const(7)  # plus 1


def ticks(duration_ms: int) -> int:
    return (duration_ms * TICKS_PER_SECOND + 500) // 1000


@micropython.viper
def _despike(levels: ptr16, line: ptr16, state: ptr32) -> int:
    """Appends a frame to the delay line, and mends each sample that leaps away from both of its neighbours."""
    count = state[_COUNT]
    origin = state[_FIRST_LEVEL]
    polarity = state[_POLARITY] - 1
    for i in range(_HISTORY + 1):
        line[i] = line[count + i]
    middle = line[_HISTORY]
    rise = middle - line[_HISTORY - 1]
    for i in range(count):
        after = _CENTRE + polarity * (levels[i] - origin)
        fall = middle - after
        if rise * fall > _SPIKE_COUNTS * _SPIKE_COUNTS:
            before = middle - rise
            approach = before - line[_HISTORY + i - 2]  # steep before an R peak or a crest of hum, but not a spike
            if rise * fall > 4 * approach * approach + (rise - fall) * (rise - fall):
                middle = (before + after) >> 1
                line[_HISTORY + i] = middle
        line[_HISTORY + i + 1] = after
        rise = after - middle
        middle = after
    return 0


@micropython.viper
def _filter(line: ptr16, out: ptr16, at: int, state: ptr32) -> int:
    """Averages over one cycle of the mains, which removes it with its harmonics, and subtracts the baseline."""
    baseline = state[_BASELINE]
    taps = state[_TAPS]
    edge_q5 = state[_EDGE_Q5]
    gain_q15 = state[_GAIN_Q15]
    total = 0
    for i in range(taps):
        total += line[i + 1]
    for i in range(state[_COUNT]):
        entering = line[i + taps + 1]
        level = (((total << 5) + edge_q5 * (line[i] + entering)) * gain_q15) >> 15
        total += entering - line[i + 1]
        level -= baseline >> _BASELINE_SHIFT
        baseline += level
        out[(at + i) & RING_MASK] = level + MIDDLE
    state[_BASELINE] = baseline
    return 0


@micropython.viper
def _stretch(filtered: ptr16, ring: ptr16, end: int, state: ptr32) -> int:
    """Writes six ticks for every five samples, by linear interpolation."""
    previous = state[_PREVIOUS]
    phase = 0
    for i in range(state[_COUNT]):
        level = filtered[i]
        phase += 1
        ring[end & RING_MASK] = level + (((previous - level) * phase * 10923) >> 16)  # a sixth, in Q16
        end += 1
        if phase == 5:
            ring[end & RING_MASK] = level
            end += 1
            phase = 0
        previous = level
    state[_PREVIOUS] = previous
    return 0


class Trace:
    """Removes spikes, mains hum and baseline drift. Tick `t` is `ring[t & RING_MASK]`, for `t` just below `end`.

    The trace is the ECG times `polarity`, which is chosen so that the very first movement is upwards. Swapped leads
    then give the same trace to the last bit, rounding and all.
    """

    def __init__(self, rate: int, mains_hz: int, start: int) -> None:
        self.ring = shorts(RING_MASK + 1, MIDDLE)
        self.end = 0
        self.polarity = 0  # until the signal moves, unless it is set before the first frame
        self._first_level = -1
        self._rate = rate
        count = rate // FRAMES_PER_SECOND
        self._line = shorts(_HISTORY + 1 + count, _CENTRE)
        self._filtered = shorts(0 if rate == TICKS_PER_SECOND else count)
        # A cycle of 50 Hz is 7.2 samples at 360 Hz: six whole ones, and 0.6 of one at each end.
        taps, edge_q5 = (rate // mains_hz, 0) if rate % mains_hz == 0 else (6, 19)
        self._origin = start - _HISTORY + taps // 2 + 1  # takes the filter's delay back out
        self._state = state = words(_POLARITY + 1)
        state[_BASELINE] = _CENTRE * STEPS_PER_COUNT << _BASELINE_SHIFT
        state[_PREVIOUS] = MIDDLE
        state[_COUNT] = count
        state[_TAPS] = taps
        state[_EDGE_Q5] = edge_q5
        state[_GAIN_Q15] = (STEPS_PER_COUNT << 15) // (32 * taps + 2 * edge_q5)
        state[_POLARITY] = 1

    def add(self, levels: Ints) -> None:
        if not (self.polarity and self.end):
            self._orient(levels)
        line, state, end = self._line, self._state, self.end
        _despike(levels, line, state)
        if self._rate == TICKS_PER_SECOND:
            _filter(line, self.ring, end, state)
        else:
            _filter(line, self._filtered, 0, state)
            _stretch(self._filtered, self.ring, end, state)
        self.end = end + TICKS_PER_FRAME

    def baseline(self) -> int:
        """The drift that has been taken out, in the trace's steps."""
        return self._state[_BASELINE] >> _BASELINE_SHIFT

    def time_of(self, tick: int) -> int:
        """The number of the sample that a tick shows."""
        return self._origin + (tick if self._rate == TICKS_PER_SECOND else tick - (tick + 3) // 6) - 1

    def tick_of(self, time: int) -> int:
        elapsed = time + 1 - self._origin
        return elapsed if self._rate == TICKS_PER_SECOND else elapsed + (elapsed + 2) // 5

    def _orient(self, levels: Ints) -> None:
        if self._first_level < 0:
            self._first_level = self._state[_FIRST_LEVEL] = levels[0]
        for level in levels:
            if not self.polarity and level != self._first_level:
                self.polarity = 1 if level > self._first_level else -1
        self._state[_POLARITY] = self.polarity + 1
