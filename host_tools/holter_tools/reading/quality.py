"""Decides what can be read."""

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GAP, GOOD, LEAD_OFF, NOISE
from holter.samples import MICROVOLTS_PER_COUNT
from holter_tools.reading.conditioning import Floats
from holter_tools.reading.first import FirstReading
from holter_tools.reading.outputs import Rhythm
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import Flags, likeliest, odds
from holter_tools.study.signal import runs_of

States = NDArray[np.int8]

_LINE_S = 1.5
_LINE_SCATTER_MV = 0.42 * MICROVOLTS_PER_COUNT / 1000  # rounding alone gives 0.29 counts
_LINE_RISE_MV = 0.05  # even in the quietest recording, no baseline drifts so far without bending
_BOARD_NOISE, _NOISE_LEANING, _NOISE_COST = 4.0, -2.2, 12.0


def straight_lines(millivolts: Floats, rate: int) -> list[tuple[int, int]]:
    """Where a converter has filled lost samples with a line. A living baseline always has some noise on it."""
    step = rate // 4
    quarters = millivolts[: len(millivolts) // step * step].reshape(-1, step)
    lines = []
    for first, stop in runs_of(_scatter(quarters) < _LINE_SCATTER_MV):
        if stop - first >= 4 * _LINE_S and _scatter(quarters[first + 1 : stop - 1].reshape(1, -1)) < _LINE_SCATTER_MV:
            beside = np.concatenate([quarters[max(first - 12, 0) : first], quarters[stop : stop + 12]])[:, : step // 2]
            is_quiet_too = (_scatter(beside) < _LINE_SCATTER_MV).sum() > len(beside) / 16
            if not is_quiet_too or np.ptp(quarters[first:stop]) > _LINE_RISE_MV:
                lines.append((first * step, stop * step))
    return lines


def _scatter(rows: Floats) -> Floats:
    """Of each row, about the line that fits it best."""
    places = np.arange(rows.shape[1]) - (rows.shape[1] - 1) / 2
    return np.sqrt(np.maximum(rows.var(axis=1) - (rows @ places) ** 2 / (places @ places) / len(places), 0))


def quality_of(survey: Survey, first: FirstReading, is_lost: Flags) -> States:
    """The board alone knows of loose electrodes. On noise it has a vote."""
    evidence = odds(survey.rhythms[Rhythm.NOISE]) + _BOARD_NOISE * (first.quality != GOOD) + _NOISE_LEANING
    states = np.where(likeliest(np.clip(evidence, -3, 3), _NOISE_COST), NOISE, GOOD).astype(np.int8)
    states[first.quality == LEAD_OFF] = LEAD_OFF
    states[is_lost] = GAP
    return states
