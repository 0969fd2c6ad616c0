"""Names and conclusions in other scripts, in the PDF."""

import io

import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.t2CharStringPen import T2CharStringPen
from fontTools.ttLib import TTFont
from pypdf import PdfReader
from reportlab.pdfgen.canvas import Canvas
from reportlab.pdfgen.textobject import PDFTextObject

from holter_tools.report.pdf import fonts
from holter_tools.report.pdf.direction import Paragraph
from holter_tools.report.pdf.text import BODY, coloured, plain


def page_of(markup, width=500):
    canvas, paragraph = Canvas(file := io.BytesIO()), Paragraph(markup, BODY)
    paragraph.wrap(width, 500)
    paragraph.drawOn(canvas, 0, 0)
    canvas.save()
    return PdfReader(file).pages[0]


@pytest.fixture
def drawn(monkeypatch):
    """The pieces of text, each from left to right as it is put on the page."""
    pieces, put = [], PDFTextObject._textOut
    monkeypatch.setattr(
        PDFTextObject, "_textOut", lambda self, text, *rest: pieces.append(text) or put(self, text, *rest)
    )
    return pieces


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """The computer has a damaged font, and one with cubic outlines that has only 李."""
    pen = T2CharStringPen(1000, None)
    pen.moveTo((100, 0))
    pen.curveTo((100, 800), (900, 800), (900, 0))
    pen.closePath()
    builder = FontBuilder(1000, isTTF=False)
    builder.setupGlyphOrder([".notdef", "li"])
    builder.setupCharacterMap({ord("李"): "li"})
    builder.setupCFF("Own", {}, dict.fromkeys((".notdef", "li"), pen.getCharString()), {})
    builder.setupHorizontalMetrics(dict.fromkeys((".notdef", "li"), (1000, 100)))
    builder.setupHorizontalHeader()
    builder.setupNameTable({"familyName": "Own", "styleName": "Regular"})
    builder.setupOS2()
    builder.setupPost()
    builder.save(tmp_path / "own.otf")
    (tmp_path / "damaged.ttf").write_text("no font")
    monkeypatch.setattr(fonts, "_font_files", lambda: [tmp_path / "damaged.ttf", tmp_path / "own.otf"])
    monkeypatch.setattr(fonts, "_found", [])
    fonts.source_of.cache_clear()
    yield
    fonts.source_of.cache_clear()


@pytest.mark.parametrize(
    ("markup", "seen"),
    [
        (plain("דוד כהן (72)"), "(72) ןהכ דוד"),
        (plain("Seen by \u2068" + "דוד כהן" + "\u2069 on 5 March"), "Seen by ןהכ דוד on 5 March"),
        (coloured("Reason", "muted") + plain(" כאב"), "Reason באכ"),
        (plain("علي"), "\ufef2\ufee0\ufecb"),  # its final, medial and initial forms
    ],
)
def test_hebrew_and_arabic_run_from_right_to_left(drawn, markup, seen):
    page_of(markup)
    assert "".join(drawn) == seen


def test_the_first_words_of_a_hebrew_paragraph_are_on_its_first_line(drawn):
    page_of(plain("אבג דהו זחט"), width=35)
    assert drawn == ["והד גבא", "טחז"]


def test_a_chinese_letter_is_embedded_from_a_font_of_the_computers(installed):
    page = page_of(plain("李"))
    (font,) = (font for font in page["/Resources"]["/Font"].values() if "Letters" in font["/BaseFont"])
    embedded = TTFont(io.BytesIO(font["/FontDescriptor"]["/FontFile2"].get_data()))
    shapes = [(glyph.xMin, glyph.xMax) for glyph in map(embedded["glyf"].get, embedded.getGlyphOrder()[1:])]
    assert (page.extract_text().strip(), shapes) == ("李", [(100, 900)])


@pytest.mark.parametrize(("name", "is_doubted"), [("Zoë Ω\n李 דוד علي", False), ("李明", True), ("अमित", True)])
def test_letters_that_the_pdf_does_not_hold_are_warned_of(installed, name, is_doubted):
    assert bool(fonts.doubt(name)) == is_doubted
