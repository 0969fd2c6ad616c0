"""The curve on which a method looks for complexes, and the size that complexes have lately had on it."""

from holter.compat import const, micropython, ptr16, shorts

_RING_MASK = const(1023)  # as the trace's


@micropython.viper
def _first_above(ring: ptr16, first: int, count: int, threshold: int) -> int:
    for i in range(count):
        if ring[(first + i) & _RING_MASK] > threshold:
            return i
    return count


@micropython.viper
def _greatest(ring: ptr16, first: int, count: int) -> int:
    greatest = 0
    for i in range(count):
        value = ring[(first + i) & _RING_MASK]
        if value > greatest:
            greatest = value
    return greatest


@micropython.viper
def _halfway(ring: ptr16, first: int, count: int, floor: int) -> int:
    """Where half of the area above the floor has gone by."""
    area = 0
    for i in range(count):
        height = ring[(first + i) & _RING_MASK] - floor
        if height > 0:
            area += height
    for i in range(count):
        height = ring[(first + i) & _RING_MASK] - floor
        if height > 0:
            area -= 2 * height
        if area <= 0:
            return i
    return 0


@micropython.viper
def write_slopes(trace: ptr16, first: int, count: int, span: int, ring: ptr16) -> int:
    """Makes the curve the size of the trace's change over `span` ticks."""
    for i in range(count):
        change = trace[(first + i) & _RING_MASK] - trace[(first + i - span) & _RING_MASK]
        ring[(first + i) & _RING_MASK] = change if change > 0 else 0 - change
    return 0


class Curve:
    """A ring in step with the trace. Every threshold is a share of `level`, which stands in for a gain control."""

    def __init__(self, least_level: int) -> None:
        self.ring = shorts(_RING_MASK + 1)
        self.level = self._least_level = least_level

    def first_above(self, first: int, stop: int, threshold: int) -> int:
        """The tick, or `stop` if there is none."""
        return first + _first_above(self.ring, first, stop - first, threshold)

    def greatest(self, first: int, stop: int) -> int:
        return _greatest(self.ring, first, stop - first)

    def middle(self, first: int, stop: int, size: int) -> int:
        """Steadier than a peak, which jumps between the waves of a complex."""
        return first + _halfway(self.ring, first, stop - first, size >> 2)

    def set_level(self, level: int) -> None:
        self.level = max(level, self._least_level)

    def follow(self, size: int) -> None:
        self.set_level(self.level + ((min(size, 2 * self.level) - self.level) >> 3))
