"""Distances, classes and their labels: chapter 6 of the thesis."""

from array import array
from types import SimpleNamespace

import numpy as np
import pytest

from holter.methods.bedside.catalogue import BLOCKS, Catalogue
from holter.methods.bedside.detector import Complex
from holter.methods.bedside.histograms import Limits
from holter.methods.bedside.regions import ARTIFACT, NORMAL, PVC, SVPB, WIDE, region
from holter.methods.bedside.shapes import FARTHEST, Shapes
from holter.samples import ZERO

RATE = 360


@pytest.fixture
def ring():
    return array("h", [ZERO] * 2048)


def draw(ring, *peaks, r=0, step=12, base=0):
    """A complex of one morph for each peak, of which number `r` is the R wave."""
    levels = [ZERO + base + level for level in (0, *peaks, 0)]
    times = range(0, step * len(levels), step)
    ring[: times[-1]] = array("h", np.interp(range(times[-1]), times, levels).round().astype(int))
    morphs = [
        SimpleNamespace(onset=times[n], end=times[n + 2], levels=levels[n : n + 3], upright=peak > 0)
        for n, peak in enumerate(peaks)
    ]
    complex_ = Complex(morphs[r])
    complex_.q, complex_.s = [None, *morphs, None][r], [None, *morphs, None][r + 2]
    return complex_


def distance(ring, one, other, **options):
    shapes = Shapes(2, ring, RATE)
    shapes.store(0, draw(ring, *one))
    shapes.store(1, draw(ring, *other, **options))
    assert shapes.distance(0, 1) == shapes.distance(1, 0)
    return shapes.distance(0, 1)


def add(catalogue, complex_, label, beats=1, now_s=0, aperture=10):
    known = catalogue.match(complex_, aperture, now_s)
    for _ in range(beats):
        known.add(80, 0, now_s)
    known.label = label
    return known


def test_distance_follows_the_formula_of_figure_6_2(ring):
    vertex_error = 100 / ((400 + 600) / 2 + 30)
    area_error = 100 * 12 / ((200 + 300) * 12 / 2 + 180)
    assert distance(ring, [200], [300]) / 65536 == pytest.approx(vertex_error**2 + area_error**2, rel=0.03)


def test_distance_ignores_the_baseline(ring):
    assert distance(ring, [200, -80], [200, -80], base=150) == 0


def test_shapes_match_whichever_of_their_waves_was_taken_for_r(ring):
    assert distance(ring, [200, -200], [200, -200], r=1) == 0


def test_single_waves_of_opposite_polarity_cannot_match(ring):
    assert distance(ring, [200], [-200]) == FARTHEST


def test_a_wave_that_only_one_shape_has_counts_against_the_match(ring):
    assert distance(ring, [200], [200, -150]) > 0x2400


def test_shapes_far_from_normal_are_grouped_more_coarsely(ring):
    catalogue = Catalogue(ring, RATE)
    normal = add(catalogue, draw(ring, 200), NORMAL, beats=10)
    ectopic = add(catalogue, draw(ring, -200), PVC)
    assert catalogue.match(draw(ring, 275), 10, 0) is not normal
    assert catalogue.match(draw(ring, -275), 10, 0) is ectopic


def test_a_flood_of_shapes_spares_the_two_largest_normal_classes_and_then_the_pvcs(ring):
    catalogue = Catalogue(ring, RATE)
    normals = [add(catalogue, draw(ring, height), NORMAL, beats=height // 10) for height in (100, 200, 400)]
    ectopic = add(catalogue, draw(ring, -200), PVC)
    for height in (60, 130, 280, 600, 1300):
        for step in (5, 11, 24, 52):
            add(catalogue, draw(ring, height, -height, step=step), WIDE, now_s=30)
    assert len(catalogue.classes) == BLOCKS - 1
    assert [known in catalogue.classes for known in (*normals, ectopic)] == [False, True, True, True]


@pytest.mark.parametrize(("label", "beats", "minutes"), [(NORMAL, 9, 5), (PVC, 1, 10), (PVC, 2, 20)])
def test_dormant_classes_are_removed(ring, label, beats, minutes):
    catalogue = Catalogue(ring, RATE)
    dormant = add(catalogue, draw(ring, 200), label, beats)
    add(catalogue, draw(ring, -200), NORMAL, now_s=60 * minutes)
    assert dormant in catalogue.classes
    add(catalogue, draw(ring, -200), NORMAL, now_s=60 * minutes + 60)
    assert dormant not in catalogue.classes


def test_a_large_class_nearby_outvotes_a_new_one(ring):
    catalogue = Catalogue(ring, RATE)
    add(catalogue, draw(ring, 200), NORMAL, beats=20)
    add(catalogue, draw(ring, 280), PVC)
    assert (len(catalogue.classes), catalogue.vote(af=False)) == (2, NORMAL)


def test_af_widens_the_reach_of_a_normal_class(ring):
    catalogue = Catalogue(ring, RATE)
    add(catalogue, draw(ring, 200), NORMAL, beats=20)
    add(catalogue, draw(ring, 264), PVC, beats=20)
    assert (catalogue.vote(af=False), catalogue.vote(af=True)) == (PVC, NORMAL)


@pytest.mark.parametrize(
    ("width_ms", "early_percent", "population", "af", "label"),
    [
        (70, 0, 1, False, NORMAL),
        (70, 30, 1, False, SVPB),
        (95, 30, 1, False, SVPB),
        (95, 35, 1, False, PVC),
        (110, 15, 1, False, PVC),
        (110, 5, 1, False, WIDE),
        (25, 0, 1, False, ARTIFACT),
        (45, 40, 1, False, ARTIFACT),
        (60, 12, 9, False, PVC),
        (60, 11, 9, False, SVPB),
        (40, 20, 9, False, SVPB),
        (40, 26, 9, False, PVC),
        (200, 6, 9, False, PVC),
        (200, 5, 9, False, WIDE),
        (60, 12, 9, True, SVPB),
        (60, 16, 9, True, PVC),
        (110, 30, 1, True, WIDE),
    ],
)
def test_the_regions_are_those_of_table_6_1(width_ms, early_percent, population, af, label):
    limits = SimpleNamespace(narrowest_ms=50, widest_ms=80, premature=150)  # as in Figure 6-8
    assert region(width_ms, 10 * early_percent, population, limits, af) == label


@pytest.mark.parametrize(("prematurity", "widest_ms"), [(0, 142), (300, 86)])
def test_a_wide_mode_is_normal_only_if_it_is_on_time(prematurity, widest_ms):
    limits = Limits(RATE)
    for _ in range(100):
        limits.add(30, 0, False, False)
        limits.add(50, prematurity, False, False)
    assert limits.widest_ms == widest_ms


def test_sinus_arrhythmia_moves_the_limit_of_prematurity():
    steady, irregular = Limits(RATE), Limits(RATE)
    for beat in range(500):
        steady.add(30, beat % 3 * 20 - 20, False, False)
        irregular.add(30, beat * 7 % 25 * 20 - 240, False, False)
    assert (steady.premature, irregular.premature) == (150, 260)
