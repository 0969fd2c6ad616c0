import numpy as np
import pytest

from holter_tools.simulator.patient import Patient


@pytest.fixture(scope="session")
def ecg():
    """Gives twenty seconds of ECG at a rate, in millivolts and in steps of 5 uV."""
    patient = Patient().sinus(8).beats("NVNN").sinus(10)
    return lambda rate: np.round(patient.millivolts(rate)[: 20 * rate] * 200) / 200
