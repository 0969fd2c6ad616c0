"""Sets a patient's own beats to a made-up rhythm."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from holter_tools.research.training.corpus import RATE, Ecg, Floats, Known
from holter_tools.research.training.rhythms import Strokes

Times = NDArray[np.int64]

_P_SAMPLES = 100  # before the middle of the complex
_QRS_FROM = 30
_WIDE_QRS_FROM = 44
_ST_FROM = 30  # after it
_T_SAMPLES = 160
_U_SAMPLES = 240  # a slow heart's waves go on so long, and the next P wave may fall on them


@dataclass
class _Source:
    """Beats to be copied in turn."""

    millivolts: Floats
    middles: Times
    onset: int  # samples before the middle
    widening: float = 1.0
    t_wave_mv: float = 0.0  # added to its own
    st_segment_mv: float = 0.0
    delay: int = 0  # samples. A conducted complex begins on time however wide it is, so its middle comes later.
    late_wave_mv: float = 0.0  # as a blocked right bundle adds
    unsteadiness: float = 0.0  # of its size from beat to beat
    tail: int = _T_SAMPLES
    u_wave_mv: float = 0.0

    def draw(self, signal: Floats, time: int, turn: int, interval_s: float, share: float) -> None:
        if share <= 0:
            return
        middle = self.middles[turn % len(self.middles)]
        wave = _piece(self.millivolts, middle - self.onset, middle + self.tail)
        wave = np.r_[wave, np.zeros(_U_SAMPLES - self.tail)]
        offsets = np.arange(len(wave)) - self.onset
        wave += self.t_wave_mv * np.exp(-0.5 * ((offsets - 95) / (12 + self.middles[0] % 11)) ** 2)
        wave += self.u_wave_mv * np.exp(-0.5 * ((offsets - 165 - self.middles[0] % 31) / 18) ** 2)
        wave += self.st_segment_mv * np.interp(offsets, [6, 22, 80, 130], [0, 1, 1, 0])
        wave += self.late_wave_mv * np.exp(
            -0.5 * ((offsets - 15 - self.middles[0] % 8) / (6 + self.middles[0] % 5)) ** 2
        )
        wave *= 1 + self.unsteadiness * np.sin(0.7 * turn + np.sin(2.3 * turn))
        squeeze = min(max((interval_s / 0.8) ** 0.6, 0.3), 1.2)  # the QT interval follows the rate
        moved = np.minimum(offsets, _ST_FROM) * self.widening + np.maximum(offsets - _ST_FROM, 0) * squeeze
        span = np.arange(int(moved[0]), int(moved[-1]))
        signal[time + self.delay + span] += share * np.interp(span, moved, wave)


class _Shapes:
    """Makes sources out of two leads of a patient."""

    def __init__(self, ecg: Ecg, other_lead: Floats, random: Generator) -> None:
        gaps = np.diff(ecg.beats)
        clear = np.r_[False, (gaps[:-1] > _P_SAMPLES) & (gaps[1:] > _T_SAMPLES + 40), False]
        normal, self._ventricular = (ecg.beats[clear & (ecg.classes == label)] for label in "NV")
        self.normal = np.intersect1d(normal, ecg.beats[1:][gaps > 0.55 * RATE])
        room = gaps[np.searchsorted(ecg.beats, self.normal)].min(initial=RATE) - _P_SAMPLES
        self._tail = int(np.clip(room, _T_SAMPLES, _U_SAMPLES))
        self.size = ecg.amplitude()
        self._lead, self._other = ecg.millivolts, other_lead * (self.size / ecg.showing(other_lead).amplitude())
        self._random = random

    def sinus(self) -> _Source:
        random = self._random
        if random.random() < 0.1:
            return self.blocked()
        tall = random.random() < 0.3
        t_wave_mv = tall * random.choice([-1, 1]) * random.uniform(0.3, 1.1) * self.size
        u_wave_mv = random.choice([0, random.normal(0, 0.05)]) * self.size
        return _Source(self._lead, self.normal, _QRS_FROM, t_wave_mv=t_wave_mv, tail=self._tail, u_wave_mv=u_wave_mv)

    def blocked(self) -> _Source:
        """The conducted beat in block of the right bundle branch, or of the left."""
        random = self._random
        if random.random() < 0.6:
            late_mv = random.choice([-1, 1]) * random.uniform(0.2, 1.1) * self.size
            lead = self._lead * random.uniform(0.5, 1.1) + self._other * random.normal(0, 0.3)
            t_wave_mv = -late_mv * random.uniform(0, 0.5)
            return _Source(lead, self.normal, _QRS_FROM, random.uniform(1, 1.3), t_wave_mv, late_wave_mv=late_mv)
        source = self.widened(2.0)
        return replace(source, delay=round(14 * (source.widening - 1)))

    def aberrant(self, sinus: _Source) -> _Source:
        """The conducted beat as it is when it comes early: taller or shorter, a little turned, with its ST shifted."""
        random = self._random
        lead = sinus.millivolts * random.lognormal(0, 0.22) + self._other * random.normal(0, 0.12)
        widening = sinus.widening * random.uniform(0.97, 1.12)
        t_wave_mv, st_segment_mv = random.normal(0, 0.13 * self.size, 2)
        t_wave_mv += sinus.t_wave_mv
        return _Source(lead, sinus.middles, sinus.onset, widening, t_wave_mv, st_segment_mv, u_wave_mv=sinus.u_wave_mv)

    def turned(self, sinus: _Source) -> _Source:
        """The conducted beat from another angle, as in a deep breath or a twist of the trunk."""
        random, complexes = self._random, sinus.middles[:, None] + np.arange(-20, 21)
        lead = sinus.millivolts + self._other * np.clip(random.normal(0, 0.7), -0.7, 2)
        lead *= random.uniform(0.45, 1.1) * self.size / np.median(np.ptp(lead[complexes], axis=1)).clip(0.02)
        return replace(sinus, millivolts=lead, widening=sinus.widening * random.uniform(1, 1.25))

    def ventricular(self) -> _Source:
        """The patient's own ventricular beats, perhaps seen from another side, or else made ones."""
        random = self._random
        if len(self._ventricular) and random.random() < 0.65:
            lead = self._lead if random.random() < 0.5 else self._other * random.uniform(0.5, 1.7)
            source = _Source(lead, self._ventricular, _WIDE_QRS_FROM, random.uniform(0.9, 1.25))
        else:
            source = self.widened() if random.random() < 0.45 else self.invented()
        return replace(source, unsteadiness=random.choice([0, 0.1, 0.3]))

    def invented(self) -> _Source:
        """A few broad strokes, and a T wave that opposes them."""
        random, offsets = self._random, np.arange(-_WIDE_QRS_FROM, _T_SAMPLES)
        wave = np.exp(-0.5 * (offsets / random.uniform(6, 17)) ** 2)
        for side in (-1, 1):
            bell = np.exp(-0.5 * ((offsets - side * random.uniform(8, 22)) / random.uniform(3.5, 10)) ** 2)
            wave += random.normal(0, 0.4) * bell
        wave -= random.uniform(0.2, 0.75) * np.exp(
            -0.5 * ((offsets - random.uniform(60, 100)) / random.uniform(18, 30)) ** 2
        )
        size = self.size * random.lognormal(0.1, 0.55) * random.choice([-1, 1])
        return _Source(wave * size / np.ptp(wave), np.array([_WIDE_QRS_FROM]), _WIDE_QRS_FROM)

    def widened(self, most: float = 2.4) -> _Source:
        """Normal beats drawn out in time, with a T wave that opposes them."""
        random, normal = self._random, self.normal
        lead = (self._lead if random.random() < 0.45 else self._other) * random.lognormal(0.1, 0.35)
        deflection = np.median(lead[normal[:, None] + np.arange(-8, 9)].mean(1) - lead[normal - _QRS_FROM])
        return _Source(lead, normal, _QRS_FROM, random.uniform(1.3, most), -deflection * random.uniform(0.1, 0.9))


class _Heart(Protocol):
    def strokes(self) -> Strokes: ...


def recompose(ecg: Ecg, other_lead: Floats, heart: _Heart, seconds: float, random: Generator) -> Ecg | None:
    """None if the patient has too few beats that stand clear of their neighbours."""
    if len(ecg.beats) < 2:
        return None
    shapes = _Shapes(ecg, other_lead, random)
    if len(shapes.normal) < 4:
        return None
    sinus, blocked = shapes.sinus(), shapes.blocked()
    paced = shapes.widened() if random.random() < 0.5 else shapes.invented()
    aberrant, turned = shapes.aberrant(sinus), shapes.turned(sinus)
    sway_s, sway_from = random.uniform(4, 40), random.choice([1, random.uniform(-0.5, 0.8)], p=[0.65, 0.35])
    # A focus near the conducting system gives a beat that is partly the normal one.
    foci = [(shapes.ventricular(), min(1, random.uniform(0.35, 2.5))) for _ in range(random.choice([1, 1, 2, 3]))]
    p_gain = random.choice([1, random.uniform(1, 2.5)], p=[0.85, 0.15])
    p_gains = {"sinus": p_gain, "ectopic": p_gain * random.uniform(-1, 1.1)}
    p_delays = {"sinus": 0, "ectopic": int(random.integers(-10, 14))}

    signal = random.normal(0, random.uniform(0.002, 0.015) * shapes.size, int(seconds * RATE) + 4 * _T_SAMPLES)
    af, f_wave_mv = np.zeros(len(signal), np.int8), random.uniform(0.003, 0.05) * shapes.size
    beats: list[int] = []
    time, classes = _P_SAMPLES + _T_SAMPLES, []
    focus, foreign = foci[0]
    usual_s = 0.0
    for turn, stroke in enumerate(heart.strokes(), int(random.integers(len(shapes.normal)))):
        wait = round(stroke.wait_s * RATE)
        if time + wait >= seconds * RATE:
            break
        if stroke.p_wave == "fibrillation":
            phase = np.cumsum(random.normal(2 * np.pi * 6.5 / RATE, 0.12, wait))
            signal[time : time + wait] += f_wave_mv * np.sin(phase) * np.hanning(wait) ** 0.3
            af[time : time + wait + 40] = 1
        time += wait
        if stroke.label not in ("", "V") and stroke.p_wave in p_gains:
            middle = shapes.normal[turn % len(shapes.normal)]
            p_wave = p_gains[stroke.p_wave] * _piece(ecg.millivolts, middle - _P_SAMPLES, middle - _QRS_FROM + 8)
            signal[time - _P_SAMPLES + p_delays[stroke.p_wave] :][: len(p_wave)] += p_wave
        if stroke.label not in ("", "P"):
            if random.random() < 0.2:
                focus, foreign = foci[random.integers(len(foci))]
            other = {"V": focus, "F": focus, "Q": paced, "B": blocked}.get(stroke.label, aberrant)
            share = {"V": foreign, "B": 1}.get(stroke.label, stroke.changed)
            sway = np.clip(3 * (np.sin(2 * np.pi * time / RATE / sway_s - 2) - sway_from), 0, 1)
            usual_s += (stroke.wait_s - usual_s) / min(len(beats) + 1, 8)
            for source, part in ((sinus, (1 - share) * (1 - sway)), (turned, (1 - share) * sway), (other, share)):
                source.draw(signal, time, turn, min(usual_s, 1.4 * stroke.wait_s), part)  # the QT interval lags
            beats.append(time)
            classes.append(stroke.label.replace("B", "N"))
    return Ecg(signal, np.array(beats, np.int64), np.array(classes, "U1"), np.full(len(signal), Known.ALL, np.int8), af)


def _piece(millivolts: Floats, start: int, stop: int) -> Floats:
    """A stretch of signal, tilted so that it begins and ends at zero."""
    piece = millivolts[start:stop]
    first, last = sum(piece[:4].tolist()) / 4, sum(piece[-6:].tolist()) / 6
    return piece - first - (last - first) / (len(piece) - 1) * np.arange(len(piece))
