"""Section 6.1: a complex is its vertices and the areas of its morphs, and two complexes are a distance apart."""

from holter.compat import Ints, const, micropython, ptr16, ptr32, shorts, words
from holter.methods.bedside.detector import Complex
from holter.methods.bedside.morphs import Morph

FARTHEST = const(0xFFFF)  # distances are fractions of 65536
_RING_MASK = const(2047)

# A shape is nine levels and then nine areas, with the R wave in the middle of each. The outer places repeat the onset
# or the end and have no area, so a missing wave or a shift by one morph needs no special case.
_PLACES = const(9)
_R = const(4)
_AREAS = const(9)
_FIRST = const(18)  # the place of the first morph
_LAST = const(19)
_UPRIGHT = const(20)
_PERIMETER = const(21)  # the heights of all the legs together
_SIZE = const(22)

_AREA_SCALE = const(50)  # areas are in tenths of a microvolt second, and a count is 5 uV
_SMALL_PERIMETER = const(30)  # V0: three times 50 uV
_SMALL_AREA = const(25)  # A0: 50 uV for 50 ms


@micropython.viper
def _area(ring: ptr16, onset: int, end: int, base: int, sign: int) -> int:
    total = 0
    for time in range(onset, end):
        height = (ring[time & _RING_MASK] - base) * sign
        if height > 0:
            total += height
    return total


@micropython.viper
def _align(shapes: ptr16, a: int, b: int) -> int:
    """Returns the area error in 256ths, times 4, plus 1 + the shift of `b` that gives it; 1024 or more for no match."""
    best = 1025
    shift = 0 - (shapes[a + _UPRIGHT] ^ shapes[b + _UPRIGHT])  # R waves of opposite polarity are tried a morph apart
    while shift <= 1:
        if shapes[b + _FIRST] + shift <= shapes[a + _LAST] and shapes[b + _LAST] + shift >= shapes[a + _FIRST]:
            error = 0
            total = 2 * _SMALL_AREA
            for place in range(_AREAS + _R - 2, _AREAS + _R + 3):
                one = shapes[a + place]
                other = shapes[b + place - shift]
                if one > other:
                    error += one - other
                else:
                    error += other - one
                total += one + other
            result = ((error << 9) // total << 2) + 1 + shift
            if result < best:
                best = result
        shift += 2
    return best


@micropython.viper
def _vertex_error(shapes: ptr16, a: int, b: int, shift: int, ordered: ptr32) -> int:
    """In 256ths, over the morphs that either shape has."""
    first = shapes[b + _FIRST] + shift
    if shapes[a + _FIRST] < first:
        first = shapes[a + _FIRST]
    last = shapes[b + _LAST] + shift
    if shapes[a + _LAST] > last:
        last = shapes[a + _LAST]
    count = last - first + 3
    for index in range(count):
        difference = shapes[a + first - 1 + index] - shapes[b + first - 1 + index - shift] + 4096
        place = index
        while place and ordered[place - 1] > difference:
            ordered[place] = ordered[place - 1]
            place -= 1
        ordered[place] = difference
    error = 0  # the differences' distances from their median: the upper half less the lower half
    for index in range(count >> 1):
        error += ordered[count - 1 - index] - ordered[index]
    return (error << 9) // (shapes[a + _PERIMETER] + shapes[b + _PERIMETER] + 2 * _SMALL_PERIMETER)


class Shapes:
    """Numbered blocks that each hold the shape of one complex."""

    def __init__(self, blocks: int, ring: Ints, rate: int) -> None:
        self._shapes = shorts(blocks * _SIZE)
        self._ordered = words(_PLACES)
        self._ring = ring
        self._rate = rate

    def store(self, block: int, complex_: Complex) -> None:
        shapes, at = self._shapes, block * _SIZE
        q, r, s = complex_.q, complex_.r, complex_.s
        onset, end = (q or r).levels[0], (s or r).levels[2]
        for place in range(_R):
            shapes[at + place] = onset
            shapes[at + _R + 1 + place] = end
        for place, morph in ((_R - 1, q), (_R, r), (_R + 1, s)):
            shapes[at + _AREAS + place] = self._area(morph) if morph else 0
            if morph:
                shapes[at + place] = morph.levels[1]
        shapes[at + _FIRST] = _R - 1 if q else _R
        shapes[at + _LAST] = _R + 1 if s else _R
        shapes[at + _UPRIGHT] = r.upright
        shapes[at + _PERIMETER] = sum([abs(shapes[i + 1] - shapes[i]) for i in range(at + _R - 2, at + _R + 2)])

    def distance(self, one: int, other: int) -> int:
        """The sum of the squares of the normalised vertex and area errors."""
        aligned = _align(self._shapes, one * _SIZE, other * _SIZE)
        area = aligned >> 2
        if area >= 256:
            return FARTHEST
        vertex = _vertex_error(self._shapes, one * _SIZE, other * _SIZE, (aligned & 3) - 1, self._ordered)
        return min(vertex * vertex + area * area, FARTHEST)

    def _area(self, morph: Morph) -> int:
        """From the level of whichever foot is nearer to the peak."""
        onset, _, end = morph.levels
        base, sign = (max(onset, end), 1) if morph.upright else (min(onset, end), -1)
        return min(_area(self._ring, morph.onset, morph.end, base, sign) * _AREA_SCALE // self._rate, 0x7FFF)
