"""MATLAB files: versions 4 to 7 through SciPy, which loads them whole, and 7.3 through HDF5, in pieces."""

import struct
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.archives import check_expansion
from holter_tools.recordings.confinement import confined
from holter_tools.recordings.named import Extract, extract, labchart
from holter_tools.recordings.named.arrays import check_level, records_in
from holter_tools.recordings.named.fields import MOST_FIELDS
from holter_tools.recordings.recording import Recording

LARGEST_WHOLE_MB = 2048
_HEADER_BYTES, _COMPRESSED = 128, 15
_HDF5_AT, _HDF5 = 512, b"\x89HDF"
_LONGEST_WORDS = 4096


def open_matlab(path: Path, channel: int | None, rate: float | None, folder: Path, outer_size: int) -> Recording:
    with path.open("rb") as file:
        is_hdf5 = file.read(_HDF5_AT + len(_HDF5)).endswith(_HDF5)
    held = 0 if is_hdf5 else _unpacked_size(path)
    check_expansion(held, outer_size)
    if held > LARGEST_WHOLE_MB << 20:
        raise HolterError(f"its variables pass the limit of {LARGEST_WHOLE_MB} MB; save the ECG alone, or with -v7.3")
    size = max(held, 4 * path.stat().st_size)
    found = confined("MATLAB file", size, held, _extract, path, is_hdf5, channel, folder, outer_size)
    return found.recording(path.stem, rate)


def _unpacked_size(path: Path) -> int:
    """From version 5 on, each variable begins with its size, and does so again inside its compression."""
    size = path.stat().st_size
    with path.open("rb") as file:
        order = {b"IM": "<", b"MI": ">"}.get(file.read(_HEADER_BYTES)[-2:])
        total = 0 if order else size
        for _ in range(MOST_FIELDS + 1):
            if not order or len(tag := file.read(8)) < 8:
                return total
            kind, length = struct.unpack(f"{order}II", tag)
            end = file.tell() + length
            try:
                if kind == _COMPRESSED:
                    length = struct.unpack(f"{order}II", zlib.decompressobj().decompress(file.read(1024), 8))[1]
            except (zlib.error, struct.error):
                end = size + 1
            if end > size:
                raise HolterError("this MATLAB file is damaged or truncated")
            total += length
            file.seek(end)
    raise HolterError(f"it has more than the limit of {MOST_FIELDS:,} variables")


def _extract(path: Path, is_hdf5: bool, channel: int | None, folder: Path, outer_size: int) -> Extract:
    if is_hdf5:
        import h5py

        variables = _from_hdf5(h5py.File(path), outer_size, 0)
    else:
        import scipy.io

        variables = scipy.io.loadmat(str(path), appendmat=False, simplify_cells=True)
    has_objects = "__function_workspace__" in variables or "#subsystem#" in variables
    variables = {name: value for name, value in variables.items() if not name.startswith(("__", "#"))}
    if labchart.holds(variables):
        return labchart.extract(variables, channel, folder)
    try:
        return extract(lambda: records_in("", variables, 0), channel, folder, [])
    except HolterError as error:
        if has_objects and "no list of samples" in str(error):
            raise HolterError(
                "it holds a MATLAB table or other object, which cannot be read; save plain arrays"
            ) from error
        raise


def _from_hdf5(node: Any, outer_size: int, level: int) -> Any:
    """In the shapes that SciPy gives, but with the long arrays left on disk."""
    import h5py

    check_level(level)
    if isinstance(node, h5py.Group):
        own = [name for name in node if isinstance(node.get(name, getlink=True), h5py.HardLink)]
        return {name: None if name[0] == "#" else _from_hdf5(node[name], outer_size, level + 1) for name in own}
    if node.external or node.is_virtual or node.attrs.get("MATLAB_empty") or "MATLAB_object_decode" in node.attrs:
        return None
    check_expansion(node.nbytes, outer_size)
    if h5py.check_ref_dtype(node.dtype):
        cells = node[()].ravel() if node.size <= MOST_FIELDS else []
        return [_from_hdf5(node.file[cell], outer_size, level + 1) for cell in cells]
    if node.attrs.get("MATLAB_class") in (b"char", "char"):
        rows = np.atleast_2d(node[()]).T.tolist() if node.size <= _LONGEST_WORDS else []
        return np.squeeze(["".join(map(chr, row)) for row in rows])
    return node
