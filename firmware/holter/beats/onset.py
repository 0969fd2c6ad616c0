"""Says whether a beat is really early, and whether a fast rhythm began with a leap.

A rate that creeps up leaves every beat a little ahead of the expected one, and so does a slower rate that was learned
while beats were being missed. Neither is a premature beat.
"""

from holter.beats.evidence import P_COHERENCE
from holter.beats.intervals import BEFORE, INTERVAL, PAROXYSM, SKEW
from holter.beats.logarithm import log
from holter.beats.trace import ticks
from holter.compat import Ints, const

# Logarithms of the ratio of two intervals.
OFF_TIME = const(12)  # 88 %
_STEP = const(6)  # 94 %
_LEAP = const(10)  # 90 %
_ON_TIME = const(4)  # 96 %
_REBOUND = const(10)
_WILD = const(16)
_BREATH_SWING = const(36)  # 68 %
_CREEP = const(14)  # 86 %
_RESTLESS = const(140)  # a step of 9 % on average

_RACING = log(ticks(480))
_FAST = log(ticks(620))
_RESTING = log(ticks(690))
_CONFIRMING = const(5)  # beats
_FADES = const(6)  # beats, after which a leap that did not begin a paroxysm is forgotten


class Onset:
    """It has no properties, as on MicroPython one of those slows every assignment to an attribute of its class."""

    def __init__(self) -> None:
        self.earliness = 0  # against the expected interval, or the one before a paroxysm
        self.is_early = False  # against its neighbours as well
        self.has_leapt = False  # the present rate began with a leap, from one that can be believed
        self.has_crept = False  # the rate has gone on rising since its last leap, as it does in exercise
        self._leapt_to = 0
        self.may_be_breathing = False  # it is no earlier than a breath can make a sinus beat
        self._interval = self._interval_before = 0
        self._step = 0  # by so much the one is shorter than the other
        self._last_three = 0  # the sum of those and the one before them
        self._pace = 0  # the usual interval of the latest S beats
        self._in_paroxysm = False
        self._restlessness = 0  # the usual step from one interval to the next, times 16
        self._since_leap = _FADES
        self._misled = 0  # after noise: the beats that must yet come on time before the expected interval is believed

    def add(self, evidence: Ints, noisy: bool) -> None:
        """Takes each beat's brief evidence."""
        prematurity, paroxysm, interval = evidence[BEFORE], evidence[PAROXYSM], evidence[INTERVAL]
        step = self._step = self._interval - interval
        self._last_three = interval + self._interval + self._interval_before
        self._interval_before, self._interval = self._interval, interval
        self._restlessness += (abs(step) if -_WILD < step < _WILD else _WILD) - (self._restlessness >> 4)
        if noisy or not evidence[P_COHERENCE]:  # what went before a new normal shape may not have been beats
            self._misled = _CONFIRMING
        elif self._misled and not paroxysm and prematurity > -_ON_TIME:
            self._misled -= 1
        in_paroxysm = paroxysm < 0 and not self._misled
        self._in_paroxysm = paroxysm < 0
        leaps = step >= (_LEAP if self.earliness < _LEAP else _WILD)  # more, in a rate that is rising already
        earliness = self.earliness = -(paroxysm if in_paroxysm and paroxysm < prematurity else prematurity)
        self._since_leap = 0 if leaps else self._since_leap + (self._since_leap < _FADES)
        if leaps:
            self._leapt_to = interval
        self.has_crept = interval < self._leapt_to - _CREEP
        self.has_leapt = not self._misled and (self._since_leap < _FADES or (in_paroxysm and not self.has_crept))
        stands_out = step >= _STEP or (in_paroxysm and earliness >= OFF_TIME)
        self.is_early = evidence[SKEW] < -_REBOUND or (stands_out and earliness > _ON_TIME)
        self.may_be_breathing = interval > _RESTING and earliness < _BREATH_SWING

    def set_pace(self) -> None:
        is_new = abs(self._interval - self._pace) >= _WILD
        self._pace = self._interval if is_new else (self._pace + self._interval) >> 1

    def keeps_pace(self) -> bool:
        """A fast paroxysm goes on, at about the interval that `set_pace` has lately seen."""
        return self._in_paroxysm and self._pace < _RACING and abs(self._interval - self._pace) < OFF_TIME

    def is_on_time(self) -> bool:
        return -_LEAP < self.earliness < _LEAP

    def is_steady(self) -> bool:
        return -_LEAP < self._step < _LEAP

    def is_fast(self) -> bool:
        """The last three intervals were a tachycardia's."""
        return self._last_three < 3 * _FAST

    def is_racing(self) -> bool:
        return self._interval < _RACING

    def is_restless(self) -> bool:
        return self._restlessness > _RESTLESS
