"""Dell'Osso's arrhythmia and anomalous beat monitor (1973), with its analogue circuits done in integers.

The paper gives its timers and its limits but no voltages, so the constants marked * were chosen on DS1.
"""

from holter.beats.records import ABSOLUTE_AREA, AMPLITUDE, OFFSET, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR, WIDTH, Beat
from holter.beats.trace import TICKS_PER_FRAME, ticks
from holter.compat import const, micropython, ptr16, ptr32, words
from holter.methods.roughness import count_kinks
from holter.methods.triggered import Trigger, TriggeredMethod

_RING_MASK = const(1023)

# A two-pole band-pass with its 3 dB points at 10 and 22 Hz, in Q12.
_INPUT_GAIN = const(390)
_FEEDBACK_1 = const(7165)
_FEEDBACK_2 = const(3317)
_BIAS = const(0x8000)  # of the filter's two stored outputs

_DEAD_ZONE_PERCENT = const(15)  # * of the level
_SWITCHING_PERCENT = const(10)  # * beyond the dead zone, where the squarer's rise fires the slope detectors
_FALSE_DETECTION = const(72)  # ticks: 200 ms for a second pulse to come
_AFTER_RISE = const(22)  # 60 ms
_AFTER_FALL = const(14)  # 40 ms
_LONGEST_TRAIN = const(100)  # * the paper's logic would wait for ever in continuous noise
_REFRACTORY = ticks(20)

_WIDE = const(1)
_REVERSED = const(2)
_LARGE = const(4)
_CRITERIA = ((_WIDE, "wide"), (_REVERSED, "reversed"), (_LARGE, "large"))
_REVERSAL_PERCENT = const(45)  # * of the amplitude, so that a complex that swings both ways does not flicker
_GRASS_FROM = ticks(30)  # * away from the complex, on each side
_GRASS_POINTS = const(28)  # *
_GRASS_KINKS = const(12)  # *
_GRASS_DIVISOR = const(16)  # * of the usual amplitude


@micropython.viper
def _band_pass(trace: ptr16, first: int, count: int, ring: ptr16, state: ptr32) -> int:
    """Filters and rectifies."""
    last = state[0] - _BIAS
    before = state[1] - _BIAS
    for i in range(count):
        tick = first + i
        change = trace[tick & _RING_MASK] - trace[(tick - 2) & _RING_MASK]
        output = (_INPUT_GAIN * change + _FEEDBACK_1 * last - _FEEDBACK_2 * before + 2048) >> 12
        before = last
        last = output
        ring[tick & _RING_MASK] = output if output > 0 else 0 - output
    state[0] = last + _BIAS
    state[1] = before + _BIAS
    return 0


@micropython.viper
def _time_pulses(rectified: ptr16, first: int, dead_zone: int, switching: int) -> int:
    """Follows the squarer from a first rising slope. Returns the ticks until a complex is identified, or else 0.

    A complex rings the filter, so it makes two pulses or more and then stops. A shift of the baseline makes one.
    """
    pulses = 0
    high = 0
    timer = _LONGEST_TRAIN
    for i in range(_LONGEST_TRAIN):
        excess = rectified[(first + i) & _RING_MASK] - dead_zone
        now = 1 if excess > 0 and excess * excess > switching else 0
        if now != high:
            high = now
            pulses += now
            timer = _FALSE_DETECTION if pulses < 2 else (_AFTER_RISE if now else _AFTER_FALL)
        timer -= 1
        if timer == 0:
            return i if pulses > 1 else 0
    return _LONGEST_TRAIN if pulses > 1 else 0


class Analyser(TriggeredMethod):
    CURVE = "band-pass, rectified"
    LEAST_LEVEL = 40
    DELAY = ticks(15)

    def __init__(self, rate: int, mains_hz: int = 60, start: int = 0, first_family: int = 1) -> None:
        super().__init__(rate, mains_hz, start, first_family)
        self._filter = words(2, _BIAS)

    def _transform(self, first: int, count: int) -> None:
        _band_pass(self._trace.ring, first, count, self._curve.ring, self._filter)

    def _show_frame(self) -> None:
        super()._show_frame()
        curve, first = self._curve, self._trace.end - TICKS_PER_FRAME
        percents = (curve.ring[(first + i) & _RING_MASK] * 100 // curve.level for i in range(TICKS_PER_FRAME))
        self._show("dead zone and squarer", first, [max(percent - _DEAD_ZONE_PERCENT, 0) ** 2 for percent in percents])

    def _search(self, stop: int) -> Trigger | None:
        curve = self._curve
        dead_zone = curve.level * _DEAD_ZONE_PERCENT // 100
        margin = curve.level * _SWITCHING_PERCENT // 100
        tick = self._searched = curve.first_above(self._searched, stop, dead_zone + margin)
        if tick == stop:
            return None
        duration = _time_pulses(curve.ring, tick, dead_zone, margin * margin)
        self._searched += duration + _REFRACTORY
        if not duration:
            return None
        size = curve.greatest(tick, tick + duration)
        onset, end = self._meter.delimit(curve.middle(tick, tick + duration, size) - self.DELAY)
        return Trigger(tick, onset, end, size)

    def _forget(self) -> None:
        self._first_beats: list[tuple[int, ...]] = []
        self._families = [0] * 8  # by form

    def _judge(self, trigger: Trigger, beat: Beat, interval: int) -> None:
        is_premature = 0 < 5 * interval < 4 * self._expected
        if interval:
            self._expected += (interval - self._expected + 4) // 8 if self._expected else interval  # *
        if self._learning:
            self._set_references(beat.features)
            return
        before, after = trigger.onset - _GRASS_FROM - 2 * _GRASS_POINTS, trigger.end + _GRASS_FROM
        if self._has_grass(before) or self._has_grass(after):
            self._mark_noise(beat.time - 1, True)
            beat.label = UNKNOWN
            return
        self._mark_noise(beat.time - 1, False)
        form = self._form(beat.features)
        self._show_measure("wide 1, reversed 2,\nlarge 4", trigger, form)
        beat.family = self._families[form] = self._families[form] or self._new_family()
        if form:
            beat.label = VENTRICULAR
            beat.detail = "+".join(name for bit, name in _CRITERIA if form & bit)
        else:
            self._area_q4 += beat.features[ABSOLUTE_AREA] - (self._area_q4 >> 4)
            if is_premature:
                beat.label = SUPRAVENTRICULAR
        self._note_shape(form != 0, interval)

    def _set_references(self, features: tuple[int, ...]) -> None:
        """The staff set the width and the polarity. Here they are those of a narrow one of the first beats."""
        beats = self._first_beats
        beats.append(features)
        beats.sort()
        usual = beats[(len(beats) - 1) // 2]
        self._width_ms, self._offset, self._area_q4 = usual[WIDTH], usual[OFFSET], usual[ABSOLUTE_AREA] << 4
        self._grass = usual[AMPLITUDE] // _GRASS_DIVISOR

    def _has_grass(self, first: int) -> bool:
        return count_kinks(self._trace.ring, first, _GRASS_POINTS, self._grass) >= _GRASS_KINKS

    def _form(self, features: tuple[int, ...]) -> int:
        form = _WIDE if 10 * features[WIDTH] >= 14 * self._width_ms else 0
        if features[ABSOLUTE_AREA] << 3 >= self._area_q4:
            form |= _LARGE
        swing_percent = 100 * abs(features[OFFSET] - self._offset) // (features[AMPLITUDE] + 1)
        if (features[OFFSET] < 0) != (self._offset < 0) and swing_percent > _REVERSAL_PERCENT:
            form |= _REVERSED
        return form
