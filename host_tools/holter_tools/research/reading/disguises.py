"""What other electrodes, amplifiers and movements would have made of a signal."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter, resample_poly

from holter_tools.reading.conditioning import RATE, Floats, conditioned
from holter_tools.recordings.streams import moving_mean
from holter_tools.research.training import corpus
from holter_tools.research.training.noises import Noises

_NOISE_S = 128


class Disguised(NamedTuple):
    signal: Floats
    noise: Floats  # that was added, in units of the complexes' size


def noise_bank(data: Path, count: int, random: Generator) -> Floats:
    """A row for each stretch of noise, of unit power."""
    noises = Noises(data, _NOISE_S * corpus.RATE, random)
    drawn = (noises.shaking() if random.random() < 0.1 else noises.any() for _ in range(count))
    bank = np.array([conditioned(resample_poly(noise, RATE, corpus.RATE), RATE) for noise in drawn])
    return (bank / bank.std(axis=1, keepdims=True)).astype(np.float16)


class Disguises:
    def __init__(self, bank: Floats, random: Generator) -> None:
        self._bank, self._random = bank, random

    def noise(self, length: int) -> Floats:
        row = self._bank[self._random.integers(len(self._bank))]
        start = self._random.integers(len(row))
        return row.take(np.arange(start, start + length), mode="wrap").astype(np.float32)

    def worn(self, signal: Floats, size: float, is_noisy: bool) -> Disguised:
        random, places = self._random, np.arange(len(signal), dtype=np.float32)
        if random.random() < 0.15:  # a change of posture, or of contact
            turn = np.tanh((places - random.uniform(0, len(signal))) / random.uniform(10, 300))
            signal = signal * np.exp(random.normal(0, 0.3) * turn)
        noise = np.zeros(len(signal), np.float32)
        if random.random() < (0.2 if is_noisy else 0.5):
            noise += 10 ** random.uniform(-2.3, -0.85) * self.noise(len(signal))
        if random.random() < (0.08 if is_noisy else 0.25):
            distance = (places - random.uniform(0, len(signal))) / (len(signal) * random.uniform(0.02, 0.35))
            burst = 1 / (1 + np.square(np.square(np.square(distance))))
            noise += 10 ** random.uniform(-1.4, -0.25) * burst * self.noise(len(signal))
        return Disguised(self.amplified(signal + size * noise, size), noise)

    def amplified(self, signal: Floats, size: float) -> Floats:
        """Through a front end's filters and rails, and the reading's own."""
        random = self._random
        if random.random() < 0.3:
            for _ in range(random.integers(1, 3)):
                signal = lfilter([1, -1], [1, -random.uniform(0.95, 0.99)], signal, zi=-signal[:1])[0]
        if random.random() < 0.25:
            side = random.uniform(-0.1, 0.3)
            signal = np.convolve(signal, [side, 1 - 2 * side, side], "same")
        if random.random() < 0.06:
            signal = np.clip(signal, -size * random.uniform(0.35, 0.9), size * random.uniform(0.35, 0.9))
        return signal * random.choice([-1, 1])

    def fault(self, length: int, size: float) -> tuple[int, int, Floats]:
        """An electrode is tugged or comes loose: when, and the steps and rails that it gives."""
        random = self._random
        start = int(random.integers(-RATE, length - RATE))
        stop = min(start + int(random.uniform(1.2, 7) * RATE), length)
        edges = np.cumsum(random.uniform(6, random.choice([40, 150, 500]), 160)).astype(int)
        levels = random.choice([0, 1, 1, -1], 161) * random.uniform(0.6, 4, 161)
        levels[0] = random.choice([-1, 1]) * random.uniform(1, 4)
        places = np.arange(length) - start
        steps = levels[np.searchsorted(edges, places)] * ((places >= 0) & (places < stop - start))
        steps = lfilter([1, -1], [1, -random.uniform(0.96, 0.999)], moving_mean(steps, random.choice([1, 3, 9])))
        return max(start, 0), stop, size * conditioned(steps, RATE)
