"""Small tools for values that run along time."""

import numpy as np
from numpy.typing import NDArray

from holter_tools.reading.conditioning import RATE, Floats
from holter_tools.reading.outputs import RHYTHM_STEP
from holter_tools.study.signal import runs_of

Flags = NDArray[np.bool_]
Rows = NDArray[np.intp]
Spells = list[tuple[float, float, str]]  # each with its start, its stop and a detail

COLUMNS_PER_S = RATE // RHYTHM_STEP
_SUREST = 9.0  # log-odds. No network is right more often than this says.


def odds(probability: Floats) -> Floats:
    """As a logarithm."""
    return np.clip(np.log(probability + 1e-9) - np.log(1 + 1e-6 - probability), -_SUREST, _SUREST)


def chance(log_odds: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(log_odds / 2)


def shares(logits: Floats, axis: int) -> Floats:
    powers = np.exp(logits - logits.max(axis, keepdims=True))
    return powers / powers.sum(axis, keepdims=True)


def columns_of(times: Floats, count: int) -> Rows:
    return np.clip(times // RHYTHM_STEP, 0, count - 1).astype(np.intp)


def during(start: float, stop: float) -> slice:
    """The columns that lie in that time."""
    return slice(max(int(start // RHYTHM_STEP), 0), max(int(stop // RHYTHM_STEP) + 1, 0))


def spells_of(flags: Flags) -> Spells:
    return [(start * RHYTHM_STEP, stop * RHYTHM_STEP, "") for start, stop in runs_of(flags)]


def flags_of(spells: Spells, columns: int) -> Flags:
    flags = np.zeros(columns, bool)
    for start, stop, _ in spells:
        flags[during(start, stop - 1)] = True
    return flags


def widened(flags: Flags, reach: int) -> Flags:
    return np.convolve(flags, np.ones(2 * reach + 1))[reach : reach + len(flags)] > 0


def peaks(values: Floats, least: float, reach: int) -> tuple[Floats, Rows]:
    """Each top that is the highest within `reach`: the middle of its hump, and its own place."""
    padded = np.pad(values, reach)
    tops = np.flatnonzero((values >= least) & (values > padded[reach - 1 : -reach - 1]))
    near = padded[tops[:, None] + np.arange(2 * reach + 1)]
    is_highest = near.argmax(axis=1) == reach
    tops, hump = tops[is_highest], near[is_highest, reach - 2 : reach + 3]
    return tops + hump @ np.arange(-2, 3) / hump.sum(axis=1), tops


def likeliest(evidence: Floats, cost: float) -> Flags:
    """The spells that gather the most evidence, if each start and each end has a cost (Viterbi, 1967)."""
    if not (evidence > 0).any():
        return np.zeros(len(evidence), bool)
    leads, lead = [], 0.0  # of the best path that ends within a spell, over the best that does not
    for value in evidence.tolist():
        lead = (cost if lead > cost else -cost if lead < -cost else lead) + value
        leads.append(lead)
    inside, is_inside = [], lead > 0
    for lead in reversed(leads):
        is_inside = lead > (-cost if is_inside else cost)
        inside.append(is_inside)
    return np.array(inside[::-1], bool)
