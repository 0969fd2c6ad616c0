"""The one rule for the version of a file that lies beside the records."""

from pathlib import Path

from holter_tools.errors import HolterError


class NewerFormat(HolterError):
    """It is no damage, so nothing may be done without the file."""


def refuse_if_newer(path: Path, version: int, known: int) -> None:
    if version > known:
        raise NewerFormat(f"{path}: it has version {version}, which needs a newer MicroHolter")
