"""Spells of ventricular fibrillation: a fast wave that replaces the beats."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holter.beats.records import GOOD, NOISE
from holter_tools.reading.beneath import beats_go_on
from holter_tools.reading.conditioning import RATE, Floats, heights
from holter_tools.reading.first import FirstReading
from holter_tools.reading.outputs import BEAT_STEP, RHYTHM_STEP, Kind, Rhythm
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import COLUMNS_PER_S, Flags, likeliest, odds, widened
from holter_tools.study.signal import runs_of

# Weights are in log-odds, and the cost in log-odds times columns.
_BOARD, _LEANING, _COST = 2.5, -1.5, 40.0
_SHORTEST_S, _AMID_SHAKING_S = 4, 14
_WINDOW_S, _BAND_HZ, _ALL_HZ, _IN_BAND = 3, (2.6, 10), (0.6, 25), 0.45
_FAINT_MV, _FAINT_SHARE = 0.035, 0.05  # rms, and against the complexes. A wave under both is asystole's ripple.


def vf_and_shaking(signal: Floats, survey: Survey, first: FirstReading, is_present: Flags) -> tuple[Flags, Flags]:
    """Where there is VF, and where a wave like it only lies upon the beats."""
    waves = _waves(signal, survey, first, is_present)
    vf = np.zeros(len(waves), bool)
    go_on = beats_go_on(signal, first.normal_beats, waves)
    for start, stop in runs_of(waves):
        # A wave that is mostly shaking is so throughout, unless the beats are gone for long.
        shortest_s = _AMID_SHAKING_S if go_on[start:stop].mean() >= 0.5 else _SHORTEST_S
        for first_column, last in runs_of(~go_on[start:stop]):
            vf[start + first_column : start + last] = last - first_column >= shortest_s * COLUMNS_PER_S
        if stop - start < _SHORTEST_S * COLUMNS_PER_S and not go_on[start]:
            waves[start:stop] = False  # so short a burst is left to be read as a run
    return vf, waves & ~vf


def _waves(signal: Floats, survey: Survey, first: FirstReading, is_present: Flags) -> Flags:
    """Rails and loose electrodes give waves like it, so beside them it takes the board's word too."""
    by_signal = odds(survey.rhythms[Rhythm.VF])
    if not (first.vf | (by_signal > -_LEANING)).any():
        return np.zeros(len(is_present), bool)
    is_connected = is_present & np.isin(first.quality, (GOOD, NOISE))
    is_suspect = widened(~is_connected, 8 * COLUMNS_PER_S) & ~first.vf
    power, share = _in_band(signal, len(is_present))
    sizes = heights(signal, first.normal_beats)
    is_faint = np.sqrt(power) < min(_FAINT_MV, _FAINT_SHARE * np.median(sizes) if len(sizes) else np.inf)
    is_conducted = survey.kinds[Kind.NORMAL] + survey.kinds[Kind.SUPRAVENTRICULAR] > 0.7
    beats = np.add.reduceat(is_conducted, np.arange(len(is_present)) * (RHYTHM_STEP // BEAT_STEP))
    has_no_beats = ~widened(beats > 0, COLUMNS_PER_S)

    def spells(by_board: Flags) -> Flags:
        """The network has seen few patients with VF, so only conducted beats let it overrule the board."""
        evidence = np.where(by_board & has_no_beats, np.maximum(by_signal, 0), by_signal)
        evidence = np.clip(evidence + _BOARD * (1.0 * by_board - is_suspect) + _LEANING, -3, 3)
        evidence = np.where(is_faint, np.minimum(evidence, 0) - 1, evidence)
        return likeliest(np.where(is_connected, evidence, -1), _COST) & is_connected

    # The board's episodes run on through resuscitation. Slow waves may shorten one, but never take it all away.
    by_board = first.vf & (share > _IN_BAND)
    confirmed = spells(by_board)
    for start, stop in runs_of(first.vf):
        if not confirmed[start:stop].any():
            by_board[start:stop] = True
    return spells(by_board)


def _in_band(signal: Floats, columns: int) -> tuple[Floats, Floats]:
    """Around each column, the power at the frequencies of fibrillation, and its share of the whole."""
    length = _WINDOW_S * RATE
    taper, hertz = np.hanning(length).astype(np.float32), np.fft.rfftfreq(length, 1 / RATE)
    windows = sliding_window_view(np.pad(signal, (length // 2, length)), length)[RATE // 2 :: RATE]
    spectra = np.abs(np.fft.rfft(windows * taper)) ** 2 * (2 / length / (taper @ taper))
    band, whole = (spectra[:, (hertz >= low) & (hertz <= high)].sum(axis=1) for low, high in (_BAND_HZ, _ALL_HZ))
    seconds = np.arange(columns) // COLUMNS_PER_S
    return band[seconds], (band / (whole + 1e-12))[seconds]
