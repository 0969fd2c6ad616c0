"""A small neural network in integers: layers of rectified units with sparse 8-bit weights."""

from holter.compat import Ints, const, micropython, ptr8, ptr16, shorts

ODDS_UNIT = const(64)  # an output is a natural log-odds times this
OUTPUT_BIAS = const(0x2000)  # keeps the last layer's outputs clear of the rectifier
_CHANCES = bytes((112, 82, 57, 38, 24, 15, 10, 6, 4, 2, 1, 0))  # against, in steps of half a unit

# All networks share these, as only one runs at a time.
SCRATCH = shorts(256)  # the scaled inputs. Between runs, others may work in it.
_FIRST = shorts(64)
_SECOND = shorts(64)


@micropython.viper
def _scale(inputs: ptr16, count: int, table: ptr8, out: ptr16) -> int:
    """Maps each signed input onto 0 to 255. The table has its least value, plus 0x8000, and a gain in Q8."""
    for i in range(count):
        value = (inputs[i] & 0xFFFF) ^ 0x8000
        value -= table[4 * i] | table[4 * i + 1] << 8
        value = (value * (table[4 * i + 2] | table[4 * i + 3] << 8) + 128) >> 8
        out[i] = 0 if value < 0 else (255 if value > 255 else value)
    return 0


@micropython.viper
def _layer(table: ptr8, inputs: ptr16, out: ptr16) -> int:
    """Returns the number of units, with which the table begins.

    For each unit it has a shift, a bias plus 0x800000 in three bytes, and the number of its connections. Each
    connection is the index of an input, and a weight plus 128.
    """
    at = 1
    for unit in range(table[0]):
        shift = table[at]
        total = (table[at + 1] | table[at + 2] << 8 | table[at + 3] << 16) - 0x800000
        connections = table[at + 4]
        at += 5
        stop = at + 2 * connections
        if connections & 1:  # the rest go two at a time, which spares a sixth of the cycles
            total += inputs[table[at]] * (table[at + 1] - 128)
            at += 2
        while at < stop:
            total += inputs[table[at]] * (table[at + 1] - 128) + inputs[table[at + 2]] * (table[at + 3] - 128)
            at += 4
        total >>= shift
        out[unit] = 0 if total < 0 else (0x3FFF if total > 0x3FFF else total)
    return table[0]


def chance(odds: int) -> int:
    """The probability that a log-odds stands for, in 256ths."""
    against = _CHANCES[min(abs(odds) >> 5, len(_CHANCES) - 1)]
    return against if odds < 0 else 256 - against


def activate(network: tuple[bytes, ...], inputs: Ints) -> Ints:
    """The last layer's units. A network is a table that scales its inputs, or an empty one, and one for each layer."""
    below, above = inputs, _FIRST
    if network[0]:
        below = SCRATCH
        _scale(inputs, len(inputs), network[0], below)
    for layer in range(1, len(network)):
        units = _layer(network[layer], below, above)
        below, above = above, _SECOND if above is _FIRST else _FIRST
    return below[:units]


def log_odds(network: tuple[bytes, ...], inputs: Ints) -> int:
    """Of a network that has one output."""
    return activate(network, inputs)[0] - OUTPUT_BIAS
