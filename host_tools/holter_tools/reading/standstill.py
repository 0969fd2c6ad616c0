"""Follows P waves through a standstill. In a window with no complex to compare, the network takes them for beats."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from holter_tools.reading.block import PWaves
from holter_tools.reading.conditioning import RATE, Floats, around, centred, heights
from holter_tools.reading.weighing import Weighed

_FEWEST_P_WAVES, _SHORTEST = 3, 2.5 * RATE  # of a silence that shows what they look like
_COMPLEXES = 5  # on its other side, which show what a beat looks like
_OFFSETS = np.arange(-16, 40)  # samples, as far as a T wave
_SMALLER, _LARGEST = 0.7, 2.0  # a P wave against the complexes, and against the other P waves
_SAME_WAVE = 0.12 * RATE
_SURE = 3.0  # log-odds


def without_p_waves(signal: Floats, beats: Weighed, p_waves: PWaves) -> tuple[Weighed, PWaves]:
    """Moves the humps that only carry on the P waves of a silence. So it lengthens silences, and never makes one."""
    is_p_wave = np.zeros(len(beats.times), bool)
    for row in np.flatnonzero(np.diff(beats.times) > _SHORTEST).tolist():
        alone = p_waves.between(*(beats.times[row : row + 2] + np.array([1, -1]) * _SAME_WAVE)).unconducted
        if len(alone) >= _FEWEST_P_WAVES:
            earlier, later = np.arange(row, -1, -1), np.arange(row + 1, len(beats.times))
            for behind, ahead in ((earlier, later), (later, earlier)):
                complexes = beats.times[behind[~is_p_wave[behind]][:_COMPLEXES]]
                count = sum(
                    takewhile(bool, _are_p_waves(signal, beats.times[ahead], centred(signal, alone), complexes))
                )
                is_p_wave[ahead[:count]] = True
    if not is_p_wave.any():
        return beats, p_waves
    moved = beats.times[is_p_wave]
    is_other = np.abs(p_waves.times[:, None] - moved).min(axis=1) > _SAME_WAVE
    times = np.concatenate([p_waves.times[is_other], moved])
    dropped = np.concatenate([p_waves.dropped[is_other], np.full(len(moved), _SURE)])
    order = np.argsort(times)
    return beats.only(~is_p_wave), PWaves(times[order], dropped[order])


def _are_p_waves(signal: Floats, humps: Floats, p_waves: Floats, complexes: Floats) -> Iterator[bool]:
    if not len(complexes):
        return
    p_height, height = (float(np.median(heights(signal, times))) for times in (p_waves, complexes))
    if p_height > _SMALLER * height:
        return
    p_wave, complex_ = (np.median(_waves(signal, times), axis=0) for times in (p_waves, complexes))
    for hump in humps[:, None]:
        wave = _waves(signal, hump)[0]
        is_small = heights(signal, hump)[0] < min(_LARGEST * p_height, _SMALLER * height)
        yield bool(is_small and np.linalg.norm(wave - p_wave) < np.linalg.norm(wave - complex_))


def _waves(signal: Floats, times: Floats) -> Floats:
    waves = around(signal, times, _OFFSETS)
    return waves - waves.mean(axis=1, keepdims=True)
