"""What the portable, anomaly, slope and correlation methods have in common.

Each turns the trace into a curve, triggers on the curve, and judges the complex at once. The papers leave the gain and
false triggers to their hardware or to an operator. Those parts are here, with values chosen on DS1.
"""

from holter.beats.features import FeatureMeter
from holter.beats.method import Method
from holter.beats.records import LAST_FAMILY, NO_FAMILY, NORMAL, Beat
from holter.beats.trace import MIDDLE, RING_MASK, TICKS_PER_FRAME, TICKS_PER_SECOND, Trace, ticks
from holter.compat import Ints, const, shorts
from holter.methods.curve import Curve
from holter.samples import FRAMES_PER_SECOND, to_ms

_LOOK_AHEAD = ticks(500)  # the search trails the trace by this, so that a complex and its T wave are there whole
_CALIBRATION = ticks(2000)
_SAME_COMPLEX = ticks(200)
_T_WAVE_WITHIN = ticks(360)
_SLOW_T_WAVE_WITHIN = ticks(500)  # the T wave comes later at slow rates, up to half way through the interval
_T_WAVE_PERCENT = const(67)  # of the complex before
_SILENCE = ticks(2000)  # halves the level
_LONGEST_INTERVAL = ticks(4000)
_STRANGE_RUN = const(40)  # this many unhurried beats of another shape are the new normal
_UNHURRIED = ticks(500)


class Trigger:
    """A presumed complex. All but the size are ticks."""

    def __init__(self, tick: int, onset: int, end: int, size: int) -> None:
        self.tick = tick
        self.onset = onset
        self.end = end
        self.size = size  # its peak on the curve


class TriggeredMethod(Method):
    """A subclass writes `_transform`, `_search`, `_judge` and `_forget`."""

    CURVE = ""  # its name in plots
    LEAST_LEVEL = 0  # of the curve: what a complex of about 0.15 mV gives
    DELAY = 0  # of the curve behind the trace, in ticks
    LEARNING_BEATS = 8

    def __init__(self, rate: int, mains_hz: int = 60, start: int = 0, first_family: int = 1) -> None:
        super().__init__(rate, mains_hz, start, first_family)
        self._trace = Trace(rate, mains_hz, start)
        self._meter = FeatureMeter(self._trace)
        self._curve = Curve(self.LEAST_LEVEL)
        self._held: Trigger | None = None
        self._last_level = 0
        self._searched = 0
        self._heard = 0  # the latest complex, or the latest halving of the level
        self._calibrated = False
        self._reconnected()

    def _transform(self, first: int, count: int) -> None:
        """Writes the curve for these ticks."""
        raise NotImplementedError

    def _search(self, stop: int) -> Trigger | None:
        """Looks from `self._searched` towards `stop`, and moves that on."""
        raise NotImplementedError

    def _judge(self, trigger: Trigger, beat: Beat, interval: int) -> None:
        """Labels the beat, and keeps `self._expected` up to date. The interval is in ticks, or 0 if it is unknown."""
        raise NotImplementedError

    def _forget(self) -> None:
        """Starts to learn the normal beat."""
        raise NotImplementedError

    def _analyse(self, levels: Ints) -> int:
        trace, curve = self._trace, self._curve
        trace.add(levels)
        self._last_level = levels[-1]
        self._transform(trace.end - TICKS_PER_FRAME, TICKS_PER_FRAME)
        if not self._calibrated and trace.end - self._searched >= _CALIBRATION:
            curve.set_level(curve.greatest(self._searched, trace.end))
            self._calibrated = True
        if self.probe:
            self._show_frame()
        stop = trace.end - _LOOK_AHEAD
        while self._calibrated and self._searched < stop:
            trigger = self._search(stop)
            if trigger:
                self._consider(trigger)
        if self._held and self._searched - self._held.tick >= 2 * _SAME_COMPLEX:
            self._accept(self._held)
        if self._searched - self._heard > _SILENCE and not self._held:
            curve.set_level(curve.level >> 1)
            self._heard = self._searched
            self._mark_noise(trace.time_of(self._searched - _SILENCE), False)  # noise would have made triggers
        return trace.time_of((self._held.tick if self._held else self._searched - _SAME_COMPLEX) - _SAME_COMPLEX)

    def _flush(self) -> None:
        level_line = shorts(self.rate // FRAMES_PER_SECOND, self._last_level)
        for _ in range(_CALIBRATION // TICKS_PER_FRAME):
            self._analyse(level_line)

    def _reconnected(self) -> None:
        if self._held:
            self._accept(self._held)
        self._searched = self._heard = self._trace.end
        self._calibrated = False
        self._previous: Trigger | None = None
        self._expected = 0  # the interval, in ticks
        self._relearn()

    def _relearn(self) -> None:
        self._learning = self.LEARNING_BEATS
        self._strange = 0
        self._forget()

    def _consider(self, trigger: Trigger) -> None:
        """Of two triggers too close to be two beats, the greater stays. A much smaller one soon after is a T wave."""
        held = self._held
        if held and trigger.tick - held.tick < _SAME_COMPLEX:
            if trigger.size > held.size:
                self._held = trigger
            return
        if held:
            self._accept(held)
        before = self._previous
        reach = min(max(self._expected >> 1 or _SLOW_T_WAVE_WITHIN, _T_WAVE_WITHIN), _SLOW_T_WAVE_WITHIN)
        recent_size = before.size if before and trigger.tick - before.tick < reach else 0
        if 100 * trigger.size > _T_WAVE_PERCENT * recent_size:
            self._held = trigger

    def _accept(self, trigger: Trigger) -> None:
        interval = trigger.tick - self._previous.tick if self._previous else 0
        self._previous, self._held = trigger, None
        self._heard = trigger.tick
        middle = self._curve.middle(trigger.onset + self.DELAY, trigger.end + self.DELAY, trigger.size) - self.DELAY
        beat = Beat(self._trace.time_of(middle), NORMAL, self._meter.measure(trigger.onset, trigger.end))
        beat.expected_rr_ms = to_ms(self._expected, TICKS_PER_SECOND)
        beat.provisional = self._learning > 0
        self._judge(trigger, beat, interval if interval < _LONGEST_INTERVAL else 0)
        self._curve.follow(trigger.size)
        self._learning = max(self._learning - 1, 0)
        if beat.time < self.time + self.rate // FRAMES_PER_SECOND:
            self._emit(beat)

    def _note_shape(self, is_strange: bool, interval: int) -> None:
        """For a method with a fixed standard: takes a new one as the staff would, but never from a tachycardia."""
        self._strange = self._strange + (interval > _UNHURRIED) if is_strange else 0
        if self._strange == _STRANGE_RUN:
            self._relearn()

    def _new_family(self) -> int:
        if self.next_family > LAST_FAMILY:
            return NO_FAMILY
        self.next_family += 1
        return self.next_family - 1

    def _show_frame(self) -> None:
        trace = self._trace
        first = trace.end - TICKS_PER_FRAME
        places = [tick & RING_MASK for tick in range(first, trace.end)]
        self._show("filtered", first, [(trace.ring[place] - MIDDLE) * trace.polarity for place in places])
        self._show(self.CURVE, first, [self._curve.ring[place] for place in places])
        self._show("gain control level", first - _LOOK_AHEAD, [self._curve.level])

    def _show(self, name: str, tick: int, values: list[int]) -> None:
        if self.probe:
            self.probe(name, self._trace.time_of(tick), self.rate / TICKS_PER_SECOND, values)

    def _show_measure(self, name: str, trigger: Trigger, value: int) -> None:
        """Draws a figure for one complex as a bar as wide as the complex."""
        if self.probe:
            self._show(name, trigger.onset - 1, [0] + [value] * (trigger.end - trigger.onset) + [0])
