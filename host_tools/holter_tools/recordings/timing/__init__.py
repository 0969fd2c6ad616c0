"""Makes an evenly sampled signal of rows that may have time stamps.

The rows are read twice: once to measure them and judge their stamps, and once for the samples.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings import conventions, statements
from holter_tools.recordings.columns import Column
from holter_tools.recordings.gaps import LONG_S, middles_s
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.streams import Signal, mended, regrouped
from holter_tools.recordings.timing.following import on_stamps
from holter_tools.recordings.timing.judging import Judge
from holter_tools.recordings.timing.placing import LOST, Cadence, Timeline
from holter_tools.recordings.timing.rows import STAMP, VALUE, ungarbled, unwrapped

_FIRST_ROWS = 1 << 16  # from which the cadence is found
_MENDED_S = 0.02  # a line across this much cannot hide a QRS complex
_COARSEST_STAMPS_S = 5
_ESTIMATE_MARGIN = 1.2
_DISAGREEMENT = 0.05
_TIME_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9, 86400.0)  # the last is a spreadsheet's


@dataclass(frozen=True)
class Table:
    """One signal of a file, and what the file says about its timing."""

    read: Callable[[], Iterable[np.ndarray]]  # a new pass over the rows
    clock: Column | None
    stated_rate: float | None
    estimated_rows: float

    def rows(self) -> Iterator[np.ndarray]:
        return unwrapped(self.read(), self.clock.modulus if self.clock else 0)


def evenly_sampled(name: str, table: Table, given_rate: float | None) -> Recording:
    first_rows = next(regrouped(table.rows(), _FIRST_ROWS), np.empty((0, 2)))
    cadence = Cadence.of(first_rows) if table.clock else None
    measured = None if given_rate else _measured_rate(table.clock, cadence)
    rate = given_rate or measured or table.stated_rate
    if not rate and cadence and table.clock and table.clock.kind == "time":
        limits = f"{conventions.LOWEST_RATE} to {conventions.HIGHEST_RATE} Hz"
        raise HolterError(f"in no unit do its times give a sample rate of {limits}; pass --rate")
    if not rate:
        raise HolterError("its sample rate cannot be told from the file; pass --rate, or --unit ms for RR intervals")
    conventions.check_rate(rate)
    if (estimate_s := table.estimated_rows / rate) > _ESTIMATE_MARGIN * conventions.LONGEST_DAYS * 86400:
        conventions.check_not_too_long(estimate_s)

    if cadence and cadence.stride / cadence.period <= _COARSEST_STAMPS_S * rate:
        recording = _by_clock(name, table, cadence, rate, is_measured=bool(measured))
    else:
        length = sum(map(len, table.rows()))
        recording = Recording(name, rate, length, lambda: (block[:, VALUE] for block in ungarbled(table.rows())))
    if measured and table.stated_rate and abs(measured / table.stated_rate - 1) > _DISAGREEMENT:
        recording.warnings.append(
            f"it states {table.stated_rate:g} Hz, but is read at the {measured:.4g} Hz of its times; --rate overrules"
        )
    recording.filter(lambda pieces: mended(pieces, round(_MENDED_S * recording.rate)))
    return recording


def _by_clock(name: str, table: Table, cadence: Cadence, rate: float, is_measured: bool) -> Recording:
    timeline, judge = Timeline(cadence), Judge(cadence, rate)
    length, origin = 0, None
    gap_ends: list[np.ndarray] = []  # for each long gap: the place and the stamp of the row after it, and its length
    for placed in timeline.place(table.rows()):
        origin = placed[0, STAMP] if origin is None else origin
        places = length + np.cumsum(placed[:, LOST] + 1) - 1
        ends = np.column_stack([places, placed[:, STAMP] - origin, placed[:, LOST]])
        gap_ends += list(ends[placed[:, LOST] >= LONG_S * rate])
        length = int(places[-1]) + 1
        conventions.check_not_too_long(length / rate)
        if table.clock and table.clock.kind != "index":
            judge.hear(placed)
    period = cadence.period
    if judge.follows_stamps:
        if is_measured:
            period, rate = period * rate / round(rate), float(round(rate))
        length = int(timeline.span / period) + 1
        gaps = [((stamp - lost * cadence.period) / period, stamp / period) for _, stamp, lost in gap_ends]
    else:
        rate = _overall_rate(rate, cadence, timeline.span, length) if is_measured else rate
        gaps = [(place - lost, place) for place, _, lost in gap_ends]

    def pieces() -> Iterator[Signal]:
        placed = Timeline(cadence).place(ungarbled(table.rows()))
        if judge.follows_stamps:
            return on_stamps(placed, cadence, judge.finds_them_exact, period, rate, length)
        return timeline.samples(judge.without_doubtful(placed))

    recording = Recording(name, rate, length, pieces, warnings=judge.warnings(), is_continuous=not timeline.restarts)
    recording.gaps_s = middles_s(gaps, rate)
    if timeline.restarts:
        recording.warnings.append(f"the time column goes back in {timeline.restarts} place(s); each is read as a gap")
    return recording


def _measured_rate(clock: Column | None, cadence: Cadence | None) -> float | None:
    """The rates that can be read span less than a factor of 1000, so at most one unit of time fits."""
    if not (cadence and clock) or clock.kind == "index":
        return None
    stated = 1.0 if clock.kind == "time of day" else statements.seconds_per(clock.name)
    rates = [1 / (cadence.period * seconds) for seconds in ([stated] if stated else _TIME_UNITS_S)]
    return rates[0] if stated else next(filter(conventions.is_readable_rate, rates), None)


def _overall_rate(rate: float, cadence: Cadence, span: float, length: int) -> float:
    """The rate that fits the whole file, which is a round number wherever the stamps cannot tell the difference."""
    doubt = 1 + cadence.stride / cadence.period  # in samples
    duration_s = span / cadence.period / rate
    if duration_s > 0 and abs(rate * duration_s - (length - 1)) > 2 * doubt:
        rate = (length - 1) / duration_s
    return float(round(rate)) if abs(rate - round(rate)) * duration_s <= doubt / 2 else rate
