"""Hands a study's beats, and stretches of its time, to the measures of variability."""

from collections.abc import Iterable
from datetime import datetime, time
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import VENTRICULAR
from holter_tools.measures.refinement import offsets
from holter_tools.measures.series import Series, Stretch
from holter_tools.measures.variability import Values, basic, measure
from holter_tools.study.clock import WallClock
from holter_tools.study.model import Study
from holter_tools.study.spans import clipped, merged, within

# The hours around rising and going to bed are in neither, since people differ in them.
DAY_AND_NIGHT = {"day": (time(8), time(22)), "night": (time(0), time(6))}
_DAY_S = 86400


class Intervals(NamedTuple):
    """For each beat, the interval that it ends."""

    time: NDArray[np.int64]
    rr_ms: NDArray[np.float32]  # in whole milliseconds; NaN where it is not known
    is_normal: NDArray[np.bool_]  # it is an NN interval


def intervals(study: Study, is_normal: NDArray[np.bool_]) -> Intervals:
    """Beats that are known only from strips are left out: the strips are anything but a fair sample."""
    beats = study.beats
    rr_ms = beats.rr_ms(study.rate).astype(np.float32)
    rr_ms[~(within(beats.time, study.logged) & beats.follows)] = np.nan
    return Intervals(beats.time, rr_ms, is_normal)


def series_of(study: Study, whole: Intervals) -> Series:
    """The same intervals, timed to a fraction of a sample wherever the signal was kept."""
    moved = whole.time.astype(float)
    kept = within(whole.time, study.signal.spans)
    moved[kept] += offsets(whole.time[kept], whole.is_normal[kept], study.signal.millivolts, study.rate)
    moved = moved.clip(0, max(study.length - 1, 0, *whole.time[-1:]))
    rr_ms = np.where(np.isnan(whole.rr_ms), np.nan, np.diff(moved, prepend=np.nan) * 1000 / study.rate)
    return Series(moved / study.rate, rr_ms, whole.is_normal & ~np.isnan(rr_ms), study.beats.label == VENTRICULAR)


def summarised(series: Series, length_s: float) -> Values:
    """The whole study's, as summary.json has them."""
    return {key: value and round(value, 1) for key, value in basic(series, [(0, length_s)]).items()}


def measured(series: Series, stretch: Stretch) -> Values:
    """A row of a table: where the stretch begins and ends, and every measure."""
    start_s, end_s = (stretch[0][0], stretch[-1][1]) if stretch else (None, None)
    return {"start_s": start_s, "end_s": end_s, **measure(series, stretch)}


def windows(length_s: float, window_s: float) -> list[Stretch]:
    """End to end from the start. The last may be short."""
    return [[span] for span in pairwise([*np.arange(0, round(length_s, 6), window_s).tolist(), length_s])]


def daily(clock: WallClock, start: time, stop: time) -> Stretch:
    """All the time between two readings of the wearer's clock, on every day. None of it lies where that is unknown."""
    length = ((_second(stop) - _second(start)) % _DAY_S or _DAY_S) * clock.rate
    spans = []
    for first, last, wall in dated(clock):
        latest = first - round((_second(wall.time()) - _second(start)) % _DAY_S * clock.rate)
        spans += clipped([(at, at + round(length)) for at in range(latest, last, _DAY_S * clock.rate)], first, last)
    return _in_seconds(spans, clock)


def between(clock: WallClock, start: datetime, stop: datetime) -> Stretch:
    """A moment with no zone is by the wearer's clock."""
    spans = []
    for first, last, wall in dated(clock):
        since = (moment.replace(tzinfo=moment.tzinfo or wall.tzinfo) - wall for moment in (start, stop))
        low, high = (first + round(each.total_seconds() * clock.rate) for each in since)
        spans.append((max(low, first), min(high, last)))
    return _in_seconds(spans, clock)


def dated(clock: WallClock) -> list[tuple[int, int, datetime]]:
    """The start, stop and first reading of each span in which the clock is known and runs evenly."""
    edges = sorted({0, *clock.power_cuts, *(anchor.time for anchor in clock.anchors), clock.length})
    spans = pairwise(edge for edge in edges if 0 <= edge <= clock.length)
    return [(first, last, wall) for first, last in spans if (wall := clock.wall_time(first))]


def _in_seconds(spans: Iterable[tuple[int, int]], clock: WallClock) -> Stretch:
    return [(first / clock.rate, last / clock.rate) for first, last in merged(spans)]


def _second(reading: time) -> float:
    return reading.hour * 3600 + reading.minute * 60 + reading.second + reading.microsecond / 1e6
