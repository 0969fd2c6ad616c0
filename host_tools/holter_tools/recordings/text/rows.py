"""Lines to rows of a time stamp and a value."""

import math
import warnings
from collections.abc import Iterator
from typing import cast

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.recording import LEAD_OFF_MV
from holter_tools.recordings.text import makers
from holter_tools.recordings.text.cells import Clock, Notation, read_number
from holter_tools.recordings.text.decoding import TextFile
from holter_tools.recordings.text.layout import Layout
from holter_tools.recordings.timing.rows import STAMP, VALUE

_ABSENT = -math.inf  # fills up a line that holds fewer samples than the others
_MOST_UNREADABLE = 0.05  # a serial log has a few messages and garbled lines; more means that the table was misjudged


class Rows:
    """One pass over the data. A stamp is NaN where the table has no clock, or a lead-off mark stands alone."""

    def __init__(self, file: TextFile, layout: Layout) -> None:
        self._file = file
        self._layout = layout
        self._clock = Clock()
        self._count = 0
        self._unreadable = 0
        self._example = ""
        self._block_s = 0.0  # from the start of LabChart's first block to that of the present one

    def __iter__(self) -> Iterator[np.ndarray]:
        packets = self._layout.packets
        return packets.stamped(self._blocks()) if packets else self._blocks()

    def _blocks(self) -> Iterator[np.ndarray]:
        number = 0  # of the lines so far
        for lines in self._file.blocks():
            skipped = min(max(self._layout.first_line - number, 0), len(lines))
            rows = self._parse(lines[skipped:], number + skipped + 1)
            number += len(lines)
            self._count += len(rows)
            if self._unreadable > _MOST_UNREADABLE * self._count + 20:
                raise HolterError(f"too many lines cannot be read as numbers; the first is {self._example}")
            yield self._one_to_a_row(rows)

    def warnings(self) -> list[str]:
        lines = "1 line" if self._unreadable == 1 else f"{self._unreadable} lines"
        return [f"{lines} without a sample left out, from {self._example}"] if self._unreadable else []

    def _parse(self, lines: list[str], first_number: int) -> np.ndarray:
        try:
            return self._parse_plain(lines)
        except ValueError:
            pass
        rows = []
        for number, line in enumerate(lines, first_number):
            if not line.strip(" \t,;\x00\x1a"):
                continue
            if row := self._parse_line(line):
                rows.append(row)
            elif makers.is_block_header(line):
                if self._layout.first_day and (day := makers.block_day(line)):
                    self._block_s = round((day - self._layout.first_day) * 86400, 3)
            else:
                self._unreadable += 1
                self._example = self._example or f"line {number}: {line[:40]!r}"
        return np.array(rows).reshape(-1, 1 + len(self._layout.samples))

    def _parse_plain(self, lines: list[str]) -> np.ndarray:
        clock = self._layout.clock
        places = [clock or self._layout.samples[0], *self._layout.samples]
        if any(place.notation != Notation() for place in places):
            raise ValueError("the numbers are not plain")
        with warnings.catch_warnings(action="ignore"):  # NumPy remarks on a block of blank lines
            rows = self._layout.dialect.load(lines, [place.position for place in places])
        rows[np.isinf(rows)] = np.nan
        if clock:
            rows[:, STAMP] += self._block_s
            return rows if self._layout.packets else rows[~np.isnan(rows[:, STAMP])]
        rows[:, STAMP] = np.nan
        return rows

    def _parse_line(self, line: str) -> list[float] | None:
        samples, clock = self._layout.samples, self._layout.clock
        cells = self._layout.dialect.split(line)
        if len(cells) <= max(samples[0].position, clock.position if clock else 0):
            return [math.nan] + [LEAD_OFF_MV] * len(samples) if read_number(line) == LEAD_OFF_MV else None
        values = [place.notation.read(cells[place.position]) for place in samples if place.position < len(cells)]
        stamp: float | None = math.nan
        if clock and (cells[clock.position].strip(' "') or not self._layout.packets):
            read = self._clock.read if clock.column.kind == "time of day" else clock.notation.read
            stamp = read(cells[clock.position])
        if stamp is None or None in values or (clock and not self._layout.packets and not math.isfinite(stamp)):
            return None
        return [stamp + self._block_s, *cast(list[float], values), *[_ABSENT] * (len(samples) - len(values))]

    def _one_to_a_row(self, lines: np.ndarray) -> np.ndarray:
        size = len(self._layout.samples)
        if size == 1:
            return lines
        stamps = lines[:, :1] + self._layout.step * np.arange(size)
        rows = np.column_stack([stamps.ravel(), lines[:, 1:].ravel()])
        return rows[rows[:, VALUE] != _ABSENT]
