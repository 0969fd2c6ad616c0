"""From samples to complexes: chapter 5 of the thesis."""

import math
import random
from array import array

import numpy as np
import pytest

from holter.methods.bedside.detector import Detector
from holter.methods.bedside.filters import RING, Filter
from holter.methods.bedside.flutter import FlutterTest
from holter.methods.bedside.morphs import MorphFinder
from holter.methods.bedside.segments import VERTICES, Compressor
from holter.samples import ZERO

RATE = 360
FRAME = 90


def drawn(*corners, length=2000):
    """Straight lines through (sample, counts) points."""
    return np.interp(range(length), *zip(*corners, strict=True)).round().astype(int).tolist()


def triangle(peak, height, half_width=10):
    return (peak - half_width, 0), (peak, height), (peak + half_width, 0)


def compress(signal):
    """Yields the compressor after each frame."""
    ring = array("h", [ZERO] * RING)
    compressor = Compressor(ring, RATE, 0)
    for start in range(0, len(signal) - FRAME + 1, FRAME):
        for time in range(start, start + FRAME):
            ring[time % RING] = ZERO + signal[time]
        compressor.feed(start, start + FRAME)
        yield compressor


def morphs_of(signal):
    morphs, finder = [], None
    for compressor in compress(signal):
        finder = finder or MorphFinder(compressor, RATE)
        morphs += finder.find(0)
    return morphs


def complexes_of(*corners, predicted_rr=300):
    detector = Detector(RATE, 0)
    morphs = morphs_of(drawn(*corners, length=2700))
    found = []
    for horizon in range(0, 3600, FRAME):
        detector.pending += [morph for morph in morphs if horizon - FRAME <= morph.peak < horizon]
        found += detector.detect(horizon, predicted_rr, False)
    return found


def beats_at(*peaks):
    return [corner for peak in peaks for corner in triangle(peak, 200)]


@pytest.mark.parametrize("rate", [300, 360])
@pytest.mark.parametrize("mains_hz", [50, 60])
def test_the_notch_cancels_mains_at_every_rate(rate, mains_hz):
    notch = Filter(rate, mains_hz)
    notch.feed(array("h", [ZERO + round(400 * math.sin(math.tau * mains_hz * n / rate)) for n in range(rate)]), 0)
    assert np.ptp(notch.ring[20:rate]) <= 8


def test_the_baseline_returns_with_a_time_constant_of_two_seconds():
    high_pass = Filter(RATE, 60)
    high_pass.feed(array("h", [1000] * 10 + [2000] * 1000), 0)
    assert high_pass.ring[5] == ZERO
    assert high_pass.ring[12 + 2 * RATE] - ZERO == pytest.approx(1000 / math.e, abs=4)


def test_the_post_fit_finds_a_corner_between_two_extrema():
    *_, compressor = compress(drawn((100, 0), (130, 40), (140, 300), (160, 0), length=450))
    vertices = {compressor.times[n]: compressor.levels[n] - ZERO for n in range(compressor.count)}
    assert (vertices[130], vertices[140]) == (40, 300)
    assert len(vertices) < 12


def test_the_aperture_opens_in_noise_and_closes_after_it():
    noise = random.Random(1)
    signal = [noise.randint(-20, 20) for _ in range(20 * RATE)] + [0] * 20 * RATE
    apertures, counts = zip(*((it.aperture, it.count) for it in compress(signal)), strict=True)
    assert 30 < apertures[79] < 50
    assert (counts[79] - counts[39]) / 10 < 35
    assert apertures[-1] == 10


def test_vertices_stay_in_order_on_the_roughest_signal():
    noise = random.Random(2)
    for compressor in compress([noise.choice((-2048, 0, 2047)) for _ in range(4 * RATE)]):
        times = [compressor.times[n % VERTICES] for n in range(max(compressor.count - VERTICES, 0), compressor.count)]
        assert times == sorted(set(times))


def test_a_notch_does_not_end_a_leg():
    morphs = morphs_of(drawn((100, 0), (110, 300), (116, 150), (119, 190), (128, 0)))
    best = max(morphs, key=lambda morph: morph.quality)
    assert (best.onset, best.peak, best.end) == pytest.approx((100, 110, 128), abs=1)


def test_quality_favours_symmetric_morphs_as_wide_as_a_qrs():
    def quality(*corners):
        return max((morph.quality for morph in morphs_of(drawn(*corners))), default=0)

    assert quality(*triangle(100, 300)) == pytest.approx(600, abs=12)
    assert quality((90, 0), (100, 300), (110, 250)) == pytest.approx(150, abs=18)
    assert 0 < quality(*triangle(100, 300, half_width=50)) < 450
    assert quality(*triangle(100, 300, half_width=4)) == 0


@pytest.mark.parametrize(("hertz", "seconds", "flutter"), [(4, 3, True), (4, 1.5, False), (10, 3, False)])
def test_flutter_is_two_seconds_of_wide_overlapping_waves(hertz, seconds, flutter):
    wave = [round(200 * math.sin(math.tau * hertz * n / RATE)) for n in range(int(seconds * RATE))]
    morphs, test = morphs_of([0] * 100 + wave + [0] * 500), FlutterTest(RATE)
    for morph in morphs:
        test.add(morph)
    assert {morph.flutter for morph in morphs[1:-1]} == {flutter}


def test_the_largest_wave_is_r_and_those_that_overlap_it_are_q_and_s():
    (found,) = complexes_of((190, 0), (200, 80), (212, -300), (224, 90), (234, 0))
    assert (found.q.peak, found.r.peak, found.s.peak) == pytest.approx((200, 212, 224), abs=1)
    assert not found.r.upright


def test_a_small_wave_is_a_beat_only_where_one_is_missing():
    small = triangle(1000, 60)
    in_a_gap = complexes_of(*beats_at(100, 400, 700), *small, *beats_at(1300))
    between_beats = complexes_of(*beats_at(200, 500, 800), *small, *beats_at(1100))
    assert [found.r.peak for found in in_a_gap] == [100, 400, 700, 1000, 1300]
    assert [found.r.peak for found in between_beats] == [200, 500, 800, 1100]


def test_a_t_wave_is_not_a_beat_even_before_a_pause():
    found = complexes_of(*beats_at(100, 400), *triangle(500, 110, half_width=20), *beats_at(1000))
    assert [it.r.peak for it in found] == [100, 400, 1000]
