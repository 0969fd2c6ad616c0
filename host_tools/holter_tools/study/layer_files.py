"""The layers that a study folder keeps beside its records. docs/formats.md describes a file."""

import hashlib
import io
import json
import zipfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import numpy as np

from holter_tools.files import write_whole
from holter_tools.study.beats import Beats
from holter_tools.study.layers import Layer, Spell
from holter_tools.study.spans import QualitySpan, Span
from holter_tools.study.versions import refuse_if_newer

FOLDER = "layers"
VERSION = 1
_MAGIC = b"MicroHolter layer\n"
_DIGEST_BYTES = 32
_BEAT_COLUMNS = ("time", "code", "family", "provisional", "follows")


def paths_in(folder: Path) -> list[Path]:
    return sorted((folder / FOLDER).glob("[0-9]*.layer"))


def load_layers(folder: Path, study_id: str) -> tuple[tuple[Layer, ...], tuple[str, ...]]:
    """With the names of the files that are damaged, or of another study."""
    layers, damaged = [], []
    for path in paths_in(folder):
        try:
            layers.append(_unpacked(path, study_id))
        except (OSError, ValueError, TypeError, LookupError, EOFError, zipfile.BadZipFile):
            damaged.append(f"{FOLDER}/{path.name}")
    return tuple(layers), tuple(damaged)


def save_layers(folder: Path, study_id: str, layers: Iterable[Layer]) -> None:
    """They take the place of those that the folder had."""
    old = set(paths_in(folder))
    for number, layer in enumerate(layers, 1):
        path, data = folder / FOLDER / f"{number:06}.layer", _packed(layer, study_id)
        path.parent.mkdir(exist_ok=True)
        if path not in old or not path.is_file() or path.read_bytes() != data:
            write_whole(path, data, durable=True)
        old.discard(path)
    for path in old:
        path.unlink()


def _packed(layer: Layer, study_id: str) -> bytes:
    facts = {name: getattr(layer, name) for name in ("analysis", "version", "covered", "quality", "spells", "notes")}
    facts |= {"study": study_id, "measurements": {name: list(table) for name, table in layer.measurements.items()}}
    arrays: dict[str, Any] = {"facts": np.frombuffer(json.dumps(facts, default=int).encode(), np.uint8)}
    arrays |= {f"beats.{name}": column for name, column in zip(_BEAT_COLUMNS, layer.beats.columns, strict=True)}
    for name, table in layer.measurements.items():
        arrays |= {f"measurements.{name}.{heading}": column for heading, column in table.items()}
    np.savez_compressed(stream := io.BytesIO(), allow_pickle=False, **arrays)
    body = bytes([VERSION]) + stream.getvalue()
    return _MAGIC + hashlib.sha256(body).digest() + body


def _unpacked(path: Path, study_id: str) -> Layer:
    data = path.read_bytes()
    body = data[len(_MAGIC) + _DIGEST_BYTES :]
    if not data.startswith(_MAGIC + hashlib.sha256(body).digest()):
        raise ValueError("bad checksum")
    refuse_if_newer(path, body[0], VERSION)
    with np.load(io.BytesIO(body[1:]), allow_pickle=False) as arrays:
        facts = json.loads(arrays["facts"].tobytes())
        if facts["study"] != study_id:
            raise ValueError("from another study")
        return Layer(
            facts["analysis"],
            facts["version"],
            tuple(Span(*span) for span in facts["covered"]),
            Beats.of(*(arrays[f"beats.{name}"] for name in _BEAT_COLUMNS)),
            tuple(QualitySpan(*span) for span in facts["quality"]),
            {name: tuple(Spell(*spell) for spell in spells) for name, spells in facts["spells"].items()},
            {
                name: {heading: arrays[f"measurements.{name}.{heading}"] for heading in headings}
                for name, headings in facts["measurements"].items()
            },
            tuple(facts["notes"]),
        )
