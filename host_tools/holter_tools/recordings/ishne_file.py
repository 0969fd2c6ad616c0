"""ISHNE Holter files (Badilini, 1998): a header, and then the leads' 16-bit samples by turns.

The one Python library for them has had no release since 2020, and loads a file whole.
"""

import binascii
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.conventions import choose_channel
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.streams import Signal

MAGIC = b"ISHNE1.0"
MOST_LEADS = 12
LEAD_FAULT = -32768
HEADER = np.dtype(
    [
        ("magic", "S8"),
        ("checksum", "<u2"),
        ("remarks_size", "<i4"),
        ("length", "<i4"),
        ("remarks_offset", "<i4"),
        ("samples_offset", "<i4"),
        ("version", "<i2"),
        ("first_name", "S40"),
        ("last_name", "S40"),
        ("patient_id", "S20"),
        ("sex", "<i2"),
        ("race", "<i2"),
        ("birth_date", "<i2", 3),  # day, month, year
        ("start_date", "<i2", 3),
        ("file_date", "<i2", 3),
        ("start_time", "<i2", 3),
        ("leads", "<i2"),
        ("lead_kinds", "<i2", MOST_LEADS),
        ("lead_qualities", "<i2", MOST_LEADS),
        ("nanovolts", "<i2", MOST_LEADS),  # in a count
        ("pacemaker", "<i2"),
        ("recorder", "S40"),
        ("rate", "<i2"),
        ("proprietor", "S80"),
        ("copyright", "S80"),
        ("reserved", "S88"),
    ]
)
_CHECKED_FROM = 10
_LONGEST_HEADER = 16 << 20
_PIECE_FRAMES = 1 << 16
_LEAD_NAMES = dict(enumerate([*"XYZ", "I", "II", "III", "aVR", "aVL", "aVF", *(f"V{n}" for n in "123456")], 2))
_LEAD_NAMES |= {17: "ES", 18: "AS", 19: "AI"}


def checksum(header: bytes) -> int:
    """CRC-CCITT of all that lies between the checksum and the samples."""
    return binascii.crc_hqx(header[_CHECKED_FROM:], 0xFFFF)


def open_ishne(path: Path, channel: int | None) -> Recording:
    size = path.stat().st_size
    if size < HEADER.itemsize:
        raise HolterError("this ISHNE file is truncated within its header")
    header = np.fromfile(path, HEADER, 1)[0]
    leads, offset, stated = int(header["leads"]), int(header["samples_offset"]), int(header["length"])
    if not 1 <= leads <= MOST_LEADS:
        raise HolterError(f"its ISHNE header is damaged: it states {leads} leads, and there may be 1 to {MOST_LEADS}")
    if not HEADER.itemsize <= offset <= min(size, _LONGEST_HEADER):
        raise HolterError(f"its ISHNE header is damaged or truncated: it puts the samples at byte {offset:,}")
    present = (size - offset) // (2 * leads)
    length = stated if 0 < stated <= present else present
    names = [_LEAD_NAMES.get(kind, "") for kind in header["lead_kinds"][:leads]]
    chosen = choose_channel(names, channel)

    def pieces() -> Iterator[Signal]:
        with path.open("rb") as file:
            file.seek(offset)
            for done in range(0, length, _PIECE_FRAMES):
                levels = np.fromfile(file, "<i2", min(_PIECE_FRAMES, length - done) * leads)[chosen::leads]
                yield np.where(levels == LEAD_FAULT, np.nan, levels)

    nanovolts = int(header["nanovolts"][chosen])
    unit = f"{nanovolts} nV" if nanovolts > 0 else "counts"
    recording = Recording(
        path.stem,
        int(header["rate"]),
        length,
        pieces,
        names[chosen],
        [],
        _began(header),
        chosen,
        unit,
        channels=[name or "ECG" for name in names],
    )
    # Writers state the samples of one lead, or of all, or none if they were not stopped in good order.
    if stated > present and stated // leads != present:
        recording.warnings.append(f"this ISHNE file is truncated: it holds {present:,} of its {stated:,} samples")
    with path.open("rb") as file:
        if checksum(file.read(offset)) != header["checksum"]:
            recording.warnings.append("its ISHNE header fails its checksum, so its rate and scale may be wrong")
    return recording


def _began(header: np.void) -> datetime | None:
    (day, month, year), (hour, minute, second) = header["start_date"].tolist(), header["start_time"].tolist()
    try:
        return datetime(year, month, day, hour, minute, second)
    except ValueError:
        return None
