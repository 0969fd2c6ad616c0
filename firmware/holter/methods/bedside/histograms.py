"""Section 6.3: running histograms of width and prematurity say what is normal, without asking the classifier."""

from holter.compat import const, micropython, ptr8, ptr16, shorts
from holter.samples import to_ms, to_samples

_BINS = const(100)  # a sample of width each, or 2 % of the ratio of an interval to its prediction
_ON_TIME_BIN = const(50)
_CENTRAL_BINS = const(10)
_BEAT = const(64)  # what a beat adds to its bin, so that the decay has bits to work on
_DECAY_BEATS = const(30)
_REVIEW_BEATS = const(10)  # the thesis does not say how often the limits are drawn
_MODES = const(4)
_LEAST_MODE_PERCENT = const(15)
_LEAST_PREMATURE = const(150)


@micropython.viper
def _decay(bins: ptr16) -> int:
    for index in range(_BINS):
        bins[index] = bins[index] * 7 >> 3
    return 0


@micropython.viper
def _total(bins: ptr16, first: int, last: int) -> int:
    total = 0
    for index in range(first, last + 1):
        total += bins[index]
    return total


@micropython.viper
def _highest(bins: ptr16, taken: ptr8, first: int, last: int) -> int:
    """Returns -1 if every bin is empty or taken."""
    peak = 0 - 1
    height = 0
    for index in range(first, last + 1):
        if bins[index] > height and not taken[index]:
            peak = index
            height = bins[index]
    return peak


@micropython.viper
def _edge(bins: ptr16, taken: ptr8, peak: int, step: int) -> int:
    """Takes the bins on one side of a mode: to below a third of its height, and on to a minimum. Returns the last."""
    index = peak
    taken[index] = 1
    while index + step >= 0 and index + step < _BINS and not taken[index + step]:
        if 3 * bins[index] < bins[peak] and bins[index + step] >= bins[index]:
            break
        index += step
        taken[index] = 1
    return index


class Limits:
    """The range of normal widths, and the prematurity at which a beat is no longer on time."""

    def __init__(self, rate: int) -> None:
        self.narrowest_ms = 50  # NRWL0
        self.widest_ms = 60  # NRWU0
        self.premature = _LEAST_PREMATURE  # PRML0
        self._rate = rate
        self._widths = shorts(_BINS)
        self._on_time_widths = shorts(_BINS)
        self._premature_widths = shorts(_BINS)
        self._ratios = shorts(_BINS)
        self._beats = 0

    def add(self, width: int, prematurity: int, af: bool, learning: bool) -> None:
        width = min(width, _BINS - 1)
        self._widths[width] += _BEAT
        if prematurity < (100 if af else 50):
            self._on_time_widths[width] += _BEAT
        elif prematurity > 150:
            self._premature_widths[width] += _BEAT
        self._ratios[min((1010 - prematurity) // 20, _BINS - 1)] += _BEAT
        self._beats = (self._beats + 1) % _DECAY_BEATS
        if not self._beats:
            for bins in (self._widths, self._on_time_widths, self._premature_widths, self._ratios):
                _decay(bins)
        if learning or not self._beats % _REVIEW_BEATS:
            self._review_widths(af)
            self._review_ratios()

    def _review_widths(self, af: bool) -> None:
        widths, taken = self._widths, bytearray(_BINS)
        least = _total(widths, 0, _BINS - 1) * _LEAST_MODE_PERCENT // 100
        narrowest, widest = to_samples(50, self._rate), to_samples(60, self._rate)  # these always count as normal
        for _ in range(_MODES):
            peak = _highest(widths, taken, 0, _BINS - 1)
            if peak < 0:
                break
            first, last = _edge(widths, taken, peak, -1), _edge(widths, taken, peak, 1)
            on_time = _total(self._on_time_widths, first, last) * (9 if af else 8)
            if _total(widths, first, last) >= least and on_time > _total(self._premature_widths, first, last) * 8:
                narrowest, widest = min(narrowest, first), max(widest, last)
        self.narrowest_ms, self.widest_ms = to_ms(narrowest, self._rate), to_ms(widest, self._rate)

    def _review_ratios(self) -> None:
        taken = bytearray(_BINS)
        peak = _highest(self._ratios, taken, _ON_TIME_BIN - _CENTRAL_BINS, _ON_TIME_BIN + _CENTRAL_BINS)
        if peak >= 0:
            self.premature = max((_ON_TIME_BIN - _edge(self._ratios, taken, peak, -1)) * 20, _LEAST_PREMATURE)
