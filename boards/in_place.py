"""Lets an RP2040 run the firmware from flash, which halves the heap that it needs.

Stock MicroPython copies the code of a .mpy file into the heap. But the chip maps its flash into memory, the code needs
no relocation, and littlefs never moves the blocks of a file that nobody writes. So once a file is loaded, each pointer
to a copy is turned to the original, and the copies become garbage.

`holter_tools.install.mpy` ends each file with a plan of those pointers. One is changed only if the bytes at both ends
are equal, so under a MicroPython whose objects are laid out otherwise, the code just stays in the heap.

This module is not linked, since it is what loads the linked ones.
"""

import struct

import vfs
from _rp2 import Flash
from machine import mem32
from micropython import const
from uctypes import addressof, bytearray_at

_STEP = "<BHBHH"  # see holter_tools.install.mpy.Step
_STEP_BYTES = const(8)
_BLOCK_BYTES = const(4096)
_RAM = const(0x20000000)
_RAM_END = const(0x20040000)


class _WatchedFlash:
    """A block device that cannot be written, and remembers which block was read last."""

    def __init__(self) -> None:
        self._flash = Flash()
        self.ioctl = self._flash.ioctl
        self.last_read = 0  # its address

    def readblocks(self, block: int, buffer: bytearray, offset: int) -> None:
        self.last_read = addressof(self._flash) + block * _BLOCK_BYTES  # type: ignore[arg-type]
        self._flash.readblocks(block, buffer, offset)


def run_from_flash(function: object, path: str) -> None:
    """`function` holds all that the file defines, and has not been called yet."""
    try:
        blocks, plan = _survey(path)
    except OSError:  # the file is somewhere else, such as on a card
        return
    trail = [id(function)]  # the addresses of the objects on the way to the present one
    for at in range(0, len(plan), _STEP_BYTES):
        depth, word, data_word, place, size = struct.unpack_from(_STEP, plan, at)
        holder = _follow(trail[depth], word)
        trail[depth + 1 :] = [holder]
        copy = _follow(holder, data_word) if size else 0
        if copy:
            original = blocks[place // _BLOCK_BYTES] + place % _BLOCK_BYTES
            if bytearray_at(copy, size) == bytearray_at(original, size):
                mem32[holder + 4 * data_word] = original


def _survey(path: str) -> tuple[list[int], bytes]:
    """The address of each block of a file, and its plan."""
    flash = _WatchedFlash()  # mounted with the default sizes, whose caches take an eighth of what a writer's do
    with vfs.VfsLfs2(flash).open(path, "rb") as file:  # type: ignore[abstract, arg-type, attr-defined]
        size = file.seek(0, 2)
        blocks = []
        for offset in range(0, size + _BLOCK_BYTES, _BLOCK_BYTES):
            file.seek(min(offset, size - 1))
            file.read(1)
            blocks.append(flash.last_read)
        file.seek(size - 2)
        plan_bytes = struct.unpack("<H", file.read(2))[0] * _STEP_BYTES
        file.seek(size - 2 - plan_bytes)
        return blocks, file.read(plan_bytes)


def _follow(address: int, word: int) -> int:
    """The pointer at that word of an object, or 0 if there is no such object, or it does not point into the heap."""
    target = mem32[address + 4 * word] if address else 0
    return target if _RAM <= target < _RAM_END and target % 4 == 0 else 0
