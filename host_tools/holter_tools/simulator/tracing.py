"""What truly happened to the synthetic patient, and the ECG that comes of it."""

import math
from bisect import bisect_left
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from holter_tools.recordings.recording import LEAD_OFF_MV
from holter_tools.simulator import waves
from holter_tools.simulator.waves import Bell, Floats

BREATH_HZ = 0.25
_CHATTER_HZ = 3.0


@dataclass(frozen=True)
class Traits:
    """What holds until the script changes it."""

    rate: float = 72
    hrv: float = 0.02  # depth of the swings in the sinus interval, as a share of it; 0 makes intervals exact
    coupling: float = 0.62  # of a premature beat, as a share of the sinus interval
    gain: float = 1.0  # the normal R wave is about 1 mV; a negative gain swaps the leads
    width: float = 1.0  # of the QRS complex
    t_wave: float | None = None  # height as a share of the R wave's; None leaves each shape its own
    shape: str = "normal"  # of conducted beats

    def __post_init__(self) -> None:
        for name, low, high in (("rate", 10, 350), ("hrv", 0, 0.2), ("coupling", 0.2, 1), ("width", 0.5, 3)):
            if not low <= getattr(self, name) <= high:
                raise ValueError(f"{name} must be from {low} to {high}")
        if self.shape not in waves.SHAPES:
            raise ValueError(f"shape must be one of {', '.join(waves.SHAPES)}")


@dataclass(frozen=True, slots=True)
class TrueBeat:
    time_s: float
    label: str  # N, S, V, F or Q
    shape: str
    rr_s: float
    p_wave: Bell | None
    traits: Traits


@dataclass(frozen=True)
class Span:
    """A stretch of a named rhythm, or of noise, `lead-off`, `chatter`, `flat` or `gap`."""

    kind: str
    start_s: float
    end_s: float
    mv: float = 0.0


def draw(
    beats: list[TrueBeat], spans: list[Span], index: NDArray[np.int64], rate: int, seed: int, floor_mv: float
) -> Floats:
    """The millivolts at these sample numbers."""
    times_s = index / rate
    mv = _draw_beats(beats, times_s)
    mv += floor_mv * (waves.band_noise(1, 100, index, rate, seed) + 3 * np.sin(times_s * 1.5))
    for span in spans:
        if span.end_s <= times_s[0] or span.start_s > times_s[-1]:
            continue
        part = slice(*np.searchsorted(times_s, (span.start_s, span.end_s)))
        if span.kind in waves.OVERLAYS:
            mv[part] += span.mv * _overlay(span.kind, index[part], rate, seed)
        elif span.kind in ("lead-off", "chatter"):
            off = span.kind == "lead-off" or (times_s[part] - span.start_s) * _CHATTER_HZ % 1 < 0.5
            mv[part] = np.where(off, LEAD_OFF_MV, mv[part])
        elif span.kind in ("flat", "gap"):
            mv[part] = 0 if span.kind == "flat" else np.nan
    return mv


def _overlay(kind: str, index: NDArray[np.int64], rate: int, seed: int) -> Floats:
    return waves.OVERLAYS[kind](index / rate, lambda low, high: waves.band_noise(low, high, index, rate, seed))


def _draw_beats(beats: list[TrueBeat], times_s: Floats) -> Floats:
    mv = np.zeros(len(times_s))
    reach_s = waves.BEAT_REACH_S
    first, last = (
        bisect_left(beats, edge_s, key=lambda beat: beat.time_s)
        for edge_s in (times_s[0] - reach_s, times_s[-1] + reach_s)
    )
    for beat in beats[first:last]:
        traits = beat.traits
        # Repolarisation follows the prevailing rate more than the last interval.
        rr_s = min(60 / traits.rate, 0.3 * 60 / traits.rate + 0.7 * beat.rr_s)
        bells = waves.beat_bells(waves.SHAPES[beat.shape], rr_s, traits.width, traits.t_wave)
        part = slice(*np.searchsorted(times_s, (beat.time_s - 0.3, beat.time_s + reach_s)))
        size = traits.gain * (1 + 0.04 * math.sin(2 * math.pi * BREATH_HZ * beat.time_s))
        mv[part] += size * waves.draw([*bells, beat.p_wave] if beat.p_wave else bells, times_s[part] - beat.time_s)
    return mv
