"""Looks for the wearer's own complexes beneath a large wave, such as that of brushing one's teeth.

A smooth wave can be foretold from its last few samples, and a complex cannot. So linear prediction (Makhoul, 1975)
takes the wave away, and the usual complex, treated alike, is matched against what is left.
"""

from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holter_tools.reading.conditioning import RATE, Floats, around, centred
from holter_tools.reading.outputs import RHYTHM_STEP
from holter_tools.reading.tracks import COLUMNS_PER_S, Flags, peaks
from holter_tools.study.signal import runs_of

_ORDER, _REACH = 24, 16  # samples: of the prediction, and on each side of a complex
_PIECE_S = 5
_USUAL_BEATS, _FEWEST_USUAL = 30, 5
_CLOSEST = round(0.22 * RATE)
_SIZES, _MOST_SCATTER = (0.65, 1.5), 0.17  # of a match, and of all that is left, against the usual complex
_ALIKE = 0.88
_RATES, _FEWEST_MATCHES = (0.6, 1.6), 3  # against the rate before


def beats_go_on(signal: Floats, normal_beats: Floats, spells: Flags) -> Flags:
    """The parts of those spells in which they do, at much the rate and the size that they had before."""
    go_on = np.zeros(len(spells), bool)
    outside = normal_beats[~spells.take((normal_beats // RHYTHM_STEP).astype(np.intp), mode="clip")]
    for start, stop in runs_of(spells):
        earlier = int(np.searchsorted(outside, start * RHYTHM_STEP - RATE))
        usual = outside[max(earlier - _USUAL_BEATS, 0) : max(earlier, _FEWEST_USUAL)]
        if len(usual) < _FEWEST_USUAL:
            continue
        complex_ = np.median(around(signal, centred(signal, usual), np.arange(-_REACH - _ORDER, _REACH)), axis=0)
        pieces = max((stop - start) // (_PIECE_S * COLUMNS_PER_S), 1)
        for first, last in pairwise(np.linspace(start, stop, pieces + 1).astype(int)):
            piece = signal[first * RHYTHM_STEP : last * RHYTHM_STEP].astype(float)
            due, found = len(piece) / np.median(np.diff(usual)), _matches(piece, complex_)
            go_on[first:last] = found >= _FEWEST_MATCHES and _RATES[0] < found / due < _RATES[1]
    return go_on


def _matches(piece: Floats, complex_: Floats) -> int:
    """How many times the complex stands out in it."""
    if len(piece) < RATE:
        return 0
    rows = sliding_window_view(piece, _ORDER + 1)[:, ::-1]
    surprise = np.append(1, -np.linalg.lstsq(rows[:, 1:], rows[:, 0], rcond=3e-3)[0])
    pattern = np.convolve(complex_, surprise, "valid")
    left = sliding_window_view(rows @ surprise, len(pattern))
    sizes = left @ pattern / (pattern @ pattern + 1e-12)
    tops = peaks(sizes, _SIZES[0], _CLOSEST)[1]
    tops = tops[sizes[tops] < _SIZES[1]]
    if not len(tops) or 1.48 * np.median(np.abs(sizes)) > _MOST_SCATTER:
        return 0
    # The steep edge of a ventricular beat matches too, but the whole of it is another shape.
    return len(tops) if np.corrcoef(left[tops].mean(axis=0), pattern)[0, 1] > _ALIKE else 0
