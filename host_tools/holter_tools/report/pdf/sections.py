"""The parts of the PDF. Each call makes new flowables, as laying them out uses them up."""

import io

from reportlab.lib.units import mm
from reportlab.platypus import Flowable, Image, KeepTogether, PageBreak, Spacer

from holter_tools.report import figures, paper
from holter_tools.report.days import days
from holter_tools.report.first_page import Cell, Exhibit, FirstPage, Table
from holter_tools.report.interval_plots import LEGEND
from holter_tools.report.intervals import LIMITS
from holter_tools.report.pdf import fonts, text
from holter_tools.report.pdf.direction import Paragraph
from holter_tools.report.pdf.ecg import ROW_S, Ecg
from holter_tools.report.pdf.text import BODY, HEADING, NOTE, WIDTH, coloured, dot, grid, plain, table
from holter_tools.report.tables import readings
from holter_tools.report.words import COLOURS, DASH, counted, pin_words, unbroken

_SHARES = {"findings": (31, 26, 23, 22), "ectopy": (24, 21, 10, 11, 14, 11, 11), "symptoms": (31, 26, 45)}
_HOURLY = {"beats": "Beats", "min_bpm": "Min bpm", "mean_bpm": "Mean bpm", "max_bpm": "Max bpm", "v_beats": "V beats"}
_HOURLY |= {"couplets": "V pairs", "runs": "V runs", "s_beats": "S beats", "longest_svt": "Longest SVT"}
_HOURLY |= {"longest_pause_ms": "Longest late, ms"}
_MOST_ENTRIES = 40  # of the diary
_LONGEST_UNBROKEN = 40  # characters
_MOST_ROWS = 2  # of a strip: two of the tallest fit on a page
_SCALE = "25 mm/s and 10 mm/mV when printed at 100 %. Between the beat labels are the RR intervals in ms."


class Sections:
    def __init__(self, first_page: FirstPage) -> None:
        content = self._content = first_page.content
        self._first = first_page
        self._study, self._times = content.study, content.times
        self._days = days(content)
        self._plots = figures.printed(content, self._days)
        self.exhibits = first_page.exhibits()
        self.essential = min(len(self.exhibits), len(first_page.findings.lines) or 1)

    def first_page(self, strips: int, every_lead: bool = True) -> list[Flowable]:
        first, study = self._first, self._study
        verdict, *rest = map(unbroken, first.sentences)
        tiles = [[Paragraph(tile.title.text, NOTE), *self._tile(tile.cells[0])] for tile in first.tiles]
        whole = (0, 0), (-1, -1)
        panel = ("BACKGROUND", *whole, COLOURS["panel"]), ("LEFTPADDING", *whole, 5), ("INNERGRID", *whole, 3, "white")
        particulars = [
            coloured(name, "muted")
            + plain(f" {value}".replace(" ", "\N{NO-BREAK SPACE}" if len(value) < _LONGEST_UNBROKEN else " "))
            for name, value in first.particulars()
        ]
        notices = [(plain(notice.text), "warning" if notice.is_warning else "muted") for notice in first.notices]
        written = (
            study.patient_id,
            study.review.reviewer,
            study.review.conclusion,
            *(text for _, text in first.particulars()),
            *(pin.comment for pin in study.review.pins),
            *(line.said for line in self._content.diary.lines),
        )
        if doubt := fonts.doubt(*written):
            notices.append((doubt, "warning"))
        return [
            Paragraph("Ambulatory ECG report", NOTE),
            Paragraph(plain(study.patient_id or "No patient ID"), text.TITLE),
            Paragraph(" &nbsp; &nbsp; ".join(particulars), BODY),
            Paragraph(f"<b>{plain(verdict)}</b> {plain(' '.join(rest))}", text.LEAD),
            grid([tiles], [1] * len(tiles), *panel, spaceAfter=1 * mm),
            *self._table(first.findings),
            *(Paragraph(f"<b>{heading}:</b> {names}.", BODY) for heading, names in first.ruled_out),
            *self._table(first.ectopy),
            *self._table(first.symptoms),
            Spacer(0, 1 * mm),
            *(Paragraph(coloured(words, colour), NOTE) for words, colour in notices),
            *(self._exhibit(exhibit, 1, every_lead) for exhibit in self.exhibits[:strips]),
            self._signature(),
        ]

    def trends(self) -> list[Flowable]:
        story: list[Flowable] = []
        if "trends" in self._plots:
            story += [PageBreak(), Paragraph("Trends", HEADING), self._plot("trends")]
        if self._days:
            heads = ["Day", *self._days[0].cells]
            texts = [[day.name, *day.cells.values()] for day in self._days]
            shares = [2 + max(map(len, (*head.split(), *column))) for head, *column in zip(heads, *texts, strict=True)]
            rows = [[Paragraph(plain(cell), text.SMALL) for cell in row] for row in texts]
            story += [Paragraph("Day by day", HEADING), table([heads, *rows], shares), self._plot("days")]
        return story

    def hours(self) -> list[Flowable]:
        """A study of several days has its table of days instead."""
        study, times, rows = self._study, self._times, []
        for hour in () if self._days else study.hours:
            values = readings(hour, study.has_waveform)
            minutes = (
                DASH if values[name] is None else f"{values[name] / 60:.0f}" for name in ("analysable_s", "af_s")
            )
            figures = (DASH if values[name] is None else f"{values[name]:,}" for name in _HOURLY)
            cells = (times.minute(hour.start + 5 * study.rate * (not hour.partial)), *minutes, *figures)
            rows.append([Paragraph(cell, text.SMALL) for cell in cells])
        heads = [Paragraph(head, text.SMALL) for head in ("From", "Minutes", "AF min", *_HOURLY.values())]
        return [Paragraph("Hour by hour", HEADING), table([heads, *rows], [1] * len(heads))] if rows else []

    def variability(self) -> list[Flowable]:
        found = self._content.variability
        if found.periods[0].values["sdnn_ms"] is None:
            return []
        heads = ["Measure", *(period.name for period in found.periods)]
        rows = [
            [f"{each.name}, {each.unit}".strip(", ").replace("\u03b1", "alpha "), *cells] for each, cells in found.rows
        ]
        rows += [[""] * len(heads)] * (len(rows) % 2)
        halves = zip(rows[: len(rows) // 2], rows[len(rows) // 2 :], strict=True)
        side_by_side = [[Paragraph(plain(cell), text.SMALL) for cell in left + right] for left, right in halves]
        story = [Paragraph("Variability", HEADING), Paragraph(f"{found.basis} {found.hours}", NOTE)]
        story.append(table([heads * 2, *side_by_side], [2.2, *[1] * len(found.periods)] * 2))
        return [KeepTogether(story + ([self._plot("spectrum")] if "spectrum" in self._plots else []))]

    def intervals(self) -> list[Flowable]:
        intervals = self._content.intervals
        if not intervals.is_known:
            return []
        story = [Paragraph("Intervals", HEADING), Paragraph(f"{intervals.words}. {LIMITS}", NOTE)]
        story += [self._plot("intervals")] if "intervals" in self._plots else []
        if "beats" in self._plots:
            story.append(
                KeepTogether([Paragraph(f"<b>Average beats, by the hour.</b> {LEGEND}", NOTE), self._plot("beats")])
            )
        return story

    def pins(self) -> list[Flowable]:
        story: list[Flowable] = []
        for pin in self._study.review.pins:
            start, stop = paper.around(self._study, pin.start, pin.stop, ROW_S, _MOST_ROWS)
            caption = f"<b>{plain(pin_words(pin, self._study.rate))}</b> &nbsp; {self._times.moment(pin.start)}"
            caption += f" &nbsp; {coloured('only its beginning is drawn', 'muted')}" * (stop < pin.stop)
            caption += f"<br/>{plain(pin.comment)}" * bool(pin.comment)
            story.append(self._strip(caption, start, stop, None, dict.fromkeys((pin.start, pin.stop), "pause")))
        return _headed("Pinned by the reviewer", story)

    def strips(self, featured: int, count: int) -> list[Flowable]:
        """The first page's strip comes again only if there is more of its event to show."""
        chosen = self.exhibits[:count]
        if featured and chosen and self._window(chosen[0], 1) == self._window(chosen[0], _MOST_ROWS):
            chosen = chosen[1:]
        return _headed("Strips", [self._exhibit(exhibit, _MOST_ROWS) for exhibit in chosen])

    def diary(self) -> list[Flowable]:
        lines = self._content.diary.lines
        if not lines:
            return []
        chief = sorted(lines, key=lambda line: (line.kind != "symptom", line.rank))[:_MOST_ENTRIES]
        rows = [
            [
                self._times.moment(line.time),
                dot(line.kind) + plain(line.title),
                plain(line.said),
                "".join(f"<b>{title}</b><br/>" for title in line.rhythm[:2]) + line.beats,
            ]
            for line in sorted(chief, key=lambda line: line.time)
        ]
        heads = ["Time", "Entry", "Answers", "Rhythm from 45 s before to 15 s after"]
        story = [Paragraph("Diary", HEADING), table([heads, *rows], (15, 19, 31, 35))]
        if rest := len(lines) - len(chief):
            story.append(Paragraph(f"Symptoms come first. report.html has the other {counted(rest, 'entry')}.", NOTE))
        return story

    def _tile(self, cell: Cell) -> list[Flowable]:
        return [Paragraph(cell.text, text.FIGURE), Paragraph(self._note(cell), NOTE)]

    def _note(self, cell: Cell) -> str:
        return plain(", ".join(filter(None, (cell.note, "" if cell.time is None else self._times.moment(cell.time)))))

    def _table(self, source: Table) -> list[Flowable]:
        def cell(markup: str, cell: Cell) -> list[Flowable]:
            return [Paragraph(markup, BODY), Paragraph(self._note(cell), NOTE)]

        rows = [
            [
                cell(f"{dot(line.group)}<b>{line.title.text}</b>", line.title),
                *(cell(plain(one.text), one) for one in line.cells),
            ]
            for line in source.lines
        ]
        return [table([source.heads, *rows], _SHARES[source.key])] if rows else []

    def _signature(self) -> Flowable:
        review = self._study.review
        said = Paragraph(plain(review.conclusion), BODY) if review.conclusion else Spacer(0, 11 * mm)
        signature = self._study.signature
        signed = (self._study.signing, f"{signature.time:%Y-%m-%d}") if signature else ("", "")
        names = ("Reviewer", "Signature" if signature else "Signature (not signed)", "Date")
        lines = [
            [Paragraph(name, NOTE), Paragraph(plain(value) or "&nbsp;", BODY)]
            for name, value in zip(names, (review.reviewer, *signed), strict=True)
        ]
        whole = (0, 0), (-1, -1)
        box = ("BOX", *whole, 0.6, COLOURS["muted"]), ("LEFTPADDING", *whole, 5), ("BOTTOMPADDING", *whole, 6)
        conclusion = grid([[[Paragraph("Conclusion", NOTE), said]]], [1], *box)
        signing = grid([lines], (2, 2, 1), *box, ("INNERGRID", *whole, 0.6, COLOURS["muted"]))
        return KeepTogether([Spacer(0, 3 * mm), conclusion, signing])

    def _window(self, exhibit: Exhibit, most_rows: int) -> tuple[int, int]:
        return exhibit.strip.excerpt(self._study, exhibit.time, ROW_S, most_rows)

    def _exhibit(self, exhibit: Exhibit, most_rows: int, every_lead: bool = True) -> Flowable:
        strip = exhibit.strip
        caption = f"{dot(strip.group)}<b>{exhibit.title}</b> &nbsp; {self._times.moment(exhibit.time)}"
        caption += " &nbsp; " + exhibit.detail
        if said := self._content.diary.about(strip):
            caption += " &nbsp; " + coloured("Wearer: " + plain(said), "symptom")
        return self._strip(
            caption, *self._window(exhibit, most_rows), strip.extent, dict.fromkeys(strip.marks, "symptom"), every_lead
        )

    def _strip(
        self,
        caption: str,
        start: int,
        stop: int,
        extent: tuple[int, int] | None,
        marks: dict[int, str],
        every_lead: bool = True,
    ) -> Flowable:
        rows = [
            Ecg(self._study, row, extent, marks)
            for row in paper.rows(self._study, start, stop, ROW_S)
            if every_lead or row.is_first
        ]
        return KeepTogether([Spacer(0, 3 * mm), Paragraph(caption, BODY), *rows])

    def _plot(self, name: str) -> Flowable:
        return Image(io.BytesIO(self._plots[name]), WIDTH, 220 * mm, kind="proportional")


def _headed(title: str, strips: list[Flowable]) -> list[Flowable]:
    """A heading stays with the first strip."""
    if not strips:
        return []
    return [KeepTogether([Paragraph(title, HEADING), Paragraph(_SCALE, NOTE), *strips[0]._content]), *strips[1:]]
