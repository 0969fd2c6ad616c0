"""The frame that both ends send.

A frame is a line of base64, so nothing in it can be taken for a control key by a console, and its `#` makes it a
comment to a board that is at its Python prompt.
"""

import struct
from binascii import a2b_base64, b2a_base64, crc32

from holter.compat import const

VERSION = const(1)

# Kinds of frame.
REQUEST = const(1)  # a JSON object; the only kind that a recorder heeds
REPLY = const(2)  # a JSON object
REFUSAL = const(3)  # a message for the user
DATA = const(4)  # an offset and a piece of a file
LIVE = const(5)  # samples and beats

START = b"\x1e#"
PIECE_BYTES = const(256)  # of a file, in each DATA frame
LONGEST_LINE = const(3400)

HEADER = "<BBH"  # version, kind, the number of the request; no version may change this
DATA_HEADER = "<I"
LIVE_HEADER = "<IBB"  # time of the first sample, samples from one to the next, how many follow
LIVE_BEAT = "<IB"  # time, label

_SHORTEST = const(8)  # the header and the checksum


def encode(kind: int, number: int, payload: bytes) -> bytes:
    body = struct.pack(HEADER, VERSION, kind, number) + payload
    return START + b2a_base64(body + struct.pack("<I", crc32(body)))


def decode(text: "bytes | bytearray") -> tuple[int, int, int, bytes] | None:
    """Takes what lay between the start and the end of the line. Returns the header and the payload, if all is sound."""
    try:
        data = a2b_base64(text)  # passes over the `#`
    except ValueError:
        return None
    if len(data) < _SHORTEST or struct.pack("<I", crc32(data[:-4])) != data[-4:]:
        return None
    version, kind, number = struct.unpack_from(HEADER, data)
    return version, kind, number, data[4:-4]
