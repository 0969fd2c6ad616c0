"""Muscle potentials, told from the heart's own waves by their second difference."""

from holter.compat import const, micropython, ptr16

_RING_MASK = const(1023)


@micropython.viper
def count_kinks(trace: ptr16, first: int, count: int, tolerance: int) -> int:
    """At how many of `count` points, two ticks apart, the second difference passes the tolerance."""
    kinks = 0
    for i in range(count):
        tick = first + 2 * i
        bend = trace[(tick - 2) & _RING_MASK] - 2 * trace[tick & _RING_MASK] + trace[(tick + 2) & _RING_MASK]
        if bend > tolerance or bend < 0 - tolerance:
            kinks += 1
    return kinks
