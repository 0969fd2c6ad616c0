"""A small neural network in integers: layers of rectified units with 8-bit weights."""

import struct

from holter.compat import const, micropython, ptr8, ptr16, shorts

ODDS_UNIT = const(64)  # an output is a natural log-odds times this
OUTPUT_BIAS = const(0x2000)  # keeps the last layer's outputs clear of the rectifier


@micropython.viper
def _scale(packed: ptr8, count: int, table: ptr8, out: ptr16) -> int:
    """Maps each signed input onto 0 to 255. The table has its least value, plus 0x8000, and a gain in Q8."""
    for i in range(count):
        value = (packed[2 * i] | packed[2 * i + 1] << 8) ^ 0x8000
        value -= table[4 * i] | table[4 * i + 1] << 8
        value = (value * (table[4 * i + 2] | table[4 * i + 3] << 8) + 128) >> 8
        out[i] = 0 if value < 0 else (255 if value > 255 else value)
    return 4 * count


@micropython.viper
def _layer(inputs: ptr16, count: int, table: ptr8, at: int, out: ptr16, units: int) -> int:
    """For each unit the table has a shift, a bias plus 0x800000 in three bytes, and each weight plus 128."""
    excess = 0x800000
    for i in range(count):
        excess += inputs[i] << 7
    for unit in range(units):
        shift = table[at]
        total = (table[at + 1] | table[at + 2] << 8 | table[at + 3] << 16) - excess
        at += 4
        for i in range(count):
            total += inputs[i] * table[at + i]
        at += count
        total >>= shift
        out[unit] = 0 if total < 0 else (0x7FFF if total > 0x7FFF else total)
    return at


class Network:
    def __init__(self, widths: tuple[int, ...], table: bytes) -> None:
        """`widths` counts the inputs, and then the units of each layer."""
        self._widths = widths
        self._table = table
        self._format = "<%dh" % widths[0]
        self._buffers = (shorts(max(widths)), shorts(max(widths)))

    def evaluate(self, inputs: tuple[int, ...]) -> list[int]:
        """Each output's log-odds."""
        table = self._table
        widths = self._widths
        below, above = self._buffers
        at = _scale(struct.pack(self._format, *inputs), widths[0], table, below)
        for i in range(1, len(widths)):
            at = _layer(below, widths[i - 1], table, at, above, widths[i])
            below, above = above, below
        return [below[i] - OUTPUT_BIAS for i in range(widths[-1])]
