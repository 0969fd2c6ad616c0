"""Sizes and intervals are compared as logarithms, so that a ratio is a subtraction and the gain cancels."""

from holter.compat import const, micropython

OCTAVE = const(64)  # the logarithm of 2; one unit is 1.1 %


@micropython.viper
def log(value: int) -> int:
    """OCTAVE times the binary logarithm, to within one unit. Anything below 1 counts as 1."""
    if value < 1:
        return 0
    octaves = 8
    while value >= 4096:
        value >>= 3
        octaves += 3
    while value >= 512:
        value >>= 1
        octaves += 1
    while value < 256:
        value <<= 1
        octaves -= 1
    fraction = value - 256
    return octaves * OCTAVE + ((fraction + (fraction * (256 - fraction) * 89 >> 16) + 2) >> 2)
