"""Fetches code from flash as it is needed, in the lean build. `holter_tools.install.linker.pages` is the other half.

One file holds every page, after an index of where each begins. A page of code is a compiled module that defines `main`.
MicroPython loads such code only by importing it, and a search of littlefs for each page would hold up an ESP32's
sampling. So for the moment of an import, the page is a filesystem of its own.

None of this may be called from an interrupt.
"""

import io
import struct
import sys

import vfs

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_MOUNT = "/page"
_MODULE = "/page/m"
_MODULE_FILE = "/m.mpy"
_CACHE_BYTES = const(5500)  # with less, a download would load the same pages again for every piece
_MODULE_BYTES = const(160)  # what a page takes in the heap beyond its size on flash

file = open("/lib/holter_pages.bin", "rb")  # noqa: SIM115
_bounds = bytearray(8)
_loaded: "dict[int, Any]" = {}
_sizes: list[int] = []  # of the pages in the cache, the oldest first
_places: "list[Any]" = []  # of each: its number in `_loaded`, or the class and the name of a method


def find(number: int) -> int:
    """Moves `file` to a page, and returns its size."""
    file.seek(4 * number)
    file.readinto(_bounds)
    start, end = struct.unpack("<II", _bounds)
    file.seek(start)
    return end - start


def page(number: int) -> "Any":
    """A function or a constant."""
    if number not in _loaded:
        _loaded[number] = _load(number, number)
    return _loaded[number]


def methods(directory: int) -> "Callable[[Any, str], Any]":
    """A `__getattr__` that adds a method to its class. The directory is a page that reads " name 0123 name 0124"."""

    def fetch(thing: "Any", name: str) -> "Any":
        _, known, rest = file.read(find(directory)).partition(b" " + name.encode() + b" ")
        if not known:
            raise AttributeError(name)
        setattr(type(thing), name, _load(int(rest[:4]), (type(thing), name)))
        return getattr(thing, name)

    return fetch


def stand_in(number: int) -> "Callable[..., Any]":
    """For a function that must be there before it is asked for."""
    return lambda *arguments, **keywords: page(number)(*arguments, **keywords)


class _Disk:
    """Holds one file, and is gone once that has been opened. So a page may fetch others as it loads."""

    code = b""

    def mount(self, *options: object) -> None:
        pass

    umount = mount

    def stat(self, path: str) -> tuple[int, ...]:
        if path != _MODULE_FILE:
            raise OSError
        return 0x8000, 0, 0, 0, 0, 0, 0, 0, 0, 0

    def open(self, path: str, mode: str) -> io.BytesIO:
        code, self.code = self.code, b""
        vfs.umount(self)
        del sys.modules[_MODULE]
        return io.BytesIO(code)


_disk = _Disk()


def _load(number: int, place: "Any") -> "Any":
    size = find(number)
    _make_room(size)
    _disk.code = file.read(size)
    vfs.mount(_disk, _MOUNT)
    try:
        module = __import__(_MODULE)
    finally:
        if _disk.code:  # memory ran out before it was opened
            _disk.code = b""
            vfs.umount(_disk)
    found = module.main
    del module.main  # or a lambda that it makes would keep it in the heap
    _places.append(place)
    _sizes.append(size + _MODULE_BYTES)
    return found


def _make_room(size: int) -> None:
    """A page that is dropped lives on for as long as it is running."""
    while _sizes and sum(_sizes) + size > _CACHE_BYTES:
        _sizes.pop(0)
        place = _places.pop(0)
        if isinstance(place, int):
            _loaded.pop(place, None)
        else:
            delattr(*place)
