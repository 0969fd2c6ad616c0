"""NumPy's .npy and .npz. The arrays stay on disk, and nothing is ever unpickled."""

import shutil
import tokenize
from pathlib import Path
from typing import Any

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings import archives
from holter_tools.recordings.named import extract
from holter_tools.recordings.named.arrays import records_in
from holter_tools.recordings.named.fields import MOST_FIELDS
from holter_tools.recordings.recording import Recording

_PICKLED = "Python objects, which are never loaded, since a pickle can run any code"


def open_numpy(path: Path, channel: int | None, rate: float | None, folder: Path, outer_size: int) -> Recording:
    with path.open("rb") as file:
        is_archive = file.read(2) == b"PK"
    files = _unpacked(path, folder, outer_size) if is_archive else {"signal": path}
    arrays = {name: _mapped(file) for name, file in files.items()}
    pickled = [name for name, array in arrays.items() if array is None]
    try:
        found = extract(lambda: records_in("", arrays, 0), channel, folder, [])
    except HolterError as error:
        if pickled:
            raise HolterError(f"it holds {_PICKLED}; save plain arrays of numbers") from error
        raise
    found.warnings.extend(f"its array {name[:40]!r} is passed over: it holds {_PICKLED}" for name in pickled[:1])
    return found.recording(path.stem, rate)


def _unpacked(path: Path, folder: Path, outer_size: int) -> dict[str, Path]:
    files = {}
    with archives.opened_zip(path, "NumPy archive") as archive:
        members = archive.infolist()
        if len(members) > MOST_FIELDS:
            raise HolterError(f"it has more than the limit of {MOST_FIELDS:,} arrays")
        archives.check_members(members, outer_size)
        for number, member in enumerate(members):
            target = files[member.filename.removesuffix(".npy")] = folder / f"{number}.npy"
            with archive.open(member) as file, target.open("wb") as out:
                shutil.copyfileobj(file, out)
    return files


def _mapped(path: Path) -> Any:
    """None for an array of objects. One with named fields gives each by its name."""
    try:
        array = np.lib.format.open_memmap(path, "r")
    except (ValueError, EOFError, OverflowError, TypeError, SyntaxError, tokenize.TokenError) as error:
        if "Python objects" in str(error):
            return None
        raise HolterError("this NumPy file is damaged or truncated") from error
    return {name: array[name] for name in array.dtype.names} if array.dtype.names else array
