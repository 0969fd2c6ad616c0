"""Copies what is new of a recorder's study into a folder.

A study's files only ever grow, so each local file is a prefix of the recorder's, and a download that was cut short
goes on from where it stopped. Files that the recorder has dropped to make room are kept. A local file that has been
damaged since is fetched afresh.
"""

import os
import re
import struct
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

from rich import progress
from rich.console import Console

from holter.link.frames import PIECE_BYTES
from holter.storage import header, records
from holter_tools.errors import HolterError
from holter_tools.link.client import Client
from holter_tools.link.wire import LinkError, Refusal
from holter_tools.study.model import PARTIAL_NAME

SET_ASIDE = "set-aside"  # for a local file that is not what the recorder has

_WINDOW_BYTES = 32 * PIECE_BYTES
_OVERLAP_BYTES = 64
_ROUNDS = 5
_NAME = re.compile(r"\w[\w.-]*")


@dataclass
class Downloaded:
    study: str
    bytes: int = 0
    set_aside: list[Path] = field(default_factory=list)


def download(client: Client, folder: Path, show_progress: bool = True, set_clock: bool = True) -> Downloaded:
    """`set_clock` gives the recorder this computer's time first, which dates all since its last loss of power."""
    status = client.status()
    if not status["study"]:
        raise HolterError("the recorder holds no study; begin one with `holter start`")
    _refuse_another_study(folder, status["study"])
    if set_clock and status["recording"]:
        client.set_clock()
    with _progress_bar(show_progress) as bar:
        copier = _Copier(client, status["study"], folder / records.FOLDER, bar)
        try:
            # What was worth keeping of a file that the recorder dropped meanwhile is in another file by now.
            if not any(copier.fetch_all() for _ in range(_ROUNDS)):
                raise LinkError("the recorder's memory is full, and changes faster than the line can copy it")
        except LinkError as error:
            raise LinkError(f"{error}. What was fetched is kept; download again to get the rest") from error
    return copier.result


class _Copier:
    def __init__(self, client: Client, study: str, target: Path, bar: progress.Progress) -> None:
        self._client = client
        self._study = study
        self._target = target
        self._partial = target.with_name(PARTIAL_NAME)
        self._bar = bar
        self._task = bar.add_task("Downloading", total=None)
        self._checked: set[str] = set()
        self.result = Downloaded(study)

    def fetch_all(self) -> bool:
        """Returns False if a file left the recorder before its turn came."""
        on_flash, on_card = self._listings()
        self._set_aside_the_damaged(on_flash + on_card, records.revision(on_flash))
        wanted = [(name, size) for name, size in on_flash + on_card if size > _size(self._target / name)]
        wanted.sort(key=lambda file: file[0] != header.NAME)  # nothing can be read without it
        missing_bytes = sum(size - _size(self._target / name) for name, size in wanted)
        self._bar.update(self._task, total=self.result.bytes + missing_bytes)
        self._target.mkdir(parents=True, exist_ok=True)
        if wanted:
            self._partial.touch()
        whole = True
        for name, size in wanted:
            try:
                self._extend(self._target / name, size)
            except Refusal as refusal:
                if any(name in dict(listing) for listing in self._listings()):
                    raise Refusal(f"cannot fetch {name}: {refusal}") from refusal
                whole = False
        if whole:
            self._partial.unlink(missing_ok=True)
            self._client.mark_downloaded(self._study, records.revision(on_flash))
        return whole

    def _listings(self) -> tuple[list[tuple[str, int]], list[tuple[str, int]]]:
        on_flash, on_card = self._client.listing(self._study), self._client.listing(self._study, card=True)
        for name, _ in on_flash + on_card:
            if not _NAME.fullmatch(name):
                raise HolterError(f"the recorder's study has the stray file {name!r}; remove it with mpremote")
        return on_flash, on_card

    def _set_aside_the_damaged(self, listing: list[tuple[str, int]], revision: int) -> None:
        """Bytes that are in no sound record are compared with the recorder's, which may be just as bad."""
        for name, size in listing:
            path = self._target / name
            if name in self._checked or not path.is_file():
                continue
            self._checked.add(name)
            with suppress(Refusal):  # it has just been dropped, so this copy is the only one
                if any(stop > size or self._differs(path, start, stop) for start, stop in _unsound(path)):
                    self._client.mark_downloaded(self._study, revision ^ 1)  # so that it does not erase the good copy
                    self._partial.touch()
                    self._put_aside(path)

    def _extend(self, path: Path, size: int) -> None:
        have = _size(path)
        # A crash of the computer can leave a file with a tail that was never written.
        if have and self._differs(path, max(have - _OVERLAP_BYTES, 0), have):
            self._put_aside(path)
            have = 0
        for offset in range(have, size, _WINDOW_BYTES):
            data = self._client.read(self._study, path.name, offset, min(size - offset, _WINDOW_BYTES))
            with path.open("r+b" if offset else "wb") as file:
                file.seek(offset)
                file.write(data)
                if offset + len(data) == size:  # the recorder is about to be told that it may erase this
                    file.flush()
                    os.fsync(file.fileno())
            self.result.bytes += len(data)
            self._bar.update(self._task, completed=self.result.bytes)

    def _differs(self, path: Path, start: int, stop: int) -> bool:
        with path.open("rb") as file:
            file.seek(start)
            windows = ((at, min(stop - at, _WINDOW_BYTES)) for at in range(start, stop, _WINDOW_BYTES))
            return any(file.read(size) != self._client.read(self._study, path.name, at, size) for at, size in windows)

    def _put_aside(self, path: Path) -> None:
        folder = self._target.parent / SET_ASIDE
        folder.mkdir(exist_ok=True)
        names = (folder / f"{path.name}.{number}" for number in count(1))
        self.result.set_aside.append(path.rename(next(name for name in names if not name.exists())))


def _refuse_another_study(folder: Path, study: str) -> None:
    """Every file begins by naming its study, so a folder is recognised even if it has lost some."""
    if folder.exists() and not folder.is_dir():
        raise HolterError(f"{folder} is a file, not a folder")
    for path in sorted((folder / records.FOLDER).glob("*.bin")):
        with path.open("rb") as file:
            first = next(records.scan(file), None)
        if first and first[0] == records.FILE:
            other = struct.unpack_from(header.SIGNATURE, records.payload_of(first))[2].hex()
            if other != study:
                raise HolterError(
                    f"{folder} holds study {other}, and the recorder study {study}; choose another folder"
                )


def _unsound(path: Path) -> list[tuple[int, int]]:
    """Where the stretches of bytes that are in no sound record start and stop."""
    edges = [0]
    with path.open("rb") as file:
        for record in records.scan(file):
            edges += file.tell() - len(record), file.tell()
    edges.append(_size(path))
    return [(start, stop) for start, stop in zip(edges[::2], edges[1::2], strict=True) if stop > start]


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _progress_bar(shown: bool) -> progress.Progress:
    return progress.Progress(
        progress.TextColumn("{task.description}"),
        progress.BarColumn(),
        progress.DownloadColumn(),
        progress.TransferSpeedColumn(),
        progress.TimeRemainingColumn(),
        console=Console(stderr=True),
        disable=not shown,
    )
