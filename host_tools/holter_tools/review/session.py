"""One sitting of review: the labels as they stand, and each change to them."""

from functools import cached_property
from typing import Any

import numpy as np

from holter.beats.records import NO_FAMILY, SYMBOLS
from holter_tools.report import families
from holter_tools.report.families import Family, Rows, Shape
from holter_tools.report.words import Times, counted
from holter_tools.review.edits import Edit, History, Target
from holter_tools.review.labels import Labels
from holter_tools.study import Study

_COMPARED_FAMILIES = 12
_SHORTEST_PAUSE_S = 2
_MOST_PAUSES = 20
_ALIKE = 0.7  # the least correlation that is worth a mention


class Session:
    """Changes are stored only by `history.save()`."""

    def __init__(self, study: Study) -> None:
        self.study = study
        self.times = Times(study.clock)
        self.history = History.of(study)
        self.labels = Labels(study, self.history.edits)

    def edit(self, edit: Edit) -> str:
        """Like `undo` and `redo`, returns a line that says what was done."""
        count = self.labels.apply(edit)
        self.history.add(edit)
        return f"{edit}: {counted(count, 'beat')}"

    def undo(self) -> str:
        edit = self.history.undo()
        self.labels = Labels(self.study, self.history.edits)
        return f"undone: {edit}"

    def redo(self) -> str:
        edit = self.history.redo()
        self.labels = Labels(self.study, self.history.edits)
        return f"made again: {edit}"

    def families(self) -> list[Family]:
        labels = self.labels
        return [row for row in families.census(labels.label, labels.family, labels.kept) if row.number != NO_FAMILY]

    def unmatched(self) -> Rows:
        """The beats that the recorder put in no family, and that are in none now."""
        labels = self.labels
        return np.flatnonzero(labels.kept & (labels.family == NO_FAMILY) & (self.study.beats.family == NO_FAMILY))

    def pauses(self) -> Rows:
        """The beats that end the longest intervals, longest first, if there is signal to show."""
        samples = self.study.beats.rr_samples
        rows = np.flatnonzero(self.labels.kept & (samples >= _SHORTEST_PAUSE_S * self.study.rate))
        rows = families.in_view(self.study, rows)
        return rows[np.argsort(-samples[rows], kind="stable")[:_MOST_PAUSES]]

    def interval_s(self, row: int) -> float:
        """The one that ends at a beat, or 0 if it is not known."""
        return int(self.study.beats.rr_samples[row]) / self.study.rate

    def targets(self) -> list[Target]:
        """All that there is to look at: each family, the longest pauses, and each unmatched beat that can be shown."""
        rows = [*self.pauses().tolist(), *families.in_view(self.study, self.unmatched()).tolist()]
        times = self.study.beats.time[list(dict.fromkeys(rows))].tolist()
        return [*(Target(True, family.number) for family in self.families()), *(Target(False, time) for time in times)]

    def is_reviewed(self, target: Target) -> bool:
        return bool(self.labels.seen[self.labels.find(target)].all())

    def examples(self, target: Target) -> list[int]:
        """The times of the target's beats that can be shown, with the most typical first."""
        rows = self.labels.require(target)
        times = self.study.beats.time[families.in_view(self.study, rows)].tolist()
        shape = families.shape(self.study, rows)
        return sorted(times, key=lambda time: not shape or time != shape.typical_time)

    def nearest(self, target: Target) -> tuple[Target, float] | None:
        """The large family whose shape is most like the target's, with their correlation."""
        own = families.shape(self.study, self.labels.find(target))
        if not own or not own.median_mv.any():
            return None
        scores = [
            (other, float(np.corrcoef(own.median_mv, shape.median_mv)[0, 1]))
            for other, shape in self._shapes.items()
            if other != target and self.labels.find(other).size
        ]
        return max((score for score in scores if score[1] >= _ALIKE), key=lambda score: score[1], default=None)

    def listing(self) -> dict[str, Any]:
        """What `holter review --json` prints."""
        study, labels = self.study, self.labels
        unmatched = self.unmatched()
        shown = set(families.in_view(study, unmatched).tolist())
        return {
            "version": 1,
            "families": [
                {
                    "target": family.name,
                    "label": family.label,
                    "beats": len(family.rows),
                    "labels": family.labels,
                    "with_signal": len(families.in_view(study, family.rows)),
                    "reviewed": bool(labels.seen[family.rows].all()),
                }
                for family in self.families()
            ],
            "unmatched": [
                {
                    "target": f"B{study.beats.time[row]}",
                    "label": SYMBOLS[labels.label[row]],
                    "time_s": round(int(study.beats.time[row]) / study.rate, 3),
                    "with_signal": row in shown,
                    "reviewed": bool(labels.seen[row]),
                }
                for row in unmatched.tolist()
            ],
            "pauses": [
                {
                    "target": f"B{study.beats.time[row]}",
                    "seconds": round(self.interval_s(row), 3),
                    "reviewed": bool(labels.seen[row]),
                }
                for row in self.pauses().tolist()
            ],
            "edits": [str(edit) for edit in self.history.edits],
        }

    @cached_property
    def _shapes(self) -> dict[Target, Shape]:
        shapes = {
            Target(True, family.number): families.shape(self.study, family.rows)
            for family in self.families()[:_COMPARED_FAMILIES]
        }
        return {target: shape for target, shape in shapes.items() if shape and shape.median_mv.any()}
