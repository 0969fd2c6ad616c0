"""Finds the recordings among files and folders, and gives each a folder of its own."""

import os
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from holter.storage import header, records
from holter_tools.errors import HolterError
from holter_tools.recordings.wfdb_header import Header
from holter_tools.study import history, signatures, wearer
from holter_tools.study.model import PARTIAL_NAME

MARKER = "cohort.json"  # in a study that a cohort made
USERS_FILES = history.FILE_NAME, wearer.FILE_NAME, signatures.FOLDER, PARTIAL_NAME  # of a study, beside its records
_CLUTTER = re.compile(
    r"\.|~\$|__MACOSX$|(thumbs\.db|desktop\.ini|records|annotators|changes)$|readme|licen[cs]e|sha\d*sums|md5sums", re.I
)
# Beside a WFDB header of the same stem, any other file is one of its annotations.
_OWN_FORMAT = re.compile(r"\.(csv|tsv|txt|edf|bdf|jsonl?|wav|np[yz]|ecg|hrm|xlsx|gz|zip|hea)$", re.IGNORECASE)


class Member(NamedTuple):
    name: str
    path: Path  # a file, or a study folder
    parts: tuple[Path, ...]  # all the files that it is read from
    folder: Path

    @property
    def stamps(self) -> list[list[int]]:
        """They change whenever one of its files does."""
        found = []
        for part in self.parts:
            with suppress(OSError):
                found.append([part.stat().st_size, part.stat().st_mtime_ns])
        return found

    @property
    def size(self) -> int:
        return sum(size for size, _ in self.stamps)


def is_study(folder: Path) -> bool:
    return (folder / records.FOLDER / header.NAME).is_file()


def gather(paths: Sequence[Path], out: Path, reserved: Collection[str]) -> list[Member]:
    """In the order given, and within a folder by name. `reserved` are the cohort's own files in `out`."""
    own = {(out / name).resolve() for name in reserved}
    named = (
        found for path in paths for found in (_below(path, out, reserved) if path.is_dir() else [_as_header(path)])
    )
    unique = {path.resolve(): path for path in named}
    parts = _parts([path for resolved, path in unique.items() if resolved not in own])
    if not parts:
        raise HolterError(f"there is no file to analyse in {', '.join(map(str, paths))}")
    names = _names(list(parts), reserved)
    return [Member(name, path, parts[path], out / name) for name, path in zip(names, parts, strict=True)]


def _below(folder: Path, out: Path, own: Collection[str]) -> Iterator[Path]:
    """What a cohort made is no input to one, and a link to a folder is not followed."""
    if is_study(folder):
        yield folder
        return
    for path in sorted(path for path in folder.iterdir() if path.is_dir() or not _CLUTTER.match(path.name)):
        if not path.is_dir():
            yield path
        elif not (path.is_symlink() or path.name.startswith((".", "__")) or path.resolve() == out.resolve()):
            yield from () if (path / MARKER).exists() or _holds_all(path, own) else _below(path, out, own)


def _holds_all(folder: Path, names: Collection[str]) -> bool:
    return all((folder / name).exists() for name in names)


def _as_header(path: Path) -> Path:
    """A WFDB record may be given by its name, or by any of its files."""
    headers = (Path(f"{path}.hea"), path.with_suffix(".hea"))
    return path if _OWN_FORMAT.search(path.name) else next((each for each in headers if each.is_file()), path)


def _parts(paths: list[Path]) -> dict[Path, tuple[Path, ...]]:
    """A file that belongs to another is no recording of its own."""
    parts = {path: [path] for path in paths}
    by_stem = defaultdict(list)
    for path in paths:
        by_stem[path.with_suffix("") if path.name else path].append(path)
    annotations = set()
    for path in paths:
        if path.is_dir():
            parts[path] += sorted(part for pattern in ("*/*", *USERS_FILES) for part in path.glob(pattern))
        elif path.suffix == ".hea":
            parts[path] += _named_in(path)
            annotations |= {each for each in by_stem[path.with_suffix("")] if not _OWN_FORMAT.search(each.name)}
        elif ".tsv" in path.name:
            parts[path].append(path.with_name(path.name.partition(".tsv")[0] + ".json"))
    taken = annotations | {part for path, own in parts.items() for part in own if part != path}
    return {path: tuple(own) for path, own in parts.items() if path not in taken}


def _named_in(path: Path) -> list[Path]:
    try:
        found = Header.of(path.with_suffix(""))
    except (HolterError, OSError):  # which its analysis will report
        return []
    return [found.file(line.split()[0] + ".hea" * bool(found.segments)) for line in found.lines]


def _names(paths: list[Path], reserved: Collection[str]) -> list[str]:
    """The stem, or where two share it, as much of the path as they do not share. Some disks ignore case."""
    paths = [Path(os.path.abspath(path)) for path in paths]
    stems = [(path.name if path.is_dir() else path.stem).strip(". ") or "recording" for path in paths]
    counts = Counter(name.casefold() for name in (*stems, *reserved))
    taken, names = {name for name, count in counts.items() if count == 1} | set(reserved), []
    for path, stem in zip(paths, stems, strict=True):
        name = stem
        if counts[stem.casefold()] > 1:
            alike = [each.parts for each, its in zip(paths, stems, strict=True) if its.casefold() == stem.casefold()]
            shared = next((at for at, names in enumerate(zip(*alike, strict=False)) if len(set(names)) > 1), -1)
            name = re.sub(r"[.:\\/]", "_", "_".join(path.parts[shared:]))
            while name.casefold() in taken:
                name += "_"
            taken.add(name.casefold())
        names.append(name)
    return names
