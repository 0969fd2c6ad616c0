"""The study's folder as a whole: whose it is, how it is replaced, and what a host may copy from it."""

import errno

from holter.compat import TYPE_CHECKING
from holter.storage.header import NAME, Header
from holter.storage.records import FOLDER, StorageError

if TYPE_CHECKING:
    from holter.board import Files
    from holter.storage.card import Card
    from holter.storage.serving import Reader

_NEW = "records.new"
_OLD = "records.old"
_ON_CARD = "samples-"


class StudyFolder:
    def __init__(self, files: "Files") -> None:
        self.files = files
        self.card: Card | None = None
        self.header: Header | None = None
        self.problem = ""  # why a study that is there cannot be read
        if FOLDER in files.listdir() and files.listdir(FOLDER):
            try:
                with files.open(FOLDER + "/" + NAME) as file:
                    self.header = Header.unpack(file.read())
            except OSError:
                self.problem = NAME + " is missing"
            except StorageError as error:
                self.problem = str(error)

    def listing(self, card: bool = False) -> list[tuple[str, int]]:
        """The names and sizes of the study's files on flash, or of those on the card."""
        from holter.storage.serving import listing

        if not card:
            return listing(self.files, FOLDER)
        on_card = listing(self.card.files, self.card.folder) if self.card and self.card.files else []
        return [entry for entry in on_card if entry[0].startswith(_ON_CARD)]

    def open(self, name: str) -> "Reader":
        from holter.storage.serving import Reader

        if "/" in name:
            raise OSError(errno.ENOENT)
        if name.startswith(_ON_CARD) and self.card and self.card.files:
            return Reader(self.card.files, self.card.folder + "/" + name)
        return Reader(self.files, FOLDER + "/" + name)

    def read(self, name: str, offset: int, buffer: "bytearray | memoryview") -> int:
        reader = self.open(name)
        reader.seek(offset)
        return reader.readinto(buffer)

    def mark_downloaded(self, revision: int) -> None:
        """`revision` is `records.revision` of the listing that a host has fetched."""
        from holter.storage.serving import mark_downloaded

        mark_downloaded(self.files, self.header.study_id if self.header else "", revision)

    def is_downloaded(self) -> bool:
        """Whether a host has all that is on flash now."""
        from holter.storage.serving import is_downloaded

        return is_downloaded(self.files, self.header.study_id if self.header else "")

    def _replace(self, header: Header) -> None:
        """A power cut leaves the old study whole, or no study, or the new one."""
        files = self.files
        self._erase(_NEW)
        self._erase(_OLD)
        if FOLDER in files.listdir():
            files.rename(FOLDER, _OLD)
        self.header = None
        self.problem = ""
        self._erase(_OLD)
        files.mkdir(_NEW)
        with files.open(_NEW + "/" + NAME, "wb") as file:
            file.write(header.pack())
        files.rename(_NEW, FOLDER)
        self.header = header

    def _erase(self, folder: str) -> None:
        if folder in self.files.listdir():
            for name in self.files.listdir(folder):
                self.files.remove(folder + "/" + name)
            self.files.rmdir(folder)
