"""Brings a signal to millivolts, whether or not its file says what it is in."""

import math
from itertools import islice

import numpy as np

from holter.samples import MICROVOLTS_PER_COUNT
from holter_tools.errors import HolterError
from holter_tools.recordings.conventions import millivolts_per, names_an_ecg
from holter_tools.recordings.recording import Recording
from holter_tools.recordings.streams import Signal, regrouped

_WINDOW_S = 2  # holds a beat at almost any heart rate
_WINDOWS = 150
_POSSIBLE_MV = (0.02, 30.0)  # the size of complex at which a unit that the file states is believed
_USUAL_MV = (0.15, 10.0)  # and at which a unit is guessed
_COMFORTABLE_MV = (0.5, 4.0)
_COMPUTABLE = (1e-30, 1e30)  # in any unit
_TYPICAL_MV = 1.5
_UNCALIBRATED = ("", "counts", "count", "adu", "adc", "lsb", "raw", "nu", "au", "a.u.", "none", "n/a", "-", "?")


class DeadLeadError(HolterError):
    def __init__(self, recording: Recording) -> None:
        super().__init__("it holds no ECG: the signal is flat or missing throughout")
        self.recording = recording


def to_millivolts(recording: Recording, unit: str | None) -> None:
    """Rescales the recording's pieces. `unit` is the user's word, which overrules the file's."""
    stated_unit, recording.unit = recording.unit, "mV"
    known = millivolts_per(unit or stated_unit)
    if not (unit or known or stated_unit.lower() in _UNCALIBRATED or names_an_ecg(recording.lead)):
        raise HolterError(
            f"the signal '{recording.lead}' is in {stated_unit}, so it is not an ECG; "
            "pass --channel to read another, or --unit to read it anyway"
        )
    windows = _lively_windows(recording.abridged())
    size = float(np.median([np.ptp(window) for window in windows]))
    if not _within(size, _COMPUTABLE):
        raise HolterError(f"it holds no ECG: its values swing by {size:.3g}")
    if known and _within(size * known, _POSSIBLE_MV):
        scale = known
    elif known and unit:
        scale = known
        recording.warnings.append(f"in {unit} the complexes measure {size * known:.3g} mV; check --unit")
    else:
        are_counts = unit or stated_unit == "counts"
        scale, guess = (_scale_for_counts(size), "counts") if are_counts else _guess(np.concatenate(windows), size)
        if known:
            recording.warnings.append(f"no ECG has this size in {stated_unit}, so the values are read as {guess}")
        elif guess == "counts":
            recording.warnings.append("the values are read as raw counts, so amplitudes are not calibrated")
    recording.filter(lambda pieces: (piece * scale for piece in pieces))


def _lively_windows(recording: Recording) -> list[Signal]:
    pieces, rate = recording.manageable()
    windows = regrouped((piece[np.isfinite(piece)] for piece in pieces), round(_WINDOW_S * rate))
    lively = list(islice((window for window in windows if np.ptp(window)), _WINDOWS))
    if not lively:
        raise DeadLeadError(recording)
    return lively


def _guess(values: Signal, size: float) -> tuple[float, str]:
    if (values == np.rint(values)).all():
        # A converter's counts stand on an offset, and microvolts do not.
        if abs(np.median(values)) < size / 2 and _COMFORTABLE_MV[0] <= size / 1000 <= _USUAL_MV[1]:
            return 1e-3, "uV"
    else:
        for scale, name in ((1.0, "mV"), (1e-3, "uV"), (1e3, "V")):
            if _within(size * scale, _USUAL_MV):
                return scale, name
    return _scale_for_counts(size), "counts"


def _scale_for_counts(size: float) -> float:
    """The firmware's own step if that gives an ordinary size, or else that step times a power of two."""
    step = MICROVOLTS_PER_COUNT / 1000
    return step if _within(size * step, _COMFORTABLE_MV) else step * 2 ** round(math.log2(_TYPICAL_MV / step / size))


def _within(value: float, limits: tuple[float, float]) -> bool:
    return limits[0] <= value <= limits[1]
