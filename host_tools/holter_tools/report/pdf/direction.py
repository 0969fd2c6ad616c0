"""Sets Hebrew and Arabic from right to left."""

import unicodedata
from copy import copy
from typing import Any

from reportlab import platypus

_ISOLATES = dict.fromkeys(range(0x2066, 0x206A))  # unseen marks around a pasted name, which are too new for `bidi`


class Paragraph(platypus.Paragraph):
    """Each line is put in its order only as it is drawn, since lines must be broken in the order of reading."""

    blPara: Any  # its lines

    def draw(self) -> None:
        read = self.blPara
        self.blPara = read.clone(lines=list(map(_line_as_seen, read.lines)))
        super().draw()
        self.blPara = read


def joined(text: str) -> str:
    """With each Arabic letter in the form that it has beside its neighbours."""
    text = text.translate(_ISOLATES)
    if text.isascii() or "AL" not in map(unicodedata.bidirectional, text):
        return text
    from arabic_reshaper import ArabicReshaper

    return ArabicReshaper({"delete_harakat": False, "support_ligatures": False}).reshape(text)


def _line_as_seen(line: Any) -> Any:
    if isinstance(line, tuple):  # of a paragraph in one font
        return line[0], _as_seen(" ".join(line[1])).split(" ")
    line = copy(line)
    line.words = [part.clone(text=_as_seen(getattr(part, "text", ""))) for part in line.words]
    return line


def _as_seen(text: str) -> str:
    """It runs the way that most of its letters do, and the spaces around it stay where they are."""
    directions = [] if text.isascii() else list(map(unicodedata.bidirectional, text))
    if not (leftwards := directions.count("R") + directions.count("AL")):
        return text
    from bidi.algorithm import get_display  # the one of its two that mirrors brackets

    return text.replace(text.strip(), get_display(text.strip(), base_dir="LR"[leftwards > directions.count("L")]))
