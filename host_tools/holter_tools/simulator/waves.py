"""The waveforms of the synthetic patient. A beat is a sum of bell curves; all else is shaped noise."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Bell = tuple[float, float, float]  # centre in s from the R wave, standard deviation in s, height in mV

BEAT_REACH_S = 0.8  # no beat has any effect further than this from its R wave
_T_PEAK_S = 0.29  # at 60 a minute; it moves with the square root of the interval, as in Bazett's formula
_NOISE_SAMPLES = 1 << 17  # the noise repeats after six minutes or more


@dataclass(frozen=True)
class Shape:
    qrs: tuple[Bell, ...]
    t_mv: float
    t_delay_s: float = 0.0


SHAPES = {
    "normal": Shape(((-0.028, 0.008, -0.10), (0.0, 0.0105, 1.05), (0.027, 0.009, -0.24)), 0.27),
    "other-lead": Shape(((-0.024, 0.008, 0.32), (0.004, 0.012, -0.90), (0.034, 0.009, 0.08)), 0.20),
    "bundle-branch": Shape(((-0.022, 0.016, 0.72), (0.022, 0.018, 0.80)), -0.24, 0.02),
    "aberrant": Shape(((-0.034, 0.009, 0.55), (-0.006, 0.010, -0.35), (0.034, 0.017, 0.80)), -0.15),
    "paced": Shape(((-0.062, 0.002, 1.40), (-0.012, 0.024, -1.00), (0.036, 0.020, -0.45)), 0.42, 0.04),
    "pvc": Shape(((-0.036, 0.018, 0.40), (0.0, 0.023, 1.25), (0.060, 0.022, -0.40)), -0.48, 0.04),
    "second-pvc": Shape(((-0.052, 0.013, 0.20), (0.0, 0.026, -1.25), (0.040, 0.016, -0.30)), 0.50, 0.04),
    "fusion": Shape(((-0.022, 0.016, 0.25), (0.0, 0.015, 1.05), (0.040, 0.016, -0.25)), -0.10, 0.02),
}
SINUS_P: Bell = (-0.165, 0.021, 0.12)
ECTOPIC_P: Bell = (-0.135, 0.018, -0.09)


def beat_bells(shape: Shape, rr_s: float, width: float, t_wave: float | None) -> list[Bell]:
    """The QRS complex and the T wave. `t_wave` is the T wave's height as a share of the complex's."""
    stretch = np.sqrt(np.clip(rr_s, 0.2, 1.4))
    peak_s = (_T_PEAK_S + shape.t_delay_s) * stretch
    t_mv = shape.t_mv if t_wave is None else t_wave * max(abs(mv) for _, _, mv in shape.qrs)
    # A low, broad curve ahead of the peak gives the T wave its slow rise and quicker fall.
    t_bells = [(peak_s, 0.038 * stretch, 0.78 * t_mv), (peak_s - 0.055 * stretch, 0.055 * stretch, 0.35 * t_mv)]
    return [(centre * width, spread * width, mv) for centre, spread, mv in shape.qrs] + t_bells


def draw(bells: list[Bell], times_s: Floats) -> Floats:
    centres, spreads, heights = np.array(bells).T
    return np.exp(-0.5 * ((times_s[:, None] - centres) / spreads) ** 2) @ heights


@cache
def _noise_table(low_hz: float, high_hz: float, rate: int, seed: int) -> Floats:
    frequencies = np.fft.rfftfreq(_NOISE_SAMPLES, 1 / rate)
    phases = np.random.default_rng([seed, int(low_hz * 100)]).uniform(0, 2 * np.pi, len(frequencies))
    table = np.fft.irfft(((frequencies >= low_hz) & (frequencies <= high_hz)) * np.exp(1j * phases))
    return table / table.std()


def band_noise(low_hz: float, high_hz: float, index: NDArray[np.int64], rate: int, seed: int) -> Floats:
    """Noise of 1 mV rms. It depends on the sample's number alone, so any stretch can be drawn by itself."""
    return _noise_table(low_hz, high_hz, rate, seed)[index % _NOISE_SAMPLES]


Noise = Callable[[float, float], Floats]


def _hum(times_s: Floats, hz: int) -> Floats:
    turn = 2 * np.pi * hz * times_s
    return np.sin(turn) + 0.2 * np.sin(2 * turn + 1) + 0.15 * np.sin(3 * turn + 2)


def _fibrillation(times_s: Floats, noise: Noise) -> Floats:
    turn = 2 * np.pi * 5.2 * times_s + 1.6 * noise(0.1, 0.9)
    return np.sin(turn) * (1 + 0.25 * noise(0.2, 1.2)) + 0.15 * noise(3, 11)


def _spikes(times_s: Floats, noise: Noise) -> Floats:
    white = noise(0, 1000)
    return np.sign(white) * (np.abs(white) > 2.9)  # about one a second


# What may be laid over the beats, at a size of 1 mV: the rms of noise, the peak of the others.
OVERLAYS: dict[str, Callable[[Floats, Noise], Floats]] = {
    "muscle": lambda times_s, noise: noise(8, 120) * (1 + 0.3 * noise(0.1, 1.5)),
    "motion": lambda times_s, noise: 0.8 * noise(0.7, 5) + 0.4 * noise(4, 16) * noise(0.3, 2) + 0.4 * noise(0.2, 1),
    "wander": lambda times_s, noise: noise(0.05, 0.6),
    "hum50": lambda times_s, noise: _hum(times_s, 50),
    "hum60": lambda times_s, noise: _hum(times_s, 60),
    "spikes": _spikes,
    "rails": lambda times_s, noise: np.sign(noise(0.5, 6)),
    "af": lambda times_s, noise: noise(5, 8),
    "vf": _fibrillation,
    "flutter": lambda times_s, noise: np.sin(2 * np.pi * 4.5 * times_s + 0.1 * noise(0.1, 0.9)),
}
