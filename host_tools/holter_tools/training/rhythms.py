"""Sets a patient's own beats to rhythms that the databases have too little of: runs, fibrillation, extreme rates."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from holter_tools.training.corpus import RATE, Ecg, Floats

Times = NDArray[np.int64]

_P_SAMPLES = 100  # before the middle of the complex
_QRS_FROM = 30
_WIDE_QRS_FROM = 44
_ST_FROM = 30  # after it
_T_SAMPLES = 160


class _Stroke(NamedTuple):
    """What the heart does next."""

    wait_s: float
    label: str  # N, S or V; or P for a P wave that is not conducted, or "" for nothing at all
    p_wave: str = "sinus"  # or ectopic, or none, or fibrillation


@dataclass
class _Source:
    """Beats to be copied in turn."""

    millivolts: Floats
    middles: Times
    onset: int  # samples before the middle
    widening: float = 1.0
    t_wave_mv: float = 0.0  # added to its own

    def draw(self, signal: Floats, time: int, turn: int, interval_s: float) -> None:
        middle = self.middles[turn % len(self.middles)]
        wave = _piece(self.millivolts, middle - self.onset, middle + _T_SAMPLES)
        offsets = np.arange(len(wave)) - self.onset
        wave += self.t_wave_mv * np.exp(-0.5 * ((offsets - 95) / (12 + self.middles[0] % 11)) ** 2)
        squeeze = np.clip((min(interval_s, 1.5) / 0.8) ** 0.6, 0.3, 1.3)  # the QT interval follows the rate
        moved = np.minimum(offsets, _ST_FROM) * self.widening + np.maximum(offsets - _ST_FROM, 0) * squeeze
        span = np.arange(int(moved[0]), int(moved[-1]))
        signal[time + span] += np.interp(span, moved, wave)


def recompose(ecg: Ecg, other_lead: Floats, seconds: float, random: Generator) -> Ecg | None:
    """None if the patient has too few beats that stand clear of their neighbours."""
    gaps = np.diff(ecg.beats)
    clear = np.r_[False, (gaps[:-1] > _P_SAMPLES) & (gaps[1:] > _T_SAMPLES + 40), False]
    normal, ventricular = (ecg.beats[clear & (ecg.classes == label)] for label in "NV")
    normal = np.intersect1d(normal, ecg.beats[1:][gaps > 0.55 * RATE])
    if len(normal) < 30:
        return None
    size = ecg.amplitude()
    sinus = _Source(ecg.millivolts, normal, _QRS_FROM)
    if random.random() < 0.3:
        sinus.t_wave_mv = random.choice([-1, 1]) * random.uniform(0.3, 1.1) * size
    foci = [_focus(ecg, other_lead, normal, ventricular, random) for _ in range(random.choice([1, 1, 2, 3]))]
    p_gains = {"sinus": 1.0, "ectopic": random.uniform(-1, 0.9)}
    if random.random() < 0.1:  # pacing, or a bundle branch block
        sinus = _focus(ecg, other_lead, normal, ventricular, random)

    signal = random.normal(0, random.uniform(0.002, 0.015) * size, int(seconds * RATE) + 4 * _T_SAMPLES)
    time, beats, classes = _P_SAMPLES + _T_SAMPLES, [], []
    first = int(random.integers(len(normal)))
    focus = foci[0]
    for turn, stroke in enumerate(_score(random), first):
        wait = int(stroke.wait_s * RATE)
        if time + wait >= seconds * RATE:
            break
        if stroke.p_wave == "fibrillation":
            phase = np.cumsum(random.normal(2 * np.pi * 6.5 / RATE, 0.12, wait))
            signal[time : time + wait] += 0.03 * size * np.sin(phase) * np.hanning(wait) ** 0.3
        time += wait
        if stroke.label and stroke.label != "V" and stroke.p_wave in p_gains:
            middle = normal[turn % len(normal)]
            p_wave = p_gains[stroke.p_wave] * _piece(ecg.millivolts, middle - _P_SAMPLES, middle - _QRS_FROM + 8)
            signal[time - _P_SAMPLES + 6 * (stroke.p_wave == "ectopic") :][: len(p_wave)] += p_wave
        if stroke.label in ("N", "S", "V"):
            if random.random() < 0.2:
                focus = foci[random.integers(len(foci))]
            (focus if stroke.label == "V" else sinus).draw(signal, time, turn, stroke.wait_s)
            beats.append(time)
            classes.append(stroke.label)
    return Ecg(signal, np.array(beats, np.int64), np.array(classes, "U1"), np.zeros(len(signal), bool))


def _focus(ecg: Ecg, other_lead: Floats, normal: Times, ventricular: Times, random: Generator) -> _Source:
    """Ventricular beats: the patient's own, perhaps seen from another side, or else widened normal ones."""
    if len(ventricular) and random.random() < 0.5:
        return _Source(ecg.millivolts, ventricular, _WIDE_QRS_FROM)
    gain = ecg.amplitude() / ecg.showing(other_lead).amplitude() * random.uniform(0.6, 1.7)
    if len(ventricular) and random.random() < 0.6:
        return _Source(other_lead * gain, ventricular, _WIDE_QRS_FROM)
    lead = ecg.millivolts * random.uniform(0.7, 1.5) if random.random() < 0.4 else other_lead * gain
    deflection = np.median(lead[normal[:, None] + np.arange(-8, 9)].mean(1) - lead[normal - _QRS_FROM])
    return _Source(lead, normal, _QRS_FROM, random.uniform(1.3, 2.3), -deflection * random.uniform(0.2, 0.9))


def _piece(millivolts: Floats, start: int, stop: int) -> Floats:
    """A stretch of signal, tilted so that it begins and ends at zero."""
    piece = millivolts[start:stop]
    return piece - np.linspace(piece[:4].mean(), piece[-6:].mean(), len(piece))


def _score(random: Generator) -> Iterator[_Stroke]:
    """An endless, random succession of rhythms."""
    rr = 60 / random.choice(
        [random.uniform(50, 110), random.uniform(25, 50), random.uniform(110, 200)], p=[0.7, 0.15, 0.15]
    )
    breathing = random.choice([0.01, 0.03, 0.06, 0.12])
    fibrillates = random.random() < 0.3
    phase = 0.0

    def sinus(count: int, drift: float = 1.0) -> Iterator[_Stroke]:
        nonlocal phase, rr
        for _ in range(count):
            phase += rr * random.uniform(1.0, 2.0)
            rr = float(np.clip(rr * drift, 0.24, 2.4))
            yield _Stroke(rr * (1 + min(breathing, rr / 8) * np.sin(phase) + random.normal(0, 0.01)), "N")

    def run(label: str, count: int, run_rr: float, p_wave: str) -> Iterator[_Stroke]:
        for i in range(count):
            yield _Stroke(max(0.24, run_rr * random.normal(1.1 if i == 0 else 1, 0.04)), label, p_wave)
        yield _Stroke(rr * random.uniform(1.0, 1.4), "N")

    def between(low: int, high: int) -> int:
        return int(random.integers(low, high))

    def length() -> int:
        return int(random.choice([2, 2, 2, 2, 3, 3, 3, 4, 4, 6, 9, 15, 30, 100]))

    while True:
        kind = random.random()
        if fibrillates and kind < 0.5:
            mean, spread = random.uniform(0.4, 1.1), random.uniform(0.13, 0.28)
            for _ in range(random.integers(40, 160)):
                early_v = random.random() < 0.05
                wait = max(0.28, mean * random.lognormal(-0.35 if early_v else 0, spread))
                yield _Stroke(wait, "V" if early_v else "N", "fibrillation")
        elif kind < 0.25:
            for _ in range(random.integers(1, 12)):  # bigeminy, trigeminy or interpolated beats
                coupling = max(0.28, min(rr, 1.0) * random.uniform(0.5, 0.8))
                interpolated = rr > 0.85 and rr - coupling > 0.35 and random.random() < 0.4
                yield _Stroke(coupling, "V", "none")
                yield _Stroke((1.04 if interpolated else 2) * rr - coupling, "N")
                yield from sinus(int(kind < 0.1))
        elif kind < 0.55:
            slow = random.random() < 0.25
            yield from run(
                "V",
                length(),
                rr * random.uniform(0.8, 1.15) if slow else min(rr * 0.85, random.uniform(0.25, 0.6)),
                "none",
            )
        elif kind < 0.7 and rr > 0.5:
            run_rr = min(rr, 1.2) * random.uniform(0.4, 0.75)
            yield from run("S", random.choice([1, 1, length()]), run_rr, "ectopic")
        elif kind < 0.73 and rr > 0.6:  # salvos that return after a sinus beat or two
            label, run_rr = random.choice(["S", "V"]), min(rr, 1.4) * random.uniform(0.4, 0.7)
            for _ in range(random.integers(3, 15)):
                yield from run(label, between(1, 9), run_rr, "ectopic")
                yield from sinus(between(0, 2))
        elif kind < 0.8:
            silence = random.choice(["P", ""])  # heart block, or arrest of the sinus node
            yield from (_Stroke(rr, silence) for _ in range(random.choice([1, 1, 2, 5, 12])))
        elif kind < 0.88:
            yield from sinus(between(10, 40), random.uniform(0.98, 1.02))
        elif kind < 0.9:  # a sudden change in the sinus rate, as when a block comes or goes
            yield from sinus(1, random.choice([0.55, 0.75, 1.4, 1.9]) if 0.5 < rr < 1.3 else 0.8 / rr)
            yield from sinus(30)
        yield from sinus(between(1, 25))
