"""Heart block. The network proposes it, and the timing of the P waves must bear it out."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from holter_tools.reading.conditioning import RATE, Floats, around
from holter_tools.reading.outputs import BEAT_STEP, RHYTHM_STEP, Atrial, Rhythm
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import Flags, Spells, columns_of, during, likeliest, odds, peaks
from holter_tools.reading.weighing import Weighed
from holter_tools.study.signal import runs_of

_LONGEST_PR, _SHORTEST_PR = 0.6 * RATE, 0.06 * RATE  # from middle to middle
_ATRIAL_CYCLES = (0.38 * RATE, 1.6 * RATE)
_ON_TIME = (0.8, 1.22)  # the interval before a P wave, against the one after
_DROP_ODDS, _SPELL_ODDS = 0.0, 2.5  # that each dropped beat needs, and the best of a spell
_SPELL_GOES_ON = 10 * RATE
_VISIBLE_P, _T_WAVE = 0.03, 0.5 * RATE  # its height against the complex; how long after one it is clear
_WENCKEBACH = 0.035 * RATE  # by which the PR interval recovers after the dropped beat
_COMPLETE_LEANING, _COMPLETE_COST, _FEWEST_ESCAPES, _FASTEST_ESCAPE_BPM = -0.5, 40.0, 3, 62


class PWaves(NamedTuple):
    times: Floats
    dropped: Floats  # the log-odds that it came on time and was not conducted

    def between(self, start: float, stop: float) -> "PWaves":
        return PWaves(*(column[slice(*np.searchsorted(self.times, (start, stop)))] for column in self))

    @property
    def unconducted(self) -> Floats:
        return self.times[self.dropped > 0]


def p_waves_in(survey: Survey) -> PWaves:
    middles, tops = peaks(survey.atrial.max(axis=0), 0.3, 6)
    dropped = survey.atrial[Atrial.DROPPED].take(tops[:, None] + np.arange(-1, 2), mode="clip").max(axis=1)
    return PWaves((middles + 0.5) * BEAT_STEP - 0.5, odds(dropped))


def complete(signal: Floats, survey: Survey, beats: Weighed, p_waves: PWaves, is_open: Flags) -> Spells:
    """A slow, even rhythm that takes no notice of faster P waves. `is_open` is where block can be told."""
    evidence = np.clip(odds(survey.rhythms[Rhythm.COMPLETE_BLOCK]) + _COMPLETE_LEANING, -3, 3)
    spells: Spells = []
    for first, last in runs_of(likeliest(np.where(is_open, evidence, -1), _COMPLETE_COST)):
        start, stop = first * RHYTHM_STEP, last * RHYTHM_STEP
        times, atria = beats.times[slice(*np.searchsorted(beats.times, (start, stop)))], p_waves.between(start, stop)
        if len(times) < _FEWEST_ESCAPES or len(atria.unconducted) < len(times):
            continue
        intervals, delays = np.diff(times), _delays(times, atria.times, np.inf)
        is_even = np.median(np.abs(np.diff(np.log(intervals)))) < 0.08
        is_apart = np.nanmedian(np.abs(np.diff(delays))) > 0.025 * RATE
        is_slow = np.median(intervals) > 60 * RATE / _FASTEST_ESCAPE_BPM
        if is_even and is_apart and is_slow and _are_visible(signal, atria.unconducted, times):
            spells.append((start, stop, ""))
    return spells


def _are_visible(signal: Floats, p_waves: Floats, beats: Floats) -> bool:
    """A network can imagine P waves in a slow rhythm that has none. Real ones survive averaging."""
    since = p_waves - np.concatenate([[-np.inf], beats])[np.searchsorted(beats, p_waves)]
    clear = p_waves[since > _T_WAVE] if np.count_nonzero(since > _T_WAVE) > 1 else p_waves
    p_wave, complex_ = (np.median(around(signal, times, np.arange(-10, 11)), axis=0) for times in (clear, beats))
    return bool(np.ptp(p_wave) > _VISIBLE_P * np.ptp(complex_))


class _Drop(NamedTuple):
    row: int  # of the beat before it
    p_waves: int
    odds: float


def second_degree(survey: Survey, beats: Weighed, doubts: Weighed, p_waves: PWaves, is_open: Flags) -> Spells:
    times, delays = beats.times, _delays(beats.times, p_waves.times, _LONGEST_PR)
    rows = np.unique(np.searchsorted(times, p_waves.times[p_waves.dropped > -1])) - 1
    groups: list[list[_Drop]] = []
    for row in rows[(rows >= 0) & (rows < len(times) - 1)].tolist():
        span = during(*times[row : row + 2])
        inside = p_waves.between(times[row] + 0.08 * RATE, times[row + 1] - delays[row + 1] - 1)
        if not is_open[span].all() or np.isnan(delays[row : row + 2]).any() or not 1 <= len(inside.times) <= 3:
            continue
        cycles = np.diff([times[row] - delays[row], *inside.times, times[row + 1] - delays[row + 1]])
        humps = doubts.only(np.arange(*np.searchsorted(doubts.times, (times[row] + _SHORTEST_PR, times[row + 1]))))
        is_seen = (humps.presence > -1.5) & (np.abs(humps.times[:, None] - inside.times).min(axis=1) > _SHORTEST_PR)
        rhythm = odds(survey.rhythms[Rhythm.SECOND_DEGREE, columns_of(inside.times, len(is_open))])
        drop = _Drop(row, len(inside.times), float((inside.dropped + rhythm).mean() / 2))
        if _are_on_time(cycles) and not is_seen.any() and drop.odds > _DROP_ODDS:
            if not groups or times[row] - times[groups[-1][-1].row + 1] >= _SPELL_GOES_ON:
                groups.append([])
            groups[-1].append(drop)
    return [
        (times[group[0].row], times[group[-1].row + 1], _pattern(group, delays))
        for group in groups
        if max(drop.odds for drop in group) > _SPELL_ODDS and _slows_the_heart(group, times)
    ]


def _slows_the_heart(drops: list[_Drop], beats: Floats) -> bool:
    """At an ordinary and even rate, a wave midway between two P waves is the T wave."""
    intervals = np.diff(beats[max(drops[0].row - 5, 0) : drops[-1].row + 7])
    return bool(intervals.max() > min(RATE, 1.35 * intervals.min()))


def _are_on_time(cycles: Floats) -> bool:
    """An early P wave that finds the node still resting is no block."""
    ratios = cycles[:-1] / cycles[1:]
    return bool(_ATRIAL_CYCLES[0] < cycles.mean() < _ATRIAL_CYCLES[1]) and all(
        _ON_TIME[0] < ratio < _ON_TIME[1] for ratio in ratios
    )


def _delays(beats: Floats, p_waves: Floats, longest: float) -> Floats:
    """From the P wave before each beat, or NaN."""
    delays = beats - np.concatenate([[np.nan], p_waves])[np.searchsorted(p_waves, beats - _SHORTEST_PR)]
    return np.where(delays <= longest, delays, np.nan)


def _pattern(drops: list[_Drop], delays: Floats) -> str:
    """Only where it is plain."""
    alternate = sum(later.row == drop.row + 1 and later.p_waves == 1 for drop, later in pairwise(drops))
    if alternate >= max(2, 0.7 * (len(drops) - 1)):
        return "2:1"
    recovered = sum(delays[drop.row] - delays[drop.row + 1] > _WENCKEBACH for drop in drops)
    return "Wenckebach" if recovered > 0.6 * len(drops) else ""


def go_on_through(p_waves: PWaves, start: float, stop: float) -> bool:
    """Whether the atria keep beating in a silence."""
    fewest = max(2, 0.5 * float(stop - start) / _ATRIAL_CYCLES[1])
    return len(p_waves.between(start + RATE / 4, stop).unconducted) >= fewest
