"""The commonest WFDB records: one segment, one signal file in format 16 or 212, and one rate.

The wfdb package takes longer to import than half an hour of signal takes to read. So it is kept for every other
record, and for saying what is wrong with a spoiled one.
"""

import re
from collections.abc import Iterator

import numpy as np

from holter_tools.recordings.conventions import choose_channel
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.streams import Signal
from holter_tools.recordings.wfdb_header import Header

_PIECE_FRAMES = 1 << 16  # even, so that a piece of format 212 begins on a whole byte
_DEFAULT_GAIN = 200.0
_BITS = {"16": 16, "212": 12}
_RATE = re.compile(r"(\d+(?:\.\d+)?)(?:/[\d.]+)?")
_SIGNAL_LINE = re.compile(
    r"(?P<file>\S+) (?P<format>16|212)(\+(?P<offset>\d+))? (?P<gain>-?\d+(\.\d+)?)(\((?P<baseline>-?\d+)\))?"
    r"(/(?P<unit>\w+))? \d+ (?P<zero>-?\d+) -?\d+ -?\d+ \d+( (?P<name>[^\t]+))?"
)


def open_plain_wfdb(header: Header, channel: int | None) -> Recording | None:
    """None if the record is not of the plain kind, or is not whole."""
    signals = [found for line in header.lines if (found := _SIGNAL_LINE.fullmatch(line))]
    storage = {signal.group("file", "format", "offset") for signal in signals}
    stated_rate = _RATE.fullmatch(header.rate)
    if not (stated_rate and header.frames and len(signals) == header.signals and len(storage) == 1):
        return None
    name, signal_format, offset = storage.pop()
    path, start, bits, frames = header.file(name), int(offset or 0), _BITS[signal_format], header.frames
    if not path.is_file() or 8 * (path.stat().st_size - start) < frames * len(signals) * bits:
        return None
    names = [signal["name"] or "" for signal in signals]
    chosen = choose_channel(names, channel)
    signal = signals[chosen]
    baseline, gain = float(signal["baseline"] or signal["zero"]), float(signal["gain"]) or _DEFAULT_GAIN

    def pieces() -> Iterator[Signal]:
        with path.open("rb") as file:
            file.seek(start)
            for done in range(0, frames, _PIECE_FRAMES):
                count = min(_PIECE_FRAMES, frames - done) * len(signals)
                data = file.read((count * bits + 7) // 8)
                levels = (np.frombuffer(data, "<i2") if bits == 16 else _unpack_212(data))[
                    chosen : count : len(signals)
                ]
                yield np.where(levels == -(1 << bits - 1), np.nan, (levels - baseline) / gain)

    rate = float(stated_rate[1])
    return Recording(
        header.record.name,
        int(rate) if rate.is_integer() else rate,
        frames,
        pieces,
        names[chosen],
        began=header.began,
        channel=chosen,
        channels=names,
        unit=signal["unit"] or "mV",
    )


def _unpack_212(data: bytes) -> np.ndarray:
    """Two samples of 12 bits lie in three bytes, of which the middle one has the high bits of both."""
    first, highs, second = np.frombuffer(data + bytes(-len(data) % 3), np.uint8).astype(np.int16).reshape(-1, 3).T
    levels = np.column_stack([first | (highs & 0x0F) << 8, second | (highs & 0xF0) << 4]).ravel()
    return (levels ^ 0x800) - 0x800
