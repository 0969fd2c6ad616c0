import numpy as np
import pytest

from holter.beats.logarithm import OCTAVE
from holter.rhythm.waveform import Waveform
from holter_tools.recordings import frames_from_millivolts
from holter_tools.research.training.inputs import WAVEFORM
from holter_tools.simulator.patient import Patient

RATE = 360


def measured(before_s, beats_go_on, gain=1):
    """The measures of a wave of 5 Hz, as large as the complexes, six seconds after it began."""
    ecg = Patient(gain=gain).sinus(before_s + 6).millivolts()[: (before_s + 6) * RATE]
    wave = ecg[before_s * RATE :]
    wave[:] = beats_go_on * wave + gain * 0.6 * np.sin(2 * np.pi * 5 * np.arange(len(wave)) / RATE)
    waveform = Waveform(RATE)
    for number, frame in enumerate(frames_from_millivolts(ecg, RATE, RATE), 1):
        waveform.add(frame)
        if number > 16 and number % 4 == 0:
            measures = waveform.measure()
    return dict(zip(WAVEFORM, measures, strict=True))


@pytest.mark.parametrize("gain", [0.5, 2])
def test_the_sharp_strokes_stay_beneath_shaking_and_go_in_fibrillation(gain):
    shaking, fibrillation = (measured(20, beats_go_on, gain)["order_4_peak_over_usual"] for beats_go_on in (1, 0))
    assert abs(shaking) < OCTAVE
    assert fibrillation < -3 * OCTAVE


def test_a_wave_from_the_start_has_no_beats_to_be_set_against():
    measures = measured(0, beats_go_on=0)
    assert (measures["knows_usual_peaks"], measures["order_4_peak_over_usual"]) == (0, 0)
