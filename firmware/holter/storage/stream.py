"""A numbered series of files that only ever grow, by whole records, until they are deleted."""

import errno

from holter.compat import TYPE_CHECKING, const
from holter.storage import records

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from holter.board import Files

BLOCK_BYTES = const(4088)  # what a 4 KiB block of littlefs holds on average, beside its pointers
_STEP_BYTES = const(2048)


def blocks_for(size: int) -> int:
    return (size + BLOCK_BYTES - 1) // BLOCK_BYTES


def _unless_missing(error: OSError) -> None:
    """Someone may delete a file with mpremote, and that should cost only the file."""
    if error.args[0] != errno.ENOENT:
        raise error


class Stream:
    """The methods that write are generators. They yield whenever they may have erased a block of flash."""

    def __init__(self, files: "Files", name: str, signature: bytes, file_blocks: int) -> None:
        self.name = name
        self.sizes: dict[int, int] = {}  # by file number
        self.newest = 0  # this file is never deleted, so that no number is used twice
        self.waiting: list[bytes] = []  # records that are not on flash yet
        self.waiting_bytes = 0
        self.empty_bytes = len(signature)
        self._files = files
        self._signature = signature
        self._file_bytes = file_blocks * BLOCK_BYTES

    def adopt(self, number: int) -> None:
        """Takes note of a file's size on flash."""
        self.sizes[number] = self._files.size(self.path(number))
        self.newest = max(number, self.newest)

    def path(self, number: int) -> str:
        return "%s/%s-%06d.bin" % (records.FOLDER, self.name, number)

    def blocks(self) -> int:
        return sum(map(blocks_for, self.sizes.values()))

    def read(self, number: int) -> "Iterator[bytes]":
        try:
            with self._files.open(self.path(number)) as file:
                yield from records.scan(file)
        except OSError as error:
            _unless_missing(error)

    def end(self, number: int) -> int:
        """The latest time that a file reaches."""
        end = 0
        for record in self.read(number):
            end = max(end, records.end_of(record))
        return end

    def commit(self) -> "Iterator[None]":
        """Writes the waiting records. Those that it fails to write go on waiting."""
        while self.waiting:
            size = self.sizes.get(self.newest, self._file_bytes) or self.empty_bytes
            is_full = size + len(self.waiting[0]) > self._file_bytes
            room = self._file_bytes - (self.empty_bytes if is_full else size) - len(self.waiting[0])
            count = 1
            while count < len(self.waiting) and len(self.waiting[count]) <= room:
                room -= len(self.waiting[count])
                count += 1
            yield from self.append(self.newest + is_full, self.waiting[:count])
            del self.waiting[:count]
            self.waiting_bytes = sum(map(len, self.waiting))

    def append(self, number: int, parts: "Iterable[bytes]") -> "Iterator[None]":
        """All of it reaches the file or none does: littlefs commits when the file is closed."""
        size = self.sizes.get(number, 0)
        file = self._files.open(self.path(number), "ab")
        try:
            if not size:
                yield
                file.write(self._signature)
                size = self.empty_bytes
            begun = 0
            for part in parts:
                for start in range(0, len(part), _STEP_BYTES):
                    chunk = memoryview(part)[start : start + _STEP_BYTES]
                    size += len(chunk)
                    if begun and blocks_for(size) > begun:
                        yield
                    begun = blocks_for(size)
                    file.write(chunk)
            yield
            file.close()
        except BaseException:
            try:
                file.close()
            finally:
                self.adopt(number)
            raise
        self.sizes[number] = size
        self.newest = max(number, self.newest)
        yield

    def remove(self, number: int) -> "Iterator[None]":
        del self.sizes[number]
        try:
            self._files.remove(self.path(number))
        except OSError as error:
            _unless_missing(error)
        yield
