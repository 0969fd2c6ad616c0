"""Finds out what kind of file it is, and whether it can be analysed.

Each reader is imported only when its format is met, because their libraries are slow to load.
"""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings import conventions
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.scale import to_millivolts
from holter_tools.recordings.scratch import Scratch
from holter_tools.recordings.streams import Signal
from holter_tools.recordings.tachogram import UNITS_MS, IntervalsError
from holter_tools.recordings.wfdb_header import Header
from holter_tools.recordings.wfdb_plain import open_plain_wfdb

_FULL_DETAIL_HZ = 100
_WFDB_SUFFIXES = (".hea", ".dat", ".atr", ".mat")
_MOST_ARCHIVES = 2  # one inside the other
_LONGEST_LEAD = 60
_SIGNATURE_BYTES = 4096


def open_recording(
    path: Path | str, channel: int | None = None, rate: float | None = None, unit: str | None = None
) -> Recording:
    """Opens one lead of a file in any of the formats that can be read.

    `rate` and `unit` (V, mV, uV or counts) overrule the file. Raises HolterError if it cannot be analysed, and
    its kind IntervalsError if it holds RR intervals.
    """
    opener = _Opener(Path(path), channel, rate, unit)
    try:
        with np.errstate(all="ignore"):  # a damaged file may hold any number
            recording = opener.open(Path(path))
            if unit in UNITS_MS:
                raise HolterError(f"--unit {unit} is for RR intervals, which are read only from a text table")
            recording.rate = rate or recording.rate
            made_ready(recording, unit, opener.highest_rate)
    except IntervalsError as error:
        error.args, error.tachogram.name = (f"{path}: {error}",), Path(path).stem
        raise
    except HolterError as error:
        raise HolterError(f"{path}: {''.join(opener.unpacked)}{_one_line(str(error))}") from error
    recording.lead = _one_line(recording.lead)[:_LONGEST_LEAD]
    recording.pieces = _Keeping(recording.pieces, opener.scratch)
    return recording


def made_ready(recording: Recording, unit: str | None, highest_rate: int = conventions.HIGHEST_RATE) -> Recording:
    """Checks its rate and its length, and brings it to millivolts."""
    conventions.check_rate(recording.rate, highest_rate)
    conventions.check_not_too_long(recording.duration_s)
    conventions.check_not_too_short(recording.duration_s)
    to_millivolts(recording, unit)
    if round(recording.rate) < _FULL_DETAIL_HZ:
        recording.warnings.append(f"at {recording.rate:g} Hz the QRS complex is blurred, so labels are less reliable")
    return recording


def _one_line(text: str) -> str:
    """A file's own words must not steer the terminal."""
    return "".join(char if char.isprintable() else " " for char in text)


@dataclass(frozen=True)
class _Keeping:
    """Pieces that keep their temporary files for as long as they can be read."""

    pieces: Callable[[], Iterable[Signal]]
    scratch: Scratch

    def __call__(self) -> Iterator[Signal]:
        yield from self.pieces()


@dataclass
class _Opener:
    outermost: Path
    channel: int | None
    rate: float | None
    unit: str | None
    scratch: Scratch = field(default_factory=Scratch)
    highest_rate: int = conventions.HIGHEST_RATE
    unpacked: list[str] = field(default_factory=list)  # says for each archive what came out of it

    def open(self, path: Path) -> Recording:
        if record := _wfdb_record(path):
            header = Header.of(record)
            return open_plain_wfdb(header, self.channel) or self._any_wfdb(header)
        with path.open("rb") as file:
            start = file.read(_SIGNATURE_BYTES)
        readers = (
            (rb"(0 {7}|\xffBIOSEMI)[^\r\n]{0,248}(\Z|(?<=[^\r\n]{256}))", self._edf),
            (rb"ISHNE1\.0", self._ishne),
            (rb"(?s)(RIF[FX]|RF64).{4}WAVE", self._wav),
            (rb"(?s)MATLAB \d\.\d MAT-file|.{124}(\0\x01IM|\x01\0MI)", self._matlab),
            (rb"\x93NUMPY", self._numpy),
            (rb"\x1f\x8b", self._gzip),
            (rb"PK(\x03\x04|\x05\x06)", self._zip),
        )
        for signature, reader in readers:
            if re.match(signature, start):
                return reader(path)
        if path.suffix.lower() == ".mat" and 0 in start[:4]:  # version 4 has no signature
            return self._matlab(path)
        from holter_tools.recordings import signatures

        signatures.refuse_if_known(start)
        return self._edf(path) if path.suffix.lower() in (".edf", ".bdf") else self._text(path)

    @property
    def _outer_size(self) -> int:
        return self.outermost.stat().st_size

    def _any_wfdb(self, header: Header) -> Recording:
        from holter_tools.recordings.wfdb_file import open_wfdb

        return open_wfdb(header, self.channel, self.scratch.new_folder())

    def _edf(self, path: Path) -> Recording:
        from holter_tools.recordings.edf_file import open_edf

        return open_edf(path, self.channel)

    def _ishne(self, path: Path) -> Recording:
        from holter_tools.recordings.ishne_file import open_ishne

        return open_ishne(path, self.channel)

    def _wav(self, path: Path) -> Recording:
        from holter_tools.recordings.wav_file import open_wav

        self.highest_rate = conventions.HIGHEST_AUDIO_RATE
        return open_wav(path, self.channel, self.rate, self.scratch)

    def _matlab(self, path: Path) -> Recording:
        from holter_tools.recordings.named.matlab_file import open_matlab

        return open_matlab(path, self.channel, self.rate, self.scratch.new_folder(), self._outer_size)

    def _numpy(self, path: Path) -> Recording:
        from holter_tools.recordings.named.numpy_file import open_numpy

        return open_numpy(path, self.channel, self.rate, self.scratch.new_folder(), self._outer_size)

    def _gzip(self, path: Path) -> Recording:
        from holter_tools.recordings.archives import unpack_gzip

        return self._unpacked(path, "gzip", unpack_gzip)

    def _zip(self, path: Path) -> Recording:
        from holter_tools.recordings import archives, signatures, xlsx_file

        with archives.opened_zip(path, "spreadsheet" if path.suffix.lower() == ".xlsx" else "zip archive") as archive:
            members = archive.namelist()
        if "xl/workbook.xml" in members:
            return self._text(xlsx_file.sheet_as_text(path, self.scratch.new_folder(), self._outer_size))
        if members and all(re.fullmatch(r"[^/]*\.npy", member) for member in members):
            return self._numpy(path)
        signatures.refuse_if_known_zip(members)
        return self._unpacked(path, "zip", archives.unpack_zip)

    def _unpacked(self, path: Path, kind: str, unpack: Callable[[Path, Path, int], Path]) -> Recording:
        if len(self.unpacked) == _MOST_ARCHIVES:
            raise HolterError(f"its archives are nested deeper than the limit of {_MOST_ARCHIVES}")
        inner = unpack(path, self.scratch.new_folder(), self._outer_size)
        self.unpacked.append(f"{inner.name} in this {kind} archive: ")
        return replace(self.open(inner), name=path.stem)

    def _text(self, path: Path) -> Recording:
        from holter_tools.recordings import signatures
        from holter_tools.recordings.named.json_file import NotJsonError, is_a_row_to_a_line, is_json, open_json
        from holter_tools.recordings.named.listed import Listing
        from holter_tools.recordings.text import TextFile, open_table
        from holter_tools.recordings.text.bids import described_beside
        from holter_tools.recordings.text.interval_tables import is_hrm, read_hrm

        file = TextFile(path)
        if not file.is_text:
            raise signatures.unknown_binary(path)
        signatures.refuse_if_known(file.start[:_SIGNATURE_BYTES].encode(errors="replace"))  # XML may be in UTF-16
        if is_hrm(file):
            raise IntervalsError(read_hrm(file))
        if is_json(file):
            try:
                return open_json(file, self.channel, self.rate, self.scratch.new_folder())
            except NotJsonError:
                if not is_a_row_to_a_line(file):
                    raise
        if listing := Listing.of(file):
            return listing.open(file, self.channel, self.rate, self.scratch.new_folder())
        return open_table(file, self.channel, self.rate, self.unit, described_beside(self.outermost))


def _wfdb_record(path: Path) -> Path | None:
    if not path.is_file() and Path(f"{path}.hea").is_file():
        return path
    _check_is_a_file(path)
    if path.suffix.lower() in _WFDB_SUFFIXES and path.with_suffix(".hea").is_file():
        return path.with_suffix("")
    if path.suffix.lower() == ".hea":
        raise HolterError(f"a WFDB header's name must end in small letters; rename it to {path.stem}.hea")
    return None


def _check_is_a_file(path: Path) -> None:
    if not path.exists():
        has_signal = Path(f"{path}.dat").exists()
        raise HolterError(f"its WFDB header {path.name}.hea is missing" if has_signal else "there is no such file")
    if not path.is_file():
        raise HolterError("it is a folder, not a recording" if path.is_dir() else "it is not a regular file")
    if not path.stat().st_size:
        raise HolterError("the file is empty")
