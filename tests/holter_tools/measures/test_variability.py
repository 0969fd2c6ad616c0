"""Each measure on intervals whose answer is known. benchmarks/variability.py sets them beside NeuroKit2's."""

import numpy as np
import pytest

from holter_tools.measures.refinement import offsets
from holter_tools.measures.series import Series
from holter_tools.measures.variability import MEASURES, measure


def series(rr_ms, labels=None):
    rr_ms = np.append(np.nan, rr_ms)
    labels = np.array(list("N" + (labels or "N" * (len(rr_ms) - 1))))
    is_normal = (labels == "N") & np.roll(labels == "N", 1) & ~np.isnan(rr_ms)
    return Series(np.nancumsum(rr_ms) / 1000, rr_ms, is_normal, labels == "V")


def whole(found):
    return measure(found, [(0, found.time_s[-1] + 0.001)])


def swinging(seconds, *waves):
    """Each wave is a frequency and an amplitude, so its power is half the amplitude's square."""
    now, rr_ms = 0, []
    while now < seconds:
        rr_ms.append(800 + sum(ms * np.sin(2 * np.pi * hz * now) for hz, ms in waves))
        now += rr_ms[-1] / 1000
    return np.array(rr_ms)


def test_each_wave_has_its_power_in_its_own_band():
    found = whole(series(swinging(900, (0.02, 40), (0.1, 30), (0.25, 20))))
    powers = [found[key] for key in ("vlf_ms2", "lf_ms2", "hf_ms2", "lf_hf", "lf_nu")]
    assert powers == pytest.approx([800, 450, 200, 2.25, 69.2], rel=0.03)


def test_ectopic_beats_and_a_hole_add_no_power():
    rr_ms = swinging(600, (0.1, 30), (0.25, 20))
    labels = np.full(len(rr_ms), "N")
    for at in range(50, 700, 90):
        rr_ms[at : at + 2] += -300, 300
        labels[at] = "V"
    labels[400:420] = "Q"
    found = whole(series(rr_ms, "".join(labels)))
    assert [found["lf_ms2"], found["hf_ms2"]] == pytest.approx([450, 200], rel=0.15)
    assert found["usable_percent"] == pytest.approx(95, abs=1)


@pytest.mark.parametrize(
    ("seconds", "known", "unknown"),
    [(20, "nn_intervals", "rmssd_ms"), (40, "rmssd_ms", "hf_ms2"), (70, "hf_ms2", "lf_hf"), (130, "lf_hf", "vlf_ms2")],
)
def test_a_short_stretch_has_only_what_can_be_measured_in_it(seconds, known, unknown):
    found = measure(series(swinging(200, (0.1, 30), (0.25, 20))), [(10, 10 + seconds)])
    assert found[known] > 0 and found[unknown] is None


def test_a_window_that_is_mostly_unusable_has_its_share_and_no_value():
    found = measure(series(swinging(300, (0.1, 30)), "N" * 150 + "Q" * 226), [(0, 300)])
    assert found["usable_percent"] == pytest.approx(40, abs=1)
    assert [key for key, value in found.items() if value is not None] == ["nn_intervals", "usable_percent"]


@pytest.mark.filterwarnings("error")
def test_no_beats_no_time_and_a_metronome_raise_nothing():
    nothing = Series(np.empty(0), np.empty(0), np.empty(0, bool), np.empty(0, bool))
    assert list(measure(nothing.strict(), [])) == [each.key for each in MEASURES]
    found = whole(series(np.full(500, 800.0)))
    assert (found["rmssd_ms"], found["dfa_alpha1"], found["lf_hf"]) == (0, None, None)


def test_no_step_is_taken_from_one_span_to_the_next():
    found = measure(series([600.0] * 200 + [1000.0] * 200), [(0, 100), (150, 300)])
    assert found["rmssd_ms"] == 0 and found["sdnn_ms"] == pytest.approx(200, abs=2)


def test_white_noise_and_a_random_walk_have_their_known_exponents_and_entropy():
    noise = np.random.default_rng(1).normal(0, 1, 5000)
    white, walk = whole(series(800 + 30 * noise)), whole(series(800 + np.cumsum(noise)))
    assert (white["dfa_alpha2"], walk["dfa_alpha1"], walk["dfa_alpha2"]) == pytest.approx((0.5, 1.5, 1.5), abs=0.07)
    assert white["sample_entropy"] == pytest.approx(2.185, abs=0.04)  # -ln erf(0.1)
    assert white["sd1_ms"] == pytest.approx(white["sd2_ms"], rel=0.05) == 30


def test_capacity_averages_around_the_small_steps_only():
    found = whole(series([800.0, 800, 820, 820, 820, 900, 900, 900, 800] * 30))
    assert (found["deceleration_capacity_ms"], found["acceleration_capacity_ms"]) == (10, None)


@pytest.mark.parametrize(("pvcs", "onset", "slope"), [(5, -5, 20), (4, None, None)])
def test_turbulence_takes_five_pvcs_that_are_early_and_have_a_pause(pvcs, onset, slope):
    after = [760.0, 760, 780, 800, 820, 840, 840] + [800] * 15
    rr_ms = ([800] * 6 + [500, 1100] + after) * pvcs + [800] * 6 + [750, 850] + after
    found = whole(series(rr_ms, ("N" * 6 + "V" + "N" * 23) * (pvcs + 1)))
    assert found["turbulence_pvcs"] == pvcs
    assert (found["turbulence_onset_percent"], found["turbulence_slope_ms"]) == pytest.approx((onset, slope))


def test_the_strict_filter_takes_out_an_early_beat_that_was_called_normal():
    rr_ms = swinging(120, (0.25, 20))
    true = whole(series(rr_ms))["rmssd_ms"]
    rr_ms[60:62] += -220, 220
    assert whole(series(rr_ms))["rmssd_ms"] > 2 * true
    assert whole(series(rr_ms).strict())["rmssd_ms"] == pytest.approx(true, rel=0.03)


def test_beats_are_timed_to_a_tenth_of_a_sample_and_another_shape_is_left_alone():
    rate, random = 360, np.random.default_rng(2)
    true = 200 + np.cumsum(random.uniform(270, 300, 60))
    at = np.arange(int(true[-1]) + 200)
    signs = np.where(np.arange(60) == 30, -1, 1)
    signal = signs @ np.exp(-(((at - true[:, None]) / 5) ** 2)) + np.sin(at / 150) + random.normal(0, 0.01, len(at))
    marked = np.rint(true).astype(int) + random.integers(-2, 3, 60)
    moved = offsets(marked, signs > 0, lambda start, stop: signal[start:stop], rate)
    assert np.std((marked + moved - true)[signs > 0]) < 0.1 and moved[30] == 0
