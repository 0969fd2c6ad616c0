"""Keeps paced beats from being called ventricular. It goes by timekeeping, since spikes do not pass the front end."""

from holter.beats.averages import clamp
from holter.beats.complexes import LOG_WIDTH, Complex
from holter.beats.families import Family
from holter.beats.logarithm import log
from holter.beats.outline import p_wave_coherence
from holter.beats.trace import ticks
from holter.compat import const

_FASTEST = ticks(600)  # a ventricular tachycardia can be as steady as a pacemaker
_SLOWEST = ticks(1550)
_WIDISH = log(90)  # ms. The slow start of a paced complex can pass for the flat line before it.
_WIDE = log(130)
_STEADY_DIVISOR = const(128)  # intervals that agree to one part in so many, and a tick
_LIKELY = const(7)  # such intervals
_STEADIEST = const(48)
_BLOCK = const(32)  # intervals, over which the flutter of a tape averages out
_NO_P_WAVE = const(500)  # a coherence
_DUE_DIVISOR = const(16)
_MEMORY = const(20000)  # beats: some hours, since a demand pacemaker may be idle all day and work at night

# A pacemaker earns one credit for each beat that comes when it is due.
_ESTABLISHED = const(32)
_MOST_CREDIT = const(96)
_OVERSLEPT = const(24)  # the cost of an interval that it would not have allowed


class Pacemaker:
    """One is likely once a wide shape has kept better time than a heart usually does, while no beat comes later.

    From then on, a beat that comes when the pacemaker is due was paced in whole or in part, whatever its shape. That
    only withholds a V label. It is no proof of pacing, which is left to the second reading.
    """

    def __init__(self) -> None:
        self.steady = 0  # intervals that agree, between beats of one shape
        self.established = False
        self._interval = 0  # 0 while no pacemaker is known
        self._credit = 0
        self._remembered_for = 0
        self._steady_interval = 0
        self._steady_family: Family | None = None
        self._block: list[int] = []
        self._last_mean = 0
        self._jitter = 0  # how far the intervals usually lie from the pacemaker's own

    def explains(self, beat: Complex, alike: bool, normal: Family, after_normal: bool = False) -> bool:
        """Takes the beats in order. `alike` says that this one has the shape of the one before."""
        self._listen(beat, alike)
        if alike and after_normal and normal.measures[LOG_WIDTH] >> 4 >= _WIDE:
            self._listen_on_average(beat.interval, normal)
        due, interval, family = self._interval, beat.interval, beat.family
        if not due:
            return False
        early = due - interval
        late = -early - 3 * self._jitter
        on_time = early < due // _DUE_DIVISOR and late < due // _DUE_DIVISOR
        overslept = due < 8 * late and 8 * interval < 14 * due  # twice as long is more likely a beat that was missed
        self._credit = clamp(self._credit + on_time - _OVERSLEPT * overslept, -1, _MOST_CREDIT)
        self._remembered_for -= 1
        if self._credit < 0 or not self._remembered_for:
            self._interval = self._credit = self._jitter = 0
        self.established = self._credit >= _ESTABLISHED
        if family.paced and family is not normal:
            return early < 3 * due // _DUE_DIVISOR or not interval  # it was timed from another shape
        return on_time

    def _listen(self, beat: Complex, alike: bool) -> None:
        """The wearer's own beats may come among paced ones, as long as they come sooner."""
        interval, family, steady_interval = beat.interval, beat.family, self._steady_interval
        timed = alike and _FASTEST <= interval <= _SLOWEST
        same_shape, slack = family is self._steady_family, 1 + interval // _STEADY_DIVISOR
        if timed and self.steady and same_shape and abs(interval - steady_interval) <= slack:
            if self.steady < _STEADIEST:
                self.steady += 1
            if self.steady >= _LIKELY and family.measures[LOG_WIDTH] >> 4 >= _WIDISH:
                family.paced = True
                self._interval, self._remembered_for = interval, _MEMORY
        elif timed and (same_shape or self.steady < 2 or interval >= steady_interval - slack):
            self.steady, self._steady_interval, self._steady_family = 1, interval, family
        elif not 0 < 8 * interval < 9 * steady_interval:
            self.steady = 0

    def _listen_on_average(self, interval: int, normal: Family) -> None:
        """A recording from tape keeps time only in the long run. So may a sinus rhythm, but that has P waves."""
        block = self._block
        if _FASTEST <= interval <= _SLOWEST:
            block.append(interval)
        if len(block) == _BLOCK:
            mean = sum(block) // _BLOCK
            agrees = abs(mean - self._last_mean) <= 1 + mean // _STEADY_DIVISOR
            if agrees and p_wave_coherence(normal.template) < _NO_P_WAVE:
                self._interval, self._remembered_for = mean, _MEMORY
                self._jitter = clamp(sum(abs(one - mean) for one in block) // _BLOCK, 0, mean // 24)
                normal.paced = True
            self._last_mean = mean
            block.clear()
