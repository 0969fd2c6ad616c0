"""The checksummed record that every stored file is made of, and the kinds of record."""

import struct
from binascii import crc32

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator, Mapping
    from typing import IO

    State = Mapping[str, bytes | list[bytes]]  # a checkpoint's values by name; a long one may come in pieces

VERSION = const(3)
FOLDER = "records"

FILE = const(1)
STUDY = const(2)
SAMPLES = const(3)
BEATS = const(4)
EPISODE = const(5)
EVENT = const(6)
ALARM = const(7)
SUMMARY = const(8)
DIARY = const(9)
SETTINGS = const(10)
FAULT = const(11)
CLOCK = const(12)
RESUME = const(13)
END = const(14)
STATE = const(15)

HEAD = "<BHI"  # kind, bytes of payload, time
HEAD_BYTES = const(7)
FRAMING_BYTES = const(11)  # the head, and the CRC-32 that follows the payload
LONGEST_PAYLOAD = const(8000)
BEATS_FORMAT = "<IHHB"  # span in samples, entries, beats among them, the quality at the start
CLOCK_FORMAT = "<qhH"  # seconds since 1970 in UTC, the local offset in minutes, power cuts so far; then the zone
RESUME_FORMAT = "<H"  # power cuts so far


class StorageError(ValueError):
    """Its message is meant for the user."""


def pieces(kind: int, time: int, *payload: bytes) -> list[bytes]:
    """A record as its head, the parts of its payload and its checksum, so that a long one need not be copied."""
    size = sum(map(len, payload))
    if size > LONGEST_PAYLOAD:
        raise StorageError("a record of %d bytes is too long" % size)
    parts = [struct.pack(HEAD, kind, size, time)]
    parts.extend(payload)
    checksum = 0
    for part in parts:
        checksum = crc32(part, checksum)
    parts.append(struct.pack("<I", checksum))
    return parts


def pack(kind: int, time: int, *payload: bytes) -> bytes:
    return b"".join(pieces(kind, time, *payload))


def time_of(record: bytes) -> int:
    return struct.unpack_from("<I", record, 3)[0]


def end_of(record: bytes) -> int:
    """The time that a record reaches. Those that cover a span begin their payload with its length."""
    span = "<H" if record[0] == SAMPLES else "<I" if record[0] == BEATS else ""
    return time_of(record) + (struct.unpack_from(span, record, HEAD_BYTES)[0] if span else 0)


def payload_of(record: bytes) -> bytes:
    return record[HEAD_BYTES:-4]


def is_finding(record: bytes) -> bool:
    """Whether it holds a beat or a diary entry. A board that is switched on and not worn makes neither."""
    return record[0] == DIARY or (record[0] == BEATS and struct.unpack_from(BEATS_FORMAT, record, HEAD_BYTES)[2] > 0)


def scan(file: "IO[bytes]") -> "Iterator[bytes]":
    """Gives each sound record of a file, whole. After damage it tries every offset until a checksum fits again."""
    offset = file.tell()
    while True:
        record = file.read(HEAD_BYTES)
        if len(record) < HEAD_BYTES:
            return
        size = record[1] | record[2] << 8
        if FILE <= record[0] <= STATE and size <= LONGEST_PAYLOAD:
            record += file.read(size + 4)
            if len(record) == size + FRAMING_BYTES and crc32(record) == 0x2144DF1C:  # as for any data with its CRC
                offset += len(record)
                yield record
                continue
        offset += 1
        file.seek(offset)


def revision(listing: "Iterable[tuple[str, int]]") -> int:
    """Names a state of the study's files. Files only grow, so their names and sizes are enough."""
    checksum = 0
    for name, size in sorted(listing):
        checksum = crc32(("%s %d\n" % (name, size)).encode(), checksum)
    return checksum & 0x3FFFFFFF
