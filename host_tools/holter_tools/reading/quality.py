"""Decides what can be read, and which silences are the heart's own."""

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GAP, GOOD, LEAD_OFF, NOISE
from holter.samples import MICROVOLTS_PER_COUNT
from holter_tools.reading.conditioning import RATE, Floats
from holter_tools.reading.first import FirstReading
from holter_tools.reading.outputs import RHYTHM_STEP, Rhythm
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import COLUMNS_PER_S, Flags, during, likeliest, odds
from holter_tools.reading.weighing import Weighed
from holter_tools.recordings.streams import moving_mean
from holter_tools.study.signal import runs_of

States = NDArray[np.int8]

_LINE_S = 1.5
_LINE_SCATTER_MV = 0.42 * MICROVOLTS_PER_COUNT / 1000  # rounding alone gives 0.29 counts
_LINE_RISE_MV = 0.05  # even in the quietest recording, no baseline drifts so far without bending
_BOARD_NOISE, _NOISE_LEANING, _NOISE_COST = 4.0, -2.2, 12.0
_SILENCE = round(1.95 * RATE)
_SURE = 2.0  # log-odds of a beat
_LEVEL, _JOLT_MV = 0.13, 1.0
_HEARD = 4  # beats before a silence, if the board has its doubts
_BESIDE = RATE // 4  # samples of good signal that are left beside a beat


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


def silences_in(
    states: States,
    signal: Floats,
    levels: Floats,
    survey: Survey,
    first: FirstReading,
    beats: Weighed,
    doubts: Weighed,
    p_waves: Floats,
    vf: Flags,
) -> list[tuple[float, float]]:
    """The long stretches without a beat that can be believed. The others become noise."""
    believed = []
    for start_column, stop_column in runs_of((states == GOOD) & ~vf):
        ends = start_column * RHYTHM_STEP, stop_column * RHYTHM_STEP
        inside = beats.only(np.arange(*np.searchsorted(beats.times, ends)))
        corners = np.concatenate([ends[:1], inside.times, ends[1:]])
        for row in np.flatnonzero(np.diff(corners) > _SILENCE).tolist():
            start, stop = corners[row : row + 2]
            before = slice(max(row - _HEARD, 0), row)
            is_plain = (first.quality[during(corners[before.start], stop)] == GOOD).all()
            follows_beats = row >= (1 if is_plain else _HEARD) and np.median(inside.presence[before]) > _SURE
            follows_vf = row == 0 and vf[max(start_column - 1, 0)]
            goes_on = row == 0 and start_column == 0 and first.asystole[during(start, stop)].mean() > 0.5
            is_level = first.asystole[during(start, stop)].any() or _is_level(signal, levels, start, stop)
            has_stopped = (follows_beats or follows_vf or goes_on) and is_level
            if has_stopped and _is_quiet(start, stop, survey, first, doubts, p_waves):
                believed.append((start, stop))
            else:
                states[during(start + _BESIDE * (row > 0), stop - _BESIDE * (row < len(inside.times)) - 1)] = NOISE
    return believed


def _is_level(signal: Floats, levels: Floats, start: float, stop: float) -> bool:
    """Whether it is small beside the complex before it, and follows no jolt that could block the amplifier."""
    baseline = levels[during(start - 2 * RATE, min(stop, start + 4 * RATE))]
    if np.ptp(moving_mean(baseline[np.isfinite(baseline)], COLUMNS_PER_S + 1)) > _JOLT_MV:
        return False
    before = signal[max(round(start) - RATE, 0) : round(start) + _BESIDE]
    inside = signal[round(start) + 3 * _BESIDE : round(min(stop - _BESIDE, start + 8 * RATE))]
    return bool(inside.std() < _LEVEL * np.ptp(before))


def _is_quiet(start: float, stop: float, survey: Survey, first: FirstReading, doubts: Weighed, p_waves: Floats) -> bool:
    """Whether nothing in it may be a beat, and no electrode can be to blame."""
    stop = min(stop, start + 8 * RATE)  # once the heart has plainly stopped, later doubts are those of resuscitation
    inner = start + _BESIDE, stop - _BESIDE
    p_waves = p_waves[slice(*np.searchsorted(p_waves, inner))]
    humps = doubts.only(np.arange(*np.searchsorted(doubts.times, inner)))
    is_p_wave = np.abs(humps.times[:, None] - p_waves).min(axis=1, initial=np.inf) < 0.1 * RATE
    if (humps.presence > np.where(is_p_wave, 0, np.where(humps.rows >= 0, -2.5, -1.5))).any():
        return False
    near = during(start - 2 * RATE, stop)
    noise = moving_mean(survey.rhythms[Rhythm.NOISE, near], COLUMNS_PER_S // 2 + 1).max()
    board_agrees = (first.quality[near] == GOOD).all() and not (humps.rows >= 0).any()
    return noise < (0.7 if board_agrees else 0.3 if len(p_waves) > 1 else 0.1)
