"""Text that holds RR intervals: Polar's .hrm, or a column of them."""

import re
from contextlib import suppress
from datetime import datetime
from itertools import chain, dropwhile, takewhile

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings import statements
from holter_tools.recordings.columns import holds_intervals
from holter_tools.recordings.streams import Signal, moving_mean
from holter_tools.recordings.tachogram import UNITS_MS, Tachogram, scale_of
from holter_tools.recordings.text.cells import read_number
from holter_tools.recordings.text.decoding import TextFile
from holter_tools.recordings.text.layout import Layout
from holter_tools.recordings.text.rows import Rows

_EVERY_BEAT = "238"  # as an .hrm file's Interval; any other is the seconds between heart rates
_STAMP_UNITS_MS = (1e3, 1.0, 1e-3, 1e-6, 6e4, 864e5)
_OVER_ROWS = 10  # several intervals may share a stamp
_SPIKY, _SMOOTH = 4.5, 0.1
_SMOOTHINGS = (1, 3, 5, 7)  # in samples, against hum at any rate


def is_hrm(file: TextFile) -> bool:
    return bool(re.match(r"\s*\[Params\]", file.start))


def read_hrm(file: TextFile) -> Tachogram:
    stated = dict(re.findall(r"(?m)^(\w+)=(\S+)", file.start)[::-1])
    if stated.get("Interval") != _EVERY_BEAT:
        raise HolterError("this Polar file holds heart rates, and no RR intervals; set the watch to record R-R")
    lines = (line.strip() for line in chain.from_iterable(file.blocks()))
    section = takewhile(lambda line: line[:1] != "[" or line == "[HRData]", dropwhile("[HRData]".__ne__, lines))
    values = [read_number(line.split()[0]) for line in section if line][1:]
    found = Tachogram.of(file.path.stem, np.array(values, float), "ms")
    with suppress(KeyError, ValueError):
        found.began = datetime.strptime(stated["Date"] + stated["StartTime"].partition(".")[0], "%Y%m%d%H:%M:%S")
    return found


def read_column(file: TextFile, layout: Layout, rate: float | None, unit: str | None) -> Tachogram | None:
    """None if nothing speaks for intervals. The user, the column's name or its stamps do; failing those, its looks."""
    place, clock = layout.samples[0], layout.clock if layout.clock and layout.clock.column.kind != "index" else None
    values = place.first_values[np.isfinite(place.first_values)]
    is_stated = unit in UNITS_MS or holds_intervals(place.column)
    if not is_stated:
        if rate or unit or len(layout.samples) > 1 or not scale_of(values) or statements.stated_rate(layout.statements):
            return None
        if not (_follow(clock.first_values, place.first_values) if clock else not _has_complexes(values)):
            return None
    rows = Rows(file, layout)
    stamps, values = np.concatenate(list(rows)).T
    unit = unit if unit in UNITS_MS else None
    plain = Tachogram.of(file.path.stem, values, unit)
    stamp_ms = _stamp_unit_ms(stamps, plain.rr_ms) if clock else None
    found = Tachogram.of(plain.name, values, unit, stamps * stamp_ms) if stamp_ms else plain
    found.warnings += rows.warnings()
    found.began = layout.start(float(np.mean(found.rr_ms[:200])) / 1000)
    if clock and not stamp_ms:
        if not unit:  # as when a tachogram has been resampled
            raise HolterError("its time stamps do not fit its RR intervals; pass --unit ms or s to pass them over")
        found.warnings.append("its time stamps do not fit its intervals, and are passed over")
    if not (is_stated or clock):
        found.warnings.append("it gives no sample rate, and is read as RR intervals; if it is an ECG, pass --rate")
    return found


def _follow(stamps: Signal, values: Signal) -> bool:
    """Whether each step of the stamps is the value at one end of it, in some unit."""
    for ends in (values[1:], values[:-1]):
        ratios = np.diff(stamps) / ends
        doubt = np.nanquantile(abs(ratios / np.nanmedian(ratios) - 1), 0.75)
        if doubt < np.nanquantile(abs(ends / np.nanmedian(ends) - 1), 0.75) / 4:
            return True
    return False


def _has_complexes(values: Signal) -> bool:
    """All through an ECG, a few steep slopes go on for several samples. An odd interval is a leap, and is undone."""

    def has_them(steps: Signal) -> bool:
        power = steps @ steps
        return bool(len(steps) * np.sum(steps**4) >= _SPIKY * power**2 and steps[1:] @ steps[:-1] >= _SMOOTH * power)

    smoothed = (np.diff(moving_mean(values, size))[size:-size] for size in _SMOOTHINGS)
    return any(all(map(has_them, np.array_split(steps, 3))) for steps in smoothed)


def _stamp_unit_ms(stamps: Signal, rr_ms: Signal) -> float | None:
    if len(stamps) <= _OVER_ROWS or not np.isfinite(stamps).all():
        return None
    step = np.median(stamps[_OVER_ROWS:] - stamps[:-_OVER_ROWS]) / _OVER_ROWS
    return next((unit for unit in _STAMP_UNITS_MS if 2 / 3 < step * unit / np.median(rr_ms) < 3 / 2), None)
