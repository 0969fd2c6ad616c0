"""Collects the summaries from the records and from the recorder's last checkpoint."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from holter.rhythm import events as kinds
from holter.summary.records import Hour, Record, TenMinutes, TrendHour
from holter.summary.summariser import VERSION, Summariser
from holter.summary.trends import SPANS
from holter_tools.errors import HolterError
from holter_tools.study import Span, Study
from holter_tools.summaries.replay import Point, Replay

_Kind = TypeVar("_Kind", bound=Record)
_WORTH_A_ROW_S = 5

# The fields of an hour that hold an extreme: the kinds of event that each is taken from, and their measure.
EXTREMES: dict[str, tuple[tuple[int, ...], str]] = {
    "longest_run": (kinds.RUNS, "beats"),
    "fastest_run_bpm": (kinds.RUNS, "value"),
    "longest_svt": ((kinds.SVT,), "beats"),
    "longest_pause_ms": ((kinds.PAUSE, kinds.ASYSTOLE), "value"),
}


class Histogram(NamedTuple):
    """The first and the last bin also hold whatever lies beyond them."""

    lowest: int
    width: int
    counts: NDArray[np.int64]


@dataclass(frozen=True)
class Summaries:
    hours: list[Hour]
    ten_minutes: list[TenMinutes]
    trend_hours: list[TrendHour]
    latest: list[list[Point]] = field(default_factory=list)  # the trend for each of SPANS, up to the end of the study
    histograms: dict[str, Histogram] = field(default_factory=dict)  # by a name that ends in the unit
    rebuilt: list[Span] = field(default_factory=list)  # time whose hourly record is lost, counted from the beat log

    def total(self, name: str) -> int:
        return sum(getattr(hour, name) for hour in self.hours)

    def count(self, *sorts: int) -> int:
        """Of every event of these kinds, logged or not."""
        return sum(hour.tail[kind] for hour in self.hours for kind in sorts)

    def holes(self, study: Study) -> list[Span]:
        """The stretches that no hour accounts for."""
        starts = [0, *(hour.end for hour in self.hours)]
        stops = [*(hour.start for hour in self.hours), study.length]
        return [hole for hole in map(Span, starts, stops) if hole.stop - hole.start > _WORTH_A_ROW_S * study.rate]


def gather(study: Study) -> Summaries:
    records: list[Record] = [*study.hours, *study.ten_minutes, *study.trend_hours]
    latest, histograms = [], {}
    if summariser := _restored(study):
        records += summariser.finish()
        latest = [summariser.trends.read(span) for span in range(len(SPANS))]
        for name, (lowest, width, counts) in summariser.histograms.read().items():
            histograms[name] = Histogram(lowest, width, np.array(counts, np.int64))
    kept = Summaries(_only(Hour, records), _only(TenMinutes, records), _only(TrendHour, records), latest, histograms)
    rebuilt = [
        span
        for hole in kept.holes(study)
        for logged in study.logged
        if (span := Span(max(hole.start, logged.start), min(hole.stop, logged.stop))).stop - span.start
        > _WORTH_A_ROW_S * study.rate
    ]
    hours = [hour for span in rebuilt for hour in Replay(study, span).hours]
    return replace(kept, hours=_only(Hour, kept.hours + hours), rebuilt=rebuilt)


def _restored(study: Study) -> Summariser | None:
    """Gives None if the checkpoint is missing or damaged, which the report notes."""
    saved = study.state.get("summary")
    try:
        return Summariser.restore(saved, study.rate) if saved else None
    except ValueError as error:
        if saved and saved[0] > VERSION:
            raise HolterError(f"{study.folder}: {error}") from error
        return None


def _only(kind: type[_Kind], records: Iterable[Record]) -> list[_Kind]:
    """A checkpoint may be older than the last records. It then holds the start of a period that they hold whole."""
    first: dict[int, _Kind] = {}
    for record in records:
        if isinstance(record, kind):
            first.setdefault(record.start, record)
    return [first[start] for start in sorted(first)]
