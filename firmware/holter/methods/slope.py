"""Geddes and Warner's PVC detection program (1971): prematurity, duration, and a shape coded by its slopes.

It takes a point every 5 ms. Its tolerances are in units of a converter whose gain is not given, and the figure with
its decision logic is lost, so the constants marked * were chosen on DS1.
"""

from holter.beats.records import SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR, Beat
from holter.beats.trace import ticks
from holter.compat import const, micropython, ptr8, ptr16
from holter.methods.curve import write_slopes
from holter.methods.roughness import count_kinks
from holter.methods.triggered import Trigger, TriggeredMethod

_RING_MASK = const(1023)

_SPAN = const(2)  # ticks in a difference
_TICKS_PER_POINT_Q8 = const(461)
_TRIGGER_PERCENT = const(30)  # * of the steepest slope. The paper's half misses many PVCs, which rise slowly.
_UNITS = const(44)  # * converter units in the steepest slope of a usual complex
_DURATION_UNITS = const(3)
_SHAPE_UNITS = const(8)
_ARTIFACT_UNITS = const(10)
_MISSES = const(5)
_MISSES_BEFORE = const(2)  # * the paper gives only the forward search's
_MOST_POINTS = const(32)  # * on each side
_SHORTEST_POINTS = const(4)  # * anything briefer is no complex

_CODES = const(32)
_CODES_BEFORE = const(6)
_COMPARED = const(24)
_UP = const(1)
_LEVEL = const(2)
_DOWN = const(3)
_ST_FROM = ticks(100)  # the 20th point
_ST_TO = ticks(250)  # the 50th

_LONG_POINTS = const(5)  # above the standard duration
_VERY_LONG_POINTS = const(10)  # * for a premature beat of a usual shape
_ODD_SHAPE = const(6)  # which a normal complex seldom exceeds
_VERY_ODD_SHAPE = const(12)  # * for a beat that is neither premature nor long


@micropython.viper
def _extent(slopes: ptr16, index: int, direction: int, tolerance: int, allowed_misses: int) -> int:
    """The points from the index to the last steep one, which may lie beyond notches and flat parts."""
    extent = 0
    misses = 0
    point = 0
    while misses <= allowed_misses and point < _MOST_POINTS:
        point += 1
        if slopes[(index + direction * ((point * _TICKS_PER_POINT_Q8 + 128) >> 8)) & _RING_MASK] > tolerance:
            extent = point
        else:
            misses += 1
    return extent


@micropython.viper
def _encode(trace: ptr16, index: int, tolerance: int, codes: ptr8) -> int:
    for i in range(_CODES):
        tick = index + (((i - _CODES_BEFORE) * _TICKS_PER_POINT_Q8 + 128) >> 8)
        rise = trace[tick & _RING_MASK] - trace[(tick - _SPAN) & _RING_MASK]
        codes[i] = _UP if rise > tolerance else (_DOWN if rise < 0 - tolerance else _LEVEL)
    return 0


@micropython.viper
def _dissimilarity(codes: ptr8, standard: ptr8) -> int:
    """The least sum of differences, as the middle of the codes slides along the standard."""
    least = 2 * _COMPARED
    for shift in range(_CODES - _COMPARED + 1):
        total = 0
        for i in range(_COMPARED):
            difference = codes[i + (_CODES - _COMPARED) // 2] - standard[i + shift]
            total += difference if difference > 0 else 0 - difference
        if total < least:
            least = total
    return least


def _ticks(points: int) -> int:
    return (points * _TICKS_PER_POINT_Q8 + 128) >> 8


class Analyser(TriggeredMethod):
    CURVE = "slope"
    LEAST_LEVEL = 60
    DELAY = _SPAN // 2
    LEARNING_BEATS = 5

    def _transform(self, first: int, count: int) -> None:
        write_slopes(self._trace.ring, first, count, _SPAN, self._curve.ring)

    def _tolerance(self, units: int) -> int:
        return self._curve.level * units // _UNITS

    def _search(self, stop: int) -> Trigger | None:
        curve = self._curve
        index = self._searched = curve.first_above(self._searched, stop, curve.level * _TRIGGER_PERCENT // 100)
        if index == stop:
            return None
        tolerance = self._tolerance(_DURATION_UNITS)
        before = _extent(curve.ring, index, -1, tolerance, _MISSES_BEFORE) + 1
        after = _extent(curve.ring, index, 1, tolerance, _MISSES)
        end = index + _ticks(after)
        self._searched = end + 1
        if before + after < _SHORTEST_POINTS:
            return None
        return Trigger(index, index - _ticks(before), end, curve.greatest(index, end + 1))

    def _forget(self) -> None:
        self._codes = bytearray(_CODES)
        self._first_codes: list[bytes] = []
        self._first_durations: list[int] = []
        self._family = 0
        self._was_rough = False

    def _judge(self, trigger: Trigger, beat: Beat, interval: int) -> None:
        is_premature = 0 < 10 * interval < 9 * self._expected
        if interval:
            self._expected = (2 * self._expected + interval + 1) // 3 if self._expected else interval
        duration = ((trigger.end - trigger.onset) << 8) // _TICKS_PER_POINT_Q8
        _encode(self._trace.ring, trigger.tick, self._tolerance(_SHAPE_UNITS), self._codes)
        if self._learning:
            self._set_standards(duration)
            return
        if self._has_artifact(trigger):
            self._mark_noise(beat.time - 1, True)
            beat.label = UNKNOWN
            return
        self._mark_noise(beat.time - 1, False)
        excess = duration - self._duration
        oddness = _dissimilarity(self._codes, self._shape)
        self._show_measure("duration (points)", trigger, duration)
        self._show_measure("shape difference", trigger, oddness)
        is_long, is_odd = excess > _LONG_POINTS, oddness > _ODD_SHAPE
        beat.detail = "P" * is_premature + "L" * is_long + "S" * is_odd
        by_shape = oddness > _VERY_ODD_SHAPE or (is_odd and (is_premature or is_long))
        if by_shape or (is_premature and excess > _VERY_LONG_POINTS):
            beat.label = VENTRICULAR
        else:
            beat.family = self._family = self._family or self._new_family()
            if is_premature:
                beat.label = SUPRAVENTRICULAR
        self._note_shape(is_odd, interval)

    def _set_standards(self, duration: int) -> None:
        """The median duration, and the commonest code at each place."""
        durations, shapes = self._first_durations, self._first_codes
        durations.append(duration)
        shapes.append(bytes(self._codes))
        self._duration = sorted(durations)[len(durations) // 2]
        if self._learning == 1:
            self._shape = bytes(max((_LEVEL, _UP, _DOWN), key=place.count) for place in zip(*shapes))

    def _has_artifact(self, trigger: Trigger) -> bool:
        """In this ST segment or the one before. Where a wide complex reaches into the window, that starts later."""
        first = max(trigger.tick + _ST_FROM, trigger.end + _SPAN)
        points = (trigger.tick + _ST_TO - first) >> 1
        was_rough = self._was_rough
        self._was_rough = count_kinks(self._trace.ring, first, points, self._tolerance(_ARTIFACT_UNITS)) > 0
        return was_rough or self._was_rough
