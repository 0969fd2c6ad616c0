"""Rebuilds `holter.rhythm.weights`."""

from pathlib import Path

from holter_tools.training.af import train_af
from holter_tools.training.vf import train_vf

_BYTES_PER_LINE = 28


def weights_source(data: Path, seed: int = 1) -> str:
    """Trains both detectors on the databases in a folder, and returns the text of the module."""
    return _source({"AF": train_af(data, seed), "VF": train_vf(data, seed)})


def _source(networks: dict[str, tuple[tuple[int, ...], bytes]]) -> str:
    lines = ['"""Written by `holter train`."""', ""]
    for name, (widths, table) in networks.items():
        pieces = (table[at : at + _BYTES_PER_LINE] for at in range(0, len(table), _BYTES_PER_LINE))
        literals = ['    b"' + "".join(f"\\x{byte:02x}" for byte in piece) + '"' for piece in pieces]
        lines += [f"{name} = (", f"    {widths},", "\n".join(literals) + ",", ")"]
    return "\n".join(lines) + "\n"
