"""Finds a font for each character. East Asian letters are too many to ship, so they come from the computer's fonts."""

import hashlib
import io
import unicodedata
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import matplotlib
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

FONT, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# Fonts that PDF readers supply, by an encoding that tells which characters each has.
_SUPPLIED = {
    "gb2312": "STSong-Light",
    "shift_jis": "HeiseiKakuGo-W5",
    "euc_kr": "HYGothic-Medium",
    "gbk": "STSong-Light",
}
_NOT_TO_EMBED = 2  # as a font's fsType

for _name in (FONT, BOLD):  # PDF's own fonts have only Western European letters
    pdfmetrics.registerFont(TTFont(_name, Path(matplotlib.get_data_path(), "fonts", "ttf", _name + ".ttf")))
pdfmetrics.registerFontFamily(FONT, FONT, BOLD, FONT, BOLD)


@cache
def source_of(character: str) -> str | Path | None:
    """A font's name, or the file of one of the computer's."""
    if character == "\n" or (character >= " " and ord(character) in pdfmetrics.getFont(FONT).face.charToGlyph):
        return FONT
    is_east_asian = unicodedata.east_asian_width(character) in "WFH" and unicodedata.category(character) != "So"
    if is_east_asian and (path := _installed(character)):
        return path
    supplied = (font for encoding, font in _SUPPLIED.items() if character.encode(encoding, "ignore"))
    return next(supplied, None) if character.isprintable() else None


@cache
def registered(source: str | Path, text: str) -> str:
    """The name of a font that can set the text."""
    if isinstance(source, str):
        pdfmetrics.registerFont(UnicodeCIDFont(source))
        return source
    name = "Letters" + hashlib.sha256(f"{source}{text}".encode(errors="replace")).hexdigest()[:12]
    pdfmetrics.registerFont(TTFont(name, _subset(source, text, name)))
    return name


def doubt(*texts: str) -> str:
    """Empty if the PDF holds every letter of these."""
    sources = map(source_of, filter(str.isprintable, "".join(texts)))
    if all(source == FONT or isinstance(source, Path) for source in sources):
        return ""
    return "This computer has no font for some letters, so the PDF may show boxes or numbers. report.html has them."


@cache
def _font_files() -> list[Path]:
    """The plainest first."""
    from matplotlib.font_manager import findSystemFonts

    def plainness(path: Path) -> tuple[list[bool], Path]:
        return [word not in path.stem.lower() for word in ("regular", "sans")], path

    return sorted(map(Path, findSystemFonts()), key=plainness)


_found: list[Path] = []  # are asked first, so that a name keeps to one font


def _installed(character: str) -> Path | None:
    from matplotlib.ft2font import FT2Font

    for path in (*_found, *_font_files()):
        with suppress(Exception):  # a computer's fonts can be of any sort, and damaged in any way
            if FT2Font(str(path)).get_char_index(ord(character)):
                if path not in _found:
                    TTFont("Trial", _subset(path, character, "Trial"))
                    _found.append(path)
                return path
    return None


@cache
def _opened(path: Path) -> Any:
    from fontTools import ttLib

    font = ttLib.TTFont(io.BytesIO(path.read_bytes()), fontNumber=0, lazy=True)
    if font["OS/2"].fsType == _NOT_TO_EMBED:
        raise PermissionError(f"the licence of {path} forbids embedding it")
    return font


def _subset(path: Path, text: str, name: str) -> io.BytesIO:
    """A TrueType font of just these letters. ReportLab cannot embed the cubic outlines that most such fonts have."""
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.cu2quPen import Cu2QuPen
    from fontTools.pens.recordingPen import DecomposingRecordingPen
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    source = _opened(path)
    outlines, own_names, em = source.getGlyphSet(), source.getBestCmap(), source["head"].unitsPerEm
    names = {code: f"u{code:X}" for code in sorted(map(ord, text))}
    glyphs, metrics = {".notdef": TTGlyphPen().glyph()}, {".notdef": (em, 0)}
    for code, glyph in names.items():
        outline, drawn, pen = outlines[own_names[code]], DecomposingRecordingPen(outlines), TTGlyphPen()
        outline.draw(drawn)
        drawn.replay(Cu2QuPen(pen, em / 1000))
        glyphs[glyph] = pen.glyph()
        metrics[glyph] = outline.width, min((x for x, _ in glyphs[glyph].coordinates), default=0)
    builder = FontBuilder(em)
    builder.updateHead(created=0, modified=0)  # so that the same study gives the same PDF
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap(names)
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(metrics)
    builder.setupHorizontalHeader(ascent=em * 4 // 5, descent=-em // 5)
    builder.setupNameTable({"familyName": name, "styleName": "Regular", "psName": name})
    builder.setupPost(keepGlyphNames=False)
    builder.save(file := io.BytesIO())
    file.seek(0)
    return file
