"""A table of the Brain Imaging Data Structure has no header. A JSON file says what its columns are."""

import json
from pathlib import Path
from typing import Any

from holter_tools.errors import HolterError
from holter_tools.recordings.conventions import names_an_ecg
from holter_tools.recordings.text.makers import Described

_LEVELS = 4  # of folders, from a session's up to the data set's
_LONGEST = 1 << 20


def described_beside(path: Path) -> Described:
    """Empty if it is no such table."""
    stem, is_table, _ = path.name.partition(".tsv")
    stated: dict[str, Any] = {}
    for file in _sidecars(path.absolute(), stem) if is_table else ():
        try:
            stated |= json.loads(file.read_bytes()) if file.stat().st_size < _LONGEST else {}
        except (ValueError, TypeError, RecursionError) as error:
            if stem.endswith("_physio"):
                raise HolterError(f"{file.name}, which describes it, is not sound JSON") from error
    if not isinstance(stated.get("Columns"), list):
        return []
    names = list(map(str, stated["Columns"]))
    described = []
    for name in names:
        about = stated[name] if isinstance(stated.get(name), dict) else {}
        lines = [f"sample rate: {stated.get('SamplingFrequency')}", f"unit: {about.get('Units')}"]
        is_the_ecg = name == "cardiac" and not any(map(names_an_ecg, names))
        described.append((f"{name} ECG" if is_the_ecg else name, lines))
    return described


def _sidecars(path: Path, stem: str) -> list[Path]:
    """Its own comes last. One with fewer parts to its name, here or higher up, holds for every table that has them."""
    folders = path.parents[:_LEVELS][::-1] if stem.endswith("_physio") else ()
    shared = [file for folder in folders for file in sorted(folder.glob("*physio.json"))]
    shared = [file for file in shared if set(file.stem.split("_")) <= set(stem.split("_"))]
    return [file for file in (*shared, path.with_name(f"{stem}.json")) if file.is_file()]
