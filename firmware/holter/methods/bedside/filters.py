"""Section 5.1: the monitor's analog filters and its mains notch, and the buffer of the last few seconds."""

from holter.compat import Ints, const, micropython, ptr16, ptr32, shorts, words
from holter.samples import ZERO

DELAY = const(2)  # samples, of the notch and the low-pass together
RING = const(2048)
_MASK = const(2047)
_ZERO = const(2048)
_TOP = const(4095)
_TIME_CONSTANT_S = const(2)

# The thesis averages two samples that lie three apart, which cancels mains only at six samples a cycle. At the other
# two ratios, the two samples between them take a share of the 128 that moves the zero into place.
_OUTER_WEIGHT = {(360, 60): 128, (300, 50): 128, (360, 50): 179, (300, 60): 93}

_BASELINE = const(5)  # slot in the state, after five past samples: counts << 10, biased by _ZERO


@micropython.viper
def _filter(levels: ptr16, count: int, ring: ptr16, time: int, state: ptr32, outer: int, leak_q16: int) -> int:
    # The notch, convolved with a 1-2-1 low-pass that stands in for the two poles at 72 Hz.
    middle = outer + 128
    inner = 384 - 2 * outer
    x1 = state[0]
    x2 = state[1]
    x3 = state[2]
    x4 = state[3]
    x5 = state[4]
    baseline = state[_BASELINE]
    for index in range(count):
        x0 = levels[index]
        offset = outer * (x0 + x5) + middle * (x1 + x4) + inner * (x2 + x3) + (_ZERO << 10) - baseline
        baseline += offset * leak_q16 >> 16
        level = (offset >> 10) + _ZERO
        if level < 0:
            level = 0
        elif level > _TOP:
            level = _TOP
        ring[(time + index) & _MASK] = level
        x5 = x4
        x4 = x3
        x3 = x2
        x2 = x1
        x1 = x0
    state[0] = x1
    state[1] = x2
    state[2] = x3
    state[3] = x4
    state[4] = x5
    state[_BASELINE] = baseline
    return 0


class Filter:
    """Keeps the filtered sample of each recent time at `ring[time % RING]`."""

    def __init__(self, rate: int, mains_hz: int) -> None:
        self.ring = shorts(RING, ZERO)
        self._outer = _OUTER_WEIGHT[rate, mains_hz]
        self._leak_q16 = 65536 // (_TIME_CONSTANT_S * rate)
        self._state = words(_BASELINE + 1)

    def feed(self, levels: Ints, time: int) -> None:
        state = self._state
        if not state[_BASELINE]:  # start settled on the electrodes' offset
            for slot in range(_BASELINE):
                state[slot] = levels[0]
            state[_BASELINE] = (levels[0] + _ZERO) << 10
        _filter(levels, len(levels), self.ring, time, state, self._outer, self._leak_q16)

    def last_level(self) -> int:
        return self._state[0]
