"""Real P waves and complexes, cut out so that they can be set to other rhythms."""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from holter_tools.reading.conditioning import RATE, Floats, around
from holter_tools.research.reading.lessons import Lesson, N

FINE = 2  # points to a sample
_SLOWEST_S, _FASTEST_S = 1.6, 0.66  # any faster, and the P wave lies on the T wave
_MOST_BEATS = 24


class Shape(NamedTuple):
    """A wave that begins and ends at 0, in each lead."""

    leads: Floats
    middle: int  # in points

    def seen(self, mixture: Floats) -> "Shape":
        return Shape(mixture @ self.leads, self.middle)


class Cycle(NamedTuple):
    """One person's median conducted beat."""

    p_wave: Shape
    complex: Shape  # with its T wave
    pr_s: float  # from middle to middle
    rr_s: float


def cycle_of(lesson: Lesson, start: float = 0, stop: float = np.inf) -> Cycle | None:
    """None unless it has sinus beats that stand clear of each other."""
    beats, normal = lesson.beats, lesson.labels == N
    clear = np.flatnonzero(normal[:-2] & normal[1:-1] & normal[2:] & (beats[1:-1] > start) & (beats[1:-1] < stop)) + 1
    clear = clear[:_MOST_BEATS]
    if len(clear) < 5 or (lesson.rhythms[0, lesson.during(beats[clear[0]], beats[clear[-1]])] != 0).any():
        return None
    intervals_s = (beats[clear] - beats[clear - 1]) / RATE
    rr_s = float(np.median(intervals_s))
    if not _FASTEST_S < rr_s < _SLOWEST_S or np.ptp(intervals_s) > 0.35 * rr_s:
        return None
    before_s = min(0.34, rr_s - 0.42)
    middle, after = _points(before_s), _points(min(0.68, rr_s - before_s))
    median = np.median(around(lesson.leads, beats[clear], np.arange(-middle, after) / FINE), axis=1)
    slopes = np.abs(np.diff(median)).sum(axis=0)
    onset = middle - _points(0.02)
    while middle - onset < _points(0.1) and slopes[onset - 3 : onset].max() > 0.07 * slopes.max():
        onset -= 1
    onset -= 2
    p_wave = _levelled(median[:, :onset])
    energy = (p_wave**2).sum(axis=0) ** 2
    p_middle = round(float(energy @ np.arange(onset) / (energy.sum() + 1e-20)))
    if p_middle < _points(0.05):
        return None
    pr_s = (middle - p_middle) / FINE / RATE
    return Cycle(Shape(p_wave, p_middle), Shape(_levelled(median[:, onset:]), middle - onset), pr_s, rr_s)


def odd_shapes(lesson: Lesson, label: int, random: Generator) -> list[Shape]:
    """Some of its single beats of one label, where they stand clear."""
    gaps = np.diff(lesson.beats) / RATE
    rows = np.flatnonzero((lesson.labels[1:-1] == label) & (gaps[:-1] > 0.42) & (gaps[1:] > 0.62)) + 1
    middle, after = _points(0.13), _points(0.47)
    pieces = around(
        lesson.leads, lesson.beats[random.permutation(rows)[:_MOST_BEATS]], np.arange(-middle, after) / FINE
    )
    return [Shape(_levelled(piece), middle) for piece in pieces.transpose(1, 0, 2)]


def some_lead(leads: int, random: Generator) -> Floats:
    """The weights of a lead, or of a mixture of two, as electrodes in other places would give."""
    mixture = np.zeros(leads, np.float32)
    mixture[random.integers(leads) if leads > 2 or random.random() < 0.7 else 0] = 1
    if leads > 1 and random.random() < 0.4:
        mixture[random.choice(np.flatnonzero(mixture == 0))] = random.uniform(-0.9, 0.9)
    return mixture


def _points(seconds: float) -> int:
    return round(seconds * RATE * FINE)


def _levelled(leads: Floats) -> Floats:
    first, last = leads[:, :3].mean(axis=1), leads[:, -5:].mean(axis=1)
    return leads - np.linspace(first, last, leads.shape[1], axis=1)
