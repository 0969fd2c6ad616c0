import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter.beats.logarithm import OCTAVE, log
from holter.beats.network import ODDS_UNIT, chance
from holter.beats.trace import MIDDLE, Trace
from holter.samples import to_ms, to_samples
from holter_tools.recordings import frames_from_millivolts


@given(st.integers(1, 2**30 - 1))
def test_the_logarithm_is_right_to_within_about_a_unit(value):
    assert abs(log(value) - OCTAVE * math.log2(value)) < 1.5


@given(st.integers(-1000, 1000))
def test_chance_follows_the_logistic_curve(odds):
    assert abs(chance(odds) / 256 - 1 / (1 + math.exp(-odds / ODDS_UNIT))) < 0.07


@given(st.integers(0, 10**8), st.sampled_from([300, 360]))
def test_samples_survive_the_trip_through_milliseconds(samples, rate):
    assert to_samples(to_ms(samples, rate), rate) == samples


def traced(millivolts, rate, mains_hz):
    trace = Trace(rate, mains_hz, 0)
    for frame in frames_from_millivolts(millivolts, rate, rate):
        trace.add(frame)
    return trace, trace.polarity * (np.array(trace.ring[: trace.end]) - MIDDLE) * 0.00125


@pytest.mark.parametrize("mains_hz", [50, 60])
@pytest.mark.parametrize("rate", [300, 360])
class TestTrace:
    def test_it_keeps_the_time_and_the_height_of_a_complex(self, rate, mains_hz):
        trace, millivolts = traced(-np.exp(-0.5 * ((np.arange(2 * rate) - 400) / (0.02 * rate)) ** 2), rate, mains_hz)
        assert abs(trace.time_of(millivolts.argmin()) - 400) <= 1
        assert millivolts.min() == pytest.approx(-1, abs=0.12)

    def test_it_removes_the_mains_and_its_second_harmonic(self, rate, mains_hz):
        phase = 2 * np.pi * mains_hz * np.arange(2 * rate) / rate
        _, millivolts = traced(np.sin(phase) + 0.2 * np.sin(2 * phase), rate, mains_hz)
        assert np.ptp(millivolts[360:]) < 0.04
