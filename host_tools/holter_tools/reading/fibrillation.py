"""Spells of atrial fibrillation and flutter."""

import numpy as np

from holter_tools.reading.conditioning import Floats
from holter_tools.reading.first import FirstReading
from holter_tools.reading.outputs import RHYTHM_STEP, Kind, Rhythm
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import COLUMNS_PER_S, Flags, Spells, likeliest, odds
from holter_tools.reading.weighing import Weighed
from holter_tools.study.signal import runs_of

# Weights are in log-odds, and costs in log-odds times columns.
_AF_SIGNAL_SHARE, _BOARD_AF, _AF_LEANING, _AF_COST = 0.7, 0.6, -1.0, 130.0
_SURE_AF, _KNOWN_AF_S, _KNOWN_AF = 3.0, 60, 1.5
_SHORTEST_AF_S, _FEWEST_AF_BEATS = 7, 6
_FLUTTER_LEANING, _FLUTTER_COST, _MAY_BE_FLUTTER = -0.8, 60.0, 0.3
_SURE_FLUTTER, _EVEN_FLUTTER = 0.95, -2.0  # its beats can be quite even, so that says little against it


def atrial(survey: Survey, first: FirstReading, beats: Weighed, is_readable: Flags) -> Flags:
    """AF or flutter."""
    if len(beats.times) < _FEWEST_AF_BEATS:
        return np.zeros(len(is_readable), bool)
    moments = (np.arange(len(is_readable)) + 0.5) * RHYTHM_STEP
    by_beats, is_paced = (np.interp(moments, beats.times, row) for row in (beats.af, beats.kinds[:, Kind.PACED]))
    by_beats = np.where(survey.rhythms[Rhythm.FLUTTER] > _SURE_FLUTTER, np.maximum(by_beats, _EVEN_FLUTTER), by_beats)
    evidence = _AF_SIGNAL_SHARE * odds(survey.rhythms[Rhythm.AF]) + (1 - _AF_SIGNAL_SHARE) * by_beats
    evidence += _BOARD_AF * first.af + _AF_LEANING
    is_open = is_readable & (is_paced <= 0.5)  # paced intervals are a machine's
    if np.count_nonzero(is_open & (evidence > _SURE_AF)) > _KNOWN_AF_S * COLUMNS_PER_S:
        evidence += _KNOWN_AF  # in a wearer who plainly has it, a doubtful stretch is likelier to be more of it
    evidence = np.clip(evidence, -4, 4)
    evidence = np.where(is_paced > 0.5, np.minimum(evidence, 0) / 4 - 0.1, evidence)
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
