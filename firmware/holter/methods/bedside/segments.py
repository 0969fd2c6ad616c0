"""Section 5.2: compression into line segments, by a zero-order interpolator and one pass of post-fitting."""

from holter.compat import Ints, const, micropython, ptr16, ptr32, shorts, words
from holter.samples import FRAMES_PER_SECOND, ZERO, to_samples

VERTICES = const(256)
_VERTEX_MASK = const(255)
_RING_MASK = const(2047)

_FLAT_MS = const(56)  # 20 samples at 360 Hz
_LONGEST_MS = const(400)  # not in the thesis: a plateau or a slope is cut here, so that later stages never wait long
_LEAST_APERTURE = const(10)  # 50 uV
_MOST_APERTURE = const(100)
_FEWEST_PER_SECOND = const(20)
_MOST_PER_SECOND = const(30)
_SATURATION = const(950)  # section 8.2: within 5 % of either end of the monitor's range, which was 5 mV each way
_AVERAGE_SHIFT = const(3)  # chosen on DS1: the "several seconds" of the average are two

# Slots in the state.
_START = const(0)  # of the open plateau
_LOW = const(1)
_HIGH = const(2)
_LAST_TIME = const(3)  # the middle of the plateau before
_LAST_LEVEL = const(4)
_DIRECTION = const(5)  # of the step that led to it
_ANCHORED = const(6)  # the time of the last anchor
_FLAT = const(7)  # _FLAT_MS in samples
_LONGEST = const(8)
_SLOTS = const(9)

_LEVEL = const(0)
_UP = const(1)
_DOWN = const(2)


@micropython.viper
def _interpolate(ring: ptr16, time: int, end: int, aperture: int, state: ptr32, anchors: ptr32) -> int:
    """Writes the time and level of each extremum and of both ends of each flat. Returns how many words that took."""
    start = state[_START]
    low = state[_LOW]
    high = state[_HIGH]
    longest = state[_LONGEST]
    used = 0
    while time < end:
        sample = ring[time & _RING_MASK]
        if sample - low > aperture or high - sample > aperture or time - start >= longest:
            level = (low + high) >> 1
            direction = _DOWN
            if level > state[_LAST_LEVEL]:
                direction = _UP
            if state[_DIRECTION] != _LEVEL and (direction != state[_DIRECTION] or start - state[_ANCHORED] > longest):
                anchors[used] = state[_LAST_TIME]
                anchors[used + 1] = state[_LAST_LEVEL]
                state[_ANCHORED] = start
                used += 2
            if time - start > state[_FLAT]:
                anchors[used] = start
                anchors[used + 1] = level
                anchors[used + 2] = time - 1
                anchors[used + 3] = level
                state[_ANCHORED] = time
                used += 4
                direction = _LEVEL
            state[_LAST_TIME] = start + ((time - 1 - start) >> 1)
            state[_LAST_LEVEL] = level
            state[_DIRECTION] = direction
            start = time
            low = sample
            high = sample
        elif sample < low:
            low = sample
        elif sample > high:
            high = sample
        time += 1
    state[_START] = start
    state[_LOW] = low
    state[_HIGH] = high
    return used


@micropython.viper
def _post_fit(ring: ptr16, anchors: ptr32, used: int, aperture: int, times: ptr32, levels: ptr16, count: int) -> int:
    """Joins the anchors with lines, each broken where the signal is furthest above and below it. Returns the count."""
    index = 0
    while index < used:
        start = times[count - 1 & _VERTEX_MASK]
        base = levels[count - 1 & _VERTEX_MASK]
        end = anchors[index]
        level = anchors[index + 1]
        span = end - start
        line = base * span  # errors are scaled by the span, to save a division
        above = aperture * span
        below = 0 - above
        first = 0
        second = 0
        for time in range(start + 1, end):
            line += level - base
            error = ring[time & _RING_MASK] * span - line
            if error > above:
                above = error
                first = time
            elif error < below:
                below = error
                second = time
        if first > second:
            later = first
            first = second
            second = later
        if first:
            times[count & _VERTEX_MASK] = first
            levels[count & _VERTEX_MASK] = ring[first & _RING_MASK]
            count += 1
        if second:
            times[count & _VERTEX_MASK] = second
            levels[count & _VERTEX_MASK] = ring[second & _RING_MASK]
            count += 1
        if span > 0:
            times[count & _VERTEX_MASK] = end
            levels[count & _VERTEX_MASK] = level
            count += 1
        index += 2
    return count


@micropython.viper
def _farthest(levels: ptr16, first: int, stop: int, zero: int) -> int:
    farthest = 0
    for vertex in range(first, stop):
        height = levels[vertex & _VERTEX_MASK] - zero
        if height < 0:
            height = 0 - height
        if height > farthest:
            farthest = height
    return farthest


class Compressor:
    """Keeps the end of segment `n` at `times[n % VERTICES]` and `levels[n % VERTICES]`, for `n` up to `count - 1`."""

    def __init__(self, ring: Ints, rate: int, start: int) -> None:
        self.times = words(VERTICES, start)
        self.levels = shorts(VERTICES, ZERO)
        self.count = 1
        self.aperture = _LEAST_APERTURE  # also the measure of high-frequency noise
        self.saturated = False  # at a vertex of the latest frame
        self._ring = ring
        self._anchors = words(2 * (rate // FRAMES_PER_SECOND + 2))
        self._per_second_q4 = 0
        state = self._state = words(_SLOTS, start)
        state[_LOW] = state[_HIGH] = state[_LAST_LEVEL] = ZERO
        state[_DIRECTION] = _LEVEL
        state[_FLAT] = to_samples(_FLAT_MS, rate)
        state[_LONGEST] = to_samples(_LONGEST_MS, rate)

    def feed(self, time: int, end: int) -> None:
        """Compresses one frame of the ring."""
        before = self.count
        used = _interpolate(self._ring, time, end, self.aperture, self._state, self._anchors)
        self.count = _post_fit(self._ring, self._anchors, used, self.aperture, self.times, self.levels, before)
        self.saturated = _farthest(self.levels, before, self.count, ZERO) > _SATURATION
        self._adapt((self.count - before) * FRAMES_PER_SECOND)

    def _adapt(self, per_second: int) -> None:
        self._per_second_q4 += ((per_second << 4) - self._per_second_q4) >> _AVERAGE_SHIFT
        step = 1 + self.aperture // 24  # so that heavy noise is recognised in seconds, and forgotten as soon
        if self._per_second_q4 > _MOST_PER_SECOND << 4 and self.aperture < _MOST_APERTURE:
            self.aperture += step
        elif self._per_second_q4 < _FEWEST_PER_SECOND << 4 and self.aperture > _LEAST_APERTURE:
            self.aperture -= step
