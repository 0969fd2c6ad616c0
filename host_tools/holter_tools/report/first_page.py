"""The first page, as tiles and tables of words. HTML, PDF and the terminal each lay out the same cells."""

from collections import Counter
from itertools import groupby
from typing import NamedTuple

from holter.beats.records import SUPRAVENTRICULAR, SYMBOLS, VENTRICULAR
from holter.rhythm import events as kinds
from holter_tools.report.content import Content
from holter_tools.report.findings import Example, Row, with_one_pause
from holter_tools.report.paragraph import leaves_runs_out, review_status, ruled_out, sentences
from holter_tools.report.strips import Strip
from holter_tools.report.words import counted, duration, percent

_SAME, _NOT_SAID = "the same one", "not said"
_IN_A_TERMINAL = {"findings": "{0}", "ectopy": "{0} ectopy", "symptoms": "At a symptom, {1}"}
_MOST_ANSWERS = 4  # in a row of symptoms


class Cell(NamedTuple):
    text: str = ""
    note: str = ""
    time: int | None = None
    strip: Strip | None = None


class Line(NamedTuple):
    key: str
    title: Cell
    group: str  # decides its colour; none if there was nothing to find
    cells: list[Cell]


class Table(NamedTuple):
    key: str
    heads: tuple[str, ...]
    lines: list[Line]


class Exhibit(NamedTuple):
    """A strip that the first page stands on."""

    title: str
    detail: str
    time: int
    strip: Strip


class FirstPage:
    def __init__(self, content: Content) -> None:
        self.content = content
        self._study = study = content.study
        self.rows = with_one_pause(content.findings)
        self._found = [row for row in self.rows if row.total]
        self.notices = [notice for notice in content.notices if not notice.is_bookkeeping]
        self.sentences = sentences(study, self.rows, content.diary.symptoms, content.intervals)
        self.ruled_out = ruled_out(self.rows, content.intervals)
        self.review_status = review_status(study)
        self.tiles = self._tiles()
        heads = ("Finding", "Count", "Longest, and its mean rate", "Fastest, by its mean rate")
        self.findings = Table("findings", heads, [*map(_finding, self._found)])
        self.ectopy = Table(
            "ectopy",
            ("Ectopic beats", "Count", "Singles", "Couplets", "In runs", "Bigeminy", "Trigeminy"),
            self._ectopy() if study.totals.labels["V"] + study.totals.labels["S"] else [],
        )
        self.symptoms = Table("symptoms", ("Rhythm at a symptom", "Count", "The wearer felt"), self._symptoms())

    def particulars(self) -> list[tuple[str, str]]:
        study, times = self._study, self.content.times
        ends = (("From", 0), ("To", study.length))
        return [
            *((name, f"{times.day(time)}, {times.minute(time)}") for name, time in ends if times.wall(time)),
            *study.wearer.particulars,
            ("Read from", study.source) if study.source else ("Study", study.study_id),
            ("Analysis", study.provenance),
            ("Labels", self.review_status),
        ]

    def exhibits(self) -> list[Exhibit]:
        """Each strip that a cell points to, once, gravest first. With no finding, the usual rhythm leads."""
        shown = []
        for row in self._found:
            for word, example in (("Longest ", row.longest), ("Fastest ", row.fastest)):
                if example and example.strip:
                    title = word + row.kind.words if row.total > 1 else row.kind.title
                    shown.append(Exhibit(title, str(example), example.start, example.strip))
        for symptom in sorted(self.content.diary.symptoms, key=lambda line: line.rank):
            if symptom.strip and any(symptom.strip is line.cells[0].strip for line in self.symptoms.lines):
                title = "Symptom, " + symptom.company
                shown.append(Exhibit(title, "in that minute: " + symptom.beats, symptom.focus, symptom.strip))
        if usual := self.content.strips.usual():
            shown.append(Exhibit(usual.title, usual.detail, usual.time, usual))
        for line in () if usual and usual.is_whole else (*self.tiles, *self.ectopy.lines):
            strips = filter(None, (cell.strip for cell in line.cells))
            shown += [Exhibit(strip.title, strip.detail, strip.time, strip) for strip in strips]
        return _once(shown)

    def text(self) -> list[str]:
        """The tables, as lines for a terminal."""
        lines = []
        for table in (self.findings, self.ectopy, self.symptoms):
            for line in table.lines:
                count, *others = line.cells
                parts = [count.text + (f" ({count.note})" if count.note else "")]
                for head, cell in zip(table.heads[2:], others, strict=True):
                    if table is self.ectopy and cell.note.startswith("and "):
                        parts.append(f"{head.lower()} {cell.text}, {cell.note}")
                    elif cell.text not in ("", "0", _SAME, _NOT_SAID):
                        when = table is self.findings and cell.time is not None
                        moment = f" ({self.content.times.moment(cell.time or 0)})" if when else ""
                        parts.append(f"{head.split(',')[0].lower()} {cell.text}{moment}")
                title = _IN_A_TERMINAL[table.key].format(line.title.text, line.title.text.lower())
                lines.append(f"{title}: {'; '.join(parts)}")
            if table is self.findings:
                lines += [f"{heading}: {names}" for heading, names in self.ruled_out]
        return lines

    def _tiles(self) -> list[Line]:
        study, totals = self._study, self._study.totals
        recorded_s = round(study.length / study.rate)
        analysable_s = totals.sum("analysable_s")
        share = percent(min(100 * analysable_s / recorded_s, 100) if recorded_s else None)
        worn = f"worn for {duration(max(recorded_s - totals.sum('lead_off_s'), 0))}"
        mean = f"{totals.mean_bpm} bpm" if totals.mean_bpm else "unknown"
        tiles = {
            "recorded": ("Recorded", Cell(duration(recorded_s), worn if totals.sum("lead_off_s") else "")),
            "analysable": ("Analysable", Cell(duration(analysable_s), f"{share} of the recording")),
            "mean": ("Mean rate", Cell(mean, f"over {counted(totals.beats, 'beat')}")),
        }
        for key, title in (("min_bpm", "Slowest 15 s"), ("max_bpm", "Fastest 15 s")):
            if totals.min_bpm != totals.max_bpm and (extreme := self.content.extremes.get(key)):
                hour = f"in the hour from {self.content.times.moment(extreme.hour.start)}" * (extreme.time is None)
                runs = "leaves out short runs" * (key == "max_bpm" and leaves_runs_out(study, self.rows))
                tiles[key] = (
                    title,
                    Cell(f"{extreme.value} bpm", ", ".join(filter(None, (runs, hour))), extreme.time, extreme.strip),
                )
        return [Line(key, Cell(title), "", [cell]) for key, (title, cell) in tiles.items()]

    def _ectopy(self) -> list[Line]:
        study, totals, strips = self._study, self._study.totals, self.content.strips

        def beats(label: str, share: float | None) -> Cell:
            in_noise = study.labels_in_noise[label]
            doubt = f", {'at least ' * bool(study.stand_ins)}{in_noise:,} in noise" if in_noise else ""
            return Cell(f"{totals.labels[label]:,}", f"{percent(share)} of beats{doubt}" if share else "")

        def singles(name: str, kind: int, label: int) -> Cell:
            count = totals.sum(name)
            return Cell(f"{count:,}", strip=strips.best(kind) or strips.around_beat(label) if count else None)

        def pattern(kind: int) -> Cell:
            count, end = totals.count(kind), study.occurrences.end
            longest = sorted(study.occurrences.of(kind), key=lambda event: event.start - end(event))
            seconds = (end(longest[0]) - longest[0].start) / study.rate if longest and kind != kinds.COUPLET else 0
            note = f"{'up to ' * (count > 1)}{duration(seconds)}" if seconds else ""
            return Cell(f"{count:,}", note, strip=next(filter(None, map(strips.provide, longest)), None))

        def in_runs(label: int, singles: int, couplets: int) -> Cell:
            """Those of three or more in a row, however slow, and whatever else is needed for the row to add up."""
            count = study.beats_in_runs(label)
            rest = totals.labels[SYMBOLS[label]] - singles - 2 * couplets - count
            where = "in hours whose beats are gone, or beside noise" if study.stand_ins else "in or beside noise"
            return Cell(f"{count:,}", f"and {rest:,} more {where}" * (rest > 0))

        ventricular = [
            beats("V", totals.v_burden_percent),
            singles("isolated_v", kinds.ISOLATED_PVC, VENTRICULAR),
            pattern(kinds.COUPLET),
            in_runs(VENTRICULAR, totals.sum("isolated_v"), totals.count(kinds.COUPLET)),
            *map(pattern, (kinds.BIGEMINY, kinds.TRIGEMINY)),
        ]
        couplets = Cell(f"{len(study.s_couplets):,}", "in the beats kept" * bool(study.stand_ins))
        supraventricular = [
            beats("S", totals.s_burden_percent),
            singles("isolated_s", kinds.ISOLATED_SVPB, SUPRAVENTRICULAR),
            *(couplets, in_runs(SUPRAVENTRICULAR, totals.sum("isolated_s"), len(study.s_couplets)), Cell(), Cell()),
        ]
        return [
            Line("v", Cell("Ventricular", "V, or PVC"), "", ventricular),
            Line("s", Cell("Supraventricular", "S, or SVPB"), "", supraventricular),
        ]

    def _symptoms(self) -> list[Line]:
        lines = []
        symptoms = sorted(self.content.diary.symptoms, key=lambda line: line.rank)
        for rank, group in groupby(symptoms, lambda line: line.rank):
            alike = list(group)
            first = next((line for line in alike if line.strip), alike[0])
            felt = Counter(choice for line in alike for topic, choice in line.answers if topic == "symptom")
            words = [f"{choice} ({count})" if len(alike) > 1 else choice for choice, count in felt.most_common()]
            said = ", ".join(words[:_MOST_ANSWERS]) + (", and more" if words[_MOST_ANSWERS:] else "")
            cells = [
                Cell(f"{len(alike):,}", "", first.focus if first.rhythm else first.time, first.strip),
                Cell(said or _NOT_SAID),
            ]
            lines.append(Line(f"symptom-{rank}", Cell(first.finding), "symptom", cells))
        return lines


def _finding(row: Row) -> Line:
    def cell(example: Example | None, text: str) -> Cell:
        if not example:
            return Cell()
        lasted = duration(example.seconds) if example.beats and example.seconds else ""
        return Cell(text, lasted, example.start, example.strip)

    verdicts = [
        f"{count:,} {word}" for count, word in ((row.accepted, "accepted"), (row.rejected, "more rejected")) if count
    ]
    burden = (
        "" if not row.burden else f", burden {percent(row.burden_percent)}" if row.kind.is_atrial else f", {row.burden}"
    )
    in_all = f"{duration(row.seconds)} in all" * (row.kind.noun == "episode" and row.total > 1 and row.seconds > 0)
    mean = f"mean {row.mean_bpm} bpm" if row.mean_bpm else ""
    span = "{} to {} over 15 s".format(*row.span_bpm) if row.span_bpm else ""
    seen = f"seen in {counted(row.in_strips, 'strip')}" * bool(row.in_strips)
    count = Cell(row.amount + burden, ", ".join(filter(None, (seen, in_all, mean, span, row.over, *verdicts))))
    fastest = None if row.key in ("slow_rate", "pacing") else row.fastest
    if fastest and fastest == row.longest:
        quickest = Cell(_SAME if row.total > 1 else "")
    else:
        quickest = cell(fastest, f"{fastest.bpm} bpm for {fastest.length}" if fastest else "")
    cells = [count, cell(row.longest, str(row.longest)), quickest]
    return Line(row.key, Cell(row.kind.title, row.kind.meaning), row.kind.group, cells)


def _once(exhibits: list[Exhibit]) -> list[Exhibit]:
    first: dict[Strip, Exhibit] = {}
    for exhibit in exhibits:
        first.setdefault(exhibit.strip, exhibit)
    return list(first.values())
