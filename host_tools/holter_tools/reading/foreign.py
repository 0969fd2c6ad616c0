"""Signals that are no ECG, such as a pulse wave. A smooth VT looks much the same, and must never be dismissed."""

import numpy as np

from holter.beats.records import VENTRICULAR
from holter_tools.reading.conditioning import RATE, Floats
from holter_tools.reading.first import FirstReading
from holter_tools.reading.outputs import BEAT_STEP, RHYTHM_STEP, Rhythm
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import Flags, likeliest, odds
from holter_tools.study.signal import runs_of

MOSTLY = 0.85  # of a recording. One that is no ECG is so throughout.
_COST = 40.0  # log-odds times columns
_BLUNT, _BLUNT_ODDS = 0.04, 2.5
_FASTEST_PULSE_BPM, _FEWEST_BEATS = 140, 20
_WIDE = (0.45, 0, 0, 0.55, 0)  # by `Kind`: there is a beat only if the board saw one, and it is not narrow


def looks_foreign(signal: Floats, survey: Survey, is_present: Flags) -> Flags:
    evidence = odds(survey.rhythms[Rhythm.NOT_ECG]) + _BLUNT_ODDS * (_sharpness(signal) < _BLUNT)
    return likeliest(np.clip(evidence, -4, 4) * is_present, _COST) & is_present


def _sharpness(signal: Floats) -> float:
    """The share of its slopes' power up to 25 Hz that lies above 10 Hz. Even the widest complexes have 0.07."""
    slopes = np.diff(signal)[: (len(signal) - 1) // RATE * RATE].reshape(-1, RATE)
    power = (np.abs(np.fft.rfft(slopes * np.hanning(RATE))) ** 2).sum(axis=0)  # by the Hz
    return float(power[10:25].sum() / (power[1:25].sum() + 1e-12))


def is_no_ecg(foreign: Flags, is_present: Flags, first: FirstReading) -> bool:
    return bool(foreign.sum() >= MOSTLY * is_present.sum() > 0 and not _is_racing(first.normal_beats))


def leave_to_the_board(survey: Survey, foreign: Flags, first: FirstReading) -> None:
    """Where the network takes a part of an ECG for something else, that is noise, unless it may be a run."""
    beats = first.normal_beats
    for start, stop in runs_of(foreign):
        samples = slice(start * RHYTHM_STEP, stop * RHYTHM_STEP)
        is_racing = _is_racing(beats[slice(*np.searchsorted(beats, (samples.start, samples.stop)))])
        labels = first.beats.label[slice(*np.searchsorted(first.times, (samples.start, samples.stop)))]
        if not is_racing and 2 * np.count_nonzero(labels == VENTRICULAR) <= len(labels):
            survey.rhythms[Rhythm.NOISE, start:stop] = 1
            continue
        frames = slice(samples.start // BEAT_STEP, samples.stop // BEAT_STEP)
        survey.kinds[:, frames] = np.array(_WIDE)[:, None]
        survey.rhythms[Rhythm.NOISE, start:stop] = 0.1
        survey.waves[:, samples] = 0


def _is_racing(beats: Floats) -> bool:
    return bool(len(beats) > _FEWEST_BEATS and np.median(np.diff(beats)) < 60 * RATE / _FASTEST_PULSE_BPM)
