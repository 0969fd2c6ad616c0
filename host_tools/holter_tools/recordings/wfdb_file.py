"""WFDB records."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import wfdb

from holter_tools.errors import HolterError
from holter_tools.recordings.conventions import choose_channel
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.streams import Signal

_PIECE_FRAMES = 1 << 17


def read_header(record: Path) -> Any:
    """`record` is the header's path without `.hea`."""
    try:
        return wfdb.rdheader(str(record.absolute()))
    except (ValueError, IndexError, TypeError) as error:
        raise HolterError(f"{record.name}.hea is not a WFDB header") from error


def open_wfdb(record: Path, channel: int | None) -> tuple[Recording, str]:
    """Returns the signal in the file's own unit, and the name of that unit."""
    header = read_header(record)
    if not header.n_sig:
        raise HolterError("it holds no signals")
    # wfdb can work out a length that the header leaves out, but only by reading the whole record.
    start = _read(record, None, 0, min(header.sig_len, 2) if header.sig_len else None)
    length = header.sig_len or start.sig_len
    names = [name or "" for name in start.sig_name]
    chosen = choose_channel(names, channel)
    _read(record, [chosen], max(length - 2, 0), header.sig_len or None)

    def pieces() -> Iterator[Signal]:
        if not header.sig_len:
            yield start.e_p_signal[chosen]
        for first in range(0, header.sig_len or 0, _PIECE_FRAMES):
            yield _read(record, [chosen], first, min(first + _PIECE_FRAMES, length)).e_p_signal[0]

    per_frame = start.samps_per_frame[chosen] or 1
    recording = Recording(record.name, header.fs * per_frame, length * per_frame, pieces, names[chosen])
    return recording, (start.units[chosen] if start.units else None) or "mV"


def _read(record: Path, channels: list[int] | None, first: int, stop: int | None) -> Any:
    try:
        return wfdb.rdrecord(str(record.absolute()), first, stop, channels, smooth_frames=False)
    except FileNotFoundError as error:
        raise HolterError(f"its signal file {Path(error.filename or str(error)).name} is missing") from error
    except (KeyError, TypeError, AttributeError) as error:
        raise HolterError(f"{record.name}.hea is incomplete, or names a signal format that WFDB lacks") from error
    except (ValueError, IndexError, RuntimeError) as error:
        raise HolterError("its signal file is truncated: it holds fewer samples than the header says") from error
