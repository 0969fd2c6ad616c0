"""Applies edits, one after another, to a working copy of a study's timeline."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import NO_FAMILY, SUPRAVENTRICULAR, UNKNOWN
from holter_tools.errors import HolterError
from holter_tools.kinds import KINDS, SHORTEST_PAUSE_S, Kind, Rejecting, lasting
from holter_tools.study.beats import CODES, PACED
from holter_tools.study.edits import Absent, Edit, Pin, Target
from holter_tools.study.events import EventIndex
from holter_tools.study.families import Rows
from holter_tools.study.model import Study
from holter_tools.study.signal import runs_of
from holter_tools.study.spans import Span, covered, merged, within, without
from holter_tools.study.stacking import stacked

_CLOSEST_BEATS_MS = 100
_ROUGHLY = 0.8
_SHORTEST_RUN = 3
_COLUMNS = ("time", "code", "family", "provisional", "follows", "kept", "seen", "changed")


class Draft:
    """The beats are columns, as in `Beats`. One that is rejected keeps its row."""

    def __init__(self, study: Study, edits: Iterable[Edit] = ()) -> None:
        self.stack = stacked(study)
        beats = self.stack.beats
        self.study = replace(study, beats=beats, quality=self.stack.quality)
        self.log = EventIndex.as_recorded(study)
        self.time, self.provisional, self.follows = beats.time, beats.provisional, beats.follows
        self.code, self.family = beats.code.copy(), beats.family.copy()
        self.kept = np.ones(len(beats), bool)
        self.seen = np.zeros(len(beats), bool)  # some edit has been about it
        self.changed = np.zeros(len(beats), bool)
        self.conditions = {name: self.stack.spans(name) for name in lasting()}
        self.cleared: dict[str, list[Span]] = {name: [] for name in lasting()}  # where the beats may not make it again
        self.noise: list[Span] = []
        self.false_intervals: list[Span] = []  # from one beat to the next
        self.verdicts: dict[tuple[str, Span], str] = {}
        self.pins: dict[Target, Pin] = {}
        self.texts = {"conclusion": "", "reviewer": ""}
        self.idle = 0  # stored edits that find nothing, as their record was damaged or the study was read again
        edits = list(edits)
        last_word = {(edit.word, edit.target): edit.action for edit in edits if edit.action in ("accept", "reject")}
        for edit in edits:
            if edit.action != "reject" or last_word[edit.word, edit.target] == "reject":
                try:
                    self._apply(edit)
                except HolterError:
                    self.idle += 1

    def apply(self, edit: Edit) -> int:
        """Returns the number of beats that it was about. If it raises HolterError, nothing has changed."""
        if edit.action != "insert" and edit.target.beats:
            found = set(self.time[self.find(edit.target)].tolist())
            if missing := [time for time in edit.target.beats if time not in found]:
                raise Target(beats=tuple(missing[:3])).absence()
        return self._apply(edit)

    def _apply(self, edit: Edit) -> int:
        action, target = edit.action, edit.target
        if target.family is None and str(target) and target.span.stop > self.study.length + 1:
            raise HolterError(f"{target} goes past the end of the study, at sample {self.study.length}")
        if action in self.texts:
            self.texts[action] = edit.text
        elif action == "pin":
            self.pins[target] = edit.pin
        elif action == "unpin":
            if not self.pins.pop(target, None):
                raise HolterError(f"nothing is pinned at {target}")
        elif action in ("mark", "clear"):
            self._set_condition(edit.word, target.span, action == "mark")
            for name, span in self._rejected() if action == "mark" else ():
                if name == edit.word and covered([target.span], *span):
                    del self.verdicts[name, span]
        elif action in ("accept", "reject"):
            self._judge(KINDS[edit.word], target, action == "accept")
        elif action == "insert":
            self._insert(target.beats[0], CODES.index(edit.word))
            return 1
        else:
            return self._edit_beats(edit)
        return 0

    def find(self, target: Target) -> Rows:
        rows = target.rows(self.time, self.family)
        return rows[self.kept[rows]]

    def _require(self, target: Target) -> Rows:
        rows = self.find(target)
        if not rows.size:
            raise target.absence()
        return rows

    def _edit_beats(self, edit: Edit) -> int:
        if edit.action == "noise" and edit.target.ends:
            return self._mark_noise(edit.target)
        rows = self._require(edit.target)
        if edit.action == "relabel":
            self._label(edit.target, rows, CODES.index(edit.word))
        elif edit.action == "merge":
            self._merge(edit.target, rows, Target.parse(edit.word))
        elif edit.action == "noise":
            self._set(self.kept, rows, False)
        elif edit.action == "timing":
            self._set(self.code, rows, UNKNOWN)
            self._set(self.family, rows, NO_FAMILY)
        elif edit.action == "artifact":
            self._void_interval(int(rows[0]))
        self.seen[rows] = True
        return rows.size

    def _set(self, column: NDArray[np.generic], rows: Rows, value: int) -> None:
        self.changed[rows] |= column[rows] != value
        self.seen[rows] = True
        column[rows] = value

    def _rejected(self) -> list[tuple[str, Span]]:
        return [finding for finding, verdict in self.verdicts.items() if verdict == "rejected"]

    def _label(self, target: Target, rows: Rows, code: int) -> None:
        """A family's label never brings back a rejected run. Only to name the run's own beats takes that back."""
        runs = [(name, span) for name, span in self._rejected() if (KINDS[name].labels or (None,))[0] == code]
        if target.family is not None:
            self._set(self.code, rows[~within(self.time[rows], merged(span for _, span in runs))], code)
            return
        self._set(self.code, rows, code)
        for name, span in runs:
            if covered([target.span], *span):
                is_labelled = self.code[self.find(Target(ends=(span.start, span.stop - 1)))] == code
                if any(stop - first >= _SHORTEST_RUN for first, stop in runs_of(is_labelled)):
                    del self.verdicts[name, span]

    def _merge(self, target: Target, rows: Rows, into: Target) -> None:
        """N and S share a shape and differ in timing, about which a merge says nothing."""
        code = int(np.bincount(self.code[self._require(into)]).argmax())
        self._set(self.family, rows, into.family or NO_FAMILY)
        self._label(target, rows[self.code[rows] > SUPRAVENTRICULAR] if code <= SUPRAVENTRICULAR else rows, code)

    def _mark_noise(self, stretch: Target) -> int:
        rows = self.find(stretch)
        self._set(self.kept, rows, False)
        self.noise.append(stretch.span)
        self.conditions["vf"] = without(self.conditions["vf"], [stretch.span])
        return rows.size

    def _void_interval(self, row: int) -> None:
        """Fibrillation has no beats, so it is part of the interval that follows it."""
        earlier = np.flatnonzero(self.kept[:row])[-1:]
        interval = Span(int(self.time[earlier[0]]) if earlier.size else 0, int(self.time[row]))
        for start, stop in self.conditions["vf"]:
            if start < interval.stop and stop > interval.start + 1:
                self._mark_noise(Target(ends=(start, min(stop, interval.stop) - 1)))
        self.false_intervals.append(interval)
        self.changed[row] = True

    def _insert(self, time: int, code: int) -> None:
        reach = _CLOSEST_BEATS_MS * self.study.rate // 1000
        if (near := self.find(Target(ends=(time - reach, time + reach)))).size:
            raise HolterError(f"there is a beat at B{self.time[near[0]]} already")
        usable = without(self.study.analysable, merged([*self.noise, *self.conditions["vf"]]))
        home = next((span for span in usable if span.start <= time < span.stop), None)
        if not home:
            raise HolterError(f"B{time} lies in noise, fibrillation or time whose beats were not kept")
        row = int(np.searchsorted(self.time, time))
        follows = row > 0 and self.time[row - 1] >= home.start
        for name, value in zip(_COLUMNS, (time, code, NO_FAMILY, False, follows, True, True, True), strict=True):
            setattr(self, name, np.insert(getattr(self, name), row, value))
        self.follows[row + 1 : row + 2] = self.time[row + 1 : row + 2] < home.stop

    def _set_condition(self, name: str, span: Span, holds: bool) -> None:
        spans = self.conditions[name]
        self.conditions[name] = merged([*spans, span]) if holds else without(spans, [span])
        if not holds:
            self.cleared[name].append(span)

    def _judge(self, kind: Kind, stretch: Target, accepted: bool) -> None:
        span, rows = stretch.span, self.find(stretch)
        if (kind.name, span) not in self.verdicts and not self._may_hold(kind, span, rows):
            raise Absent(f"there is no {kind.name} at {stretch}")
        self.verdicts[kind.name, span] = "accepted" if accepted else "rejected"
        if accepted:
            return
        if kind.labels:
            label, instead = kind.labels
            self._set(self.code, rows[self.code[rows] == label], instead)
        elif kind.rejecting is Rejecting.VOIDS:
            self.false_intervals.append(Span(span.start, span.stop - 1))
        else:
            self._set_condition(kind.name, span, False)
            if kind.rejecting is Rejecting.MAKES_NOISE:
                self._mark_noise(stretch)

    def _may_hold(self, kind: Kind, span: Span, rows: Rows) -> bool:
        """Catches a mistyped stretch, without counting the study."""
        if any(self.log.during(number, *span) for number in kind.events):
            return True
        if kind.labels:
            return bool(np.count_nonzero(self.code[rows] == kind.labels[0]) >= _SHORTEST_RUN)
        if not kind.lasts:
            return bool(np.diff([span.start, *self.time[rows], span.stop]).max() >= SHORTEST_PAUSE_S * self.study.rate)
        if kind.rates and span.stop - span.start > self.study.rate:  # noise within it may have hidden some beats
            bpm = 60 * self.study.rate / np.median(np.diff([*self.time[rows], span.stop])) if len(rows) else 0
            if kind.rates[0] * _ROUGHLY < bpm < kind.rates[1] / _ROUGHLY:
                return True
        is_paced = kind.name == "pacing" and PACED in self.code[rows]
        return is_paced or covered(merged([*self.conditions[kind.name], *self.stack.spans(kind.name)]), *span) > 0
