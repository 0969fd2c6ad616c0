"""What the beat classifier should say of each detection, as far as anybody knows."""

import numpy as np
from numpy.typing import NDArray

from holter_tools.research.training.corpus import Ecg, Known

# For each class of example, the labels that are right: N, S, V, and no beat at all.
CLASSES = {
    "N": (1, 0, 0, 0),
    "S": (0, 1, 0, 0),
    "V": (0, 0, 1, 0),
    "false": (0, 0, 0, 1),
    "F": (1, 0, 1, 0),  # a fusion beat is either, unless it is in a run
    "Q": (1, 0, 1, 0),  # so is a paced one, which makes no run
    "sinus or false": (1, 0, 0, 1),
    "not S": (1, 0, 1, 1),
    "unknown": (1, 1, 1, 1),
    "V or false": (0, 0, 1, 1),
}
FLAGS = ("in a run", "in SVT", "lost", "noisy", "in AF")  # as in `holter.beats.labeller`
_PLACES = {name: place for place, name in enumerate(CLASSES)}
_NOISE_REACH = 3  # beats on each side
_NOISY_ERRORS = 2.5

# The class, and whether it is in a run and in SVT, where the beats are not annotated.
_HINTS = {
    Known.NOTHING: ("unknown", np.nan, np.nan),
    Known.SINUS: ("sinus or false", 0, 0),
    Known.NO_S: ("not S", np.nan, 0),
    Known.RUN: ("V", 1, 0),
    Known.VF: ("V or false", np.nan, 0),
    Known.ARTIFACT: ("unknown", np.nan, np.nan),
    Known.NO_RUN: ("unknown", 0, np.nan),
}


def targets_of(
    truth: Ecg, times: NDArray[np.int32], matches: NDArray[np.int64]
) -> tuple[NDArray[np.int8], NDArray[np.float16]]:
    """The class and the flags of detections at these times. `matches` has their reference beats, or -1."""
    matches = np.where(np.diff(matches, prepend=-1) == 0, -1, matches)  # a beat can be found only once
    samples = np.clip(times, 0, len(truth.known) - 1)
    classes = np.array([*(_PLACES[name] for name in truth.classes), _PLACES["false"]], np.int8)[matches]
    in_run = np.r_[_in_runs(np.isin(truth.classes, ["V", "F"]), 3), False][matches]
    classes[in_run] = _PLACES["V"]
    in_svt = np.r_[_in_runs(truth.classes == "S", 4), False][matches]
    missed = np.delete(truth.beats, matches[matches >= 0])
    lost = np.diff(np.searchsorted(missed, times), append=len(missed)) > 0
    errors = np.convolve(np.r_[lost * 1.0 + (matches < 0), 0], np.ones(2 * _NOISE_REACH + 1))
    noisy = np.minimum(errors[_NOISE_REACH:][: len(times)] / _NOISY_ERRORS, 1)
    af = np.where(truth.af[samples] < 0, np.nan, truth.af[samples])
    flags = np.column_stack([in_run, in_svt, lost, noisy, af]).astype(np.float16)
    for known, (name, run, svt) in _HINTS.items():
        hinted = truth.known[samples] == known
        classes[hinted] = _PLACES[name]
        flags[hinted, :4] = run, svt, np.nan, 0 if known == Known.RUN else np.nan
    return classes, flags


def _in_runs(chosen: NDArray[np.bool_], least: int) -> NDArray[np.bool_]:
    groups = np.cumsum(~chosen)
    return chosen & (np.bincount(groups, chosen)[groups] >= least) if len(chosen) else chosen
