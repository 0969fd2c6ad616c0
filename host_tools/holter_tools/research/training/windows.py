"""Examples for the networks that judge a window of time: those for AF and for VF."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from holter.compat import Ints
from holter_tools.research.training.harvest import Rows, stacked
from holter_tools.research.training.perceptron import Perceptron, Recipe


@dataclass
class Windows(Rows):
    measures: NDArray[np.int16]
    targets: NDArray[np.float32]  # the share of each window that was in fibrillation
    weights: NDArray[np.float32]

    @classmethod
    def of(cls, names: Sequence[str], measures: list[Ints], targets: Sequence[float], weight: float = 1) -> "Windows":
        return cls(stacked(measures, len(names)), np.array(targets, np.float32), np.full(len(targets), weight, "f"))


def fit(parts: Collection[Windows], recipe: Recipe, seed: int) -> Perceptron:
    windows = Windows.joined(parts)
    return Perceptron(windows.measures, windows.targets, windows.weights, recipe, seed)
