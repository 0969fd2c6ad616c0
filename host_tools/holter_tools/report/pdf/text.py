"""Type and tables for the PDF. Whatever a user wrote is set as it stands."""

from collections.abc import Sequence
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib.styles import ParagraphStyle
from reportlab.lib.units import mm
from reportlab.platypus import Table

from holter_tools.report.pdf.direction import Paragraph, joined
from holter_tools.report.pdf.fonts import BOLD, FONT, registered, source_of
from holter_tools.report.words import COLOURS

WIDTH = 185 * mm  # seven seconds of ECG and the calibration pulse; it fits both A4 and Letter


def _style(size: float, colour: str = "ink", font: str = FONT, **options: Any) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.35 * size, textColor=COLOURS[colour], **options)


TITLE = _style(15, font=BOLD)
HEADING = _style(10.5, font=BOLD, spaceBefore=4 * mm, spaceAfter=1.5 * mm, keepWithNext=True)
LEAD = _style(8.8, spaceBefore=3 * mm, spaceAfter=2 * mm)
BODY = _style(8)
FIGURE = _style(11.5, font=BOLD)
SMALL = _style(6.8)
NOTE = _style(7, "muted")


def plain(text: str) -> str:
    """As markup that shows just this text."""
    runs = groupby(joined(text).replace("\r\n", "\n").replace("\t", " "), source_of)
    return "".join(_set_in(font, "".join(run)) for font, run in runs)


def coloured(markup: str, colour: str) -> str:
    return f'<font color="{COLOURS[colour]}">{markup}</font>'


def dot(group: str) -> str:
    return coloured("\N{BLACK CIRCLE} ", group) if group else ""


def table(rows: Sequence[Sequence[Any]], shares: Sequence[float], *styles: tuple[Any, ...]) -> Table:
    """The first row is the heading. A cell that is a string is markup."""
    cells = [
        [Paragraph(cell, BODY if number else NOTE) if isinstance(cell, str) else cell for cell in row]
        for number, row in enumerate(rows)
    ]
    ruled = ("LINEBELOW", (0, 0), (-1, -1), 0.4, COLOURS["rule"])
    return grid(cells, shares, ruled, *styles, repeatRows=1, spaceBefore=2 * mm, spaceAfter=1 * mm)


def grid(cells: Sequence[Sequence[Any]], shares: Sequence[float], *styles: tuple[Any, ...], **options: Any) -> Table:
    whole = (0, 0), (-1, -1)
    padding = [
        (side + "PADDING", *whole, size) for side, size in (("LEFT", 0), ("RIGHT", 4), ("TOP", 1.5), ("BOTTOM", 2))
    ]
    widths = [WIDTH * share / sum(shares) for share in shares]
    return Table(cells, widths, style=[("VALIGN", *whole, "TOP"), *padding, *styles], splitInRow=1, **options)


def _set_in(source: str | Path | None, text: str) -> str:
    if source is None:  # an empty box would lose what was written
        return "".join(f"[U+{ord(character):04X}]" for character in text)
    if source == FONT:
        return escape(text).replace("\n", "<br/>")
    return f'<font name="{registered(source, text)}">{escape(text)}</font>'
