"""Gives each beat its label. An episode needs more evidence than its beats would need alone."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from holter.beats.records import NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR
from holter_tools.reading.conditioning import RATE, Floats
from holter_tools.reading.outputs import Kind
from holter_tools.reading.tracks import Flags, Spells, likeliest, odds
from holter_tools.reading.weighing import ONLY_JUST, Weighed
from holter_tools.recordings.streams import moving_mean
from holter_tools.study.beats import PACED
from holter_tools.study.signal import runs_of
from holter_tools.study.spans import clipped, merged

Codes = NDArray[np.int8]

_CODES = np.array([UNKNOWN, NORMAL, SUPRAVENTRICULAR, VENTRICULAR, PACED], np.int8)  # by `Kind`
_PACEMAKER_BEATS, _PACEMAKER_ODDS = 7, 2.0  # so many beats in a row, at these mean log-odds, show that there is one
_PACED_LEANING = 1.5  # once that is known
_FEWEST_PACED, _PACING_GOES_ON = 3, 10 * RATE
RUN_BEATS, _SVT_BEATS = 3, 4

# In log-odds.
_RUN_COST, _RUN_ODDS, _NOISY_RUN = 1.2, 2.5, 8.0
_SVT_COST, _SVT_ODDS, _NO_LEAP = 1.2, 2.0, 2.0
_DOUBTFUL_BEAT = 1.5
_SVT_LULL, _FAST = 4, 0.62 * RATE  # beats, and samples between them
_SVT_LEAP = 0.82  # its intervals against those beside it


def labelled(beats: Weighed, noise: Floats, follows: Flags, in_af: Flags) -> Codes:
    """`noise` is the probability of it around each beat."""
    kinds = beats.kinds.copy()
    has_pacemaker = _has_pacemaker(kinds[:, Kind.PACED])
    kinds[:, Kind.PACED] *= np.exp(_PACED_LEANING * has_pacemaker)
    kinds[in_af, Kind.NORMAL] += kinds[in_af, Kind.SUPRAVENTRICULAR]
    kinds[in_af, Kind.SUPRAVENTRICULAR] = 0
    kinds /= kinds.sum(axis=1, keepdims=True)
    codes = _CODES[kinds.argmax(axis=1)]
    codes[(codes != NORMAL) & (beats.presence < _DOUBTFUL_BEAT)] = UNKNOWN
    if not has_pacemaker:
        codes[codes == PACED] = UNKNOWN
    ventricular = np.minimum(odds(kinds[:, Kind.VENTRICULAR]), beats.presence)
    _settle_runs(codes, ventricular, noise, follows)
    _settle_svt(codes, odds(kinds[:, Kind.SUPRAVENTRICULAR]), beats.times, follows)
    return codes


def _has_pacemaker(paced: Floats) -> bool:
    reach = _PACEMAKER_BEATS // 2
    return bool((moving_mean(np.minimum(odds(paced), 4), _PACEMAKER_BEATS)[reach:-reach] > _PACEMAKER_ODDS).any())


def _settle_runs(codes: Codes, lead: Floats, noise: Floats, follows: Flags) -> None:
    """A doubtful beat between sure ones joins the run. A run that does not hold up loses its weakest beats."""
    for start, stop in _rows(codes == VENTRICULAR, lead, _RUN_COST, follows, RUN_BEATS):
        codes[start:stop] = VENTRICULAR
        if _strength(lead[start:stop], RUN_BEATS) < _RUN_ODDS + _NOISY_RUN * noise[start:stop].mean():
            _break_up(codes[start:stop], lead[start:stop], RUN_BEATS, UNKNOWN)


def _settle_svt(codes: Codes, lead: Floats, times: Floats, follows: Flags) -> None:
    """It begins or ends at a leap, as a sinus rhythm does not. Rows that a beat or two divide are judged as one."""
    intervals = np.where(follows, np.diff(times, prepend=np.nan), np.nan)
    rows = _rows(codes == SUPRAVENTRICULAR, lead, _SVT_COST, follows, _SVT_BEATS)
    for first, last in merged(rows, _SVT_LULL):
        within = np.nanmedian(intervals[first + 1 : last])
        beside = np.concatenate([intervals[max(first - 2, 0) : first], intervals[last : last + 2]])
        may_have_leapt = (within < _SVT_LEAP * beside).any() or np.isnan(beside).all()
        for start, stop in clipped(rows, first, last):
            codes[start:stop][codes[start:stop] == NORMAL] = SUPRAVENTRICULAR
            needed = _SVT_ODDS + _NO_LEAP * (not may_have_leapt)
            if within < _FAST and _strength(lead[start:stop], _SVT_BEATS) < needed:
                _break_up(codes[start:stop], lead[start:stop], _SVT_BEATS, NORMAL)
                codes[start:stop][lead[start:stop] < 2 * ONLY_JUST] = NORMAL


def _strength(lead: Floats, least: int) -> float:
    """Of the best stretch of so many beats: halfway between the log-odds of its weakest and their mean."""
    stretches = sliding_window_view(lead, least)
    return float((stretches.min(axis=1) + stretches.mean(axis=1)).max() / 2)


def _rows(has_label: Flags, lead: Floats, cost: float, follows: Flags, least: int) -> list[tuple[int, int]]:
    """The unbroken rows of so many beats or more, with those whose neighbours outweigh their own doubt."""
    members = has_label | likeliest(lead, cost)
    joined = members[1:] & members[:-1] & follows[1:]
    return [(start, stop + 1) for start, stop in runs_of(joined) if stop + 1 - start >= least]


def _break_up(codes: Codes, lead: Floats, least: int, instead: int) -> None:
    kept = np.ones(len(codes), bool)
    while long := [(start, stop) for start, stop in runs_of(kept) if stop - start >= least]:
        for start, stop in long:
            kept[start + lead[start:stop].argmin()] = False
    codes[~kept] = instead


def pacing(times: Floats, codes: Codes) -> Spells:
    """It goes on through a few of the wearer's own beats."""
    paced = times[codes == PACED]
    spells = np.split(paced, np.flatnonzero(np.diff(paced) > _PACING_GOES_ON) + 1)
    return [(spell[0], spell[-1], "") for spell in spells if len(spell) >= _FEWEST_PACED]
