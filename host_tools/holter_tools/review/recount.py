"""Counts a study again after review.

Hours whose beats were all kept go through the firmware's rules afresh. Elsewhere only fragments of the beats remain,
mostly in strips. Each fragment is run before and after the edits, and the difference corrects the recorder's counts.
"""

from bisect import bisect_left
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import NORMAL, VENTRICULAR
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.summary.records import Hour, byte_rate
from holter_tools.review.edits import Edit, History
from holter_tools.review.labels import Labels
from holter_tools.study import Episode, Span, Study
from holter_tools.study.timeline import merged
from holter_tools.summaries import EXTREMES, Histogram, Summaries, gather
from holter_tools.summaries.events import EventIndex, occurrences
from holter_tools.summaries.replay import Replay

_FROM_WAVEFORM = (kinds.QRS_WIDENING, kinds.ASYSTOLE, kinds.VF)  # stored beats cannot show these
_FROM_LABELS = (*kinds.RUNS, kinds.COUPLET, kinds.ISOLATED_PVC, kinds.ISOLATED_SVPB, kinds.SVT, kinds.BIGEMINY)
_IN_FRAGMENTS = (*_FROM_LABELS, kinds.TRIGEMINY, kinds.R_ON_T, kinds.ANOMALOUS_RUN, kinds.PAUSE)
_COUNTS: tuple[str, ...] = ("analysable_s", "noise_s", "beats", "v_beats", "s_beats", "q_beats")
_COUNTS += ("isolated_v", "isolated_s", "couplets", "runs", "pauses")
_MUCH_THE_SAME = 0.1


@dataclass(frozen=True)
class Reviewed:
    study: Study
    summaries: Summaries
    edits: list[Edit] = field(default_factory=list)
    changed_beats: int = 0
    withdrawn: frozenset[Episode] = frozenset()  # strips whose event the edits have done away with
    fresh_hours: int = 0  # whose beats were all kept, so that they could be counted afresh


def review(study: Study) -> Reviewed:
    """Applies the edits that are stored in the study's folder."""
    return recount(study, History.of(study).edits)


def recount(study: Study, edits: list[Edit]) -> Reviewed:
    summaries = gather(study)
    if not edits:
        return Reviewed(study, summaries)
    labels = Labels(study, edits)
    changed = labels.changed_times()
    counter = _Recount(study, labels.study(), summaries, changed)
    counter.reject_alarms(np.flatnonzero(labels.after_artifact))
    for stretch in merged(span[:2] for span in study.quality):
        whole = counter.replace_hours(stretch)
        counter.correct_hours(Span(stretch.start, whole.start))
        counter.correct_hours(Span(whole.stop, stretch.stop))
    return Reviewed(*counter.result(), edits, len(changed), frozenset(counter.withdrawn), counter.fresh_hours)


class _Recount:
    def __init__(self, before: Study, after: Study, summaries: Summaries, changed: NDArray[np.int64]) -> None:
        self.withdrawn: set[Episode] = set()
        self.fresh_hours = 0
        self._before = before
        self._after = after
        self._summaries = summaries
        self._changed = changed
        self._hours = {hour.end: hour for hour in summaries.hours}
        self._events = list(before.events)

    def reject_alarms(self, rows: NDArray[np.intp]) -> None:
        """Drops any asystole or fibrillation in the intervals before these beats, which were called artifact."""
        recorded, times = EventIndex(self._events), self._before.beats.time
        rejected = {
            (event.kind, event.start): event
            for row in rows[rows > 0]
            for kind in (kinds.ASYSTOLE, kinds.VF)
            for event in recorded.during(kind, times[row - 1] + 1, times[row] - 1)
        }
        self._events = [event for event in self._events if (event.kind, event.start) not in rejected]
        self._after = replace(self._after, events=tuple(self._events))
        gone = EventIndex(rejected.values())
        self.withdrawn.update(episode for episode in self._before.episodes if _shown(episode, gone))
        for event in gone.all:
            counted = [hour for hour in self._hours.values() if hour.end > event.start and hour.tail[event.kind]]
            for hour in counted[:1]:
                tail = [count - (kind == event.kind) for kind, count in enumerate(hour.tail)]
                self._hours[hour.end] = Hour(*hour.as_dict().values(), *tail)

    def replace_hours(self, stretch: Span) -> Span:
        """Returns the span of the hours that lie wholly in the stretch."""
        stop = stretch.stop + self._before.rate  # the last hour may end a moment after the beat log
        inside = [hour for hour in self._hours.values() if stretch.start <= hour.start and hour.end <= stop]
        if not inside:
            return Span(stretch.stop, stretch.stop)
        self.fresh_hours += len(inside)
        whole = Span(inside[0].start, inside[-1].end)
        if self._is_edited(stretch.start, stretch.stop):
            # Starting where a ten-minute summary did keeps the new ones in step with the old.
            starts = (old.start for old in self._summaries.ten_minutes if stretch.start <= old.start <= whole.start)
            span = Span(next(starts, stretch.start), max(stretch.stop, whole.stop))
            replay = Replay(self._after, span, self._hours, filter(self._may_hold_af, inside))
            self._take_hours(inside, replay.hours)
            self._take_events(whole, replay)
            self._take_periods(span, replay)
        return whole

    def correct_hours(self, fragment: Span) -> None:
        if not self._is_edited(*fragment):
            return
        before, after = (Replay(study, fragment, self._hours) for study in (self._before, self._after))
        was, now = (
            {(event.kind, event.start, event.end): event for event in occurrences(replay.events)}
            for replay in (before, after)
        )
        gone = EventIndex(event for key, event in was.items() if key not in now and event.kind in _IN_FRAGMENTS)
        self._events = [
            event
            for event in self._events
            if event.start > fragment.stop or not gone.during(event.kind, event.start, max(event.end, event.start))
        ]
        self._events += [event for key, event in now.items() if key not in was and event.kind in _IN_FRAGMENTS]
        left = EventIndex(after.events)
        for episode in self._episodes(fragment):
            if _shown(episode, gone) and not _shown(episode, left):
                self.withdrawn.add(episode)
        ends = list(self._hours)
        for old, new in zip(before.hours, after.hours, strict=True):
            for end in ends[bisect_left(ends, old.end) :][:1]:
                if self._hours[end].start <= old.start:
                    self._hours[end] = self._corrected(self._hours[end], old, new, gone)

    def result(self) -> tuple[Study, Summaries]:
        histograms = dict(self._summaries.histograms)
        for name, only_pvcs in (("rr_ms", False), ("pvc_coupling_ms", True)):
            if stored := histograms.get(name):
                before, after = (_interval_counts(study, stored, only_pvcs) for study in (self._before, self._after))
                histograms[name] = stored._replace(counts=np.maximum(stored.counts + after - before, 0))
        summaries = replace(self._summaries, hours=list(self._hours.values()), histograms=histograms)
        events = tuple(sorted(self._events, key=lambda event: event.time))
        hours, ten_minutes = tuple(summaries.hours), tuple(summaries.ten_minutes)
        return replace(self._after, events=events, hours=hours, ten_minutes=ten_minutes), summaries

    def _is_edited(self, start: int, stop: int) -> bool:
        return bool(np.searchsorted(self._changed, stop) > np.searchsorted(self._changed, start))

    def _may_hold_af(self, hour: Hour) -> bool:
        """The detector sees only N and S beats. Where it found nothing, and they are much the same, it will again."""
        before, after = (
            np.count_nonzero(study.beats.between(hour.start, hour.end).label < VENTRICULAR)
            for study in (self._before, self._after)
        )
        return bool(hour.af_s or hour.tail[kinds.AF] or abs(after - before) > _MUCH_THE_SAME * before)

    def _episodes(self, span: Span) -> list[Episode]:
        return [
            episode
            for episode in self._before.episodes
            if span.start <= (episode.start + episode.stop) // 2 < span.stop
            and episode.kind < kinds.KINDS
            and episode.kind not in _FROM_WAVEFORM
        ]

    def _take_hours(self, recorded: list[Hour], replayed: list[Hour]) -> None:
        fresh = {(hour.start, hour.end): hour for hour in replayed}
        for old in recorded:
            new = fresh.get((old.start, old.end), old)
            tail = [old.tail[kind] if kind in _FROM_WAVEFORM else count for kind, count in enumerate(new.tail)]
            tail[kinds.MULTIFORM] = min(tail[kinds.MULTIFORM], old.tail[kinds.MULTIFORM])
            self._hours[old.end] = Hour(*{**new.as_dict(), "battery_mv": old.battery_mv}.values(), *tail)

    def _take_events(self, span: Span, replay: Replay) -> None:
        """The new log also holds each event that has a strip, which the alarm processor might now have left out."""

        def is_new(event: Event) -> bool:
            return span.start <= event.start < span.stop and event.kind not in _FROM_WAVEFORM

        every = EventIndex(replay.events)
        # Families alone overstate how often the form changes, so review can only take those events away.
        multiform = {event.start for event in self._events if event.kind == kinds.MULTIFORM}
        logged = {event: None for event in replay.logged if event.kind != kinds.MULTIFORM or event.start in multiform}
        for episode in self._episodes(span):
            shown = _shown(episode, every)
            if shown:
                logged[min(shown, key=lambda event: abs(event.time - episode.time))] = None
            elif episode.kind in _FROM_LABELS or self._is_edited(episode.start, episode.stop):
                self.withdrawn.add(episode)
        self._events = [*(event for event in self._events if not is_new(event)), *filter(is_new, logged)]

    def _take_periods(self, span: Span, replay: Replay) -> None:
        summaries = self._summaries
        others = [record for record in summaries.ten_minutes if not span.start <= record.start < span.stop]
        ten_minutes = sorted(others + replay.ten_minutes, key=lambda record: record.start)
        fresh = [{point[0]: point for point in points if point[0] >= span.start} for points in replay.latest]
        latest = [
            [new.get(point[0], point) for point in old] for old, new in zip(summaries.latest, fresh, strict=False)
        ]
        self._summaries = replace(summaries, ten_minutes=ten_minutes, latest=latest)

    def _corrected(self, hour: Hour, before: Hour, after: Hour, gone: EventIndex) -> Hour:
        fields = hour.as_dict()
        for name in _COUNTS:
            fields[name] = max(fields[name] + getattr(after, name) - getattr(before, name), 0)
        fields["mean_pvc_rate"] = byte_rate(fields["v_beats"], fields["analysable_s"], 1)
        for name, (sorts, measure) in EXTREMES.items():
            if gone.of(*sorts):  # the log, which has every run, must say what the extreme now is
                logged = (e for e in self._events if e.kind in sorts and hour.start <= e.time < hour.end)
                fields[name] = max((getattr(event, measure) for event in logged), default=0)
            fields[name] = max(fields[name], getattr(after, name))
        tail = [
            max(count + after.tail[kind] - before.tail[kind], 0) if kind in _IN_FRAGMENTS else count
            for kind, count in enumerate(hour.tail)
        ]
        return Hour(*fields.values(), *tail)


def _shown(episode: Episode, events: EventIndex) -> list[Event]:
    return events.during(episode.kind, episode.start, episode.stop)


def _interval_counts(study: Study, like: Histogram, only_pvcs: bool) -> NDArray[np.int64]:
    beats = study.beats
    wanted = beats.follows
    if only_pvcs:
        wanted = wanted & (beats.label == VENTRICULAR) & (np.roll(beats.label, 1) == NORMAL)
    bins = np.clip((beats.rr_ms(study.rate)[wanted] - like.lowest) // like.width, 0, len(like.counts) - 1)
    return np.bincount(bins, minlength=len(like.counts))
