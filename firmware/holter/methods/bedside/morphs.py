"""Section 5.3: segments are joined into triangular morphs, each with its quality as an R wave."""

from holter.compat import const, micropython, ptr16, ptr32
from holter.methods.bedside.curves import ramp
from holter.methods.bedside.segments import Compressor
from holter.samples import MICROVOLTS_PER_COUNT, to_samples

_VERTEX_MASK = const(255)
_LOOK_AHEAD = const(8)  # segments
_MOST_SEGMENTS = const(16)  # in one leg; with the look-ahead and a frame of noise, this stays inside the buffer

# Chosen on DS1: the thesis gives no value for RSLOPE, and the width weight beyond 120 ms was in Figure 5-7.
_SLOPE_UV_PER_S = const(5500)
_REACH_MS = const(120)  # the look-ahead ends here too, so that a morph is known soon after it
_NARROWEST_MS = const(30)
_FULL_WEIGHT_MS = const(120)
_LEAST_WEIGHT_MS = const(400)
_LEAST_WEIGHT_Q8 = const(128)

_UNFINISHED = const(-1)


class Morph:
    """A peak or a trough with the two legs that lead to it. Times are in samples and levels in counts."""

    def __init__(self, segments: Compressor, onset: int, peak: int, end: int, quality: int) -> None:
        times, levels = segments.times, segments.levels
        self.onset, self.peak, self.end = times[onset], times[peak], times[end]
        self.levels = levels[onset], levels[peak], levels[end]
        self.upright = levels[peak] > levels[onset]
        self.quality = quality
        self.flutter = False
        self.features: tuple[int, ...] = ()  # set only if it has to wait long


@micropython.viper
def _next_extremum(levels: ptr16, vertex: int, last: int) -> int:
    """Of a flat top, the first vertex counts. Returns `last` if there is none before it."""
    while vertex < last:
        before = levels[(vertex - 1) & _VERTEX_MASK]
        level = levels[vertex & _VERTEX_MASK]
        after = levels[(vertex + 1) & _VERTEX_MASK]
        if (level > before and level >= after) or (level < before and level <= after):
            break
        vertex += 1
    return vertex


@micropython.viper
def _leg(times: ptr32, levels: ptr16, peak: int, step: int, last: int, slope_q8: int, reach: int) -> int:
    """Follows a leg away from its extremum for as long as a vertex ahead is steep enough from the last one taken."""
    top = levels[peak & _VERTEX_MASK]
    sign = 1
    if top < levels[(peak - 1) & _VERTEX_MASK]:
        sign -= 2
    origin = peak
    vertex = peak
    while (vertex - origin) * step < _LOOK_AHEAD and (origin - peak) * step < _MOST_SEGMENTS and vertex > 0:
        vertex += step
        if vertex > last:
            return _UNFINISHED
        level = levels[vertex & _VERTEX_MASK]
        span = (times[vertex & _VERTEX_MASK] - times[origin & _VERTEX_MASK]) * step
        if (level - top) * sign > 0:
            break  # the extremum was only a notch in a larger wave
        if span > reach and vertex != origin + step:
            break
        if (levels[origin & _VERTEX_MASK] - level) * sign << 8 >= slope_q8 * span:
            origin = vertex
        elif span > reach:
            break
    return origin


class MorphFinder:
    def __init__(self, segments: Compressor, rate: int) -> None:
        self.horizon = segments.times[0]  # every morph that peaks before this time has been found
        self._segments = segments
        self._rate = rate
        self._vertex = 1
        self._slope_q8 = (_SLOPE_UV_PER_S << 8) // (MICROVOLTS_PER_COUNT * rate)
        self._reach = to_samples(_REACH_MS, rate)

    def find(self, least_quality: int) -> list[Morph]:
        """Returns the morphs that the newest segments complete, in the order of their peaks."""
        segments = self._segments
        times, levels, last = segments.times, segments.levels, segments.count - 1
        found = []
        peak = _next_extremum(levels, self._vertex, last)
        while peak < last:
            end = _leg(times, levels, peak, 1, last, self._slope_q8, self._reach)
            if end == _UNFINISHED:
                break
            if end != peak:
                onset = _leg(times, levels, peak, -1, last, self._slope_q8, self._reach) & _VERTEX_MASK
                quality = self._quality(onset, peak & _VERTEX_MASK, end & _VERTEX_MASK)
                if quality > least_quality:
                    found.append(Morph(segments, onset, peak & _VERTEX_MASK, end & _VERTEX_MASK, quality))
            peak = _next_extremum(levels, peak + 1, last)
        self._vertex = peak
        self.horizon = times[min(peak, last) & _VERTEX_MASK]
        return found

    def _quality(self, onset: int, peak: int, end: int) -> int:
        """RQUAL: the height of the two legs, less if they are unequal, weighted by the width."""
        times, levels = self._segments.times, self._segments.levels
        width_ms = (times[end] - times[onset]) * 1000 // self._rate
        if width_ms < _NARROWEST_MS:
            return 0
        rise, fall = abs(levels[peak] - levels[onset]), abs(levels[peak] - levels[end])
        weight_q8 = ramp(width_ms, _FULL_WEIGHT_MS, 256, _LEAST_WEIGHT_MS, _LEAST_WEIGHT_Q8)
        return min(rise + fall, 3 * rise, 3 * fall) * weight_q8 >> 8
