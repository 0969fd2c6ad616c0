"""Lays out an ECG for paper ruled at 25 mm/s and 10 mm/mV. The page and the PDF draw the rows."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.samples import GAP, LEAD_OFF, MICROVOLTS_PER_COUNT
from holter_tools.study import Resolved, Study
from holter_tools.study.beats import CODES
from holter_tools.study.signal import Lead, runs_of
from holter_tools.study.waves import blocked_p_waves

MM_PER_S = 25
MM_PER_MV = 10
MM_PER_COUNT = MM_PER_MV * MICROVOLTS_PER_COUNT / 1000
ROW_S = 10
LABEL_MM = 5  # the band above the trace that holds the beat labels
TALLEST_MM = 70
_LEAD_IN_S = 2
_OVERHANG_MM = 2.5  # of the bar that marks an event, so that it takes in its first and last beats


class Mark(NamedTuple):
    time: int
    x_mm: float
    symbol: str
    rr_ms: int  # since the beat before; 0 if that is not an RR interval
    rr_x_mm: float


class Blank(NamedTuple):
    x_mm: float
    width_mm: float
    cause: str


@dataclass(frozen=True, eq=False)
class Row:
    start: int
    stop: int
    width_mm: float
    height_mm: int
    baseline_mm: int  # from the top
    millivolts: NDArray[np.float64]  # from the baseline
    marks: list[Mark]
    blanks: list[Blank]
    lead: str = ""  # its name, if the study has several
    is_first: bool = True  # of the leads of its time, and so the one with the labels
    blocked_p_mm: tuple[float, ...] = ()  # the P waves that no complex followed

    @property
    def top_mm(self) -> int:
        """Where it begins to be drawn: a row with no labels leaves out their band."""
        return 0 if self.is_first else LABEL_MM - 1

    def bar_mm(self, start: int, stop: int) -> tuple[float, float] | None:
        """The ends of the bar over a stretch, if any of it is in this row."""
        if start >= self.stop or stop < self.start or not self.is_first:
            return None
        left, right = (self.width_mm * (time - self.start) / (self.stop - self.start) for time in (start, stop))
        return round(max(left - _OVERHANG_MM, 0), 1), round(min(right + _OVERHANG_MM, self.width_mm), 1)


def rows(study: Study, start: int, stop: int, row_s: int = ROW_S) -> list[Row]:
    """Breaks a stretch into rows. The scale is fixed, so a tall signal gets a tall row. Each lead has its own."""
    step = row_s * study.rate
    leads = [Lead(study.lead_name * bool(study.leads), study.signal), *study.leads]
    return [_row(study, lead, left, min(left + step, stop)) for left in range(start, stop, step) for lead in leads]


def around(study: Study, start: int, stop: int, row_s: int = ROW_S, most_rows: int = 1) -> tuple[int, int]:
    """Whole rows of the kept signal, with a stretch in their middle or, if it is too long, from just before it."""
    rate = study.rate
    needed = stop - start + rate  # with a little on each side
    length = min(math.ceil(needed / (row_s * rate)), most_rows) * row_s * rate
    kept = (span for span in study.signal.spans if span[0] <= stop and start < span[1])
    first, last = next(kept, (0, study.length))
    lead = (length - (stop - start)) // 2 if needed <= length else _LEAD_IN_S * rate
    left = max(min(start - lead, last - length), first)
    return left, min(left + length, last)


def path(millivolts: NDArray[np.float64]) -> str:
    """An SVG path with a unit of one sample across and one count down. It lifts the pen over NaN."""
    counts = np.rint(np.nan_to_num(millivolts) * (-1000 / MICROVOLTS_PER_COUNT)).astype(int)
    strokes = (
        f"M{start} {counts[start]}l1 " + " 1 ".join(map(str, np.diff(counts[start:stop]).tolist()))
        for start, stop in runs_of(~np.isnan(millivolts))
        if stop - start > 1
    )
    return "".join(strokes).replace(" -", "-")


def _row(study: Study, lead: Lead, start: int, stop: int) -> Row:
    mm_per_sample = MM_PER_S / study.rate
    millivolts = lead.signal.millivolts(start, stop)
    above_mm, below_mm = MM_PER_MV, 5  # room for the calibration pulse
    if not np.isnan(millivolts).all():
        millivolts -= np.nanmedian(millivolts)
        above_mm = max(above_mm, _whole_squares(np.nanmax(millivolts)))
        below_mm = max(below_mm, _whole_squares(-np.nanmin(millivolts)))
    samples = lead.signal.read(start, stop)
    lost = samples & GAP != 0
    blanks = [
        Blank(round(left * mm_per_sample, 1), round((right - left) * mm_per_sample, 1), cause)
        for flags, cause in ((lost, "no samples"), (~lost & (samples & LEAD_OFF != 0), "lead off"))
        for left, right in runs_of(flags)
    ]
    width_mm = round((stop - start) * mm_per_sample, 1)
    height_mm = LABEL_MM + above_mm + below_mm
    is_first = lead.signal is study.signal
    marks = _marks(study, start, stop) if is_first else []
    blocked = blocked_p_waves(study, start, stop).tolist() if is_first and isinstance(study, Resolved) else []
    blocked_mm = tuple(round((time - start) * mm_per_sample, 1) for time in blocked)
    return Row(
        start,
        stop,
        width_mm,
        height_mm,
        LABEL_MM + above_mm,
        millivolts,
        marks,
        blanks,
        lead.name,
        is_first,
        blocked_mm,
    )


def _whole_squares(millivolts: float) -> int:
    return min(5 * math.ceil(millivolts * MM_PER_MV / 5), TALLEST_MM // 2)


def _marks(study: Study, start: int, stop: int) -> list[Mark]:
    beats = study.beats
    mm_per_sample = MM_PER_S / study.rate
    marks = []
    for index in range(*np.searchsorted(beats.time, (start, stop))):
        time = int(beats.time[index])
        before = int(beats.time[index - 1])
        rr_ms = round(beats.rr_samples[index] * 1000 / study.rate)
        middle = (max(before, start) + time) / 2
        x_mm, rr_x_mm = (round((at - start) * mm_per_sample, 1) for at in (time, middle))
        # The figure needs room between the two labels.
        marks.append(Mark(time, x_mm, CODES[beats.code[index]], rr_ms if x_mm - rr_x_mm > 4.1 else 0, rr_x_mm))
    return marks
