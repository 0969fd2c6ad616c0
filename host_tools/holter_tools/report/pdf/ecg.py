"""Draws a strip in the PDF, at 25 mm/s and 10 mm/mV."""

import numpy as np
from reportlab.lib.units import mm
from reportlab.platypus import Flowable

from holter_tools.report import paper
from holter_tools.report.pdf.fonts import BOLD, FONT
from holter_tools.report.pdf.text import WIDTH
from holter_tools.report.words import COLOURS
from holter_tools.study import Study
from holter_tools.study.signal import runs_of

ROW_S = 7
_PULSE_MM = 10


class Ecg(Flowable):
    """One row, which cannot be split. It is drawn in millimetres, down from the top left of its first sample."""

    def __init__(self, study: Study, row: paper.Row, extent: tuple[int, int] | None, marks: dict[int, str]) -> None:
        """`marks` has the colour of a line at each of some moments."""
        super().__init__()
        self._row, self._extent, self._marks = row, extent, marks
        self._mm_per_sample = paper.MM_PER_S / study.rate
        self.width, self.height = WIDTH, (row.height_mm - row.top_mm) * mm

    def draw(self) -> None:
        row, canvas = self._row, self.canv
        canvas.translate(_PULSE_MM * mm, row.height_mm * mm)
        canvas.scale(mm, mm)
        canvas.setLineJoin(1)
        top, bottom, base = -paper.LABEL_MM, -row.height_mm, -row.baseline_mm
        for step, colour, width in ((1, "fine", 0.1), (5, "bold", 0.18)):
            self._pen(colour, width)
            canvas.lines([(x, top, x, bottom) for x in range(-_PULSE_MM, int(row.width_mm) + 1, step)])
            canvas.lines([(-_PULSE_MM, y, row.width_mm, y) for y in range(bottom, top + 1, step)])
        for blank in row.blanks:
            canvas.setFillColor(COLOURS["poor"])
            canvas.rect(blank.x_mm, bottom, blank.width_mm, top - bottom, stroke=0, fill=1)
            if blank.width_mm > 14:
                self._write(blank.cause, blank.x_mm + blank.width_mm / 2, base)
        self._pen("Q", 0.25)
        self._line([-10, -8, -8, -3, -3, -1], [base + paper.MM_PER_MV * level for level in (0, 0, 1, 1, 0, 0)])
        self._pen("trace", 0.25)
        heights = np.clip(base + row.millivolts * paper.MM_PER_MV, bottom, top).round(2)
        for start, stop in runs_of(~np.isnan(heights)):
            self._line((np.arange(start, stop) * self._mm_per_sample).round(2).tolist(), heights[start:stop].tolist())
        if bar := self._extent and row.bar_mm(*self._extent):
            self._pen("ink", 0.6)
            canvas.line(bar[0], top, bar[1], top)
        for time, colour in self._marks.items():
            if row.start <= time < row.stop:
                self._pen(colour, 0.25)
                self._line([(time - row.start) * self._mm_per_sample] * 2, [top, bottom])
        for x_mm in row.blocked_p_mm:
            self._write("p", x_mm, base + 4, "pause", BOLD, 2.7)
        if row.lead:
            canvas.setFillColor(COLOURS["muted"])
            canvas.setFont(BOLD, 2.4)
            canvas.drawString(0.7 - _PULSE_MM, top - 3, row.lead)
        for beat in row.marks:
            self._write(beat.symbol, beat.x_mm, top + 1.1, beat.symbol, BOLD, 2.7)
            if beat.rr_ms:
                self._write(str(beat.rr_ms), beat.rr_x_mm, top + 1.3)

    def _pen(self, colour: str, width_mm: float) -> None:
        self.canv.setStrokeColor(COLOURS[colour])
        self.canv.setLineWidth(width_mm)

    def _line(self, across: list[float], up: list[float]) -> None:
        path = self.canv.beginPath()
        path.moveTo(across[0], up[0])
        for point in zip(across[1:], up[1:], strict=True):
            path.lineTo(*point)
        self.canv.drawPath(path)

    def _write(self, text: str, x: float, y: float, colour: str = "muted", font: str = FONT, size: float = 2) -> None:
        self.canv.setFillColor(COLOURS.get(colour, COLOURS["Q"]))
        self.canv.setFont(font, size)
        self.canv.drawCentredString(x, y, text)
