"""A whole beat, P wave to T wave, at its true size.

Outlines ignore size, which suits the sorting of shapes. But some ectopic beats have the normal shape and differ only in
height, in the T wave or in the P wave. What is left when the normal profile is subtracted shows that.
"""

from holter.beats.logarithm import log
from holter.compat import Ints, const, micropython, ptr16, shorts

_RING_MASK = const(1023)
_MIDDLE = const(0x4000)
_FROM = const(-108)  # ticks: -300 to 358 ms
_STEP = const(3)
_POINTS = const(80)

# The first point and the length of each stretch that is compared.
_STRETCHES = (
    (0, 14),  # before the P wave, where that of a premature beat falls on the T wave
    (10, 18),  # the P wave
    (24, 13),  # the first half of the complex
    (35, 13),  # the second half
    (44, 18),  # the ST segment
    (56, 24),  # the T wave
    (22, 58),  # the complex and all after it
)
STRETCHES = const(7)


@micropython.viper
def _take(ring: ptr16, tick: int, profile: ptr16) -> int:
    for i in range(_POINTS):
        profile[i] = ring[(tick + i * _STEP) & _RING_MASK]
    return 0


@micropython.viper
def _residue(one: ptr16, other: ptr16, first: int, count: int) -> int:
    """Sums the difference between two stretches, after the line through their means in each half is taken out."""
    half = count >> 1
    early = 0
    late = 0
    for i in range(first, first + half):
        early += one[i] - other[i]
        late += one[i + count - half] - other[i + count - half]
    slope = ((late - early) << 4) // (half * (count - half))
    line = ((early << 4) // half) - ((slope * (half - 1)) >> 1)
    total = 0
    for i in range(first, first + count):
        difference = one[i] - other[i] - (line >> 4)
        total += difference if difference > 0 else 0 - difference
        line += slope
    return total


@micropython.viper
def _blend(average: ptr16, profile: ptr16, weight_q8: int) -> int:
    for i in range(_POINTS):
        average[i] = average[i] + (((profile[i] - average[i]) * weight_q8 + 128) >> 8)
    return 0


_LEVEL = shorts(_POINTS, _MIDDLE)


def take(ring: Ints, middle: int) -> Ints:
    profile = _LEVEL[:]
    _take(ring, middle + _FROM, profile)
    return profile


def residues(profile: Ints, average: Ints) -> list[int]:
    """The logarithm of the difference in each stretch."""
    return [log(_residue(profile, average, first, count) + count) for first, count in _STRETCHES]


def p_wave_size(profile: Ints) -> int:
    first, count = _STRETCHES[1]
    return log(_residue(profile, _LEVEL, first, count) + count)


def blend(average: Ints, profile: Ints, weight_q8: int) -> None:
    _blend(average, profile, weight_q8)
