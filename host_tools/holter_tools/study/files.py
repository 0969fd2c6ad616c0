"""Finds a study's files and reads their records, taking note of whatever cannot be read."""

import io
import re
import struct
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from holter.storage import header as headers
from holter.storage import records
from holter.storage.codec import LONGEST_BLOCK
from holter.storage.header import Header
from holter.storage.records import StorageError
from holter_tools.errors import HolterError
from holter_tools.study.model import Damage

_NAME = re.compile(r"(strips|beats|events|alarms|summaries|diary|state|clock|samples)-(\d{5,6})(-\d{7})?\.bin")
_SIGNATURE_ROOM = 256  # bytes; a later format may have a longer one
_BLOCK_HEAD = struct.Struct("<3xIH")  # its time and its length
_RUN_SAMPLES = 32 * LONGEST_BLOCK  # so a strip costs little more decoding than it needs, and a card's index stays small


class File(NamedTuple):
    stream: str
    number: int  # its place in the stream; for a file from the card, the power cuts before it
    path: Path


class Found(NamedTuple):
    """A sound record, and where it lies."""

    record: bytes
    file: File
    offset: int


class Run(NamedTuple):
    """Blocks of samples that follow one another in time and in a file."""

    file: File
    start: int
    stop: int
    offset: int
    end_offset: int


class StudyFiles:
    def __init__(self, folder: Path) -> None:
        self.damage: list[Damage] = []
        self.empty: list[str] = []  # the names of such files. The recorder begins each with a record.
        self.runs: list[Run] = []
        self.version = records.VERSION
        self._home = _find_home(folder)
        self.files = _files_in(self._home)
        self.header = self._read_header()
        # An SD card keeps each study under holter/<ID>, which may have been copied with or without its parent.
        for parent in {folder, self._home, folder / "holter", self._home / "holter"}:
            self.files += _files_in(parent / self.header.study_id)
        self.files.sort()

    def __iter__(self) -> Iterator[Found]:
        """Gives all but the blocks of samples, which it notes in `runs`."""
        for file in self.files:
            yield from self._read(file)

    def reject(self, found: Found, cause: str) -> None:
        """For a record whose checksum is right but whose contents make no sense."""
        near = records.time_of(found.record)
        self.damage.append(Damage(found.file.path.name, found.offset, len(found.record), cause, near))

    def _read(self, file: File) -> Iterator[Found]:
        data = file.path.read_bytes()
        name, size, stream = file.path.name, len(data), io.BytesIO(data)
        if not size and file.stream != "state":  # a checkpoint has the one before it to fall back on
            self.empty.append(name)
        expected, near = 0, None
        start = stop = run_offset = run_end = 0  # of the run in progress: a card has too many blocks to make objects of
        for record in records.scan(stream):
            kind, end = record[0], stream.tell()
            offset = end - len(record)
            if offset > expected:
                self.damage.append(Damage(name, expected, offset - expected, "bad checksum", records.time_of(record)))
            expected = end
            if kind in (records.SAMPLES, records.BEATS) and len(record) < records.FRAMING_BYTES + 4:
                self.reject(Found(record, file, offset), "a record is cut short")
            elif kind == records.SAMPLES:
                near, count = _BLOCK_HEAD.unpack_from(record)
                if count > LONGEST_BLOCK:
                    self.reject(Found(record, file, offset), "a block of samples has an impossible length")
                    continue
                if near != stop or offset != run_end or stop - start >= _RUN_SAMPLES:
                    self.runs.append(Run(file, start, stop, run_offset, run_end))
                    start, run_offset = near, offset
                stop, run_end = near + count, end
            elif kind != records.FILE:
                near = records.time_of(record)
                yield Found(record, file, offset)
            elif _identity(record, file.path) != (self.header.study_id, self.header.rate):
                self.damage.append(Damage(name, 0, size, "from another study"))
                return
        self.runs.append(Run(file, start, stop, run_offset, run_end))
        if size > expected:
            self.damage.append(Damage(name, expected, size - expected, "bad checksum or cut short", near))

    def _read_header(self) -> Header:
        path = self._home / headers.NAME
        data = path.read_bytes() if path.is_file() else b""
        _identity(data, path)
        try:
            header = Header.unpack(data)
        except StorageError as error:
            return self._header_from_signatures(len(data), error)
        self.version = min(data[records.HEAD_BYTES + 4], self.version)
        if data[: len(data) // 2] != data[len(data) // 2 :]:
            self.damage.append(Damage(headers.NAME, 0, len(data) // 2, "one of its two copies is damaged"))
        return header

    def _header_from_signatures(self, size: int, error: StorageError) -> Header:
        """Every file says which study it is of, and at what rate. Only the patient's ID is lost."""
        for file in self.files:
            with file.path.open("rb") as stream:
                identity = _identity(stream.read(_SIGNATURE_ROOM), file.path)
            if identity:
                self.damage.append(Damage(headers.NAME, 0, size, "missing or damaged, so the patient's ID is lost"))
                return Header(identity[0], "", identity[1])
        raise HolterError(f"{self._home}: {error}, and no other file of the study can be read")


def _files_in(folder: Path) -> list[File]:
    matches = ((_NAME.fullmatch(path.name), path) for path in (folder.iterdir() if folder.is_dir() else ()))
    return sorted(File(match[1], int(match[2]), path) for match, path in matches if match and path.is_file())


def _find_home(folder: Path) -> Path:
    if not folder.is_dir():
        raise HolterError(f"{folder} is not a folder" if folder.exists() else f"there is no folder {folder}")
    for home in (folder / records.FOLDER, folder):
        if (home / headers.NAME).is_file() or _files_in(home):
            return home
    raise HolterError(f"{folder} holds no study; `holter download` or `holter simulate` makes one")


def _identity(beginning: bytes, path: Path) -> tuple[str, int] | None:
    """The study ID and sample rate in a file's first record, or None if that is damaged."""
    record = next(records.scan(io.BytesIO(beginning)), b"\0")
    payload = records.payload_of(record)
    if record[0] != records.FILE or len(payload) < 5:
        return None
    try:
        headers.check_version(payload)
        _, _, study_id, rate = struct.unpack(headers.SIGNATURE, payload)
    except StorageError as error:
        raise HolterError(f"{path}: {error}") from error
    except struct.error:
        return None
    return study_id.hex(), rate


def header_in(folder: Path) -> Header | None:
    try:
        return Header.unpack((folder / records.FOLDER / headers.NAME).read_bytes())
    except (OSError, StorageError):
        return None
