"""Recognises a pacemaker by its timekeeping, since its spikes do not pass the front end."""

from holter.beats.complexes import LOG_WIDTH, Complex
from holter.beats.families import Family
from holter.beats.logarithm import log
from holter.beats.trace import ticks
from holter.compat import const

_FASTEST = ticks(600)  # a ventricular tachycardia can be as steady as a pacemaker
_SLOWEST = ticks(1550)
_WIDE = log(120)  # ms
_STEADY_DIVISOR = const(128)  # intervals that agree to one part in so many, and a tick
_PROOF = const(8)  # such intervals in a row
_DUE_DIVISOR = const(16)
_MEMORY = const(20000)  # beats: some hours, since a demand pacemaker may be idle all day and work at night


class Pacemaker:
    """One is known once a wide shape has kept better time than a heart does.

    From then on, a beat that comes when the pacemaker is due was paced in whole or in part, whatever its shape.
    """

    def __init__(self) -> None:
        self.family: Family | None = None  # of the paced beats; None while no pacemaker is known
        self._interval = 0
        self._remembered_for = 0
        self._steady_interval = 0
        self._steady = 0

    def explains(self, beat: Complex, previous: "Complex | None", normal: Family) -> bool:
        """Takes the beats in order."""
        interval, family = beat.interval, beat.family
        if previous is None or previous.family is not family or not _FASTEST <= interval <= _SLOWEST:
            self._steady = 0
        elif self._steady and abs(interval - self._steady_interval) <= 1 + interval // _STEADY_DIVISOR:
            if self._steady < _PROOF:
                self._steady += 1
            elif family.measures[LOG_WIDTH] >> 4 >= _WIDE:
                self.family, self._interval, self._remembered_for = family, interval, _MEMORY
        else:
            self._steady, self._steady_interval = 1, interval

        if self.family is None:
            return False
        self._remembered_for -= 1
        if not self._remembered_for:
            self.family = None
        early = self._interval - interval
        if family is self.family and family is not normal:
            return early < 3 * self._interval // _DUE_DIVISOR or not interval  # it was timed from another shape
        return abs(early) < self._interval // _DUE_DIVISOR
