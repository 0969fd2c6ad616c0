"""Runs a neural network from flash, a few units at a time. In the lean build it stands for `network.activate`.

A network is the number of a page, which `holter_tools.install.lean` makes of pieces. Each is a table as `network` takes
it, and comes after the three bytes of its head: its kind and its length. Nothing is allocated, since each collection of
garbage costs an ESP32 samples.
"""

from boards import pager
from holter.beats import network
from holter.compat import Ints, const, micropython, ptr16, shorts

_SCALE = const(0)  # kinds of piece
_MORE_UNITS = const(1)
_HEAD_BYTES = const(3)
_PIECE_BYTES = const(800)
_MOST_UNITS = const(64)

_piece = bytearray(_PIECE_BYTES)
_units = shorts(_MOST_UNITS)


@micropython.viper
def _copy(units: ptr16, count: int, layer: ptr16, first: int) -> int:
    for unit in range(count):
        layer[first + unit] = units[unit]
    return first + count


def activate(page: int, inputs: Ints) -> Ints:
    left = pager.find(page)
    below, above = inputs, network._FIRST
    done = count = 0
    while left:
        pager.file.readinto(_piece, _HEAD_BYTES)  # type: ignore[call-arg]
        kind = _piece[0]
        left -= _HEAD_BYTES + pager.file.readinto(_piece, _piece[1] | _piece[2] << 8)  # type: ignore[call-arg]
        if kind == _SCALE:
            below = network.SCRATCH
            network._scale(inputs, len(inputs), _piece, below)
            continue
        done = count = _copy(_units, network._layer(_piece, below, _units), above, done)
        if kind != _MORE_UNITS:
            done = 0
            below, above = above, network._SECOND if above is network._FIRST else network._FIRST
    return below[:count]
