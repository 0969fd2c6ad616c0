"""Fills the pages. The strips get whatever room the rest leaves."""

import io
from typing import Any

from reportlab.lib import pagesizes
from reportlab.lib.units import mm
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageTemplate

from holter import __version__
from holter_tools.report.first_page import FirstPage
from holter_tools.report.pdf.direction import Paragraph
from holter_tools.report.pdf.sections import Sections
from holter_tools.report.pdf.text import NOTE, WIDTH, plain

MOST_PAGES = 8  # only what a reviewer pins or writes can make it longer
_MOST_STRIPS = 24
_TOP, _BOTTOM = 12 * mm, 16 * mm
_LONGEST_ID = 40  # characters of the patient's ID in the footer
_END_OF_NAME = "\N{LEFT-TO-RIGHT MARK}"  # or a Hebrew one would draw in the digits of the study's ID


def render(first_page: FirstPage, paper: str) -> bytes:
    study = first_page.content.study
    size = getattr(pagesizes, paper.upper())
    sections = Sections(first_page)
    patient = study.patient_id[:_LONGEST_ID] + _END_OF_NAME * (not study.patient_id.isascii())
    name = " \N{MIDDLE DOT} ".join(filter(None, (patient, study.study_id)))

    def build(story: list[Flowable], pages: int = 0) -> tuple[bytes, int]:
        def footer(canvas: Canvas, document: Any) -> None:
            text = f"{name} \N{MIDDLE DOT} MicroHolter {__version__} is not a medical device"
            for words, alignment in ((text, "left"), (f"Page {document.page} of {pages}", "right")):
                line = Paragraph(f'<para alignment="{alignment}">{plain(" ".join(words.split()))}</para>', NOTE)
                line.wrap(WIDTH, _BOTTOM)
                line.drawOn(canvas, (size[0] - WIDTH) / 2, 9 * mm)

        file = io.BytesIO()
        frame = Frame((size[0] - WIDTH) / 2, _BOTTOM, WIDTH, size[1] - _TOP - _BOTTOM, 0, 0, 0, 0)
        document = BaseDocTemplate(
            file,
            pagesize=size,
            pageTemplates=[PageTemplate(frames=[frame], onPage=footer)],
            title=f"Holter report: {name}",
            subject=f"MicroHolter study {study.study_id}",  # by which `analyze` knows a file that it may replace
            author="",
            creator="MicroHolter",
            printScaling="None",  # a reader that heeds this prints the strips to scale
            invariant=True,
        )
        document.build(story)
        return file.getvalue(), document.page

    # The first page shows its strip, and that strip's other leads, only if the signature still fits beneath it.
    choices = ((1, True), (1, False)) if study.leads else ((1, True),)
    featured, every_lead = next((one for one in choices if build(sections.first_page(*one))[1] == 1), (0, True))

    def story(strips: int) -> list[Flowable]:
        later = [
            *sections.trends(),
            *sections.hours(),
            *sections.intervals(),
            *sections.pins(),
            *sections.strips(featured * every_lead, strips),
            *sections.variability(),
            *sections.diary(),
        ]
        return [*sections.first_page(featured, every_lead), *later]

    strips = min(len(sections.exhibits), _MOST_STRIPS)
    while (pages := build(story(strips))[1]) > MOST_PAGES and strips > sections.essential:
        strips = max(strips - 2 * (pages - MOST_PAGES), sections.essential)
    return build(story(strips), pages)[0]
