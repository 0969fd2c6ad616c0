"""Prediction, atrial fibrillation and rejection: chapters 7 and 8 of the thesis."""

import random

import pytest

from holter.beats.records import SYMBOLS, VENTRICULAR, Beat
from holter.methods.bedside.fibrillation import PredictiveDetector
from holter.methods.bedside.markov import MarkovDetector
from holter.methods.bedside.predictor import FULL_WEIGHT, Predictor
from holter.methods.bedside.regions import NORMAL, PVC
from holter.methods.bedside.rejection import Rejector

RATE = 360
STEADY = [(300, NORMAL)] * 20


def predict(beats):
    """Returns the predictor, and the prematurity of the last beat."""
    predictor, time = Predictor(RATE), 0
    for interval, morphology in beats:
        time += interval
        prematurity = predictor.observe(time, morphology == NORMAL)
        predictor.learn(time, morphology, FULL_WEIGHT if morphology == NORMAL else 1, False)
    return predictor, prematurity


def in_af(detector, intervals):
    for interval in intervals:
        detector.add(interval, 300, True)
    return detector.af


def irregular(spread, beats=100):
    chance = random.Random(1)
    return [300 + chance.randint(-spread, spread) for _ in range(beats)]


def after_rejection(shapes):
    """A `.` is a known shape and an `x` a new one. All are labelled V to begin with."""
    rejector = Rejector(RATE)
    for index, shape in enumerate(shapes):
        rejector.add(Beat(100 * index, VENTRICULAR, ()), 0xFFFF if shape == "x" else 0x200)
    return "".join(SYMBOLS[beat.label] for beat in rejector.released)


def test_ectopic_beats_and_pauses_barely_move_the_prediction():
    assert predict([*STEADY, (180, PVC), (180, PVC)])[0].predicted == pytest.approx(300, abs=6)
    assert predict([*STEADY, (600, NORMAL)])[0].predicted == pytest.approx(300, abs=7)


def test_the_prediction_follows_a_new_rate_within_six_normal_beats():
    assert predict(STEADY + [(250, NORMAL)] * 6)[0].predicted == 250


def test_the_prediction_follows_a_rhythm_with_no_normal_beats_too():
    assert predict(STEADY + [(150, PVC)] * 14)[0].predicted == 150


def test_the_beat_after_an_interpolated_pvc_is_not_premature():
    assert predict([*STEADY, (150, PVC), (150, NORMAL)])[1] == pytest.approx(0, abs=15)
    assert predict([*STEADY, (150, NORMAL), (150, NORMAL)])[1] > 400


@pytest.mark.parametrize("detector", [PredictiveDetector, MarkovDetector])
def test_an_irregular_rhythm_is_af_and_a_steady_one_ends_it(detector):
    detector = detector()
    assert not in_af(detector, irregular(10))
    assert in_af(detector, irregular(130))
    assert not in_af(detector, irregular(10))


def test_only_the_markov_detector_takes_atrial_bigeminy_for_af():
    bigeminy = [200, 300, 400, 300] * 25
    assert (in_af(PredictiveDetector(), bigeminy), in_af(MarkovDetector(), bigeminy)) == (False, True)


def test_between_its_thresholds_the_predictive_detector_keeps_its_mind():
    assert not in_af(PredictiveDetector(), irregular(55))
    assert in_af(PredictiveDetector(), irregular(130) + irregular(55))


def test_a_new_shape_or_two_between_known_ones_are_believed():
    assert after_rejection("..x...xx....") == "V" * 12


def test_a_string_of_new_shapes_becomes_unknown_and_its_neighbours_do_not():
    assert after_rejection("..xxxxxxxx.....") == "VVQQQQQQQQVVVVV"


def test_a_doubtful_beat_is_not_held_for_ever():
    rejector = Rejector(RATE)
    rejector.add(Beat(0, VENTRICULAR, ()), 0xFFFF)
    rejector.release_overdue(2 * RATE)
    assert not rejector.released
    rejector.release_overdue(4 * RATE)
    assert [beat.label for beat in rejector.released] == [VENTRICULAR]
