"""Tells when a step would change much more than a reviewer may have meant."""

import numpy as np
from numpy.typing import NDArray

from holter_tools.kinds import KINDS
from holter_tools.report.words import counted
from holter_tools.study import Beats, Finding, Resolved

_MANY_BEATS = 100
_SEVERAL_EPISODES = 2
_FEW_BEATS = 2  # which are in sight, with whatever they belong to


def warning(before: Resolved, after: Resolved, findings: tuple[Finding, ...]) -> str:
    """Empty unless very many beats or several episodes change. `findings` are those that the reviewer knows of."""
    changed = _changed(before.beats, after.beats)
    spells = _spells(before) - _spells(after)
    of_beats = [finding for finding in findings if finding.event and not KINDS[finding.kind].lasts]
    ends = np.array([(finding.start, finding.stop + 1) for finding in of_beats], np.int64).reshape(-1, 2)
    touched = np.count_nonzero(np.diff(np.searchsorted(changed, ends))) if len(changed) > _FEW_BEATS else 0
    episodes = len(spells) + int(touched)
    if len(changed) < _MANY_BEATS and episodes < _SEVERAL_EPISODES:
        return ""
    parts = [counted(number, noun) for number, noun in ((len(changed), "beat"), (episodes, "episode")) if number]
    return f"This changes {' and '.join(parts)}."


def _changed(before: Beats, after: Beats) -> NDArray[np.int64]:
    """The times of the beats that have gone, or have another label or family."""
    if not len(after):
        return before.time
    rows = np.searchsorted(after.time, before.time).clip(max=len(after) - 1)
    is_same = (after.time[rows] == before.time) & (after.code[rows] == before.code)
    return before.time[~(is_same & (after.family[rows] == before.family))]


def _spells(study: Resolved) -> set[tuple[str, int, int]]:
    return {(spell.name, spell.start, spell.end) for spell in study.conditions}
