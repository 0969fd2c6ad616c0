from itertools import pairwise, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from holter_tools.reading.conditioning import RATE, around, centred, conditioned
from holter_tools.reading.quality import straight_lines
from holter_tools.reading.tracks import likeliest, peaks
from holter_tools.recordings.streams import moving_mean
from holter_tools.simulator.patient import Patient


@given(st.lists(st.floats(-5, 5), min_size=1, max_size=8), st.floats(0, 6))
def test_no_other_spells_gather_more_evidence(evidence, cost):
    def worth(flags):
        return np.dot(evidence, flags) - cost * sum(one != other for one, other in pairwise(flags))

    best = max(map(worth, product([False, True], repeat=len(evidence))))
    assert worth(likeliest(np.array(evidence), cost).tolist()) == pytest.approx(best, abs=1e-9)


def test_a_hump_with_a_flat_top_is_one_peak_at_its_middle():
    middles, _ = peaks(np.array([0, 0, 0, 1, 1, 0, 0, 0, 0, 0, 0.02, 0, 0, 0, 0, 0.5]), 0.1, 4)
    assert middles.tolist() == [3.5, 15]


def test_the_mean_is_of_fewer_values_at_the_ends():
    assert moving_mean(np.array([3.0, 0, 6, 0]), 3).tolist() == [1.5, 3, 2, 3]


def test_conditioning_takes_off_the_baseline_and_keeps_the_waves_and_their_times():
    seconds = np.arange(3600) / 360
    millivolts = 3 + 0.2 * seconds + np.sin(2 * np.pi * 10 * seconds)
    millivolts[1800:1900] = np.nan
    signal = conditioned(millivolts, 360)
    assert signal[200:450] == pytest.approx(np.sin(2 * np.pi * 10 * np.arange(200, 450) / RATE), abs=0.02)
    assert not signal[642:674].any()


def test_a_complex_is_placed_to_a_fraction_of_a_sample():
    signal = np.exp(-0.5 * ((np.arange(100) - 50.3) / 2.5) ** 2)
    (time,) = times = centred(signal, np.array([46.0]))
    assert (time, around(signal, times, np.zeros(1))[0, 0]) == pytest.approx((50.3, 1), abs=0.03)


@pytest.mark.parametrize(("floor_uv", "is_filled", "lines"), [(8, True, 1), (8, False, 0), (0, False, 0)])
def test_only_a_line_without_the_recordings_own_noise_is_a_gap(floor_uv, is_filled, lines):
    millivolts = Patient(floor_uv=floor_uv).sinus(10).asystole(5).sinus(10).millivolts()
    if is_filled:
        millivolts[3700:5200] = np.linspace(-0.2, 0.3, 1500)
    assert len(straight_lines(np.round(millivolts / 0.005) * 0.005, 360)) == lines
