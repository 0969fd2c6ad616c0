"""Fits multilayer perceptrons in floating point, and rounds them into the tables that `holter.beats.network` reads."""

import struct
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from holter.beats.network import ODDS_UNIT, OUTPUT_BIAS

Array = NDArray[np.floating]  # single precision, for speed
Table = tuple[bytes, ...]  # a network, as `holter.beats.network.activate` takes it
_BATCH = 256
_HIDDEN_FULL_SCALE = 1000  # what a hidden unit's usual greatest output is rounded to
_NOISE_ROWS = 16_384


@dataclass(frozen=True)
class Recipe:
    hidden: tuple[int, ...]
    steps: int
    input_noise: float  # in standard deviations; it stops the network from recognising patients
    input_dropout: float
    decay: float
    learning_rate: float = 0.004
    connections: int = 1900  # the most that a layer keeps. With more, its table would not fit a block of flash.


class Scaler:
    """Maps inputs onto bytes as the firmware does, and those onto standard scores."""

    def __init__(self, inputs: NDArray[np.int16], recipe: Recipe, random: Generator) -> None:
        sample = inputs[:: max(1, len(inputs) // 50_000)]
        low, high = np.percentile(sample, [0.2, 99.8], axis=0)
        self._low = np.floor(low).astype(np.int32)
        self._gain = np.minimum(0xFFFF, 255 * 256 // np.maximum(1, np.ceil(high) - self._low)).astype(np.int32)
        scaled = self.bytes_of(sample)
        self.mean, self.deviation = scaled.mean(0, dtype=np.float32), scaled.std(0, dtype=np.float32) + 8
        self.sample = self.scores(scaled[::5])
        shape = (_NOISE_ROWS, inputs.shape[1])
        kept = (random.random(shape) >= recipe.input_dropout) / (1 - recipe.input_dropout) / self.deviation
        self._slopes = kept.astype(np.float32)
        self._offsets = (random.normal(0, recipe.input_noise, shape) - kept * self.mean).astype(np.float32)
        self._random = random

    def bytes_of(self, inputs: NDArray[np.int16]) -> NDArray[np.uint8]:
        parts = np.array_split(inputs, 1 + len(inputs) // 2000)
        return np.concatenate([np.clip(((p - self._low) * self._gain + 128) >> 8, 0, 255).astype("B") for p in parts])

    def scores(self, scaled: NDArray[np.uint8]) -> Array:
        return (scaled - self.mean) / self.deviation

    def shaken_scores(self, scaled: NDArray[np.uint8]) -> Array:
        """With the recipe's noise and dropout."""
        first = self._random.integers(_NOISE_ROWS - len(scaled))
        rows = slice(first, first + len(scaled))
        return scaled * self._slopes[rows] + self._offsets[rows]

    def table(self) -> bytes:
        return b"".join(struct.pack("<HH", low + 0x8000, gain) for low, gain in zip(self._low, self._gain, strict=True))


class Layers:
    """Rectified layers that learn by Adam with decoupled weight decay. The last is linear if it gives log-odds."""

    def __init__(self, widths: Sequence[int], recipe: Recipe, random: Generator, gives_odds: bool = True) -> None:
        self._recipe, self._gives_odds = recipe, gives_odds
        self._weights = [random.normal(0, (1.5 / n) ** 0.5, (n, m)).astype(np.float32) for n, m in pairwise(widths)]
        self._biases = [np.zeros(width, np.float32) for width in widths[1:]]
        self._masks = [np.ones_like(weights) for weights in self._weights]
        self._moments = [(np.zeros_like(p), np.zeros_like(p)) for p in self._weights + self._biases]
        self._activations: list[Array] = []

    def forward(self, inputs: Array) -> Array:
        self._activations = [inputs]
        for weights, biases in zip(self._weights, self._biases, strict=True):
            total = self._activations[-1] @ weights
            total += biases
            if not (self._gives_odds and weights is self._weights[-1]):
                np.maximum(total, 0, out=total)
            self._activations.append(total)
        return total

    def learn(self, error: Array, step: int, passes_back: bool = False) -> Array:
        """Takes the gradient at the latest outputs. With `passes_back` it returns that at the inputs."""
        recipe, count = self._recipe, len(self._weights)
        rate = recipe.learning_rate * min(step / 200, 0.5 + 0.5 * float(np.cos(np.pi * step / recipe.steps)))
        for layer in reversed(range(count)):
            if not (self._gives_odds and layer == count - 1):
                error = error * (self._activations[layer + 1] > 0)
            of_weights, of_biases = self._activations[layer].T @ error, np.ones(len(error), np.float32) @ error
            if layer or passes_back:
                error = error @ self._weights[layer].T
            weights = self._weights[layer]
            weights -= rate * (self._adam(layer, of_weights) + recipe.decay * weights)
            self._biases[layer] -= rate * self._adam(count + layer, of_biases)
            self._prune(weights, self._masks[layer], step)
        return error

    def tables(self, sample: Array, scale: Array, offset: Array, last_scale: float = ODDS_UNIT) -> Table:
        """The firmware's inputs are `offset + scale * inputs`, and its outputs `last_scale` times these."""
        self.forward(sample)
        tables = []
        for layer, (weights, biases) in enumerate(zip(self._weights, self._biases, strict=True), 1):
            last = layer == len(self._weights)
            next_scale = last_scale if last else full_scale(self._activations[layer])
            slopes = weights / scale.astype(float)[:, None] * next_scale
            levels = biases * next_scale + (last and self._gives_odds) * OUTPUT_BIAS
            units = (_unit(slope, level, offset) for slope, level in zip(slopes.T, levels, strict=True))
            tables.append(bytes([len(biases)]) + b"".join(units))
            scale, offset = np.full(len(biases), next_scale), np.zeros(len(biases))
        return tuple(tables)

    def _adam(self, parameter: int, gradient: Array) -> Array:
        mean, square = self._moments[parameter]
        mean += 0.1 * (gradient - mean)
        square += 0.01 * (gradient * gradient - square) + 1e-20  # a denormal number would be slow
        return mean / (np.sqrt(square) + 1e-7)

    def _prune(self, weights: Array, mask: Array, step: int) -> None:
        """Drops the smallest weights gradually, from a tenth of the way through to six tenths (Zhu and Gupta, 2017)."""
        progress = (step / self._recipe.steps - 0.1) / 0.5
        surplus = 1 - self._recipe.connections / weights.size
        if surplus > 0 and 0 < progress <= 1 and step % 50 == 0:
            mask[:] = np.abs(weights) > np.quantile(np.abs(weights), surplus * (1 - (1 - progress) ** 3))
        weights *= mask * (np.abs(weights) > 1e-12)


class Perceptron:
    """Gives the log-odds of one thing."""

    def __init__(self, inputs: NDArray[np.int16], targets: NDArray, weights: Array, recipe: Recipe, seed: int) -> None:
        """Fits it to the wanted probabilities, on examples drawn in proportion to their weights."""
        random = np.random.default_rng(seed)
        self._scaler = Scaler(inputs, recipe, random)
        self._layers = Layers((inputs.shape[1], *recipe.hidden, 1), recipe, random)
        scaled, wanted = self._scaler.bytes_of(inputs), targets.astype(np.float32)[:, None]
        for step, batch in enumerate(drawn(weights, (recipe.steps, _BATCH), random), 1):
            odds = self._layers.forward(self._scaler.shaken_scores(scaled[batch]))
            self._layers.learn((logistic(odds) - wanted[batch]) / _BATCH, step)

    def log_odds(self, inputs: NDArray[np.int16]) -> Array:
        return self._layers.forward(self._scaler.scores(self._scaler.bytes_of(inputs)))[:, 0]

    def table(self) -> Table:
        scaler = self._scaler
        return (scaler.table(), *self._layers.tables(scaler.sample, scaler.deviation, scaler.mean))


def drawn(weights: Array, shape: tuple[int, int], random: Generator) -> NDArray[np.int64]:
    """Indices, each in proportion to its weight."""
    shares = weights.astype(float) / weights.astype(float).sum()
    indices = np.repeat(np.arange(len(weights)), random.multinomial(shape[0] * shape[1], shares))
    return random.permutation(indices).reshape(shape)


def logistic(odds: Array) -> Array:
    return 0.5 + 0.5 * np.tanh(odds / 2)


def full_scale(activations: Array) -> float:
    """The factor that makes good use of the firmware's integers."""
    return _HIDDEN_FULL_SCALE / max(float(np.percentile(activations, 99.9, axis=0).max()), 1e-3)


def _unit(slopes: Array, bias: float, centres: Array) -> bytes:
    """One unit's entry, for `bias + slopes @ (inputs - centres)`, with the finest weights that fit."""
    for shift in range(14, -1, -1):
        weights = np.rint(slopes * 2**shift)
        offset = round((float(bias) + 0.5) * 2**shift - float(weights @ centres))
        if np.abs(weights).max() <= 127 and abs(offset) < 0x800000:
            connections = [byte for at in np.flatnonzero(weights) for byte in (at, int(weights[at]) + 128)]
            return bytes([shift, *(offset + 0x800000).to_bytes(3, "little"), len(connections) // 2, *connections])
    raise ValueError("a weight is too large for the table")
