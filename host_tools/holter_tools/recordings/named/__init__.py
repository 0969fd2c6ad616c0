"""Files of named values: JSON, MATLAB, and tables with a list of samples in one cell.

Their records are gone through twice: to find the signal and its clock, and to copy those two into a file of rows.
"""

import math
import re
from array import array
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import repeat
from pathlib import Path

import numpy as np

from holter_tools.recordings import statements
from holter_tools.recordings.columns import Column, choose_clock, choose_signal
from holter_tools.recordings.named.fields import PIECE, Record
from holter_tools.recordings.named.survey import Series, Survey
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.streams import Signal
from holter_tools.recordings.text.cells import Clock
from holter_tools.recordings.timing import Table, evenly_sampled
from holter_tools.recordings.timing.rows import packet_step

_MOVESENSE_KEYS, _MOVESENSE_UNIT = ("Samples", "Timestamp"), "0.381469727 uV"
_STRIP = re.compile(r"recording \d+")
_SHORTEST_STRIP_S = 20  # anything shorter that has a rate of its own is a packet


@dataclass(frozen=True)
class Extract:
    """One signal, taken out of its file."""

    rows: Path
    lead: str
    channel: int
    clock: Column | None
    statements: list[str]
    unit: str
    warnings: list[str]
    channels: list[str]
    first_stamps: tuple[tuple[Signal, float], ...] = ()  # of each series of times, with the samples to each stamp

    def recording(self, name: str, rate: float | None) -> Recording:
        def read() -> Iterator[np.ndarray]:
            with self.rows.open("rb") as file:
                while len(block := np.fromfile(file, float, 8 * PIECE).reshape(-1, 2)):
                    yield np.where(np.isinf(block), np.nan, block)

        table = Table(read, self.clock, statements.stated_rate(self.statements), self.rows.stat().st_size / 16)
        recording = evenly_sampled(name, table, rate)
        dated = " | ".join(line for line in self.statements if re.match(r"(\w+ )?(date|time)", line, re.IGNORECASE))
        stamped = (statements.unix_start(stamps, samples / recording.rate) for stamps, samples in self.first_stamps)
        began = statements.stated_start(dated, self.statements) or next(filter(None, stamped), None)
        return replace(
            recording,
            lead=self.lead,
            channel=self.channel,
            channels=self.channels,
            unit=self.unit,
            began=began if recording.is_continuous else None,
            warnings=self.warnings + recording.warnings,
        )


def extract(read: Callable[[], Iterable[Record]], channel: int | None, folder: Path, notes: list[str]) -> Extract:
    """`read` begins a pass over the records. `notes` are lines of the file that are outside them."""
    survey = Survey(_strips_apart(read()))
    signals = survey.signals()
    if not signals:
        raise survey.lack_of_signals()
    warnings = []
    strips = list(dict.fromkeys(each.kind for each in signals if _STRIP.search(each.kind)))
    if strips and channel is None:
        warnings.append(f"it holds {len(strips) + 1} recordings, of which the first is read; --channel picks another")
    offered = [each for each in signals if channel is not None or each.kind not in strips] or signals
    signal = offered[choose_signal([each.column() for each in offered], channel)]
    clocks = survey.clocks(signal)
    at = choose_clock([replace(each.column(), name=each.key) for each in clocks])
    clock = None if at is None else clocks[at]
    _write_rows(_strips_apart(read()), signal, clock, folder / "rows")

    stated = survey.statements(signal) + notes
    unit = statements.stated_unit(statements.statement(signal.key, "").rpartition(".")[2], stated)
    keys = tuple(each.key.rpartition(".")[2] for each in (signal, clock) if each)
    if not unit and keys == _MOVESENSE_KEYS and all(value.is_integer() for value in signal.first_values):
        unit = _MOVESENSE_UNIT
        warnings.append("it is laid out as Movesense's, so a count is read as 0.381 uV; --unit overrules")
    timer = replace(clock.column(), name=clock.key) if clock else None
    names = [each.name if each.kind == signal.kind else "" for each in signals]
    timers = (each for each in clocks if each.column().kind == "time")
    stamps = tuple((np.array(each.first_values), signal.length / each.length) for each in timers)
    return Extract(folder / "rows", signal.name, signals.index(signal), timer, stated, unit, warnings, names, stamps)


def _strips_apart(records: Iterable[Record]) -> Iterator[Record]:
    """A watch exports all its strips together, each with its own rate. They are not one signal."""
    seen: dict[str, int] = {}
    for record in records:
        size = max((len(each) for each in record.fields.values() if not isinstance(each, float | str)), default=0)
        if size > PIECE // 8:
            single = {key: value for key, value in record.fields.items() if isinstance(value, float)}
            rate = statements.stated_rate([statements.statement(key.rpartition(".")[2], single[key]) for key in single])
            if rate and size >= _SHORTEST_STRIP_S * rate:
                seen[record.kind] = number = seen.get(record.kind, 0) + 1
                record.kind += f" recording {number}" * (number > 1)
                record.kind = record.kind.strip()
        yield record


def _write_rows(records: Iterable[Record], signal: Series, clock: Series | None, path: Path) -> None:
    step = 0.0
    if clock and signal.is_list and not clock.is_list:
        count = min(len(clock.first_values), len(signal.first_sizes))
        step = packet_step(np.array(clock.first_values[:count]), np.array(signal.first_sizes[:count]))
    if clock:
        clock.clock = Clock()
    waiting = array("d")
    with path.open("wb") as file:
        for record in records:
            values = record.fields.get(signal.key) if record.kind == signal.kind else None
            if values is None:
                continue
            stamps = record.fields.get(clock.key, record.context.get(clock.key)) if clock else None
            stamp = clock.number(stamps) if clock else math.nan
            if isinstance(values, float | str) or signal.place is not None:
                waiting.extend((stamp, signal.number(values)))
            else:
                is_beside = clock and clock.is_list and not isinstance(stamps, float | str | None)
                beside = stamps.pieces() if is_beside and len(stamps) == len(values) else repeat(None)  # type: ignore
                for number, (piece, times) in enumerate(zip(values.pieces(), beside, strict=False)):
                    rows = np.empty((len(piece), 2))
                    rows[:, 0] = stamp + step * (number * PIECE + np.arange(len(piece))) if times is None else times
                    rows[:, 1] = piece
                    file.write(waiting)
                    waiting = array("d", rows.tobytes())
            if len(waiting) >= PIECE:
                file.write(waiting)
                waiting = array("d")
        file.write(waiting)
