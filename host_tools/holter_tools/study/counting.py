"""The one count that every output gives. What comes after it only formats."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import SUPRAVENTRICULAR, SYMBOLS, VENTRICULAR
from holter.rhythm import events as kinds
from holter.rhythm.events import ONGOING, Event
from holter.summary.records import Hour, TenMinutes, TrendHour
from holter.summary.trends import EPOCH_S, SPANS
from holter_tools.measures.series import Series
from holter_tools.study import firmware_count
from holter_tools.study.events import EventIndex
from holter_tools.study.findings import Finding, findings
from holter_tools.study.firmware_count import Memo, Part
from holter_tools.study.model import Episode, Study
from holter_tools.study.resolution import Resolved
from holter_tools.study.signal import runs_of
from holter_tools.study.spans import Span, covered, merged, within, without
from holter_tools.study.stand_ins import FROM_LABELS, StandIns
from holter_tools.study.stored import GIVEN, Histogram, Stored, only
from holter_tools.study.totals import Totals
from holter_tools.study.trends import trends
from holter_tools.study.variability import Intervals, intervals, series_of, summarised

_WORTH_A_ROW_S = 5
_FROM_INTERVALS = ("rr_ms", "pvc_coupling_ms")  # the other histograms need more of a beat than its log keeps
_AF_NEEDS_INTERVALS, _AF_NEEDS_S = 12, 15
_NOT_SINUS = ("flutter", "av_block_2", "av_block_3")  # the board's rule for NN intervals knows only of AF


@dataclass(frozen=True, eq=False)
class Counted(Resolved):
    """Its `events`, `hours`, `ten_minutes` and `trend_hours` follow from its beats, wherever those were kept."""

    stand_ins: tuple[Hour, ...] = ()  # the hours for which the recorder's counts stand
    rebuilt: tuple[Span, ...] = ()  # time that has beats, and no hourly record from the recorder
    histograms: dict[str, Histogram] = field(default_factory=dict)  # by a name that ends in the unit
    trends: tuple[NDArray[np.uint8], ...] = ()  # for each of SPANS, TREND_COLUMNS for each step since the start
    ends_nn: NDArray[np.bool_] = field(default_factory=lambda: np.empty(0, bool))  # whether each beat ends one

    @cached_property
    def occurrences(self) -> EventIndex:
        """The events, and the spells of the kinds that the board has no number for."""
        own = (event for event in self.conditions if not event.row.board_events)
        return EventIndex([*self.events, *own], (*self.clock.power_cuts, self.length))

    def tally(self, kind: int) -> int:
        """Of the events of a kind, also those that are no longer in the log."""
        return self.totals.count(kind) if kind < kinds.KINDS else len(self.occurrences.of(kind))

    @cached_property
    def findings(self) -> tuple[Finding, ...]:
        return findings(self, self.occurrences)

    @property
    def totals(self) -> Totals:
        return Totals(self.hours)

    @cached_property
    def intervals(self) -> Intervals:
        spells = merged((one.start, one.end + 1) for one in self.conditions if one.name in _NOT_SINUS)
        is_inside = within(self.beats.time, spells)
        return intervals(self, self.ends_nn & ~(is_inside | np.roll(is_inside, 1)))

    @cached_property
    def series(self) -> Series:
        return series_of(self, self.intervals)

    @cached_property
    def variability(self) -> dict[str, float | None]:
        return summarised(self.series, self.length / self.rate)

    @property
    def holes(self) -> list[Span]:
        """The stretches that no hour accounts for."""
        return _worth_a_row(self, without([(0, self.length)], _spans(self.hours)))

    @property
    def latest(self) -> list[list[tuple[int, ...]]]:
        """As much of each trend as the recorder holds, up to the end of the study. A point begins with its time."""
        steps = [(points, epochs * EPOCH_S * self.rate) for points, epochs, *_ in SPANS]
        return [
            [(at * step, *trend[at].tolist()) for at in range(self.length // step)[-points:]]
            for trend, (points, step) in zip(self.trends, steps, strict=True)
        ]

    @cached_property
    def has_af_verdict(self) -> bool:
        """False if there was too little to tell AF by."""
        conducted = self.beats.label < VENTRICULAR
        usable = np.count_nonzero(self.beats.follows & conducted & np.roll(conducted, 1))
        usable += Totals(self.stand_ins).sum("nn_intervals")
        is_enough = usable >= _AF_NEEDS_INTERVALS and self.totals.sum("analysable_s") >= _AF_NEEDS_S
        return bool((is_enough and self.has_waveform) or self.totals.sum("af_s"))

    @property
    def af_burden_percent(self) -> float | None:
        """None if AF could not be told, or if all that was found of it lies in strips."""
        is_known = self.has_af_verdict and (self.totals.sum("af_s") or not self.spans(kinds.AF))
        return self.totals.af_burden_percent if is_known else None

    @property
    def looked_for_pacing(self) -> bool:
        return bool(self.sought("pacing"))

    @cached_property
    def s_couplets(self) -> list[Event]:
        beats = self.beats
        is_s = beats.label == SUPRAVENTRICULAR
        pairs = [first for first, stop in runs_of(is_s) if stop - first == 2 and beats.follows[first + 1]]
        times = (beats.time[first : first + 2].tolist() for first in pairs)
        return [Event(kinds.SVT, end, start, end, round(60 * self.rate / (end - start)), 2) for start, end in times]

    def beats_in_runs(self, label: int) -> int:
        """Of three or more in a row."""
        has_label = self.beats.label == label
        links = runs_of(has_label & np.roll(has_label, 1) & self.beats.follows)
        return sum(stop - first + 1 for first, stop in links if stop - first > 1)

    @cached_property
    def labels_in_noise(self) -> Counter[str]:
        """Of the beats that are in the totals, but in no single, couplet or run."""
        return Counter(SYMBOLS[label] for label in self.beats.label[~within(self.beats.time, self.analysable)].tolist())

    @cached_property
    def withdrawn(self) -> frozenset[Episode]:
        """The strips whose event is no more."""
        log = EventIndex.as_recorded(self.recorded)

        def is_withdrawn(strip: Episode) -> bool:
            where = (strip.kind, strip.start, strip.stop)
            if not log.during(*where) or self.occurrences.during(*where):
                return False
            is_certain = strip.kind in (*FROM_LABELS, *GIVEN) and strip.kind != kinds.ANOMALOUS_RUN
            return is_certain or not self.beats.has_labels_of(self.recorded.beats, strip.start, strip.stop)

        return frozenset(filter(is_withdrawn, self.episodes))


def count(study: Resolved, memo: Memo | None = None) -> Counted:
    """With the `memo` of an earlier count, only what has changed since is counted again.

    Each moment has one source. Where its beats were kept, the firmware's rules count them afresh. Where they are gone,
    the recorder's own count stands. The spells of the kinds that last are settled already.
    """
    stored = Stored(study.recorded)
    standing = stored.standing_hours()
    fresh = without(merged(study.logged), _spans(standing))
    if memo:
        memo.begin()
    parts = [part for span in fresh for part in firmware_count.run(study, span, stored.hour_ends, memo)]
    records = [record for part in parts for record in part.records]
    corrections = list(map(StandIns(study).corrected, standing)) if standing else []
    stand_ins = tuple(hour for hour, _ in corrections)

    events = stored.completed_events([event for part in parts for event in part.events], fresh)
    events += [event for _, known in corrections for event in known]
    events += stored.events_outside(merged([*fresh, *_spans(standing)]))
    for event in (event for event in study.conditions if event.row.board_events):
        events += [Event(event.kind, event.start, event.start, ONGOING, event.value), event]

    onsets = EventIndex(study.conditions)
    hours = [stored.completed_hour(hour, onsets) for hour in only(Hour, records)]
    apart = [old for old in only(TenMinutes, stored.records) if not covered(fresh, old.start, old.end)]
    trend_hours = only(TrendHour, [*(records if not stand_ins else ()), *stored.records])
    is_all_fresh = parts and not stand_ins and stored.histograms
    ends_nn = np.zeros(len(study.beats), bool)
    for part in parts:
        ends_nn[np.searchsorted(study.beats.time, part.normal_times)] = True
    return Counted(
        **study.parts(
            events=tuple(sorted(events, key=lambda event: event.time)),
            hours=tuple(only(Hour, [*hours, *stand_ins])),
            ten_minutes=tuple(only(TenMinutes, [*records, *apart])),
            trend_hours=tuple(trend_hours),
        ),
        stand_ins=stand_ins,
        rebuilt=tuple(_worth_a_row(study, without(fresh, _spans(stored.hours)))),
        histograms=stored.histograms | (_interval_histograms(parts) if is_all_fresh else {}),
        trends=trends(study, trend_hours, parts, fresh),
        ends_nn=ends_nn,
    )


def _interval_histograms(parts: list[Part]) -> dict[str, Histogram]:
    read = [part.histograms for part in parts]
    return {
        name: Histogram(*read[0][name][:2], np.sum([each[name][2] for each in read], 0)) for name in _FROM_INTERVALS
    }


def _spans(hours: Iterable[Hour]) -> tuple[Span, ...]:
    return merged((hour.start, hour.end) for hour in hours)


def _worth_a_row(study: Study, spans: Iterable[Span]) -> list[Span]:
    return [span for span in spans if span.stop - span.start > _WORTH_A_ROW_S * study.rate]
