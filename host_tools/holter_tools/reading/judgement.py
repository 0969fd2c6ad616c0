"""Reads one stretch of signal. Times are in samples at the reading's rate, from the stretch's start."""

from typing import NamedTuple

import numpy as np

from holter.beats.records import GOOD, LEAD_OFF, NOISE, NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR
from holter_tools.kinds import NOT_ECG, SHORTEST_PAUSE_S
from holter_tools.reading import block, fibrillation, foreign, labels, quality
from holter_tools.reading.beneath import beats_go_on
from holter_tools.reading.conditioning import RATE, Floats
from holter_tools.reading.first import FirstReading
from holter_tools.reading.intervals import measured
from holter_tools.reading.model import Model
from holter_tools.reading.outputs import Rhythm
from holter_tools.reading.shrunken import shrunken_beats
from holter_tools.reading.silences import Silences
from holter_tools.reading.standstill import without_p_waves
from holter_tools.reading.survey import Survey, surveyed
from holter_tools.reading.tracks import COLUMNS_PER_S, Flags, Spells, columns_of, flags_of, spells_of, widened
from holter_tools.reading.vf import vf_and_shaking
from holter_tools.reading.weighing import Weighed, weighed
from holter_tools.recordings.streams import moving_mean
from holter_tools.study.signal import runs_of

KINDS = ("af", "flutter", "vf", "asystole", "av_block_2", "av_block_3", "pacing", NOT_ECG)  # that it looks for
_CLEAN = 0.2  # the probability of noise, under which a beat is measured
_EDGE = RATE // 2  # a beat nearer to an end of the signal may have lost a wave
_BEFORE_BEAT, _AFTER_BEAT = 20, 28  # samples that belong to it
_FUSION_S = 30  # and one so near to pacing may be partly paced, though it looks conducted


class Judgement(NamedTuple):
    beats: Weighed
    codes: labels.Codes
    follows: Flags
    states: quality.States
    spells: dict[str, Spells]
    is_measured: Flags  # for each beat
    intervals: dict[str, Floats]  # of those
    blocked_p: Floats


class _Scene(NamedTuple):
    """What can be seen of the heart, before any beat has a label."""

    survey: Survey
    states: quality.States
    is_readable: Flags  # the columns that can show beats
    beats: Weighed
    doubts: Weighed
    p_waves: block.PWaves
    spells: dict[str, Spells]

    def at_beats(self, track: np.ndarray) -> np.ndarray:
        return track[columns_of(self.beats.times, len(track))]

    @property
    def rr(self) -> Floats:
        """The interval that each beat ends, or NaN if a beat may have been lost in it."""
        is_whole = np.diff(self.at_beats(np.cumsum(~self.is_readable)), prepend=-1) == 0
        is_whole &= np.roll(self.at_beats(self.is_readable), 1)
        return np.where(is_whole, np.diff(self.beats.times, prepend=np.nan), np.nan)

    def noise(self, seconds: int, board: Flags | None = None) -> Floats:
        """Its probability around each beat. Where the board has its doubts, that is at least even."""
        noise = np.maximum(self.survey.rhythms[Rhythm.NOISE], 0 if board is None else board / 2)
        return self.at_beats(moving_mean(noise, seconds * COLUMNS_PER_S + 1))


def judged(model: Model, signal: Floats, levels: Floats, first: FirstReading, may_be_foreign: bool) -> Judgement:
    """`levels` has the mean of each column before the baseline was taken off, and NaN where there was no signal."""
    scene = _scene(model, signal, levels, first, may_be_foreign)
    survey, beats, rr, columns = scene.survey, scene.beats, scene.rr, len(scene.states)

    af = fibrillation.atrial(survey, first, beats, scene.is_readable) & ~flags_of(scene.spells["vf"], columns)
    codes = labels.labelled(beats, scene.noise(4, first.quality != GOOD), np.isfinite(rr), scene.at_beats(af))
    codes[~scene.at_beats(scene.is_readable) & (codes != NORMAL)] = UNKNOWN
    _withdraw_false_runs(signal, scene, codes)
    pacing = labels.pacing(beats.times, codes)

    is_paced = flags_of(pacing, columns)
    is_open = scene.is_readable & ~af & ~is_paced
    complete = block.complete(signal, survey, beats, scene.p_waves, is_open)
    in_complete = flags_of(complete, columns)
    is_open &= ~in_complete & ~first.may_hide_a_beat
    second = block.second_degree(survey, beats, scene.doubts, scene.p_waves, is_open)
    is_escape = scene.at_beats(in_complete)
    for start, stop in runs_of((codes == VENTRICULAR) & ~(rr < RATE)):
        if is_escape[start:stop].any():  # escapes are the rhythm, and no ectopy
            codes[start:stop], is_escape[start:stop] = NORMAL, True
    _withdraw_returning_sinus(beats.times, codes, [*complete, *second])
    in_block = flags_of([*complete, *second, *(spell for spell in scene.spells["asystole"] if spell[2])], columns)
    blocked_p = scene.p_waves.unconducted[in_block[columns_of(scene.p_waves.unconducted, columns)]]

    is_conducted = (codes == NORMAL) & ~is_escape
    is_measured = is_conducted & np.roll(is_conducted, 1) & np.isfinite(rr) & (scene.noise(1) < _CLEAN)
    is_barred = widened(~scene.is_readable, COLUMNS_PER_S // 2) | widened(is_paced, _FUSION_S * COLUMNS_PER_S)
    is_measured &= ~scene.at_beats(is_barred) & (beats.times < len(signal) - _EDGE)
    intervals = measured(survey.waves, beats.times[is_measured], rr[is_measured], ~scene.at_beats(af)[is_measured])

    spells = scene.spells | fibrillation.named(af, survey)
    spells |= {"av_block_3": complete, "av_block_2": second, "pacing": pacing}
    return Judgement(beats, codes, np.isfinite(rr), scene.states, spells, is_measured, intervals, blocked_p)


def _withdraw_false_runs(signal: Floats, scene: _Scene, codes: labels.Codes) -> None:
    """Normal complexes that march on through a run show that it is none. Its beats become doubtful."""
    times, is_v = scene.beats.times, codes == VENTRICULAR
    runs = np.array([start for start, stop in runs_of(is_v) if stop - start >= labels.RUN_BEATS])
    rows: Spells = [
        (times[start] - _BEFORE_BEAT, times[stop - 1] + _AFTER_BEAT, "")
        for start, stop in runs_of(is_v | (codes == UNKNOWN))
        if stop - start >= labels.RUN_BEATS and ((start <= runs) & (runs < stop)).any()
    ]
    go_on = beats_go_on(signal, times[codes == NORMAL], flags_of(rows, len(scene.states)))
    codes[is_v & scene.at_beats(go_on)] = UNKNOWN


def _withdraw_returning_sinus(times: Floats, codes: labels.Codes, block: Spells) -> None:
    """When a block ends the rate leaps, as in an SVT, though the atria go on as before."""
    ends = np.searchsorted(times, [stop for _, stop, _ in block])
    for start, stop in runs_of(codes == SUPRAVENTRICULAR) if block else ():
        if stop - start >= labels.RUN_BEATS and (np.abs(start - ends) <= labels.RUN_BEATS).any():
            codes[start:stop] = NORMAL


def _scene(model: Model, signal: Floats, levels: Floats, first: FirstReading, may_be_foreign: bool) -> _Scene:
    is_lost = np.isnan(levels) & (first.quality != LEAD_OFF)
    survey = surveyed(model, signal, first.normal_beats)
    unfamiliar = foreign.looks_foreign(signal, survey, ~is_lost)
    no_ecg = ~is_lost & (may_be_foreign and foreign.is_no_ecg(unfamiliar, ~is_lost, first))
    foreign.leave_to_the_board(survey, unfamiliar & ~no_ecg, first)
    vf, shaking = vf_and_shaking(signal, survey, first, ~is_lost & ~no_ecg)
    states = quality.quality_of(survey, first, is_lost)
    states[vf], states[no_ecg | shaking] = GOOD, NOISE

    beats, doubts = weighed(model, signal, survey, first)
    beats = beats.only(((states <= NOISE) & ~vf & ~no_ecg)[columns_of(beats.times, len(states))])
    beats, p_waves = without_p_waves(signal, beats, block.p_waves_in(survey))
    in_pauses = beats.times[np.diff(beats.times, append=len(signal)) > SHORTEST_PAUSE_S * RATE] + 1
    shrunken = shrunken_beats(signal, beats.times, np.concatenate([in_pauses, p_waves.unconducted]))
    states[flags_of(shrunken, len(states)) & (states == GOOD) & ~vf] = NOISE
    believed, doubted = Silences(signal, levels, survey, first, beats, doubts, p_waves).judged(states == GOOD, vf)
    states[doubted] = NOISE
    silences = [spell for spell in believed if spell[1] - spell[0] > SHORTEST_PAUSE_S * RATE]
    spells = {"vf": spells_of(vf), NOT_ECG: spells_of(no_ecg), "asystole": silences}
    return _Scene(survey, states, (states == GOOD) & ~vf, beats, doubts, p_waves, spells)
