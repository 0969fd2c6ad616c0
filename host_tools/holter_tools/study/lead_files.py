"""The files in which a study folder keeps a file's other leads. docs/formats.md describes one."""

import json
import struct
import zlib
from collections.abc import Iterable, Iterator
from functools import lru_cache, partial
from pathlib import Path

import numpy as np

from holter.samples import GAP, ZERO
from holter_tools.recordings.streams import regrouped
from holter_tools.study.signal import Lead, Piece, Samples, Signal
from holter_tools.study.versions import refuse_if_newer

FOLDER = "leads"
VERSION = 1
_BLOCK = 1 << 15  # samples
_END = struct.Struct("<II")  # the size and the checksum of the index before it


def written(pieces: Iterable[Samples], path: Path, study_id: str = "", name: str = "") -> Iterator[Samples]:
    """Passes the samples on as it writes them. The file is whole once they have all been taken."""
    sizes, length = [], 0
    path.parent.mkdir(exist_ok=True)
    with path.open("wb") as file:
        for block in regrouped(pieces, _BLOCK):
            sizes.append(0 if (block == ZERO | GAP).all() else file.write(_packed(block)))
            length += len(block)
            yield block
        facts = {"version": VERSION, "study": study_id, "name": name, "length": length, "sizes": sizes}
        index = json.dumps(facts, separators=(",", ":")).encode()
        file.write(index + _END.pack(len(index), zlib.crc32(index)))


def _packed(block: Samples) -> bytes:
    steps = np.diff(block, prepend=np.int16(0)).astype("<i2")
    planes = ((steps << 1) ^ (steps >> 15)).astype("<i2").view(np.uint8).reshape(-1, 2).T
    packer = zlib.compressobj(1, strategy=zlib.Z_RLE)
    return packer.compress(planes.tobytes()) + packer.flush()


def load_leads(folder: Path, study_id: str) -> tuple[tuple[Lead, ...], tuple[str, ...]]:
    """With the names of the files that are damaged, or of another study."""
    leads, damaged = [], []
    for path in paths_in(folder):
        try:
            leads.append(load_lead(path, study_id))
        except (OSError, ValueError, TypeError, LookupError, struct.error):
            damaged.append(f"{FOLDER}/{path.name}")
    return tuple(leads), tuple(damaged)


def paths_in(folder: Path) -> list[Path]:
    return sorted((folder / FOLDER).glob("[0-9].lead"))


def load_lead(path: Path, study_id: str = "", owner: object = None) -> Lead:
    """Its signal refers to `owner`, which may be what keeps a temporary file in being."""
    with path.open("rb") as file:
        file.seek(-_END.size, 2)
        size, checksum = _END.unpack(file.read())
        file.seek(-_END.size - size, 2)
        index = file.read(size)
    if zlib.crc32(index) != checksum:
        raise ValueError("bad checksum")
    facts = json.loads(index)
    refuse_if_newer(path, facts["version"], VERSION)
    if facts["study"] != study_id:
        raise ValueError("from another study")
    undecodable: set[int] = set()
    modified = path.stat().st_mtime_ns

    def load(start: int, stop: int, offset: int, size: int, _owner: object = owner) -> Samples:
        block = _block(path, modified, offset, size)
        if block is None or len(block) != stop - start:
            undecodable.add(start)
            return np.full(stop - start, ZERO | GAP, np.int16)
        return block

    pieces, offset = [], 0
    for start, size in zip(range(0, facts["length"], _BLOCK), facts["sizes"], strict=True):
        stop = min(start + _BLOCK, facts["length"])
        if size:
            pieces.append(Piece(start, stop, partial(load, start, stop, offset, size)))
        offset += size
    return Lead(facts["name"], Signal(pieces, undecodable))


@lru_cache(maxsize=32)
def _block(path: Path, modified: int, offset: int, size: int) -> Samples | None:
    unpacker = zlib.decompressobj()
    try:
        with path.open("rb") as file:
            file.seek(offset)
            data = file.read(size)
        planes = np.frombuffer(unpacker.decompress(data, 2 * _BLOCK + 1), np.uint8).reshape(2, -1)
    except (OSError, zlib.error, ValueError):
        return None
    if not unpacker.eof:  # so its checksum has not been met
        return None
    folded = planes[0].astype(np.uint16) | planes[1].astype(np.uint16) << 8
    return np.cumsum((folded >> 1) ^ -(folded & 1), dtype=np.uint16).view(np.int16)
