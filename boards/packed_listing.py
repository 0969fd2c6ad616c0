"""Lists a study's files in the lean build. As tuples and strings, those of a full flash would take 10 KB."""

from binascii import crc32

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator

    from holter.board import Files

_NUMBERED = "%s%06d.bin"
_NO_NUMBER = const(-1)


class Listing:
    """Stands for `serving.listing`. It gives each name and size in order, as they were when it was made."""

    def __init__(self, files: "Files", folder: str) -> None:
        self._series: dict[str, dict[int, int]] = {}  # the sizes, by the start of the name and by its number
        try:
            for name, _, _, size in files.entries(folder):
                self._add(name, size)
        except OSError:  # there is no study, or the card has been pulled out
            self._series.clear()

    def __iter__(self) -> "Iterator[tuple[str, int]]":
        for start in sorted(self._series):
            sizes = self._series[start]
            for number in sorted(sizes):
                yield start if number == _NO_NUMBER else _NUMBERED % (start, number), sizes[number]

    def _add(self, name: str, size: int) -> None:
        digits = name[-10:-4]
        is_numbered = len(digits) == 6 and digits.isdigit() and name.endswith(".bin")
        if size:  # or it has yet to be committed
            start, number = (name[:-10], int(digits)) if is_numbered else (name, _NO_NUMBER)
            self._series.setdefault(start, {})[number] = size


def revision(listing: "Iterable[tuple[str, int]]") -> int:
    """Stands for `records.revision`, which would sort a copy."""
    checksum = 0
    for entry in listing:
        checksum = crc32(("%s %d\n" % entry).encode(), checksum)
    return checksum & 0x3FFFFFFF
