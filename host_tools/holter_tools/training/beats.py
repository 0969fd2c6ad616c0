"""Trains the two networks of the default beat analysis."""

from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path

import numpy as np

from holter_tools.accelerate import accelerate
from holter_tools.training.clips import clips_of
from holter_tools.training.corpus import PATIENTS
from holter_tools.training.harvest import CLASSES, Examples, harvest
from holter_tools.training.perceptron import Array, Perceptron, Recipe
from holter_tools.training.tables import Table

FIRST_DETECTOR = Recipe(hidden=(24, 12), steps=8_000, input_noise=0.05, input_dropout=0.0, decay=0.02)
DETECTOR = Recipe(hidden=(32, 12), steps=30_000, input_noise=0.05, input_dropout=0.0, decay=0.02, density=0.35)
CLASSIFIER = Recipe(hidden=(48, 16), steps=20_000, input_noise=0.3, input_dropout=0.1, decay=0.05, density=0.2)

# What the classifier should say of each of CLASSES. A fusion beat is partly ventricular, and it continues a run.
_TARGETS = np.vstack([np.eye(4), [0.4, 0, 0.6, 0]]).astype(np.float32)
_CLASS_WEIGHTS = (1, 2.2, 0.75, 1, 1)  # in cross-validation these balance missed beats against false ones
_PLAIN_WEIGHT = 2  # of a recording as it was made, against one that has been tampered with
_FIRST_ROUND_CLIPS = 4


@dataclass
class Lessons:
    peaks: Examples
    beats: Examples

    def without(self, patients: list[int]) -> "Lessons":
        return Lessons(*(part.where(~np.isin(part.patients, patients)) for part in (self.peaks, self.beats)))


def gather_lessons(data: Path, seed: int) -> Lessons:
    """Goes through the patients twice: led by the reference beats, and then by the detector that this gives."""

    def one_round(detector: Table | None) -> Lessons:
        with ProcessPoolExecutor(initializer=accelerate) as pool:
            results = list(pool.map(partial(_study, data, seed, detector), range(len(PATIENTS))))
        return Lessons(*(Examples.joined(parts) for parts in zip(*results, strict=True)))

    return one_round(_fit_detector(one_round(None).peaks, FIRST_DETECTOR, seed))


def fit_networks(lessons: Lessons, seed: int) -> dict[str, Table]:
    return {
        "DETECTOR": _fit_detector(lessons.peaks, DETECTOR, seed),
        "CLASSIFIER": _fit_classifier(lessons.beats, seed),
    }


def _study(data: Path, seed: int, detector: Table | None, patient: int) -> tuple[Examples, Examples]:
    clips = clips_of(data, PATIENTS[patient], seed)
    return harvest(clips if detector else islice(clips, 1, 1 + _FIRST_ROUND_CLIPS), patient, detector)


def _fit_detector(peaks: Examples, recipe: Recipe, seed: int) -> Table:
    network = Perceptron(peaks.inputs, 1, recipe, seed)
    weights = np.where(peaks.plain, _PLAIN_WEIGHT, 1).astype(np.float32)
    network.fit(peaks.inputs, peaks.labels[:, None].astype(np.float32), weights)
    return network.table()


def _fit_classifier(beats: Examples, seed: int) -> Table:
    network = Perceptron(beats.inputs, _TARGETS.shape[1], CLASSIFIER, seed)
    network.fit(beats.inputs, _TARGETS[beats.labels], _weights(beats))
    return network.table()


def _weights(beats: Examples) -> Array:
    """A patient with a hundred times as many beats of a class counts ten times as much, not a hundred."""
    group = beats.patients.astype(int) * len(CLASSES) + beats.labels
    weights = (np.bincount(group)[group] + 100.0) ** -0.5
    for label, weight in enumerate(_CLASS_WEIGHTS):
        of_class = beats.labels == label
        weights[of_class] *= weight / weights[of_class].mean()
    return (weights * np.where(beats.plain, _PLAIN_WEIGHT, 1)).astype(np.float32)
