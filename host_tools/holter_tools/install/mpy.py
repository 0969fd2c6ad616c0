"""Lays a linked .mpy file out so that an RP2040 can run it where it lies. `boards/in_place.py` is the other half.

Each function and each long constant is moved to where it is aligned and lies within one block of littlefs. The format
has room for that: the length that stands before it may begin with any number of empty digits. MicroPython stops reading
at the end of the last function, so the plan can follow there.

The file's format is in MicroPython's py/persistentcode.c, and the objects that it becomes are in py/emitglue.h,
py/objfun.h and py/bc.h.
"""

import io
import struct
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

_BLOCK_BYTES = 4096
_LONGEST_BYTES = 4064  # fits in any block, beside its pointers
_INLINE_BYTES = 512  # littlefs keeps a file this short in its directory, which moves
_HEADER_BYTES = 4
_EMPTY_DIGIT = b"\x80"

# Kinds of constant, and of code.
_TABLE_OF_FUNCTIONS, _TEXT, _BYTES, _TUPLE = 0, 5, 6, 10
_BYTECODE, _VIPER = 0, 2

# Where the pointers are in a loaded object, in words.
FUNCTION_CONTEXT, _FUNCTION_CHILDREN = 1, 2
CONTEXT_CONSTANTS = 3
_CODE_DATA, _CODE_CHILDREN = 1, 2
_TEXT_DATA = 3
_TUPLE_ITEMS = 2


class Step(NamedTuple):
    """Goes from one object to another, and says where the file has that one's data."""

    depth: int  # of the object that it starts from. The function that holds all the definitions is at 0.
    word: int
    data_word: int = 0
    place: int = 0  # the number of the file's block times its size, plus the offset in it
    size: int = 0

    def pack(self) -> bytes:
        return struct.pack("<BHBHH", *self)


def lay_out(compiled: bytes, better_kernels: Callable[[int], Iterable[bytes | None]] = lambda _: ()) -> bytes:
    """The file's only function at the top level must be the one that holds its definitions.

    `better_kernels` is told which constant is MicroPython's table of functions, and gives code to replace viper's.
    """
    copier = _Copier(compiled, better_kernels)
    plan = copier.module() if len(compiled) > _INLINE_BYTES else []
    return b"".join([copier.finish(), *map(Step.pack, plan), struct.pack("<H", len(plan))])


def place_of(offset: int) -> int:
    """Where littlefs puts a byte of a file. Each block but the first begins with pointers to earlier ones."""
    block = start = 0
    while start + offset >= _BLOCK_BYTES:
        offset -= _BLOCK_BYTES - start
        block += 1
        start = 4 * (block & -block).bit_length()
    return block * _BLOCK_BYTES + start + offset


def _digits(number: int) -> bytes:
    """Seven bits in each, and the top bit set in all but the last."""
    shifts = reversed(range(0, number.bit_length(), 7))
    return bytes(number >> shift & 0x7F | (0x80 if shift else 0) for shift in shifts)


class _Copier:
    """Each method copies one part of the file, and returns the steps to the data in it."""

    def __init__(self, compiled: bytes, better_kernels: Callable[[int], Iterable[bytes | None]]) -> None:
        self._source = io.BytesIO(compiled)
        self._better_kernels = better_kernels
        self._kernels: Iterator[bytes | None] = iter(())
        self._copy = bytearray()

    def module(self) -> list[Step]:
        self._take(_HEADER_BYTES)
        names, constants = self._number(), self._number()
        for _ in range(names):
            length = self._number()
            self._take(0 if length & 1 else length // 2 + 1)  # an odd one stands for a name that is built in
        plan = [Step(0, FUNCTION_CONTEXT), Step(1, CONTEXT_CONSTANTS)]
        for index in range(constants):
            plan += self._constant(2, index)
        for _ in range(2):  # the module's own code and that function, which run once
            self._take((header := self._number()) >> 3)
            children = self._number() if header & 4 else 0
        return [*plan, Step(0, _FUNCTION_CHILDREN), *(step for at in range(children) for step in self._code(1, at))]

    def finish(self) -> bytes:
        return bytes(self._copy) + self._source.read()

    def _constant(self, depth: int, word: int) -> list[Step]:
        (kind,) = self._take(1)
        if kind == _TABLE_OF_FUNCTIONS:
            self._kernels = iter(self._better_kernels(word))
        if kind < _TEXT:
            return []
        start = len(self._copy)
        length = self._number()
        if kind == _TUPLE:
            items = [step for index in range(length) for step in self._constant(depth + 1, _TUPLE_ITEMS + index)]
            return [Step(depth, word), *items] if items else []
        if kind in (_TEXT, _BYTES):
            return [Step(depth, word, _TEXT_DATA, *self._data(start, length + 1, 4 if kind == _BYTES else 1))]
        self._take(length)
        return []

    def _code(self, depth: int, word: int) -> list[Step]:
        start = len(self._copy)
        header = self._number()
        kind = header & 3
        if kind == _VIPER and (better := next(self._kernels, None)):
            self._source.read(header >> 3)
            self._source = io.BytesIO(_digits(len(better) << 3 | header & 7) + better + self._source.read())
            del self._copy[start:]
            header = self._number()
        plan = [Step(depth, word, _CODE_DATA, *self._data(start, header >> 3, 1 if kind == _BYTECODE else 4))]
        for _ in range(0 if kind == _BYTECODE else 1 if kind <= _VIPER else 3):
            self._number()
        if header & 4:
            plan.append(Step(depth + 1, _CODE_CHILDREN))
            for index in range(self._number()):
                plan += self._code(depth + 2, index)
        return plan

    def _data(self, length_at: int, size: int, alignment: int) -> tuple[int, int]:
        """Returns its place and size, or zeros for data that must stay in the heap."""
        if size > _LONGEST_BYTES:
            self._take(size)
            return 0, 0
        while (place := place_of(len(self._copy))) % alignment or place % _BLOCK_BYTES + size > _BLOCK_BYTES:
            self._copy[length_at:length_at] = _EMPTY_DIGIT
        self._take(size)
        return (place, size) if place <= 0xFFFF else (0, 0)

    def _number(self) -> int:
        value = 0
        while (digit := self._take(1)[0]) & 0x80:
            value = (value | digit & 0x7F) << 7
        return value | digit

    def _take(self, count: int) -> bytes:
        data = self._source.read(count)
        self._copy += data
        return data
