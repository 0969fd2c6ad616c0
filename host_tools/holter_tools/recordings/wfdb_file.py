"""WFDB records of any kind, through the wfdb package."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import wfdb

from holter_tools.errors import HolterError
from holter_tools.recordings.conventions import choose_channel
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.streams import Signal
from holter_tools.recordings.wfdb_header import Header

_PIECE_FRAMES = 1 << 17
# By format, the bytes that six samples take.
_BYTES_IN_SIX = {"8": 6, "80": 6, "310": 8, "311": 8, "212": 9, "16": 12, "61": 12, "160": 12, "24": 18, "32": 24}


def read_header(record: Path) -> Any:
    """`record` is the header's path without `.hea`."""
    try:
        return wfdb.rdheader(str(record.absolute()))
    except (ValueError, IndexError, TypeError) as error:
        raise HolterError(f"{record.name}.hea is not a WFDB header") from error


def open_wfdb(header: Header, channel: int | None, folder: Path) -> Recording:
    if not header.signals:
        raise HolterError("it holds no signals")
    with _explained(header.record):
        readable = header.record if header.segments else _strict_copy(header, folder)
    described = read_header(readable)
    length = described.sig_len or 0
    start = _read(readable, None, 0, min(length, 2))
    names = [name or "" for name in start.sig_name]
    chosen = choose_channel(names, channel)
    _read(readable, [chosen], max(length - 2, 0), length)

    def pieces() -> Iterator[Signal]:
        for first in range(0, length, _PIECE_FRAMES):
            yield _read(readable, [chosen], first, min(first + _PIECE_FRAMES, length)).e_p_signal[0]

    per_frame = start.samps_per_frame[chosen] or 1
    recording = Recording(header.record.name, described.fs * per_frame, length * per_frame, pieces, names[chosen])
    recording.began, recording.channel, recording.channels = header.began, chosen, names
    recording.unit = (start.units[chosen] if start.units else None) or "mV"
    return recording


def _strict_copy(header: Header, folder: Path) -> Path:
    """wfdb takes only plain names and dates, and reads in pieces only if the header gives the length."""
    copy, links, lines = folder / header.record.name, dict[str, str](), []
    for line in header.lines:
        name = line.split()[0]
        if name not in links:
            links[name] = f"signals{len(links)}.dat"
            _link(header.file(name).resolve(strict=True), folder / links[name])
        lines.append(links[name] + line.removeprefix(name))

    def write(frames: int) -> None:
        Path(f"{copy}.hea").write_text("\n".join([f"copy {header.signals} {header.rate} {frames}", *lines, ""]))

    write(header.frames)
    if not header.frames:
        write(_count_frames(copy, read_header(copy)))
    return copy


def _link(file: Path, link: Path) -> None:
    try:
        link.symlink_to(file)
    except OSError:  # Windows lets few users make links
        shutil.copyfile(file, link)


def _count_frames(record: Path, header: Any) -> int:
    name = header.file_name[0]
    samples = sum(count for file, count in zip(header.file_name, header.samps_per_frame, strict=True) if file == name)
    size = record.with_name(name).stat().st_size - (header.byte_offset[0] or 0)
    frames = 6 * size // (_BYTES_IN_SIX[header.fmt[0]] * samples)
    if frames <= 0:
        raise HolterError("it holds no samples")
    return frames


def _read(record: Path, channels: list[int] | None, first: int, stop: int) -> Any:
    with _explained(record):
        return wfdb.rdrecord(str(record.absolute()), first, stop, channels, smooth_frames=False)


@contextmanager
def _explained(record: Path) -> Iterator[None]:
    try:
        yield
    except FileNotFoundError as error:
        raise HolterError(f"its signal file {Path(error.filename or str(error)).name} is missing") from error
    except (KeyError, TypeError, AttributeError) as error:
        raise HolterError(f"{record.name}.hea is incomplete, or names a signal format that WFDB lacks") from error
    except (ValueError, IndexError, RuntimeError) as error:
        raise HolterError("its signal file is truncated: it holds fewer samples than the header says") from error
