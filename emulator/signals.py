"""Signals as the Pico's converter sees them, behind the model of the AD8232."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from holter_tools.recordings import open_recording
from holter_tools.simulator.frontend import Ad8232, Converter
from holter_tools.simulator.patient import Patient

RATE = 360
Codes = NDArray[np.int16]


def usual(seconds: int) -> tuple[str, Codes]:
    """Its name, and MIT-BIH 208 if that is at hand."""
    path = Path(os.environ.get("HOLTER_ECG_DATA") or "data", "mitdb", "208.hea")
    return (
        ("208", of_recording(path, seconds)) if path.exists() else ("a synthetic patient", of_built_in_patient(seconds))
    )


def of_recording(path: Path, seconds: int) -> Codes:
    return _codes(np.concatenate(list(open_recording(path).millivolts(RATE)))[: seconds * RATE])


def of_built_in_patient(seconds: int) -> Codes:
    """100 beats a minute, with a PVC in every five beats or so and some couplets."""
    return _codes(Patient(rate=100).repeat("NNNNVNNNNNNNVVNNNNNW", seconds).millivolts(RATE))


def _codes(millivolts: NDArray[np.float64]) -> Codes:
    return Converter().convert(Ad8232(RATE).amplify(millivolts))
