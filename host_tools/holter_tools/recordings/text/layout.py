"""Works out, from the first few thousand lines, where the data begin and what each column is."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from itertools import pairwise, product

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.columns import (
    NAMED,
    Column,
    arrangement,
    choose_clock,
    choose_signal,
    likeness_to_ecg,
    names_intervals,
)
from holter_tools.recordings.statements import names_a_rate, seconds_per, stated_start, statement, unix_start
from holter_tools.recordings.streams import Signal
from holter_tools.recordings.text import makers
from holter_tools.recordings.text.cells import Clock, Notation, find_grouping, is_time_of_day, read_number
from holter_tools.recordings.text.decoding import TextFile
from holter_tools.recordings.text.dialect import Dialect, usual_width
from holter_tools.recordings.timing.rows import Packets, packet_step

_SAMPLE_LINES, _SAMPLE_CHARACTERS = 4000, 1 << 19
_LONGEST_PREAMBLE = 2000
_HEADER_LINES = 3  # names, units and the like
_SMALLEST_PACKET, _PACKETS_FOR_NOTATION = 3, 1000
_FEWEST_PACKETS = 5
_DIGIT = re.compile(r"\d")
_LIST_OF_NAMES = re.compile(
    r"\W*(?:columns?|channels?|labels?|signals?|fields)(?: ?(?:name|title)s?)? ?[:=]+(.*)", re.IGNORECASE
)
_ECG_IS = re.compile(r"\W*e[ck]g[ _](?:channel|column|input|pin)\W+(\w+)", re.IGNORECASE)


@dataclass(frozen=True)
class Place:
    """A column, and how it is read from a line."""

    position: int
    notation: Notation
    column: Column
    first_values: Signal = field(compare=False, repr=False)


@dataclass(frozen=True)
class Layout:
    dialect: Dialect
    first_line: int  # of the data, from 0
    first_row: str
    statements: list[str]  # what the file says about the signal, the lines above the data included
    samples: list[Place]  # several, where a line holds successive samples
    channel: int
    lead: str
    clock: Place | None
    step: float  # from one sample of a line to the next, in the clock's unit
    channels: list[str]
    first_stamps: list[Signal]  # of every column of times, from the first row of data on
    packets: Packets | None  # if only one row of each has a stamp
    first_day: float | None  # of LabChart's first block, if the times start afresh in each

    def start(self, step_s: float) -> datetime | None:
        """When it began, if it says so. Its rows are about `step_s` apart."""
        stamped = (unix_start(stamps, step_s) for stamps in self.first_stamps)
        return stated_start(self.first_row, self.statements) or next(filter(None, stamped), None)


def find_layout(file: TextFile, channel: int | None, described: makers.Described) -> Layout:
    top, numeric = _first_lines(file)
    sample = numeric[min(len(numeric) // 4, 200) :]  # clear of any preamble
    dialect = Dialect.of(sample)
    if top[0].count(",") == 1 and names_intervals(top[0]) and all(re.fullmatch(r"\d+,\d+", row) for row in sample):
        dialect = replace(dialect, delimiter=",")  # intervals jump about as the digits after a decimal comma do
    rows = [dialect.split(line) for line in sample]
    width = usual_width(rows)
    rows = [row for row in rows if len(row) == width]
    places = [place for position, cells in enumerate(zip(*rows, strict=True)) if (place := _place(position, cells))]
    if not places or len(rows) < len(sample) / 2:
        raise _no_table(sample)

    preamble = top[: _first_data_line(top, dialect, places)]
    described = described or makers.described_columns(preamble, width)
    if channel is None:
        makers.check_has_an_ecg(described)
    if not places[-1].position < len(described) <= width:
        described = [(name, []) for name in _names(preamble, dialect, width, dialect.labels(sample[0]))]
    places = [_named(place, described[place.position][0]) for place in places]
    places = [_whole(place, rows) if makers.are_counts(described[place.position][1]) else place for place in places]
    at = choose_clock([place.column for place in places])
    clock = None if at is None else places[at]
    signals = [place for place in places if place.column.kind == "signal"]
    if packet := _packet(signals):
        notation = Notation.of([row[place.position] for row in rows[:_PACKETS_FOR_NOTATION] for place in packet])
        packet = [replace(place, notation=notation) for place in packet]
    channel = choose_signal([place.column for place in packet[:1] or signals], channel)
    samples = packet or [signals[channel]]
    step = packet_step(clock.first_values, len(packet)) if clock and packet else 0.0
    if clock and step == 1 and not seconds_per(clock.column.name):  # it numbers each line's first sample
        clock = replace(clock, column=replace(clock.column, kind="index"))
    statements = [*described[samples[0].position][1], *makers.starts(preamble), *preamble]
    statements += _settings(preamble, dialect, signals)
    first_row = "".join(top[len(preamble) :][:1])
    lead = _lone_name(preamble) if width == 1 else samples[0].column.name.replace("_(", " (").replace("_[", " [")
    names = [] if packet else [place.column.name for place in signals]
    first_rows = [row for row in map(dialect.split, top[len(preamble) :]) if len(row) == width]
    timers = [place for place in places if place.column.kind == "time"]
    stamps = [np.array([place.notation.read(row[place.position]) for row in first_rows], float) for place in timers]
    packets = None
    if clock and _is_sparse(clock.first_values) and first_row:
        packets = Packets.of(clock.first_values, stamped_last=not dialect.split(first_row)[clock.position].strip())
    is_in_blocks = clock and any("StartOfBlock" in line for line in preamble)
    day = next(filter(None, map(makers.block_day, preamble)), None) if is_in_blocks else None
    return Layout(
        dialect, len(preamble), first_row, statements, samples, channel, lead, clock, step, names, stamps, packets, day
    )


def _first_lines(file: TextFile) -> tuple[list[str], list[str]]:
    """The top of the file, and the first lines with digits, which may come after minutes of lead-off marks."""
    top: list[str] = []
    numeric: list[str] = []
    for lines in file.blocks():
        top += lines[: _LONGEST_PREAMBLE - len(top)]
        if _DIGIT.search("".join(lines)):
            numeric += (line for line in lines if _DIGIT.search(line) and not line.rstrip().endswith("!"))
        if len(numeric) >= _SAMPLE_LINES or sum(map(len, numeric)) >= _SAMPLE_CHARACTERS:
            break
    if not numeric:
        raise HolterError("it is not an ECG file: it holds no numbers")
    return top, numeric[:_SAMPLE_LINES]


def _no_table(lines: Sequence[str]) -> HolterError:
    text = "".join(lines[:200])
    if len(lines) < 20 or len(_DIGIT.findall(text)) < len(text) / 8:
        return HolterError("it is not an ECG file: it has no column of numbers")
    return HolterError(
        f"its lines cannot be cut into columns of numbers; one of them is {lines[len(lines) // 2][:60]!r}"
    )


def _place(position: int, cells: Sequence[str]) -> Place | None:
    """None if the column holds neither numbers nor times."""
    timed = sum(map(is_time_of_day, cells)) > sum(bool(cell.strip()) for cell in cells) / 2
    notation = Notation() if timed else Notation.of(cells)
    values = np.array(list(map(Clock().read if timed else notation.read, cells)), float)
    if np.isfinite(values).sum() <= len(cells) / 4 and not _is_sparse(values):
        return None
    return Place(position, notation, Column("", "time of day" if timed else "signal"), values)


def _is_sparse(values: Signal) -> bool:
    """Whether they are stamps that come once in a packet: at regular rows, and each later than the last."""
    rows = np.flatnonzero(np.isfinite(values))
    if not _FEWEST_PACKETS <= len(rows) < 0.6 * len(values):
        return False
    return bool(np.diff(rows).max() <= 3 * np.median(np.diff(rows)) and (np.diff(values[rows]) > 0).all())


def _named(place: Place, name: str) -> Place:
    return replace(place, column=Column.of(name, place.first_values, place.column.kind == "time of day"))


def _whole(place: Place, rows: Sequence[Sequence[str]]) -> Place:
    """Counts have no decimals, so 32,768 is a spreadsheet's way to write 32768."""
    return replace(place, notation=Notation(find_grouping([row[place.position].strip(' "') for row in rows], True)))


def _first_data_line(lines: Sequence[str], dialect: Dialect, places: Sequence[Place]) -> int:
    """A title may end in a time of day, which is no data where the column holds numbers."""

    def is_data(cell: str, place: Place) -> bool:
        return place.notation.read(cell) is not None or (place.column.kind == "time of day" and is_time_of_day(cell))

    for number, line in enumerate(lines):
        row = dialect.split(line)
        full = len(row) > places[-1].position and all(is_data(row[place.position], place) for place in places)
        if line.strip() == "!" or (full and (_DIGIT.search(line) or "!" in line)):
            return number
    return len(lines)


def _names(preamble: Sequence[str], dialect: Dialect, width: int, labels: list[str]) -> list[str]:
    """A column's name is what stands above it, a row of units included, or else what a line of names calls it."""
    if len(labels) == width:
        return labels
    names = [""] * width
    for line in reversed([line for line in preamble if line.strip()][-_HEADER_LINES:]):
        row = dialect.split(re.sub(r"\s+(?=[(\[])", "_", line.lstrip("#% ")))
        is_nearest = not any(names)
        widest = len(row) if is_nearest and width > 1 and dialect.delimiter != " " else width + 1  # some may be unused
        is_a_title = not "".join(row[1:]).strip() or any(map(str.isdigit, row[1:]))
        is_a_note = _LIST_OF_NAMES.match(line) or (not is_nearest and width > 1 and is_a_title)
        if not width - 1 <= len(row) <= widest or is_a_note:
            break
        for position, cell in enumerate(row[:width]):
            names[position] = " ".join([cell.strip(" \"'"), names[position]]).strip()
    for found in filter(None, map(_LIST_OF_NAMES.match, preamble)):
        listed = re.split(r"\s*[,;\t]\s*" if re.search(r"[,;\t]", found[1]) else r"\s+", found[1].strip(" \t,;[]"))
        if (
            max(map(likeness_to_ecg, names)) < NAMED
            and 0 <= width - len(listed) <= 1
            and read_number(listed[0]) is None
        ):
            names = [""] * (width - len(listed)) + [name.strip("\"'") for name in listed]
    pointed_at = {found[1].lower() for found in map(_ECG_IS.match, preamble) if found}
    return [f"{name} ECG" if name.lower() in pointed_at else name for name in names]


def _lone_name(preamble: Sequence[str]) -> str:
    """Above a lone column, a name cannot be told from a note by its place. So it has to be a lead's, or one word."""
    lines = [line.strip("#%\"' \t") for line in preamble if line.strip()][-_HEADER_LINES:]
    endings = [re.split(r"[,;:=\t]", line)[-1].strip("\"' ") for line in reversed(lines)]
    words = [line for line in lines[-1:] if re.fullmatch(r"[^\W\d]\w*( ?[(\[].*)?", line)]
    return next((name for name in endings if likeness_to_ecg(name) == NAMED), "".join(words))


def _packet(signals: list[Place]) -> list[Place]:
    """The columns that are successive samples of one signal, if any. A few others may stand on either side."""
    for before, after in sorted(product(range(3), repeat=2), key=sum):
        packet = signals[before : len(signals) - after]
        if len(packet) < max(_SMALLEST_PACKET, len(signals) / 2):
            break
        if arrangement(np.column_stack([place.first_values for place in packet])) == "one signal":
            return packet
    return []


def _settings(preamble: Sequence[str], dialect: Dialect, signals: Sequence[Place]) -> list[str]:
    """A rate or a unit may stand under its name: in a small table above the data, or in a column of its own."""
    rows = [dialect.split(line.lstrip("#% ")) for line in preamble]
    pairs = [
        pair
        for names, values in pairwise(rows)
        if len(names) == len(values) > 1 and not _DIGIT.search("".join(names))
        for pair in zip(names, values, strict=True)
    ]
    return [statement(name, value) for name, value in pairs] + [
        statement(place.column.name, np.nanmax(place.first_values))
        for place in signals
        if place.column.levels == 1 and names_a_rate(place.column.name)
    ]
