"""Spells of ventricular fibrillation, and of atrial fibrillation and flutter."""

import numpy as np

from holter.beats.records import GOOD, NOISE
from holter_tools.reading.conditioning import Floats
from holter_tools.reading.first import FirstReading
from holter_tools.reading.outputs import BEAT_STEP, RHYTHM_STEP, Kind, Rhythm
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import COLUMNS_PER_S, Flags, Spells, likeliest, odds, widened
from holter_tools.reading.weighing import Weighed
from holter_tools.study.signal import runs_of

# Weights are in log-odds, and costs in log-odds times columns.
_BOARD_VF, _VF_LEANING, _VF_COST, _SHORTEST_VF_S = 2.5, -1.5, 25.0, 4
_AF_SIGNAL_SHARE, _BOARD_AF, _AF_LEANING, _AF_COST = 0.7, 0.6, -1.0, 130.0
_SHORTEST_AF_S, _FEWEST_AF_BEATS = 7, 6
_FLUTTER_LEANING, _FLUTTER_COST, _MAY_BE_FLUTTER = -0.8, 60.0, 0.3


def ventricular(survey: Survey, first: FirstReading, is_present: Flags) -> Flags:
    """Rails and loose electrodes give waves like it, so beside them it takes the board's word too."""
    is_connected = is_present & np.isin(first.quality, (GOOD, NOISE))
    is_suspect = widened(~is_connected, 8 * COLUMNS_PER_S) & ~first.vf
    # Only conducted beats that go on beneath the wave can overrule the board.
    is_conducted = survey.kinds[Kind.NORMAL] + survey.kinds[Kind.SUPRAVENTRICULAR] > 0.7
    beats = np.add.reduceat(is_conducted, np.arange(len(is_present)) * (RHYTHM_STEP // BEAT_STEP))
    by_signal = odds(survey.rhythms[Rhythm.VF])
    by_signal = np.where(first.vf & ~widened(beats > 0, COLUMNS_PER_S), np.maximum(by_signal, 0), by_signal)
    evidence = by_signal + _BOARD_VF * (first.vf - 1.0 * is_suspect) + _VF_LEANING
    spells = likeliest(np.where(is_connected, np.clip(evidence, -3, 3), -1), _VF_COST) & is_connected
    return _lasting(spells, _SHORTEST_VF_S)


def atrial(survey: Survey, first: FirstReading, beats: Weighed, is_readable: Flags) -> Flags:
    """AF or flutter."""
    if len(beats.times) < _FEWEST_AF_BEATS:
        return np.zeros(len(is_readable), bool)
    moments = (np.arange(len(is_readable)) + 0.5) * RHYTHM_STEP
    by_beats, is_paced = (np.interp(moments, beats.times, row) for row in (beats.af, beats.kinds[:, Kind.PACED]))
    evidence = _AF_SIGNAL_SHARE * odds(survey.rhythms[Rhythm.AF]) + (1 - _AF_SIGNAL_SHARE) * by_beats
    evidence = np.clip(evidence + _BOARD_AF * first.af + _AF_LEANING, -4, 4)
    evidence = np.where(is_paced > 0.5, np.minimum(evidence, 0) / 4 - 0.1, evidence)  # the intervals are a machine's
    spells = likeliest(np.where(is_readable, evidence, -0.05), _AF_COST)
    for start, stop in runs_of(spells):
        seen = np.flatnonzero(is_readable[start:stop]) + start
        count = np.ptp(np.searchsorted(beats.times, (start * RHYTHM_STEP, stop * RHYTHM_STEP)))
        spells[start:stop] = False
        if len(seen) >= _SHORTEST_AF_S * COLUMNS_PER_S and count >= _FEWEST_AF_BEATS:
            spells[seen[0] : seen[-1] + 1] = True
    return spells


def named(spells: Flags, survey: Survey) -> dict[str, Spells]:
    """Calls it flutter only where that is plain."""
    flutter: Floats = survey.rhythms[Rhythm.FLUTTER]
    found: dict[str, Spells] = {"af": [], "flutter": []}
    for start, stop in runs_of(spells):
        is_flutter = likeliest(np.clip(odds(flutter[start:stop]) + _FLUTTER_LEANING, -3, 3), _FLUTTER_COST)
        for name, flags in (("flutter", is_flutter), ("af", ~is_flutter)):
            for first, last in runs_of(flags):
                is_unsure = name == "af" and flutter[start + first : start + last].mean() > _MAY_BE_FLUTTER
                ends = (start + first) * RHYTHM_STEP, (start + last) * RHYTHM_STEP
                found[name].append((*ends, "AF or flutter" if is_unsure else ""))
    return found


def _lasting(spells: Flags, seconds: float) -> Flags:
    for start, stop in runs_of(spells):
        spells[start:stop] = stop - start >= seconds * COLUMNS_PER_S
    return spells
