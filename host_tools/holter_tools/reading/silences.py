"""Decides which stretches without a beat are the heart's own. An electrode that fails gives them too."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from holter.beats.records import GOOD
from holter_tools.reading.block import PWaves, go_on_through
from holter_tools.reading.conditioning import RATE, Floats, around
from holter_tools.reading.first import FirstReading
from holter_tools.reading.outputs import RHYTHM_STEP, Rhythm
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import COLUMNS_PER_S, Flags, Spells, during
from holter_tools.reading.weighing import Weighed
from holter_tools.recordings.streams import moving_mean
from holter_tools.study.signal import runs_of

_SHORTEST = round(1.95 * RATE)
_SURE = 2.0  # log-odds of a beat
_HEARD = 4  # beats that vouch for a silence, if the board has its doubts
_LEVEL, _JOLT_MV = 0.13, 1.0
_BESIDE = RATE // 4  # samples of good signal that are left beside a beat
_SETTLING = 2 * RATE  # for which an electrode's fault can be to blame
_PLAINLY_STOPPED = round(4.3 * RATE)  # later doubts are those of a faint, or of resuscitation
_LONGEST_BREAK = 6 * RATE  # of noise or lost samples, through which a heart that has stopped is taken up again
_FEWEST_P_WAVES, _P_REACH, _SAME_P = 4, 10, 0.5


@dataclass
class Silences:
    signal: Floats
    levels: Floats
    survey: Survey
    first: FirstReading
    beats: Weighed
    doubts: Weighed
    p_waves: PWaves

    def judged(self, is_good: Flags, vf: Flags) -> tuple[Spells, Flags]:
        """Those that can be believed, and the columns of the others."""
        believed: Spells = []
        doubted = np.zeros(len(is_good), bool)
        last_beat, broken_off = 0.0, -np.inf  # when the latest believed one began, and when it met poor signal
        for start, stop, before, after in self._each(is_good & ~vf):
            if len(before.times):
                last_beat, broken_off = start, -np.inf
                stands = self._follows_beats(before, stop) and self._has_stopped(start, stop)
            elif start - broken_off < _LONGEST_BREAK:
                is_plain = broken_off - last_beat > _PLAINLY_STOPPED or self.first.asystole[during(start, stop)].any()
                is_long = stop - start > _PLAINLY_STOPPED
                stands = bool(is_plain and is_long) and self._is_silent(start + _SETTLING, stop, last_beat)
            else:
                last_beat = start
                stands = self._goes_on(start, stop, vf) and self._has_stopped(start, stop)
            if stands or (not len(before.times) and self._is_standstill_before(after, start, stop)):
                believed.append((start, stop, "P waves go on" * go_on_through(self.p_waves, start, stop)))
                broken_off = -np.inf if len(after.times) else stop
            else:
                first, last = start + _BESIDE * bool(len(before.times)), stop - _BESIDE * bool(len(after.times))
                doubted[during(first, last - 1)] = True
        return believed, doubted

    def _each(self, is_open: Flags) -> Iterator[tuple[float, float, Weighed, Weighed]]:
        """Its start and stop, and the nearest beats before and after it, within one stretch of good signal."""
        for start_column, stop_column in runs_of(is_open):
            ends = start_column * RHYTHM_STEP, stop_column * RHYTHM_STEP
            rows = np.arange(*np.searchsorted(self.beats.times, ends))
            corners = np.concatenate([ends[:1], self.beats.times[rows], ends[1:]])
            for at in np.flatnonzero(np.diff(corners) > _SHORTEST).tolist():
                before, after = self.beats.only(rows[:at][-_HEARD:]), self.beats.only(rows[at:][: 2 * _HEARD])
                yield corners[at], corners[at + 1], before, after

    def _follows_beats(self, before: Weighed, stop: float) -> bool:
        is_plain = (self.first.quality[during(before.times[0] - RATE, stop)] == GOOD).all()
        return bool((is_plain or len(before.times) == _HEARD) and np.median(before.presence) > _SURE)

    def _goes_on(self, start: float, stop: float, vf: Flags) -> bool:
        """From VF, or from before the stretch."""
        column = int(start // RHYTHM_STEP)
        return bool(vf[column - 1] if column else vf[0] or self.first.asystole[during(0, stop)].mean() > 0.5)

    def _is_standstill_before(self, after: Weighed, start: float, stop: float) -> bool:
        """With no beat before it, it takes P waves throughout, just like those that lead the beats after it."""
        alone, beats = self.p_waves.between(start, stop).unconducted, after.times
        if len(alone) < _FEWEST_P_WAVES or len(beats) < _HEARD or np.median(after.presence[:_HEARD]) < _SURE:
            return False
        leading = self.p_waves.between(beats[0], beats[-1]).times
        if len(leading) < _HEARD - 1 or np.diff([start, *alone, stop]).max() > _SHORTEST + RATE:
            return False
        offsets = np.arange(-_P_REACH, _P_REACH)
        own, usual = (np.median(around(self.signal, times, offsets), axis=0) for times in (alone, leading))
        is_alike = np.std(own - usual) < _SAME_P * min(np.std(own), np.std(usual))
        last = max(start + _SETTLING, stop - _PLAINLY_STOPPED), stop
        return bool(is_alike) and self._is_silent(*last, beats[1]) and self._is_clean(*last)

    def _has_stopped(self, start: float, stop: float) -> bool:
        return self._is_silent(start, stop, start) and self._is_clean(start, stop)

    def _is_silent(self, start: float, stop: float, beat: float) -> bool:
        """Whether it begins level, with nothing in it that may be a beat."""
        humps, p_waves = self._within(start, stop)
        is_p_wave = np.abs(humps.times[:, None] - p_waves).min(axis=1, initial=np.inf) < 0.1 * RATE
        if (humps.presence > np.where(is_p_wave, 0, np.where(humps.rows >= 0, -2.5, -1.5))).any():
            return False
        return bool(self.first.asystole[during(start, stop)].any()) or self._is_level(start, stop, beat)

    def _is_level(self, start: float, stop: float, beat: float) -> bool:
        """Whether it is small beside the complex at `beat`, and follows no jolt that could block the amplifier."""
        baseline = self.levels[during(start - _SETTLING, min(stop, start + 4 * RATE))]
        if np.ptp(moving_mean(baseline[np.isfinite(baseline)], COLUMNS_PER_S + 1)) > _JOLT_MV:
            return False
        complex_ = self.signal[max(round(beat) - RATE, 0) : round(beat) + _BESIDE]
        inside = self.signal[round(start) + 3 * _BESIDE : round(min(stop - _BESIDE, start + _PLAINLY_STOPPED))]
        return bool(len(inside) and inside.std() < _LEVEL * np.ptp(complex_))

    def _is_clean(self, start: float, stop: float) -> bool:
        """Whether no electrode can be to blame."""
        humps, p_waves = self._within(start, stop)
        near = during(start - _SETTLING, min(stop, start + _PLAINLY_STOPPED))
        noise = moving_mean(self.survey.rhythms[Rhythm.NOISE, near], COLUMNS_PER_S // 2 + 1).max()
        board_agrees = (self.first.quality[near] == GOOD).all() and not (humps.rows >= 0).any()
        return bool(noise < (0.7 if board_agrees else 0.3 if len(p_waves) > 1 else 0.1))

    def _within(self, start: float, stop: float) -> tuple[Weighed, Floats]:
        """The humps and the P waves of its first seconds."""
        inner = start + _BESIDE, min(stop, start + _PLAINLY_STOPPED) - _BESIDE
        return self.doubts.only(np.arange(*np.searchsorted(self.doubts.times, inner))), self.p_waves.between(
            *inner
        ).times
