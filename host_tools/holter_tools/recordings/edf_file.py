"""EDF, EDF+ and BDF files.

edfio loads or maps a whole file, so it is handed a few data records at a time, each time under a copy of the header.
"""

import warnings
from collections.abc import Iterator
from datetime import date, datetime
from pathlib import Path
from typing import Any

import edfio
import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.conventions import choose_channel
from holter_tools.recordings.gaps import gap
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.streams import Signal

_PIECE_BYTES = 1 << 20
_ANONYMOUS = date(1985, 1, 1)
_FIXED_BYTES = 256  # the header has this many for the file, and as many again for each signal
_KIND, _RECORD_COUNT, _SIGNAL_COUNT = slice(192, 197), slice(236, 244), slice(252, 256)
_LABEL_BYTES, _BYTES_BEFORE_LENGTHS, _LENGTH_BYTES = 16, 216, 8  # for each signal


def open_edf(path: Path, channel: int | None) -> Recording:
    try:
        file = _File(path)
        start = file.decode(file.read(0, 1))
        signals = start.signals
        names = [signal.label for signal in signals]
        chosen = choose_channel(names, channel)
        signal = signals[chosen]
        rate, per_record = signal.sampling_frequency, signal.samples_per_data_record
        length = file.count * per_record
        if file.discontinuous:
            origin_s = file.onsets_s(file.read(0, 1))[0]
            length = round((file.onsets_s(file.read(file.count - 1, 1))[0] - origin_s) * rate) + per_record
    except (ValueError, ArithmeticError, IndexError, UnboundLocalError) as error:
        raise HolterError("its header is not that of an EDF or BDF file") from error

    def pieces() -> Iterator[Signal]:
        position = 0
        at_once = max(_PIECE_BYTES // file.record_bytes, 1)
        for first in range(0, file.count, at_once):
            records = file.read(first, min(at_once, file.count - first))
            values = file.values(records, chosen)
            if not file.discontinuous:
                yield values
                continue
            for onset_s, record in zip(file.onsets_s(records), values.reshape(-1, per_record), strict=True):
                lost = max(min(round((onset_s - origin_s) * rate), length) - position, 0)
                yield from gap(lost)
                yield record
                position += lost + per_record

    return Recording(
        path.stem, rate, length, pieces, signal.label, [], _began(start), chosen, _unit(signal), channels=names
    )


def _began(start: Any) -> datetime | None:
    try:
        with warnings.catch_warnings(action="ignore"):  # the header has two dates, which may differ
            began: datetime = start.startdatetime
    except (ValueError, IndexError):
        return None
    return None if began.date() == _ANONYMOUS else began


def _unit(signal: Any) -> str:
    """Writers put a micro sign there in Latin-1 or in UTF-8, though the standard allows neither."""
    return signal.physical_dimension.replace("\xc2", "").replace("\xce\xbc", "u").strip()


class _File:
    def __init__(self, path: Path) -> None:
        self._path = path
        with path.open("rb") as file:
            fixed = file.read(_FIXED_BYTES)
            if not fixed.startswith((b"0", b"\xffBIOSEMI")):
                raise ValueError("no signature")
            signals = max(int(fixed[_SIGNAL_COUNT]), 0) if len(fixed) == _FIXED_BYTES else 1
            fields = file.read(_FIXED_BYTES * signals)
        if len(fields) < _FIXED_BYTES * signals:
            raise HolterError("it is truncated within its header")
        self._header = fixed + fields
        self._bdf = fixed.startswith(b"\xff")
        lengths = np.frombuffer(fields, f"S{_LENGTH_BYTES}", signals, signals * _BYTES_BEFORE_LENGTHS).astype(int)
        offsets = np.cumsum([0, *lengths]) * (3 if self._bdf else 2)
        self.record_bytes = int(offsets[-1])
        self.count = self._count_records(int(fixed[_RECORD_COUNT]))
        self.discontinuous = fixed[_KIND].endswith(b"+D")
        if self.discontinuous:
            labels = [label.strip()[1:] for label in np.frombuffer(fields, f"S{_LABEL_BYTES}", signals)]
            self._onset_offset = int(offsets[labels.index(b"DF Annotations")])

    def _count_records(self, stated: int) -> int:
        """A recorder that was not stopped in good order leaves the count at -1."""
        present = (self._path.stat().st_size - len(self._header)) // self.record_bytes
        if present < stated:
            raise HolterError(f"it is truncated: it holds {present} of its {stated} data records")
        if present <= 0:
            raise HolterError("it holds no samples")
        return stated if stated > 0 else present

    def read(self, first: int, count: int) -> bytes:
        with self._path.open("rb") as file:
            file.seek(len(self._header) + first * self.record_bytes)
            return file.read(count * self.record_bytes)

    def decode(self, records: bytes) -> Any:
        header = bytearray(self._header)
        header[_RECORD_COUNT] = b"%-8d" % (len(records) // self.record_bytes)
        return (edfio.read_bdf if self._bdf else edfio.read_edf)(bytes(header) + records, header_encoding="latin-1")

    def values(self, records: bytes, channel: int) -> Signal:
        with warnings.catch_warnings(action="ignore"):  # a signal with no calibration is scaled later
            return self.decode(records).signals[channel].data

    def onsets_s(self, records: bytes) -> list[float]:
        """Each data record of an EDF+ file begins its annotations with its own time."""
        starts = range(self._onset_offset, len(records), self.record_bytes)
        try:
            return [float(records[start : records.index(b"\x14", start)]) for start in starts]
        except ValueError as error:
            raise HolterError("a data record of this discontinuous EDF+ file does not give its time") from error
