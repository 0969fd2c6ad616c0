"""Cuts the neural networks into the pieces that `boards/paged_network.py` reads."""

import struct
from collections.abc import Iterator, Sequence

_SCALE, _MORE_UNITS, _LAST_UNITS = range(3)
_PIECE_BYTES = 800
_UNIT_HEAD_BYTES = 5  # its last is the number of connections, which take two each


def as_page(network: Sequence[bytes]) -> bytes:
    pieces = [(_SCALE, network[0])] if network[0] else []
    for layer in network[1:]:
        *first, last = _tables(layer)
        pieces += [*((_MORE_UNITS, table) for table in first), (_LAST_UNITS, last)]
    if any(len(table) > _PIECE_BYTES for _, table in pieces):
        raise ValueError(f"a network of the lean build may have at most {_PIECE_BYTES // 4} inputs")
    return b"".join(struct.pack("<BH", kind, len(table)) + table for kind, table in pieces)


def _tables(layer: bytes) -> Iterator[bytes]:
    """Each is a layer of its own, with some of the units."""
    start = end = 1
    count = 0
    for _ in range(layer[0]):
        following = end + _UNIT_HEAD_BYTES + 2 * layer[end + _UNIT_HEAD_BYTES - 1]
        if following - start >= _PIECE_BYTES:
            yield bytes([count]) + layer[start:end]
            start, count = end, 0
        end = following
        count += 1
    yield bytes([count]) + layer[start:end]
