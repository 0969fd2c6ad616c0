"""Lets the symptom button ask for more than a mark.

Someone who feels unwell may hold it down, or press it again and again. So a request takes more: hold it until the
light flickers, let go before that stops, and then tap it a set number of times. Anything else is a symptom.
"""

from holter.compat import const

# What the wearer meant. A request is its number of taps.
UNDECIDED = const(0)
MARK = const(1)
WIFI = const(2)
POWER_OFF = const(3)

_CUE_FROM_MS = const(3000)
_CUE_UNTIL_MS = const(6000)
_LONGEST_TAP_MS = const(700)
_PAUSE_MS = const(1500)  # after the last tap


class Gesture:
    def __init__(self, time: int) -> None:
        self.time = time  # of the first press
        self.is_cueing = False  # now is the moment to let go
        self._taps = self._steady_ms = 0
        self._was_down = True

    def step(self, is_down: bool, elapsed_ms: int) -> int:
        self._steady_ms += elapsed_ms
        if is_down != self._was_down:
            if not (is_down or self._taps or self.is_cueing):
                return MARK
            self._was_down = is_down
            self._taps += is_down
            self._steady_ms = 0
        taps, steady_ms = self._taps, self._steady_ms
        self.is_cueing = is_down and not taps and steady_ms >= _CUE_FROM_MS
        if is_down:
            is_wrong = taps > POWER_OFF or steady_ms > (_LONGEST_TAP_MS if taps else _CUE_UNTIL_MS)
            return MARK if is_wrong else UNDECIDED
        return taps or MARK if steady_ms > _PAUSE_MS else UNDECIDED
