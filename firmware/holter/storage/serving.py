"""Lets a host copy the study's files, and remembers that it has. It is loaded when a host first asks."""

from holter.compat import TYPE_CHECKING
from holter.storage import records

if TYPE_CHECKING:
    from holter.board import Files

_MARK = "downloaded"


def listing(files: "Files", folder: str) -> list[tuple[str, int]]:
    """Leaves out a file that has been created and not yet committed."""
    try:
        sizes = [(name, files.size(folder + "/" + name)) for name in sorted(files.listdir(folder))]
    except OSError:  # there is no study, or the card has been pulled out
        return []
    return [entry for entry in sizes if entry[1]]


def mark_downloaded(files: "Files", study_id: str, revision: int) -> None:
    mark = "%s %d\n" % (study_id, revision)
    if _read_mark(files) != mark.encode():
        with files.open(_MARK, "wb") as file:
            file.write(mark.encode())


def is_downloaded(files: "Files", study_id: str) -> bool:
    mark = _read_mark(files)
    return bool(mark) and mark == ("%s %d\n" % (study_id, records.revision(listing(files, records.FOLDER)))).encode()


def _read_mark(files: "Files") -> bytes:
    try:
        with files.open(_MARK) as file:
            return file.read()
    except OSError:
        return b""


class Reader:
    """Reads a file that may grow meanwhile.

    littlefs moves the last block of a file that is appended to, and may reuse the old one under a reader that is still
    open. So the file is opened afresh for each read.
    """

    def __init__(self, files: "Files", path: str) -> None:
        files.size(path)  # a missing file is an error now
        self._files = files
        self._path = path
        self._offset = 0

    def read(self, size: int = -1) -> bytes:
        with self._files.open(self._path) as file:
            file.seek(self._offset)
            data = file.read(size) if size >= 0 else file.read()
        self._offset += len(data)
        return data

    def readinto(self, buffer: "bytearray | memoryview") -> int:
        """It makes no copy, for which a crowded heap may have no room in one piece."""
        with self._files.open(self._path) as file:
            file.seek(self._offset)
            count: int = file.readinto(buffer)  # type: ignore[attr-defined]
        self._offset += count
        return count

    def seek(self, offset: int, whence: int = 0) -> int:
        self._offset = offset + (0, self._offset, self._files.size(self._path))[whence]
        return self._offset

    def tell(self) -> int:
        return self._offset

    def close(self) -> None:
        pass

    def __enter__(self) -> "Reader":
        return self

    def __exit__(self, *exception: object) -> None:
        pass
