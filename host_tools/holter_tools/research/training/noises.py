"""What befalls a signal on a moving body: recorded noise, and computed noise of the kinds that the records lack."""

from collections.abc import Callable
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.fft import irfft, next_fast_len, rfftfreq
from scipy.ndimage import uniform_filter1d
from scipy.signal import lfilter

from holter_tools.research.training import corpus
from holter_tools.research.training.corpus import RATE, Floats


class Noises:
    """Each kind has unit power, and is drawn afresh each time."""

    def __init__(self, data: Path, length: int, random: Generator) -> None:
        self._data, self._length, self._random = data, length, random

    def any(self) -> Floats:
        kinds: dict[Callable[[], Floats], float] = {
            self.recorded: 0.48,
            self.motion: 0.2,
            self.footfalls: 0.14,
            self.pops: 0.08,
            self.hiss: 0.1,
        }
        return list(kinds)[self._random.choice(len(kinds), p=list(kinds.values()))]()

    def recorded(self) -> Floats:
        random = self._random
        source = _recorded(self._data, random.choice(corpus.NOISES, p=[0.6, 0.3, 0.1]), int(random.integers(2)))
        steps = random.integers(len(source)) + (np.arange(self._length) * random.uniform(0.8, 1.5)).astype(int)
        return random.choice([-1, 1]) * _unit(source[steps % len(source)])

    def band(self, low_hz: float, high_hz: float) -> Floats:
        size = next_fast_len(self._length, real=True)
        hertz = rfftfreq(size, 1 / RATE) + 1e-3
        steepness = self._random.choice([3, 8, 30])
        gain = 1 / (1 + (low_hz / hertz) ** steepness + (hertz / high_hz) ** steepness)
        spectrum = self._random.standard_normal((len(hertz), 2), np.float32).view(np.complex64)[:, 0]
        return _unit(irfft(spectrum * gain.astype(np.float32), size)[: self._length].astype(float))

    def motion(self) -> Floats:
        """A slow, broad band, with faster bursts upon it."""
        random = self._random
        slow = self.band(random.uniform(0.2, 1.3), random.uniform(3, 9))
        bursts = self.band(random.uniform(2, 6), random.uniform(10, 25)) * self.band(0.1, random.uniform(0.8, 3))
        return _unit(slow + random.uniform(0, 0.9) * bursts)

    def footfalls(self) -> Floats:
        """One jolt for each step, and the two feet need not be alike."""
        random = self._random
        strides = np.cumsum(random.uniform(0.75, 1.6) / RATE * (1 + random.uniform(0, 0.04) * self.band(0.02, 0.6)))
        orders = np.arange(1, 15)
        sizes = random.lognormal(0, 0.5, len(orders)) / orders ** random.uniform(0.6, 2.2)
        sizes[::2] *= random.uniform(0, 0.5)
        turns = np.outer(np.arange(256) / 256, orders) + random.random(len(orders)) * random.choice([0.1, 1])
        jolts = (np.sin(2 * np.pi * turns) @ sizes)[(strides * 256).astype(int) % 256]
        swell = 1 + random.uniform(0.05, 0.5) * self.band(0.05, 1.5)
        return _unit(_unit(jolts) * swell + random.uniform(0, 0.4) * self.recorded())

    def tone(self, hertz: float, wander: float, swell: float, sharpness: float = 0.3) -> Floats:
        """A wave that wanders in phase and swells in size. `sharpness` is the most that its first overtone may have."""
        random = self._random
        phase = 2 * np.pi * hertz / RATE * np.arange(self._length) + wander * self.band(0.02, random.uniform(0.4, 1.2))
        second, third = random.uniform(0, sharpness, 2) * [1, 0.4]
        wave = np.sin(phase) + second * np.sin(2 * phase + random.uniform(0, 7))
        return _unit((wave + third * np.sin(3 * phase + random.uniform(0, 7))) * (1 + swell * self.band(0.05, 1)))

    def shaking(self) -> Floats:
        """The wearer brushes their teeth, scratches, trembles or cycles over cobbles. It looks much like flutter."""
        random = self._random
        return self.tone(random.uniform(2.5, 7.5), random.uniform(0, 1.5), random.uniform(0.05, 0.4), 0.7)

    def pops(self) -> Floats:
        """An electrode is tapped or tugged: a step that dies away, now and then."""
        random = self._random
        count = 1 + int(self._length / RATE * 10 ** random.uniform(-0.7, 0.4))
        taps = np.zeros(self._length)
        taps[random.integers(self._length, size=count)] = random.normal(random.choice([-1, 0, 1]), 0.6, count)
        decayed = lfilter([1], [1, -np.exp(-(10 ** random.uniform(-2.2, -0.6)))], taps)
        return _unit(np.convolve(decayed, np.hanning(random.integers(3, 30)), "same"))

    def hiss(self) -> Floats:
        return self.band(self._random.uniform(4, 20), self._random.uniform(30, 150))

    def spells(self) -> Floats:
        """Rises to 1 and falls back to 0 now and then."""
        random = self._random
        lengths = random.exponential(random.choice([3, 10, 40]) * RATE, 400).astype(int)
        lengths = np.diff(np.minimum(np.cumsum(lengths), self._length), prepend=0, append=self._length)
        return uniform_filter1d(np.repeat((np.arange(len(lengths)) + random.integers(2)) % 2.0, lengths), 60)


@lru_cache
def _recorded(data: Path, kind: str, channel: int) -> Floats:
    return corpus.lead(data, f"nstdb/{kind}", channel)


def _unit(noise: Floats) -> Floats:
    return (noise - noise.mean()) / (noise.std() + 1e-12)
