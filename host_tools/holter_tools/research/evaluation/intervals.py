"""Scores PR, QRS and QT against waves that somebody has delimited."""

from collections.abc import Sequence
from itertools import pairwise
from statistics import median

import numpy as np

from holter_tools.annotations.marks import MATCH_WINDOW_S, Mark
from holter_tools.reading.outputs import Wave
from holter_tools.study.layers import Table

NAMES = {"pr_ms": "PR", "qrs_ms": "QRS", "qt_ms": "QT"}
UNMEASURED_MS = 50  # the error of a person who has marks and was not measured
_LONGEST_PR_S = 0.5


def delimited_waves(marks: Sequence[Mark]) -> list[tuple[Wave, int, int]]:
    """Each wave with its onset and its end. A T wave is taken from the end of its complex."""
    waves: list[tuple[Wave, int, int]] = []
    for before, peak, after in zip([Mark(0, ""), *marks], marks, marks[1:], strict=False):
        if peak.symbol in "()u" or after.symbol != ")":
            continue
        wave = {"p": Wave.P, "t": Wave.T}.get(peak.symbol, Wave.QRS)
        if wave == Wave.T and waves and waves[-1][0] == Wave.QRS:
            waves.append((wave, waves[-1][2], after.time))
        elif wave != Wave.T and before.symbol == "(":
            waves.append((wave, before.time, after.time))
    return waves


def errors_ms(reference: Sequence[Mark], measured: Table | None, rate: float) -> dict[str, float]:
    """The distance between the medians of the marked beats and of the measured ones in the same stretches."""
    waves = delimited_waves(reference)
    marked: dict[str, list[int]] = {"qrs_ms": [stop - start for wave, start, stop in waves if wave == Wave.QRS]}
    for (earlier, start, _), (later, onset, stop) in pairwise(waves):
        if (earlier, later) == (Wave.P, Wave.QRS) and onset - start < _LONGEST_PR_S * rate:
            marked.setdefault("pr_ms", []).append(onset - start)
        elif (earlier, later) == (Wave.QRS, Wave.T):
            marked.setdefault("qt_ms", []).append(stop - start)
    middles = np.array([(start + stop) / 2 for wave, start, stop in waves if wave == Wave.QRS])
    errors = {name: float(UNMEASURED_MS) for name in NAMES if marked.get(name)}
    if measured and errors:
        is_marked = np.abs(measured["time"][:, None] - middles).min(axis=1) < MATCH_WINDOW_S * rate
        for name in errors:
            values = measured[name][is_marked & np.isfinite(measured[name])]
            if len(values):
                errors[name] = abs(float(np.median(values)) - median(marked[name]) * 1000 / rate)
    return errors
