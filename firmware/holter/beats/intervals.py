"""Remembers the recent rhythm, to say how early or late a beat is. It never depends on a label."""

from holter.beats.logarithm import OCTAVE, log
from holter.beats.trace import ticks
from holter.compat import const

_RECENT = const(16)
_SINUS = const(7)  # intervals behind the expected one
_STEADY = const(5)  # intervals within 5.5 % of each other
_SUDDEN = const(16)  # a fall to 84 %
_LONGEST_SPURT = const(120)


def _push(values: list[int], value: int, most: int) -> None:
    values.append(value)
    if len(values) > most:
        values.pop(0)


class Intervals:
    """All values but `expected_ticks` are logarithms."""

    def __init__(self) -> None:
        self.expected_ticks = 0  # 0 until an interval is known
        self.expected = log(ticks(800))
        self._all: list[int] = []
        self._sinus: list[int] = []  # in ticks
        self._changes: list[int] = []  # between successive intervals of beats that look normal
        self._last_sinus = 0
        self._last_ticks = 0
        self._since_sinus = _SINUS
        self._slow = 0  # the average over some hundred beats, times 128
        self._count = 0
        self._unsteady = 0  # the share of changes that were large, over some sixty beats, in Q12
        self._before_spurt = 0  # what was expected when the rate last leapt, for as long as it stays up
        self._spurt = 0  # beats since then

    def describe(self, before_ticks: int, after_ticks: int) -> tuple[int, ...]:
        """The timing of a beat with these intervals on its two sides. An unknown interval counts as the usual one."""
        expected = (
            self.expected if self._all or not before_ticks else log((before_ticks + (after_ticks or before_ticks)) // 2)
        )
        before = log(before_ticks) if before_ticks else expected
        after = log(after_ticks) if after_ticks else expected
        recent = self._all or [expected]
        ranked = sorted(recent)
        changes = sorted(self._changes) or [0]
        count = len(ranked)
        previous = recent[-1]
        return (
            before - expected,
            after - expected,
            before - after,
            before - previous,
            recent[-min(2, count)] - expected,
            recent[-min(3, count)] - expected,
            log(before_ticks + after_ticks) - OCTAVE - expected if before_ticks and after_ticks else 0,
            before,
            expected,
            before - (self._slow >> 7 if self._count else expected),
            before - ranked[count // 8],
            before - ranked[count // 2],
            before - ranked[count - 1 - count // 8],
            log(changes[len(changes) // 4] + 1),
            log(changes[len(changes) // 2] + 1),
            log(changes[len(changes) * 3 // 4] + 1),
            self._unsteady >> 4,
            before - self._before_spurt if self._spurt else 0,
            log(self._spurt + 1),
            self._since_sinus,
        )

    def add(self, interval_ticks: int, looks_normal: bool) -> None:
        """`looks_normal` says that the beats at both ends had the normal shape."""
        interval = log(interval_ticks)
        previous = self._all[-1] if self._all else interval
        _push(self._all, interval, _RECENT)
        self._count = min(self._count + 1, 128)
        self._slow += ((interval << 7) - self._slow) // self._count
        self._follow_spurt(interval, previous)

        if looks_normal:
            if self._last_sinus:
                change = abs(interval - self._last_sinus)
                _push(self._changes, change, _RECENT)
                self._unsteady += ((4096 if change > _STEADY else 0) - self._unsteady) // min(self._count, 64)
            self._last_sinus = interval
            self._since_sinus = 0
        else:
            self._since_sinus = min(self._since_sinus + 1, _RECENT)

        # In bigeminy no interval lies between two normal beats, but two in a row still add up to two usual ones.
        alternating = abs(interval - previous) > _SUDDEN
        if looks_normal and not alternating:
            self._expect(interval_ticks)
        elif self._last_ticks and (alternating and (looks_normal or self._since_sinus > 2) or not self._sinus):
            self._expect((interval_ticks + self._last_ticks) // 2)
        self._last_ticks = interval_ticks

    def _expect(self, interval_ticks: int) -> None:
        _push(self._sinus, interval_ticks, _SINUS)
        self.expected_ticks = sorted(self._sinus)[len(self._sinus) // 2]
        self.expected = log(self.expected_ticks)

    def _follow_spurt(self, interval: int, previous: int) -> None:
        if self._spurt and interval < self._before_spurt - _SUDDEN * 3 // 4 and self._spurt < _LONGEST_SPURT:
            self._spurt += 1
        elif interval < min(previous, self.expected) - _SUDDEN:
            self._spurt = 1
            self._before_spurt = self.expected
        else:
            self._spurt = 0
