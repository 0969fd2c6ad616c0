"""Signals as the Pico's converter sees them, behind the model of the AD8232, or in microvolts for a MAX30003."""

import os
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.signal import resample_poly

from holter_tools.recordings import open_recording
from holter_tools.simulator.frontend import Ad8232, Converter, Max30003Filters
from holter_tools.simulator.patient import Patient

RATE = 360
_FINER = 8
Codes = NDArray[np.int16]


def mitdb() -> Path:
    return Path(os.environ.get("HOLTER_ECG_DATA") or "data", "mitdb")


def usual(seconds: int, adc: str = "onchip") -> tuple[str, Codes]:
    """Its name, and MIT-BIH 208 if that is at hand."""
    path = mitdb() / "208.hea"
    if path.exists():
        return "208", of_recording(path, seconds, adc)
    return "a synthetic patient", of_built_in_patient(seconds, adc)


def of_recording(path: Path, seconds: int, adc: str = "onchip") -> Codes:
    return _codes(np.concatenate(list(open_recording(path).millivolts(RATE)))[: seconds * RATE], adc)


def of_built_in_patient(seconds: int, adc: str = "onchip") -> Codes:
    """100 beats a minute, with a PVC in every five beats or so and some couplets."""
    return of_patient(Patient(rate=100).repeat("NNNNVNNNNNNNVVNNNNNW", seconds), adc)


def of_patient(patient: Patient, adc: str = "onchip") -> Codes:
    return _codes(patient.millivolts(RATE), adc)


def rate_for(adc: str) -> int:
    """A MAX30003 samples between the recording's samples, so its signal is made finer."""
    return _FINER * RATE if adc == "max30003" else RATE


def _codes(millivolts: NDArray[np.float64], adc: str) -> Codes:
    if adc == "max30003":
        filters = Max30003Filters(RATE)
        return filters.convert(resample_poly(filters.amplify(millivolts), _FINER, 1))
    return Converter().convert(Ad8232(RATE).amplify(millivolts))
