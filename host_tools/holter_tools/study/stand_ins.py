"""Hours whose beats are gone. The recorder's counts stand, corrected by whatever is known to have changed.

Such an hour has only fragments of its beats, mostly in strips. One that a layer or an edit has changed is
counted as the board gave it and as it now is.
"""

from collections import Counter
from dataclasses import replace
from functools import cached_property

from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.summary.records import Hour, byte_rate
from holter_tools.study import firmware_count
from holter_tools.study.edits import FINDINGS
from holter_tools.study.events import EventIndex, occurrences
from holter_tools.study.resolution import Resolved, resolve
from holter_tools.study.spans import Span, clipped, covered, merged, without
from holter_tools.study.totals import EXTREMES

# The kinds that a few seconds of beats are enough to show, and those of them that an hour has a field for.
FROM_LABELS: tuple[int, ...] = (
    kinds.ANOMALOUS_RUN,
    kinds.TRIGEMINY,
    kinds.BIGEMINY,
    kinds.SVT,
    *kinds.RUNS,
    kinds.ASYSTOLE,
    kinds.PAUSE,
)
FROM_LABELS += (kinds.ISOLATED_PVC, kinds.COUPLET, kinds.R_ON_T, kinds.ISOLATED_SVPB, kinds.MISSED_BEAT)
_FIELDS = {kinds.ISOLATED_PVC: "isolated_v", kinds.ISOLATED_SVPB: "isolated_s", kinds.COUPLET: "couplets"}
_FIELDS |= {kinds.PAUSE: "pauses"} | dict.fromkeys(kinds.RUNS, "runs")
_SUMS = ("analysable_s", "noise_s", "beats", "v_beats", "s_beats", "q_beats")
_NOT_IN_AF = (kinds.SVT, kinds.ISOLATED_SVPB, kinds.MISSED_BEAT, kinds.PAUSE)


class StandIns:
    def __init__(self, study: Resolved) -> None:
        self._study = study
        self._log = EventIndex.as_recorded(study.recorded)
        self._fragments = merged(span[:2] for span in study.quality)
        self._af = study.spans(kinds.AF)
        self._af_burden = without(
            self._af, [(one.start, one.end + 1) for one in study.conditions if one.in_strips and one.kind == kinds.AF]
        )

    def corrected(self, hour: Hour) -> tuple[Hour, list[Event]]:
        """With those of its events that are known."""
        logged = [event for event in self._log.beginning(hour.start, hour.end) if event.kind not in kinds.FROM_WAVEFORM]
        change: Counter[str] = Counter()
        gone: list[Event] = []
        new: list[Event] = []
        for fragment in filter(self._is_changed, clipped(self._fragments, hour.start, hour.end)):
            (before, was), (after, now) = (_count(study, fragment) for study in (self._as_recorded, self._study))
            change.update({name: after[name] - before[name] for name in _SUMS})
            gone += [event for key, event in was.items() if key not in now]
            new += [event for key, event in now.items() if key not in was]
        undone = EventIndex(gone)
        logged = [event for event in logged if not undone.during(event.kind, event.start, max(event.start, event.end))]
        for event in (false := list(filter(self._is_false, logged))):
            if event.kind in kinds.RUNS:
                change.update(v_beats=-event.beats, q_beats=event.beats)
            elif event.kind in (kinds.SVT, kinds.ISOLATED_SVPB):
                change.update(s_beats=-event.beats)
        events = [event for event in logged if event not in false] + new
        return self._changed(hour, change, gone + false, new, events), events

    def _changed(
        self, hour: Hour, change: Counter[str], gone: list[Event], new: list[Event], left: list[Event]
    ) -> Hour:
        study, start, end = self._study, hour.start, hour.end
        tail = Counter(event.kind for event in (*new, *study.conditions) if start <= event.start < end)
        tail.subtract(event.kind for event in gone)
        tail.subtract(event.kind for event in self._log.of(*kinds.FROM_WAVEFORM) if start <= event.start < end)
        for kind, name in _FIELDS.items():
            change[name] += tail[kind]
        was_af, is_af = (covered(spans, start, end) for spans in (self._as_recorded.spans(kinds.AF), self._af_burden))
        change["af_s"] = round((is_af - was_af) / study.rate) if is_af or not was_af else -hour.af_s
        fields = {name: max(value + change[name], 0) for name, value in hour.as_dict().items()}
        fields["af_s"] = min(fields["af_s"], fields["analysable_s"])
        if change["v_beats"]:
            fields["mean_pvc_rate"] = byte_rate(fields["v_beats"], fields["analysable_s"], 1)
        for name, (sorts, measure) in EXTREMES.items():
            stands = 0 if any(event.kind in sorts for event in gone) else fields[name]
            fields[name] = max([stands, *(getattr(event, measure) for event in left if event.kind in sorts)])
        return Hour(*fields.values(), *(max(count + tail[kind], 0) for kind, count in enumerate(hour.tail)))

    @cached_property
    def _as_recorded(self) -> Resolved:
        study = self._study
        return resolve(replace(study.recorded, layers=())) if study.review.edits or study.layers else study

    def _is_changed(self, fragment: Span) -> bool:
        before, after = self._as_recorded, self._study
        was, now = (clipped(study.analysable, *fragment) for study in (before, after))
        return was != now or not after.beats.has_labels_of(before.beats, *fragment)

    def _is_false(self, event: Event) -> bool:
        """For a logged event that no fragment accounts for."""
        study = self._study
        if event.kind in _NOT_IN_AF and covered(self._af, event.start, event.start + 1):
            return event.kind != kinds.PAUSE or event.value < study.settings_at(event.start).pause_ms
        return any(
            verdict == "rejected" and span.start <= event.start < span.stop - 1
            for (name, span), verdict in study.review.verdicts.items()
            if event.kind in FINDINGS[name] or (name, event.kind) == ("asystole", kinds.PAUSE)
        )


def _count(study: Resolved, fragment: Span) -> tuple[Counter[str], dict[tuple[int, int, int], Event]]:
    sums: Counter[str] = Counter()
    events = []
    for part in firmware_count.run(study, fragment):
        events += [event for event in part.events if event.kind in FROM_LABELS]
        for record in part.records:
            sums.update(record.as_dict() if isinstance(record, Hour) else {})
    return sums, {(event.kind, event.start, event.end): event for event in occurrences(events)}
