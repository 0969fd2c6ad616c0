"""Applies edits to the beats."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GOOD, NO_FAMILY, NOISE, NORMAL, SUPRAVENTRICULAR, UNKNOWN
from holter_tools.errors import HolterError
from holter_tools.review import edits
from holter_tools.review.edits import Edit, Target
from holter_tools.study import Beats, QualitySpan, Study

_NEIGHBOURS = 8  # intervals on each side, from which the usual one is taken
_LONGEST_BRIDGE = 1.3  # usual intervals: under the least that can count as a missed beat
_MARGIN_MS = 200  # of good signal that is left around a real beat


class Labels:
    """The study's beats as the edits so far have left them, row for row."""

    def __init__(self, study: Study, made: Iterable[Edit] = ()) -> None:
        self._study = study
        self.label = study.beats.label.copy()
        self.family = study.beats.family.copy()
        self.kept = np.ones(len(study.beats), bool)
        self.after_artifact = np.zeros(len(study.beats), bool)
        self.seen = np.zeros(len(study.beats), bool)  # some edit has been about it
        for edit in made:
            # A stored edit may find no beats, if their record has since been damaged.
            if self.find(edit.target).size:
                self._apply(edit)

    def find(self, target: Target) -> NDArray[np.intp]:
        """The rows of the target's beats."""
        if target.is_family:
            return np.flatnonzero(self.kept & (self.family == target.number) & (target.number != NO_FAMILY))
        rows = np.arange(*np.searchsorted(self._study.beats.time, (target.number, target.number + 1)))
        return rows[self.kept[rows]]

    def require(self, target: Target) -> NDArray[np.intp]:
        rows = self.find(target)
        if not rows.size:
            noun = "family" if target.is_family else "beat"
            raise HolterError(f"there is no {noun} {target}, or an edit has removed it; --list shows what there is")
        return rows

    def apply(self, edit: Edit) -> int:
        """Returns the number of beats that it was about."""
        count = self.require(edit.target).size
        if edit.action == edits.MERGE:
            self.require(Target(True, edit.argument))
        self._apply(edit)
        return count

    def changed_times(self) -> NDArray[np.int64]:
        """Of the beats that would now be counted differently."""
        beats = self._study.beats
        return beats.time[
            ~self.kept | self.after_artifact | (self.label != beats.label) | (self.family != beats.family)
        ]

    def study(self) -> Study:
        """With the beats and the signal's quality revised, and nothing counted again."""
        study, kept = self._study, self.kept
        beats = study.beats
        rows = np.flatnonzero(kept)
        # An interval that spans rejected beats is unbroken only if each of its parts was.
        follows = np.diff(np.cumsum(~beats.follows | self.after_artifact)[rows], prepend=-1) == 0
        time = beats.time[rows]
        for index in np.flatnonzero(follows & (np.diff(rows, prepend=0) > 1)).tolist():
            follows[index] = not self._is_long(rows, index)
        revised = Beats.of(time, self.label[rows], self.family[rows], (beats.provisional & ~self.seen)[rows], follows)
        return replace(study, beats=revised, quality=self._with_noise(self._noise_spans(revised)))

    def _apply(self, edit: Edit) -> None:
        rows = self.find(edit.target)
        self.seen[rows] = True
        if edit.action == edits.RELABEL:
            self.label[rows] = edit.argument
        elif edit.action == edits.MERGE:
            self._merge(rows, edit.argument)
        elif edit.action == edits.NOISE:
            self.kept[rows] = False
        elif edit.action == edits.ARTIFACT:
            self.after_artifact[rows] = True
        elif edit.action == edits.TIMING:
            self.label[rows] = UNKNOWN
            self.family[rows] = NO_FAMILY

    def _merge(self, rows: NDArray[np.intp], family: int) -> None:
        """N and S share a shape and differ in timing, about which a merge says nothing."""
        members = self.find(Target(True, family))
        self.family[rows] = family
        if members.size:
            label = np.bincount(self.label[members]).argmax()
            if label in (NORMAL, SUPRAVENTRICULAR):
                rows = rows[~np.isin(self.label[rows], (NORMAL, SUPRAVENTRICULAR))]
            self.label[rows] = label

    def _is_long(self, rows: NDArray[np.intp], index: int) -> bool:
        """Whether the noise that was taken out before this beat could have hidden a real one."""
        low = max(index - _NEIGHBOURS - 1, 0)
        near = rows[low : index + _NEIGHBOURS + 1]
        intervals = np.diff(self._study.beats.time[near])
        untouched = sorted(intervals[np.diff(near) == 1].tolist())
        return not untouched or intervals[index - 1 - low] > _LONGEST_BRIDGE * untouched[len(untouched) // 2]

    def _noise_spans(self, revised: Beats) -> list[tuple[int, int]]:
        """The intervals that the edits have made unknown, which must never become pauses."""
        margin = _MARGIN_MS * self._study.rate // 1000
        following = np.unique(np.searchsorted(revised.time, self._study.beats.time[~self.kept | self.after_artifact]))
        following = following[~np.append(revised.follows, False)[following]]
        corners = np.concatenate([[-margin], revised.time, [self._study.length + margin]])
        starts, stops = corners[following], corners[following + 1]
        margins = np.minimum(margin, (stops - starts) // 3)
        return list(zip((starts + margins).tolist(), (stops - margins).tolist(), strict=True))

    def _with_noise(self, noise: list[tuple[int, int]]) -> tuple[QualitySpan, ...]:
        spans = []
        index = 0
        for start, stop, state in self._study.quality:
            while state == GOOD and index < len(noise) and noise[index][0] < stop:
                low, high = max(noise[index][0], start), min(noise[index][1], stop)
                if low < high:
                    spans += [QualitySpan(start, low, GOOD), QualitySpan(low, high, NOISE)]
                    start = high
                if noise[index][1] > stop:
                    break
                index += 1
            spans.append(QualitySpan(start, stop, state))
        return tuple(span for span in spans if span.stop > span.start)
