"""The Holter scanner's analysis: each complex is correlated with up to six templates, and is early, on time or late.

The scanner had a hardware trigger, and asked its operator about every complex that matched nothing. The constants
marked * stand in for those two, or are not given in the thesis. They were chosen on DS1.
"""

from holter.beats.records import NO_FAMILY, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR, Beat
from holter.beats.trace import ticks
from holter.compat import Ints, const, micropython, ptr16, shorts
from holter.methods.curve import write_slopes
from holter.methods.triggered import Trigger, TriggeredMethod

_RING_MASK = const(1023)

_SPAN = const(7)  # * ticks over which the trigger takes the slope: 20 ms
_TRIGGER_PERCENT = const(36)  # * of the level
_HOLD_OFF = ticks(100)  # *

_TICKS_PER_SAMPLE_Q8 = const(922)  # 100 Hz
_WINDOW = const(20)
_BEFORE_TRIGGER = const(5)
_TEMPLATE = const(16)
_SHIFTS = const(5)
_BIAS = const(256)  # samples are scaled to lie within this of their mean

_TEMPLATES = const(6)
_THRESHOLD = const(92)  # * percent
_BOTTOM_THRESHOLD = const(86)  # * a near miss is forced into the group, and lowers its threshold as far as this
_UNLIKE_NORMAL = const(80)  # * a group that correlates less with the normal one is ventricular
_UNLIKE_IF_EARLY = const(90)  # * and so is an early beat of a group that correlates less than this
_FULL = const(4096)  # a share of all beats
_RARE = const(200)  # * a template with a smaller share may be replaced


@micropython.viper
def _sample(trace: ptr16, trigger: int, window: ptr16) -> int:
    """Takes the window at 100 Hz, less its mean, and scales it so that no product can overflow."""
    total = 0
    for i in range(_WINDOW):
        value = trace[(trigger + (((i - _BEFORE_TRIGGER) * _TICKS_PER_SAMPLE_Q8 + 128) >> 8)) & _RING_MASK]
        window[i] = value
        total += value
    mean = (total * 819) >> 14  # a twentieth
    shift = 0
    for i in range(_WINDOW):
        value = window[i] - mean
        while (value >> shift) >= _BIAS or (value >> shift) <= 0 - _BIAS:
            shift += 1
    for i in range(_WINDOW):
        window[i] = ((window[i] - mean) >> shift) + _BIAS
    return 0


@micropython.viper
def _covariance(window: ptr16, shift: int, other: ptr16, other_shift: int) -> int:
    products = 0
    total = 0
    other_total = 0
    for i in range(_TEMPLATE):
        value = window[shift + i] - _BIAS
        other_value = other[other_shift + i] - _BIAS
        products += value * other_value
        total += value
        other_total += other_value
    return products - ((total * other_total) >> 4)


@micropython.viper
def _root(square: int) -> int:
    root = 0
    bit = 1 << 10
    while bit:
        if (root | bit) * (root | bit) <= square:
            root |= bit
        bit >>= 1
    return root


def _norm(window: Ints, shift: int) -> int:
    return _root(_covariance(window, shift, window, shift)) + 1


class _Template:
    """The middle 16 samples of the window of the beat that began the group."""

    def __init__(self, window: Ints) -> None:
        self.window = window[:]
        self.threshold = _THRESHOLD
        self.family = NO_FAMILY
        self.share = 0  # of recent beats, out of _FULL
        self.timely_share = 0  # the same without the early ones
        self._norm = _norm(window, _SHIFTS // 2)

    def correlation(self, window: Ints) -> int:
        """In percent, at the best of five shifts."""
        products = [_covariance(window, shift, self.window, _SHIFTS // 2) for shift in range(_SHIFTS)]
        best = max(products)
        return 100 * best // (self._norm * _norm(window, products.index(best)))


class Analyser(TriggeredMethod):
    CURVE = "slope"
    LEAST_LEVEL = 90
    DELAY = _SPAN // 2

    def _transform(self, first: int, count: int) -> None:
        write_slopes(self._trace.ring, first, count, _SPAN, self._curve.ring)

    def _search(self, stop: int) -> Trigger | None:
        curve = self._curve
        tick = self._searched = curve.first_above(self._searched, stop, curve.level * _TRIGGER_PERCENT // 100)
        if tick == stop:
            return None
        self._searched += _HOLD_OFF
        size = curve.greatest(tick, self._searched)
        onset, end = self._meter.delimit(curve.middle(tick, self._searched, size) - self.DELAY)
        return Trigger(tick, onset, end, size)

    def _forget(self) -> None:
        self._window = shorts(_WINDOW)
        self._templates: list[_Template] = []
        self._since_on_time = 0

    def _judge(self, trigger: Trigger, beat: Beat, interval: int) -> None:
        beat.detail = self._timing(interval)
        is_early = beat.detail == "early"
        _sample(self._trace.ring, trigger.tick, self._window)
        group = self._group(trigger)
        for template in self._templates:
            template.share += (template is group) * (_FULL >> 6) - ((template.share + 63) >> 6)
            template.timely_share += (template is group and not is_early) * (_FULL >> 6)
            template.timely_share -= (template.timely_share + 63) >> 6
        if not group:
            beat.label = UNKNOWN
            return
        beat.family = group.family
        normal = max(self._templates, key=lambda template: template.timely_share)
        likeness = 100 if group is normal else normal.correlation(group.window)
        if likeness < (_UNLIKE_IF_EARLY if is_early else _UNLIKE_NORMAL):
            beat.label = VENTRICULAR
        elif is_early:
            beat.label = SUPRAVENTRICULAR

    def _timing(self, interval: int) -> str:
        """Only intervals that are on time are averaged. After three intervals' time with none, the rate has changed."""
        expected = self._expected
        if not (interval and expected):
            self._expected = expected or interval
            return ""
        if 4 * expected <= 5 * interval <= 6 * expected:
            self._expected += (24 * (interval - expected) + 50) // 100
            self._since_on_time = 0
            return ""
        self._since_on_time += interval
        if self._since_on_time > 3 * expected:
            self._expected = interval
            self._since_on_time = 0
        return "early" if interval < expected else "late"

    def _group(self, trigger: Trigger) -> _Template | None:
        """Tries the templates from the best match down, and then chooses as the operator would."""
        templates = self._templates
        matches = sorted((-template.correlation(self._window), index) for index, template in enumerate(templates))
        best = -matches[0][0] if matches else 0
        self._show_measure("best correlation (%)", trigger, best)
        group = None
        for mismatch, index in matches:
            if -mismatch >= templates[index].threshold:
                group = templates[index]
                break
        if not group and best >= _BOTTOM_THRESHOLD:
            group = templates[matches[0][1]]
            group.threshold = best
        if group:
            group.family = group.family or self._new_family()
            return group
        if len(templates) == _TEMPLATES:
            rarest = min(templates, key=lambda template: template.share)
            if rarest.share > _RARE:
                return None
            templates.remove(rarest)
        templates.append(_Template(self._window))
        return templates[-1]
