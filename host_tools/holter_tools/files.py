"""Writing files so that a failure leaves the old one, and a program that is killed leaves nothing in the way."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path


def write_whole(path: Path, data: bytes, durable: bool = False) -> None:
    """A `durable` file has reached the disk before it replaces the old one."""
    draft = path.with_name(f".{path.name}.{os.getpid()}.part")
    try:
        with draft.open("wb") as file:
            file.write(data)
            if durable:
                file.flush()
                os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from error
    finally:
        if draft.exists():
            draft.unlink()


@contextmanager
def locked(path: Path, patience_s: float) -> Iterator[None]:
    """The lock is the operating system's, so it dies with its holder whatever becomes of the file.

    Raises TimeoutError.
    """
    from filelock import FileLock

    with FileLock(path, patience_s):
        try:
            yield
        finally:
            with suppress(OSError):  # Windows removes it on release
                path.unlink()


@contextmanager
def draft_folder(parent: Path, prefix: str) -> Iterator[Path]:
    """A temporary folder. It also clears away those of that prefix whose programs have died."""
    names = {path.name.removesuffix(".lock") for path in parent.glob(f"{prefix}*")}
    for name in names:
        if re.fullmatch(r"\w{8}", name.removeprefix(prefix)):
            with suppress(TimeoutError), locked(parent / f"{name}.lock", 0):
                shutil.rmtree(parent / name, ignore_errors=True)
    draft = parent / (prefix + secrets.token_hex(4))
    with locked(parent / f"{draft.name}.lock", 0):
        draft.mkdir()
        try:
            yield draft
        finally:
            shutil.rmtree(draft, ignore_errors=True)
