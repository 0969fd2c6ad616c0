"""Brings the firmware on a board up to date, and touches nothing else there."""

import base64
import contextlib
import hashlib
from collections.abc import Callable, Iterable, Mapping
from pathlib import PurePosixPath

from holter_tools.errors import HolterError
from holter_tools.install.build import LIBRARY, MAIN
from holter_tools.install.repl import Repl
from holter_tools.link.network import KEY_FILE, Network

SET_ASIDE = "/main_before_holter.py"

_OURS = (f"{LIBRARY}/holter/", f"{LIBRARY}/holter_", f"{LIBRARY}/boards/", f"{LIBRARY}/boards_")
_BLOCK_BYTES = 4096
_SPARE_BLOCKS = 4  # for littlefs's own bookkeeping
_HELPERS = """
import binascii, hashlib, os
def listing(folder):
    found = {}
    for entry in os.ilistdir(folder or '/'):
        path = folder + '/' + entry[0]
        if entry[1] == 0x8000:
            found[path] = os.stat(path)[6]
        elif path.startswith('/lib'):
            found[path + '/'] = 0
            found.update(listing(path))
    return found
def digest(path):
    sha = hashlib.sha256()
    with open(path, 'rb') as file:
        while chunk := file.read(512):
            sha.update(chunk)
    return sha.digest()
def spell(path):
    with open(path, 'rb') as file:
        while chunk := file.read(768):
            print(binascii.b2a_base64(chunk).decode(), end='')
"""


class Transfer:
    def __init__(self, repl: Repl) -> None:
        self._repl = repl
        repl.run(_HELPERS)
        self.sizes: dict[str, int] = repl.value("listing('')")  # folders end in a slash

    def has_module(self, name: str) -> bool:
        stem = f"/{name.replace('.', '/')}"
        places = (f"{folder}{stem}{ending}" for folder in ("", LIBRARY) for ending in (".py", ".mpy", "/"))
        return any(place in self.sizes for place in places)

    def outdated(self, files: Mapping[str, bytes]) -> dict[str, bytes]:
        return {path: content for path, content in files.items() if not self._holds(path, content)}

    def has_our_main(self) -> bool:
        return MAIN in self.sizes and self._repl.value(f"b'MicroHolter starts here' in open({MAIN!r}, 'rb').read(80)")

    def network(self) -> Network | None:
        if KEY_FILE not in self.sizes:
            return None
        return Network.unpack(self._repl.value(f"open({KEY_FILE!r}, 'rb').read()"))

    def set_foreign_main_aside(self) -> str | None:
        """Returns where it went, if there was a main.py that is not MicroHolter's."""
        if MAIN not in self.sizes or self.has_our_main():
            return None
        path = SET_ASIDE
        while path in self.sizes:
            path += ".old"
        self._repl.run(f"os.rename({MAIN!r}, {path!r})")
        self.sizes[path] = self.sizes.pop(MAIN)
        return path

    def present_firmware(self, coming: Mapping[str, bytes]) -> dict[str, bytes]:
        """The files that `put_back` needs to undo the installing of these. The flash may have no room for both."""
        paths = [path for path in self.sizes if not path.endswith("/") and (path in coming or path.startswith(_OURS))]
        return {
            path: coming[path] if path in coming and self._holds(path, coming[path]) else self._read(path)
            for path in paths
        }

    def put_back(self, earlier: Mapping[str, bytes], installed: Iterable[str]) -> None:
        for path in sorted(self.sizes.keys() & set(installed) - earlier.keys()):
            self._repl.run(f"os.remove({path!r})")
            del self.sizes[path]
        self.install(earlier, lambda *_: None)

    def install(self, files: Mapping[str, bytes], on_copied: Callable[[int, int], None]) -> None:
        """main.py goes first and comes back last, so a board that is unplugged half way never runs a mixture."""
        changed = self.outdated(files)
        stale = [path for path in self.sizes if path.startswith(_OURS) and not _is_in_use(path, files)]
        if not changed and not stale:
            return
        changed.pop(MAIN, None)
        changed[MAIN] = files[MAIN]
        replaced = [path for path in changed if path in self.sizes]
        folders = sorted({f"{folder}/" for path in changed for folder in PurePosixPath(path).parents[:-1]})
        folders = [folder for folder in folders if folder not in self.sizes]
        self._check_room(changed.values(), len(folders), [*stale, *replaced])

        for path in [*reversed(replaced), *sorted(stale, reverse=True)]:
            self._repl.run(f"os.rmdir({path[:-1]!r})" if path.endswith("/") else f"os.remove({path!r})")
        for folder in folders:
            self._repl.run(f"os.mkdir({folder[:-1]!r})")
        copied, total = 0, sum(map(len, changed.values()))
        for path, content in changed.items():
            self._repl.write(path, content)
            self.sizes[path] = len(content)
            if not self._holds(path, content):
                raise HolterError(f"{path} was corrupted on its way to the board; check the cable and try again")
            copied += len(content)
            on_copied(copied, total)

    def _read(self, path: str) -> bytes:
        with contextlib.suppress(ValueError):
            content = base64.b64decode(self._repl.run(f"spell({path!r})"))
            if self._holds(path, content):
                return content
        raise HolterError(f"{path} was corrupted on its way from the board; check the cable and try again")

    def _holds(self, path: str, content: bytes) -> bool:
        is_same_size = self.sizes.get(path) == len(content)
        return is_same_size and self._repl.value(f"digest({path!r})") == hashlib.sha256(content).digest()

    def _check_room(self, contents: Iterable[bytes], new_folders: int, removed: Iterable[str]) -> None:
        needed = sum(blocks(len(content)) for content in contents) + 2 * new_folders + _SPARE_BLOCKS
        block_bytes, _, _, free = self._repl.value("os.statvfs('/')[:4]")
        available = free * block_bytes // _BLOCK_BYTES + sum(blocks(self.sizes[path]) for path in removed)
        if needed > available:
            raise HolterError(
                f"the board's flash is {(needed - available) * _BLOCK_BYTES // 1024} KiB short, and nothing was "
                "changed; install fewer methods, or download the study and start a new one"
            )


def blocks(size_bytes: int) -> int:
    """How many a file takes in littlefs, which keeps a few pointers in each."""
    return -(-size_bytes // (_BLOCK_BYTES - 8))


def _is_in_use(path: str, files: Iterable[str]) -> bool:
    return any(file.startswith(path) if path.endswith("/") else file == path for file in files)
