"""A whole beat, P wave to T wave, at its true size.

Outlines ignore size, which suits the sorting of shapes. But some ectopic beats have the normal shape and differ only in
height, in the T wave or in the P wave. What is left when the normal profile is subtracted shows that.
"""

from holter.beats.logarithm import log
from holter.compat import Ints, const, micropython, ptr8, ptr16, ptr32, shorts, words

_RING_MASK = const(1023)
_MIDDLE = const(0x4000)
_FROM = const(-108)  # ticks: -300 to 425 ms
_STEP = const(3)
POINTS = const(88)
REACH_TICKS = _FROM + _STEP * POINTS  # after the middle of a complex; no other measurement reads so far

# The first point and the length of each stretch that is compared.
_STRETCHES = bytes(
    (0, 14)  # before the P wave, where that of a premature beat falls on the T wave
    + (10, 18)  # the P wave
    + (24, 13)  # the first half of the complex
    + (35, 13)  # the second half
    + (44, 18)  # the ST segment
    + (56, 24)  # the T wave
    + (22, 58)  # the complex and all after it
)
_STRETCH_COUNT = const(7)
_P_WAVE = _STRETCHES[2:4]
_ATRIAL = bytes((6, 24))  # -250 to -58 ms
_ATRIAL_END = const(30)
_P_FIRST = const(8)
_P_POINTS = const(16)  # -233 to -92 ms
_AS_LARGE = const(832)  # stands for a residue the size of the complex, and keeps all of them between 0 and 2047


@micropython.viper
def _take(ring: ptr16, place: int, profile: ptr16) -> int:
    tick = place >> 2
    for i in range(POINTS):
        level = ring[tick & _RING_MASK]
        profile[i] = level + ((ring[(tick + 1) & _RING_MASK] - level) * (place & 3) >> 2)
        tick += _STEP
    return 0


@micropython.viper
def _residues(one: ptr16, other: ptr16, stretches: ptr8, sums: ptr32, stretch_count: int) -> int:
    """Sums the difference in each stretch, after the line through its means in each half is taken out."""
    for stretch in range(stretch_count):
        first = stretches[2 * stretch]
        count = stretches[2 * stretch + 1]
        half = count >> 1
        early = 0
        late = 0
        for i in range(first, first + half):
            early += one[i] - other[i]
            late += one[i + count - half] - other[i + count - half]
        slope = ((late - early) << 4) // (half * (count - half))
        line = ((early << 4) // half) - ((slope * (half - 1)) >> 1)
        total = count
        for i in range(first, first + count):
            difference = one[i] - other[i] - (line >> 4)
            total += difference if difference > 0 else 0 - difference
            line += slope
        sums[stretch] = total
    return 0


@micropython.viper
def _take_away(profile: ptr16, average: ptr16, shift: int, rest: ptr16) -> int:
    """Takes from the start of a profile what an average beat, so many points earlier, would have put there."""
    for i in range(_ATRIAL_END):
        level = profile[i] - average[i + shift if i + shift < POINTS else POINTS - 1] + _MIDDLE
        rest[i] = 0 if level < 0 else (0x7FFF if level > 0x7FFF else level)
    return 0


@micropython.viper
def _slope_misfit(profile: ptr16, average: ptr16, least_lead: int, most_lead: int) -> int:
    """Sums the difference in slope over the average's P wave, with the profile's so many points early as fits best."""
    best = 0x1000000
    for lead in range(least_lead, most_lead + 1):
        drift = 0
        for i in range(_P_FIRST, _P_FIRST + _P_POINTS):
            drift += profile[i - lead + 2] - profile[i - lead] - average[i + 2] + average[i]
        drift //= _P_POINTS
        total = _P_POINTS
        for i in range(_P_FIRST, _P_FIRST + _P_POINTS):
            difference = profile[i - lead + 2] - profile[i - lead] - average[i + 2] + average[i] - drift
            total += difference if difference > 0 else 0 - difference
        if total < best:
            best = total
    return best


_LEVEL = shorts(POINTS, _MIDDLE)
_SUMS = words(_STRETCH_COUNT)


def take(ring: Ints, place: int) -> Ints:
    profile = _LEVEL[:]
    _take(ring, place + 4 * _FROM, profile)
    return profile


def residues(profile: Ints, average: Ints, size: int) -> Ints:
    """The logarithm of the difference in each stretch, over `size`, which is the logarithm of the complex's."""
    _residues(profile, average, _STRETCHES, _SUMS, _STRETCH_COUNT)
    logarithms = _LEVEL[:_STRETCH_COUNT]
    for i in range(_STRETCH_COUNT):
        logarithms[i] = log(_SUMS[i]) - size + _AS_LARGE
    return logarithms


def _residue(profile: Ints, average: Ints, size: int, stretch: bytes) -> int:
    _residues(profile, average, stretch, _SUMS, 1)
    return log(_SUMS[0]) - size + _AS_LARGE


def atrial_residues(profile: Ints, average: Ints, interval_ticks: int, size: int) -> tuple[int, int, int]:
    """The average's P wave; what lies there once the last beat's T wave is taken away; and the misfit of the two.

    A premature P wave hides in that T wave, and a ventricular beat has none.
    """
    rest = profile[:_ATRIAL_END]
    _take_away(profile, average, (interval_ticks + 1) // _STEP if interval_ticks else POINTS, rest)
    return (
        _residue(average, _LEVEL, size, _P_WAVE),
        _residue(rest, _LEVEL, size, _ATRIAL),
        _residue(rest, average, size, _ATRIAL),
    )


def p_wave(profile: Ints, average: Ints, size: int) -> tuple[int, int]:
    """The logarithms of the average's P wave over `size`, and of the share of it that the profile's leaves over.

    The second is well below 0 if the beat has that P wave, even before a wider complex, whose middle comes later.
    """
    usual = log(_slope_misfit(_LEVEL, average, 0, 0))
    return usual - size, log(_slope_misfit(profile, average, -1, 6)) - usual


def as_p_wave(profile: Ints, average: Ints) -> tuple[int, int]:
    """The logarithms of the average's P wave, and of what is left over if the middle of the profile is taken for it."""
    return log(_slope_misfit(_LEVEL, average, 0, 0)), log(_slope_misfit(profile, average, -30, -10))
