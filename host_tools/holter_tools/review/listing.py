"""What there is to review in a study."""

from typing import Any

import numpy as np

from holter.beats.records import NO_FAMILY
from holter_tools.kinds import SHORTEST_PAUSE_S
from holter_tools.study import Counted, Resolved, families
from holter_tools.study.beats import CODES
from holter_tools.study.edits import Target
from holter_tools.study.families import Rows

_COMPARED_FAMILIES = 12
_MOST_PAUSES = 20
_ALIKE = 0.7  # the least correlation that is worth a mention


def targets(study: Resolved) -> list[Target]:
    """Each family, the longest pauses, and each unmatched beat that can be shown."""
    rows = [*_pauses(study).tolist(), *families.in_view(study, _unmatched(study)).tolist()]
    beats = [Target(beats=(time,)) for time in study.beats.time[list(dict.fromkeys(rows))].tolist()]
    return [Target(family.number) for family in study.families if family.number != NO_FAMILY] + beats


def nearest(study: Resolved, target: Target, rows: Rows) -> tuple[str, float] | None:
    """The large family whose shape is most like that of the target's beats, with their correlation."""
    own = families.shape(study, rows)
    if not own or not own.median_mv.any():
        return None
    scores = [
        (family.name, float(np.corrcoef(own.median_mv, shape.median_mv)[0, 1]))
        for family in study.families[:_COMPARED_FAMILIES]
        if family.number not in (NO_FAMILY, target.family)
        and (shape := families.shape(study, family.rows))
        and shape.median_mv.any()
    ]
    return max((score for score in scores if score[1] >= _ALIKE), key=lambda score: score[1], default=None)


def listing(study: Counted) -> dict[str, Any]:
    """What `holter review --json` prints."""
    beats, rate = study.beats, study.rate
    unmatched = _unmatched(study)
    shown = set(families.in_view(study, unmatched).tolist())

    def beat(row: int, **facts: Any) -> dict[str, Any]:
        return {"target": f"B{beats.time[row]}", **facts, "reviewed": bool(beats.edited[row])}

    return {
        "version": 1,
        "findings": [
            {
                "target": finding.target,
                "kind": finding.kind,
                "time_s": round(finding.start / rate, 3),
                "seconds": round((finding.stop - finding.start) / rate, 3),
                "beats": finding.beats,
                "bpm": finding.bpm,
                "verdict": finding.verdict,
                "in_af": finding.in_af,
                "detail": finding.detail,
                "analysis": study.maker(finding.start, finding.stop, finding.kind),
            }
            for finding in study.findings
        ],
        "families": [
            {
                "target": family.name,
                "label": family.label,
                "beats": len(family.rows),
                "labels": family.labels,
                "with_signal": len(families.in_view(study, family.rows)),
                "reviewed": bool(beats.edited[family.rows].all()),
            }
            for family in study.families
            if family.number != NO_FAMILY
        ],
        "unmatched": [
            beat(row, label=CODES[beats.code[row]], time_s=round(beats.time[row] / rate, 3), with_signal=row in shown)
            for row in unmatched.tolist()
        ],
        "pauses": [beat(row, seconds=round(beats.rr_samples[row] / rate, 3)) for row in _pauses(study).tolist()],
        "edits": list(map(str, study.review.edits)),
    }


def _unmatched(study: Resolved) -> Rows:
    """The beats that the analysis put in no family, and that are in none now."""
    beats, recorded = study.beats, study.stack.beats
    return np.flatnonzero((beats.family == NO_FAMILY) & ~np.isin(beats.time, recorded.time[recorded.family > 0]))


def _pauses(study: Resolved) -> Rows:
    """The beats that end the longest intervals, longest first, if there is signal to show."""
    samples = study.beats.rr_samples
    rows = families.in_view(study, np.flatnonzero(samples >= SHORTEST_PAUSE_S * study.rate))
    return rows[np.argsort(-samples[rows], kind="stable")[:_MOST_PAUSES]]
