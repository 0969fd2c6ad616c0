"""Applies edits, one after another, to a working copy of a study's timeline."""

from collections.abc import Iterable
from contextlib import suppress

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import NO_FAMILY, NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR
from holter.rhythm import events as kinds
from holter.rhythm.rules import LONGEST_OUTAGE_S
from holter_tools.errors import HolterError
from holter_tools.study.edits import FINDINGS, Edit, Pin, Target
from holter_tools.study.events import EventIndex
from holter_tools.study.families import Rows
from holter_tools.study.model import CODES, Study
from holter_tools.study.spans import Span, covered, merged, without

SHORTEST_PAUSE_S = 2
_CLOSEST_BEATS_MS = 100
_LOOKING_AGAIN_S = 20  # of signal, in which a detector that lost sight of AF finds it again
_EDGE_S = 5  # AF that comes this near to an end of the recording did not begin or end there
# The label that the beats of a run have, and the one that they get if it is rejected.
_RUNS = {"vt": (VENTRICULAR, UNKNOWN), "ivr": (VENTRICULAR, UNKNOWN), "svt": (SUPRAVENTRICULAR, NORMAL)}
_COLUMNS = ("time", "code", "family", "provisional", "follows", "kept", "seen", "changed")
_AF_LEAD_IN_S = 10
_AF_LEAD_IN_GAP = 6  # beats that need not look premature among those that do


class Draft:
    """The beats are columns, as in `Beats`. One that is rejected keeps its row."""

    def __init__(self, study: Study, edits: Iterable[Edit] = ()) -> None:
        beats = study.beats
        self.study = study
        self.log = EventIndex.as_recorded(study)
        self.time, self.provisional, self.follows = beats.time, beats.provisional, beats.follows
        self.code, self.family = beats.code.copy(), beats.family.copy()
        self.kept = np.ones(len(beats), bool)
        self.seen = np.zeros(len(beats), bool)  # some edit has been about it
        self.changed = np.zeros(len(beats), bool)
        self.conditions = {
            kind: merged((event.start, self.log.end(event) + 1) for event in self.log.of(kind))
            for kind in kinds.FROM_WAVEFORM
        }
        self.conditions[kinds.AF] = _through_outages(study, _from_first_irregular(study, self.conditions[kinds.AF]))
        self.unpaced: list[Span] = []
        self.noise: list[Span] = []
        self.false_intervals: list[Span] = []  # from one beat to the next
        self.verdicts: dict[tuple[str, Span], str] = {}
        self.pins: dict[Target, Pin] = {}
        self.texts = {"conclusion": "", "reviewer": ""}
        edits = list(edits)
        last_word = {(edit.word, edit.target): edit.action for edit in edits if edit.action in ("accept", "reject")}
        for edit in edits:
            if edit.action != "reject" or last_word[edit.word, edit.target] == "reject":
                with suppress(HolterError):  # a stored edit may find no beats, if their record has since been damaged
                    self._apply(edit)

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
        elif action in ("accept", "reject"):
            self._judge(edit.word, target, action == "accept")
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
            self._set(self.code, rows, CODES.index(edit.word))
        elif edit.action == "merge":
            self._merge(rows, Target.parse(edit.word))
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

    def _merge(self, rows: Rows, into: Target) -> None:
        """N and S share a shape and differ in timing, about which a merge says nothing."""
        code = int(np.bincount(self.code[self._require(into)]).argmax())
        self._set(self.family, rows, into.family or NO_FAMILY)
        self._set(self.code, rows[self.code[rows] > SUPRAVENTRICULAR] if code <= SUPRAVENTRICULAR else rows, code)

    def _mark_noise(self, stretch: Target) -> int:
        rows = self.find(stretch)
        self._set(self.kept, rows, False)
        self.noise.append(stretch.span)
        self.conditions[kinds.VF] = without(self.conditions[kinds.VF], [stretch.span])
        return rows.size

    def _void_interval(self, row: int) -> None:
        """Fibrillation has no beats, so it is part of the interval that follows it."""
        earlier = np.flatnonzero(self.kept[:row])[-1:]
        interval = Span(int(self.time[earlier[0]]) if earlier.size else 0, int(self.time[row]))
        for start, stop in self.conditions[kinds.VF]:
            if start < interval.stop and stop > interval.start + 1:
                self._mark_noise(Target(ends=(start, min(stop, interval.stop) - 1)))
        self.false_intervals.append(interval)
        self.changed[row] = True

    def _insert(self, time: int, code: int) -> None:
        reach = _CLOSEST_BEATS_MS * self.study.rate // 1000
        if (near := self.find(Target(ends=(time - reach, time + reach)))).size:
            raise HolterError(f"there is a beat at B{self.time[near[0]]} already")
        usable = without(self.study.analysable, merged([*self.noise, *self.conditions[kinds.VF]]))
        home = next((span for span in usable if span.start <= time < span.stop), None)
        if not home:
            raise HolterError(f"B{time} lies in noise, fibrillation or time whose beats were not kept")
        row = int(np.searchsorted(self.time, time))
        follows = row > 0 and self.time[row - 1] >= home.start
        for name, value in zip(_COLUMNS, (time, code, NO_FAMILY, False, follows, True, True, True), strict=True):
            setattr(self, name, np.insert(getattr(self, name), row, value))
        self.follows[row + 1 : row + 2] = self.time[row + 1 : row + 2] < home.stop

    def _set_condition(self, name: str, span: Span, holds: bool) -> None:
        (kind,) = FINDINGS[name]
        spans = self.conditions[kind]
        self.conditions[kind] = merged([*spans, span]) if holds else without(spans, [span])
        if kind == kinds.PACING and not holds:
            self.unpaced.append(span)

    def _judge(self, name: str, stretch: Target, accepted: bool) -> None:
        span, rows = stretch.span, self.find(stretch)
        if (name, span) not in self.verdicts and not self._may_hold(name, span, rows):
            raise HolterError(f"there is no {name} at {stretch}; --list shows the findings")
        self.verdicts[name, span] = "accepted" if accepted else "rejected"
        if accepted:
            return
        if name in _RUNS:
            label, instead = _RUNS[name]
            self._set(self.code, rows[self.code[rows] == label], instead)
        elif name == "vf":
            self._mark_noise(stretch)
        elif name in ("pause", "asystole"):
            self.false_intervals.append(Span(span.start, span.stop - 1))
        else:
            self._set_condition(name, span, False)

    def _may_hold(self, name: str, span: Span, rows: Rows) -> bool:
        """Catches a mistyped stretch, without counting the study."""
        if any(self.log.during(kind, *span) for kind in FINDINGS[name]):
            return True
        if name in _RUNS:
            return bool(np.count_nonzero(self.code[rows] == _RUNS[name][0]) >= 3)
        if name in ("pause", "asystole"):
            return bool(np.diff([span.start, *self.time[rows], span.stop]).max() >= SHORTEST_PAUSE_S * self.study.rate)
        is_paced = name == "pacing" and CODES.index("P") in self.code[rows]
        return is_paced or covered(self.conditions[FINDINGS[name][0]], *span) > 0


def _from_first_irregular(study: Study, af: tuple[Span, ...]) -> tuple[Span, ...]:
    """AF is dated to within some beats. Its first ones look premature, and would otherwise make an SVT of their own."""
    time, premature = study.beats.time, study.beats.code == SUPRAVENTRICULAR
    spans = []
    for start, stop in af:
        row = earliest = int(np.searchsorted(time, start))
        while row and earliest - row < _AF_LEAD_IN_GAP and start - time[row - 1] < _AF_LEAD_IN_S * study.rate:
            row -= 1
            earliest = row if premature[row] else earliest
        spans.append((min(start, int(time[earliest])) if earliest < len(time) else start, stop))
    return merged(spans)


def _through_outages(study: Study, af: tuple[Span, ...]) -> tuple[Span, ...]:
    """AF is not taken to have stopped merely because it could not be seen."""
    if not af:
        return af
    rate, analysable = study.rate, study.analysable
    bridges = []
    for gap in without([(0, study.length)], af):
        seen, length = covered(analysable, *gap), gap.stop - gap.start
        if gap.start == 0 or gap.stop == study.length:
            is_bridged = length <= _EDGE_S * rate
        else:
            is_bridged = length <= LONGEST_OUTAGE_S * rate and seen < length and seen <= _LOOKING_AGAIN_S * rate
        if is_bridged and covered(study.logged, *gap) == length:
            bridges.append(gap)
    return merged([*af, *bridges])
