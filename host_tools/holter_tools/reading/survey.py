"""Takes the signal network along a lead, in windows that overlap."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from holter_tools.reading.conditioning import RATE, Floats, heights, scale_of
from holter_tools.reading.model import Model
from holter_tools.reading.outputs import COARSEST_STEP, WINDOW
from holter_tools.reading.tracks import chance, shares

HOP = 1152  # samples. A window's ends, which see only one side, are left to its neighbours.
_BATCH = 32
_USUAL_REACH = 180 * RATE  # on each side, from which the wearer's usual size is taken
_FEWEST_USUAL = 20  # beats, from farther back if need be
_LEAST_USUAL_MV = 0.2  # so that the hiss of a line with no ECG on it stays small


class Survey(NamedTuple):
    """Probabilities along time, with a row for each member of the enumeration of that name in `outputs`."""

    kinds: Floats
    atrial: Floats
    rhythms: Floats
    waves: Floats


def surveyed(model: Model, signal: Floats, normal_beats: Floats) -> Survey:
    """The times of some normal beats tell how large the wearer's complexes are."""
    length = max(len(signal) + -len(signal) % COARSEST_STEP, WINDOW)
    padded = np.pad(signal, (0, length - len(signal)))
    starts = np.array([*range(0, length - WINDOW, HOP), length - WINDOW])
    usual_mv = _usual_sizes(signal, starts, normal_beats)
    fade = np.minimum(np.minimum(np.arange(WINDOW), np.arange(WINDOW)[::-1]) / (WINDOW - HOP) + 0.01, 1) ** 2
    sums: list[Floats] = []
    weights = np.zeros(length, np.float32)
    for first in range(0, len(starts), _BATCH):
        batch = starts[first : first + _BATCH]
        windows = sliding_window_view(padded, WINDOW)[batch]
        scale = scale_of(windows[:, : len(signal)], usual_mv[first : first + _BATCH])
        found = model.run("signal", signal=(windows / scale[:, None]).astype(np.float32))
        sums = sums or [np.zeros((len(one[0]), length * one.shape[2] // WINDOW), np.float32) for one in found]
        for total, logits in zip(sums, found, strict=True):
            step = WINDOW // logits.shape[2]
            for start, faded in zip(batch // step, logits * fade[step // 2 :: step].astype(np.float32), strict=True):
                total[:, start : start + faded.shape[1]] += faded
        for start in batch:
            weights[start : start + WINDOW] += fade
    steps = [length // total.shape[1] for total in sums]
    kinds, atrial, rhythms, waves = (
        (total / weights[step // 2 :: step])[:, : -(-len(signal) // step)]
        for total, step in zip(sums, steps, strict=True)
    )
    return Survey(shares(kinds, 0), chance(atrial), chance(rhythms), shares(waves, 0))


def _usual_sizes(signal: Floats, starts: np.ndarray, normal_beats: Floats) -> Floats:
    """Around each window. It goes by the larger beats, since in a standstill most may be P waves."""
    sizes = heights(signal, normal_beats)
    reaches = np.searchsorted(normal_beats, starts[:, None] + (WINDOW // 2 + np.array([-1, 1]) * _USUAL_REACH))
    nearby = (np.sort(sizes[min(first, max(stop - _FEWEST_USUAL, 0)) : stop]) for first, stop in reaches.tolist())
    return np.maximum([near[len(near) * 19 // 20] if len(near) else 0 for near in nearby], _LEAST_USUAL_MV)
