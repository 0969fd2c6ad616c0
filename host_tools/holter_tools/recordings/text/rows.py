"""Lines to rows of a time stamp and a value."""

import math
import warnings
from collections.abc import Iterator

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.recording import LEAD_OFF_MV
from holter_tools.recordings.text.cells import Clock, read_number
from holter_tools.recordings.text.decoding import TextFile
from holter_tools.recordings.text.layout import Layout

STAMP, VALUE = 0, 1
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

    def __iter__(self) -> Iterator[np.ndarray]:
        number = 0  # of the lines so far
        for lines in self._file.blocks():
            skipped = min(max(len(self._layout.preamble) - number, 0), len(lines))
            rows = self._parse(lines[skipped:], number + skipped + 1)
            number += len(lines)
            self._count += len(rows)
            if self._unreadable > _MOST_UNREADABLE * self._count + 20:
                raise HolterError(f"too many lines cannot be read as numbers; the first is {self._example}")
            yield rows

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
            else:
                self._unreadable += 1
                self._example = self._example or f"line {number}: {line[:40]!r}"
        return np.array(rows).reshape(-1, 2)

    def _parse_plain(self, lines: list[str]) -> np.ndarray:
        signal, clock = self._layout.signal, self._layout.clock
        if signal.grouping or (clock and clock.grouping):
            raise ValueError("the numbers are not plain")
        with warnings.catch_warnings(action="ignore"):  # NumPy remarks on a block of blank lines
            rows = self._layout.dialect.load(lines, [(clock or signal).position, signal.position])
        rows[np.isinf(rows)] = np.nan
        if clock:
            return rows[~np.isnan(rows[:, STAMP])]
        rows[:, STAMP] = np.nan
        return rows

    def _parse_line(self, line: str) -> tuple[float, float] | None:
        signal, clock = self._layout.signal, self._layout.clock
        cells = self._layout.dialect.split(line)
        if len(cells) <= max(signal.position, clock.position if clock else 0):
            return (math.nan, LEAD_OFF_MV) if read_number(line) == LEAD_OFF_MV else None
        value = read_number(cells[signal.position], signal.grouping)
        if value is None or not clock:
            return None if value is None else (math.nan, value)
        cell = cells[clock.position]
        stamp = self._clock.read(cell) if clock.kind == "time of day" else read_number(cell, clock.grouping)
        return (stamp, value) if stamp is not None and math.isfinite(stamp) else None
