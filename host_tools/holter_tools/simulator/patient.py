"""A synthetic patient whose every beat and mishap is scripted, so that tests know the right answers.

    patient = Patient().sinus(30).beats("VNNVV").lead_off(10).af(60, rate=110)

Each step goes on from where the last one ended. Times are in seconds and rates in beats a minute.
"""

import math
import random
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from holter.compat import Ints
from holter_tools.recordings.recording import as_frames, to_samples
from holter_tools.simulator import frontend, waves
from holter_tools.simulator.tracing import BREATH_HZ, Span, Traits, TrueBeat, draw
from holter_tools.simulator.waves import Bell, Floats

NOISES = ("muscle", "motion", "wander", "hum50", "hum60", "spikes", "rails")
_PIECE_S = 30
_TAIL_S = 0.5  # lets the last beat's T wave end


@dataclass(frozen=True)
class _Kind:
    label: str
    shape: str | None  # None is the patient's conducted shape
    p_wave: Bell | None
    timing: str


_KINDS = {
    "N": _Kind("N", None, waves.SINUS_P, "sinus"),
    "S": _Kind("S", None, waves.ECTOPIC_P, "resets"),
    "A": _Kind("S", "aberrant", waves.ECTOPIC_P, "resets"),
    "V": _Kind("V", "pvc", None, "compensated"),
    "W": _Kind("V", "second-pvc", None, "compensated"),
    "I": _Kind("V", "pvc", None, "interpolated"),
    "E": _Kind("V", "second-pvc", None, "escape"),
    "F": _Kind("F", "fusion", waves.SINUS_P, "sinus"),
    "P": _Kind("Q", "paced", None, "sinus"),
}
_FIBRILLATING = _Kind("N", None, None, "sinus")


class Patient:
    def __init__(self, seed: int = 1, floor_uv: float = 8, **traits: Any) -> None:
        self.true_beats: list[TrueBeat] = []
        self.spans: list[Span] = []
        self.time_s = 0.0  # how far the script has got
        self._seed = seed
        self._floor_mv = floor_uv / 1000
        self._random = random.Random(seed)
        self._traits = Traits(**traits)
        self._last_s = -0.4 * self._rr_s  # the latest beat, or the end of a stretch without beats
        self._wait = 1.0  # sinus intervals from then until the next sinus beat

    @property
    def duration_s(self) -> float:
        return max(self.time_s, self._last_s + _TAIL_S)

    # The rhythm

    def set(self, **traits: Any) -> Self:
        """Changes any of the `Traits` from here on."""
        unknown = traits.keys() - {field.name for field in fields(Traits)}
        if unknown:
            raise ValueError(f"there is no trait '{min(unknown)}'")
        self._traits = replace(self._traits, **traits)
        return self

    def sinus(self, seconds: float, **traits: Any) -> Self:
        return self.set(**traits).repeat("N", seconds)

    def drift(self, seconds: float, **traits: float) -> Self:
        """Sinus rhythm, during which traits move evenly to new values."""
        if "shape" in traits:
            raise ValueError("the shape cannot drift")
        before, after = self._traits, self.set(**traits)._traits
        steps = max(math.ceil(seconds), 1)
        for step in range(1, steps + 1):
            ends = {name: (getattr(before, name) or 0, getattr(after, name)) for name in traits}
            self.sinus(seconds / steps, **{name: b - (b - a) * (1 - step / steps) for name, (a, b) in ends.items()})
        return self

    def beats(self, letters: str, rr_ms: float | None = None) -> Self:
        """One beat for each letter, at its natural time or exactly `rr_ms` after the beat before.

        N is a sinus beat, S an atrial premature beat and A an aberrant one. V and W are PVCs of two shapes, I is an
        interpolated PVC, E a ventricular escape, F a fusion beat and P a paced one.
        """
        if rr_ms is not None and rr_ms < 100:
            raise ValueError("beats must be 100 ms or more apart")
        for kind in _kinds(letters):
            self._add(kind, self._natural_rr_s(kind) if rr_ms is None else rr_ms / 1000)
        return self

    def repeat(self, letters: str, seconds: float) -> Self:
        """A pattern of `beats`, over and over."""
        kinds, end_s, count = _kinds(letters), self.time_s + seconds, 0
        while self._last_s + (rr_s := self._natural_rr_s(kind := kinds[count % len(kinds)])) <= end_s:
            self._add(kind, rr_s)
            count += 1
        self.time_s = end_s
        return self

    def bigeminy(self, seconds: float) -> Self:
        return self._mark("bigeminy", seconds).repeat("NV", seconds)

    def trigeminy(self, seconds: float) -> Self:
        return self._mark("trigeminy", seconds).repeat("NNV", seconds)

    def vt(self, count: int, rate: float = 160) -> Self:
        """A run of ventricular beats, which is an idioventricular rhythm if it is slow."""
        return self._run("vt", "V", count, rate)

    def svt(self, count: int, rate: float = 170) -> Self:
        return self._run("svt", "S", count, rate)

    def af(self, seconds: float, rate: float = 105, pvc_share: float = 0.0) -> Self:
        end_s = self._mark("af", seconds, 0.025 * self._traits.gain).time_s + seconds
        mean_s = 60 / Traits(rate).rate
        while self._last_s + (rr_s := mean_s * (0.55 + self._random.gammavariate(4, 0.45 / 4))) <= end_s:
            self._add(_KINDS["V"] if self._random.random() < pvc_share else _FIBRILLATING, rr_s)
        self.time_s, self._wait = end_s, max(1.0, (end_s - self._last_s) / self._rr_s)
        return self

    def pause(self, seconds: float) -> Self:
        """The next sinus beat comes this long after the last beat. A long pause is asystole."""
        self.spans.append(Span("pause", self._last_s, self._last_s + seconds))
        return self.beats("N", seconds * 1000)

    def asystole(self, seconds: float) -> Self:
        """No beats for this long, and perhaps none ever again."""
        return self._without_beats("asystole", seconds, 0)

    def vf(self, seconds: float, mv: float = 0.5) -> Self:
        return self._without_beats("vf", seconds, mv)

    def flutter(self, seconds: float, mv: float = 0.9) -> Self:
        """Ventricular flutter at 270 a minute."""
        return self._without_beats("flutter", seconds, mv)

    # Mishaps. Sinus rhythm goes on beneath each, unless `over` lays it over the steps that follow.

    def noise(self, seconds: float, kind: str = "muscle", mv: float = 0.5, over: bool = False) -> Self:
        """`kind` is one of NOISES. `mv` is the rms of random noise, and the peak of hum, spikes and rails."""
        if kind not in NOISES:
            raise ValueError(f"the kind of noise must be one of {', '.join(NOISES)}")
        return self._mishap(kind, seconds, over, mv)

    def lead_off(self, seconds: float, chatter: bool = False, over: bool = False) -> Self:
        return self._mishap("chatter" if chatter else "lead-off", seconds, over)

    def flat(self, seconds: float, over: bool = False) -> Self:
        """A dead level line that the lead-off pins do not report."""
        return self._mishap("flat", seconds, over)

    def gap(self, seconds: float, over: bool = False) -> Self:
        """Lost samples."""
        return self._mishap("gap", seconds, over)

    # The signal

    def pieces(self, rate: int) -> Iterator[Floats]:
        """The voltage between the electrodes, for a whole number of seconds. Mishaps are marked as in a Recording."""
        total = math.ceil(self.duration_s) * rate
        for start in range(0, total, _PIECE_S * rate):
            index = np.arange(start, min(start + _PIECE_S * rate, total))
            yield draw(self.true_beats, self.spans, index, rate, self._seed, self._floor_mv)

    def millivolts(self, rate: int = 360) -> Floats:
        return np.nan_to_num(np.concatenate(list(self.pieces(rate))), posinf=0)

    def samples(self, rate: int = 360, front_end: bool = False) -> NDArray[np.int16]:
        """In the firmware's format, from a perfect converter or through the AD8232 and the 12-bit one."""
        return np.concatenate(list(self._digitised(rate, front_end)))

    def frames(self, rate: int = 360, front_end: bool = False) -> Iterator[Ints]:
        return as_frames(self._digitised(rate, front_end), rate)

    def _digitised(self, rate: int, front_end: bool) -> Iterator[NDArray[np.int16]]:
        return frontend.digitise(self.pieces(rate), rate) if front_end else map(to_samples, self.pieces(rate))

    @property
    def _rr_s(self) -> float:
        return 60 / self._traits.rate

    def _natural_rr_s(self, kind: _Kind) -> float:
        if kind.timing == "sinus":
            turn = 2 * math.pi * self._last_s
            swing = math.sin(turn * BREATH_HZ) + 0.8 * math.sin(turn * 0.093) + 0.9 * math.sin(turn * 0.0171)
            return self._rr_s * self._wait * (1 + self._traits.hrv * (swing + self._random.gauss(0, 0.4)))
        return self._rr_s * {"interpolated": 0.5, "escape": 1.7}.get(kind.timing, self._traits.coupling)

    def _add(self, kind: _Kind, rr_s: float) -> None:
        self._last_s += rr_s
        self.time_s = max(self.time_s, self._last_s)
        shape = kind.shape or self._traits.shape
        self.true_beats.append(TrueBeat(self._last_s, kind.label, shape, rr_s, kind.p_wave, self._traits))
        left = self._wait - rr_s / self._rr_s
        if kind.timing == "compensated":  # the sinus node keeps its pace, but its next beat finds the heart refractory
            self._wait = 1 + left % 1
        else:
            self._wait = {"interpolated": 0.55, "resets": 1.1}.get(kind.timing, 1.0)

    def _run(self, name: str, letter: str, count: int, rate: float) -> Self:
        rr_s = 60 / Traits(rate).rate
        self.spans.append(Span(name, self._last_s + rr_s, self._last_s + count * rr_s))
        return self.beats(letter * count, rr_s * 1000)

    def _mark(self, kind: str, seconds: float, mv: float = 0.0) -> Self:
        self.spans.append(Span(kind, self.time_s, self.time_s + seconds, mv))
        return self

    def _without_beats(self, kind: str, seconds: float, mv: float) -> Self:
        self._mark(kind, seconds, mv * self._traits.gain)
        self._last_s = self.time_s = self.time_s + seconds
        self._wait = 0.6
        return self

    def _mishap(self, kind: str, seconds: float, over: bool, mv: float = 0.0) -> Self:
        self._mark(kind, seconds, mv)
        return self if over else self.sinus(seconds)


def _kinds(letters: str) -> list[_Kind]:
    if not letters or not _KINDS.keys() >= set(letters):
        raise ValueError(f"beats are written with the letters {''.join(_KINDS)}")
    return [_KINDS[letter] for letter in letters]
