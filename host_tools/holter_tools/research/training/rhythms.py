"""Makes up the rhythms that the databases have too little of: runs, fibrillation, pacing, extreme rates."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

_RUN_LENGTHS = (2, 2, 2, 2, 3, 3, 3, 4, 4, 6, 9, 15, 30, 100)
_FASTEST_S = 0.24


class Stroke(NamedTuple):
    """What the heart does next."""

    wait_s: float
    label: str  # N, S, V or F; B in bundle branch block, Q if paced, P for a P wave alone, or "" for nothing at all
    p_wave: str = "sinus"  # or ectopic, or none, or fibrillation
    changed: float = 0.0  # from 0 to 1: how aberrant an N or S beat is, or the share of an F or Q beat that is foreign


Strokes = Iterator[Stroke]


class Heart:
    """One imagined patient, with a rate and with troubles that keep coming back."""

    def __init__(self, random: Generator) -> None:
        self._random = random
        rates = [random.uniform(50, 110), random.uniform(25, 50), random.uniform(110, 200)]
        self._rr = 60 / random.choice(rates, p=[0.76, 0.12, 0.12])
        self._breathing = random.choice([0.005, 0.01, 0.03, 0.06, 0.12])
        self._phase = 0.0
        self._paced_rr = 60 / random.uniform(50, 90) if random.random() < 0.12 else 0
        self._fibrillates = random.random() < (0.5 if self._paced_rr else 0.3)

    def strokes(self) -> Strokes:
        """Goes on for ever."""
        return self._paced(self._own_strokes()) if self._paced_rr else self._own_strokes()

    def _own_strokes(self) -> Strokes:
        troubles: dict[Callable[[], Strokes], float] = {
            self._fibrillation: 25 * self._fibrillates,
            self._ventricular_pattern: 20,
            self._ventricular_run: 24,
            self._atrial_pattern: 7,
            self._atrial_run: 12,
            self._lasting_tachycardia: 2.5,
            self._salvos: 9,
            self._block: 5,
            self._drift: 8,
            self._leap: 3,
            self._two_to_one_block: 3,
            self._bundle_branch_block: 7,
            self._idioventricular_rhythm: 2.5,
            self._wandering_pacemaker: 3,
        }
        odds = np.array(list(troubles.values())) * self._random.gamma(1.0, size=len(troubles))
        yield from self._sinus(self._random.choice([1, 12, 20, 30]))
        while True:
            yield from list(troubles)[self._random.choice(len(odds), p=odds / odds.sum())]()
            yield from self._sinus(self._between(1, 25))

    def _paced(self, strokes: Strokes) -> Strokes:
        """A demand pacemaker steps in whenever the heart is slower than itself, and the two beats may fuse."""
        random, due = self._random, self._paced_rr
        self._rr, sensing = due * random.uniform(0.85, 1.25), random.uniform(-0.05, 0.05)
        yield from [Stroke(due, "Q", "none", 1)] * random.choice([0, 14, 14, 40])
        lag = 0.0  # it senses the wearer's own beat a little before or after the middle
        for stroke in strokes:
            overdue = stroke.wait_s - due - lag
            if overdue < -0.03 and stroke.label not in ("P", ""):
                lag = sensing
                yield stroke
            elif overdue >= -0.03:
                p_wave = "fibrillation" if stroke.p_wave == "fibrillation" else "none"
                yield Stroke(due + lag + min(overdue, 0), "Q", p_wave, min(1, (overdue + 0.04) / 0.07))
                lag = 0.0

    def _between(self, low: int, high: int) -> int:
        return int(self._random.integers(low, high))

    def _sinus(self, count: int, drift: float = 1.0) -> Strokes:
        for _ in range(count):
            self._phase += self._rr * self._random.uniform(1.0, 2.0)
            rr = self._rr = float(np.clip(self._rr * drift, _FASTEST_S, 2.4))
            swing = min(self._breathing, rr / 8) * np.sin(self._phase)
            yield Stroke(rr * (1 + swing + self._random.normal(0, 0.01)), "N")

    def _run(self, label: str, count: int, run_rr: float, p_wave: str) -> Strokes:
        random = self._random
        unsteadiness, changed = random.choice([0.012, 0.03, 0.06, 0.12]), random.uniform(0, 0.45)
        for i in range(count):
            wait = max(_FASTEST_S, run_rr * random.normal(1.1 if i == 0 else 1, unsteadiness))
            if label == "V" and i == 0 and random.random() < 0.3:  # many a run begins late in the cycle
                wait = max(wait, self._rr * random.uniform(0.7, 1))
            if label == "V" and wait > 0.85 * self._rr and i in (0, count - 1) and random.random() < 0.5:
                yield Stroke(wait, "F", "sinus", random.uniform(0.4, 0.75))
            else:
                yield Stroke(wait, label, p_wave, changed)
        yield Stroke(self._rr * random.uniform(1.0, 1.4), "N")

    def _fibrillation(self) -> Strokes:
        random = self._random
        mean, spread = random.uniform(0.35, 1.1), random.uniform(0.12, 0.28)
        for _ in range(self._between(30, 130)):
            early_v = random.random() < 0.04
            wait = max(0.28, mean * random.lognormal(-0.35 if early_v else 0, spread))
            yield Stroke(wait, "V" if early_v else "N", "fibrillation", float(np.clip((0.5 - wait) * 4, 0, 0.8)))
            if early_v and random.random() < 0.25:
                run_rr = random.uniform(0.28, 0.5)
                yield from (
                    Stroke(run_rr * random.normal(1, 0.07), "V", "fibrillation") for _ in range(self._between(1, 7))
                )

    def _ventricular_pattern(self) -> Strokes:
        """Bigeminy, trigeminy or interpolated beats. The sinus node keeps its own time throughout."""
        random, rr = self._random, self._rr
        share, between = random.uniform(0.5, 0.85), self._between(0, 3)
        for _ in range(self._between(1, 14)):
            coupling = min(rr, max(0.28, min(rr, 1.0) * share * random.normal(1, 0.04)))
            yield Stroke(coupling, "V", "none")
            if rr > 0.85 and rr - coupling > 0.35 and random.random() < 0.4:
                yield Stroke(1.04 * rr - coupling, "N")
            else:
                yield from (Stroke(rr - coupling, "P"), Stroke(rr * random.normal(1, 0.015), "N"))
            yield from self._sinus(between)

    def _ventricular_run(self) -> Strokes:
        random, rr = self._random, self._rr
        slow = random.random() < 0.2
        run_rr = rr * random.uniform(0.7, 1.1) if slow else min(rr * 0.85, random.uniform(0.25, 0.6))
        return self._run("V", random.choice(_RUN_LENGTHS), run_rr, "none")

    def _atrial_pattern(self) -> Strokes:
        """Atrial bigeminy or trigeminy. Each premature beat resets the sinus node."""
        random = self._random
        share, pause, between = random.uniform(0.55, 0.92), random.uniform(1.0, 1.2), random.choice([0, 0, 1, 2])
        for _ in range(random.choice([3, 8, 20, 60]) if self._rr > 0.5 else 0):
            yield Stroke(self._rr * share * random.normal(1, 0.02), "S", "ectopic", 0.92 - share)
            yield Stroke(self._rr * pause * random.normal(1, 0.015), "N")
            yield from self._sinus(between)

    def _atrial_run(self) -> Strokes:
        if self._rr > 0.5:
            run_rr = min(self._rr, 1.2) * self._random.uniform(0.42, 0.84)
            yield from self._run("S", self._random.choice([1, self._random.choice(_RUN_LENGTHS)]), run_rr, "ectopic")

    def _lasting_tachycardia(self) -> Strokes:
        """A supraventricular one. Its complexes and ST segments change as the heart tires."""
        random = self._random
        run_rr, onset = min(0.72 * self._rr, random.uniform(0.3, 0.54)), random.choice([3, 20, 80])
        p_wave = random.choice(["ectopic", "none"])
        if self._rr > 0.55:
            yield from self._sinus(10)
            for i in range(self._between(60, 450)):
                yield Stroke(run_rr * random.normal(1, 0.012), "S", p_wave, min(1, 0.2 + i / onset))
            yield Stroke(self._rr * random.uniform(1.0, 1.8), "N", changed=0.5)

    def _salvos(self) -> Strokes:
        """Runs that return after a sinus beat or two."""
        label, run_rr = self._random.choice(["S", "S", "V"]), min(self._rr, 1.6) * self._random.uniform(0.4, 0.7)
        for _ in range(self._between(3, 30) if self._rr > 0.6 else 0):
            yield from self._run(label, self._between(1, 9), run_rr, "ectopic")
            yield from self._sinus(self._between(0, 2))

    def _block(self) -> Strokes:
        """Heart block, or arrest of the sinus node."""
        yield from [Stroke(self._rr, self._random.choice(["P", ""]))] * self._random.choice([1, 1, 2, 5, 12])

    def _two_to_one_block(self) -> Strokes:
        """When it ends the rate doubles, but no beat is premature."""
        if 0.55 < self._rr < 1.2:
            yield from [Stroke(self._rr, "P"), Stroke(self._rr, "N")] * self._between(8, 40)
            yield from self._sinus(40)

    def _bundle_branch_block(self) -> Strokes:
        """It comes and goes, for a few beats or for many, while the sinus node keeps its time."""
        for _ in range(self._between(1, 4)):
            yield from (
                beat._replace(label="B") for beat in self._sinus(self._random.choice([1, 2, 4, 8, 20, 50]), 0.999)
            )
            yield from self._sinus(self._between(1, 15))

    def _idioventricular_rhythm(self) -> Strokes:
        return self._run("V", self._between(8, 70), min(1.8, self._rr * self._random.uniform(0.85, 1.5)), "none")

    def _wandering_pacemaker(self) -> Strokes:
        """The P wave changes or hides, and the beats come on time or late."""
        p_wave, slowing = self._random.choice(["ectopic", "none"]), self._random.uniform(1, 1.3)
        for beat in self._sinus(self._between(3, 25)):
            yield Stroke(beat.wait_s * slowing, "N", p_wave, self._random.uniform(0, 0.7))

    def _drift(self) -> Strokes:
        return self._sinus(self._between(10, 40), self._random.uniform(0.98, 1.02))

    def _leap(self) -> Strokes:
        """A sudden change in the sinus rate."""
        leap = self._random.choice([0.55, 0.75, 1.4, 1.9]) if 0.5 < self._rr < 1.3 else 0.8 / self._rr
        yield from self._sinus(1, max(leap, 0.58 / self._rr))
        yield from self._sinus(30)


class HealthyHeart:
    """Sinus rhythm throughout: swinging with the breath at rest, and racing in exercise."""

    def __init__(self, random: Generator) -> None:
        self._random = random

    def strokes(self) -> Strokes:
        random = self._random
        rate = random.choice([random.uniform(42, 85), random.uniform(85, 185)], p=[0.7, 0.3])
        swing, breath_s = random.uniform(0.01, 0.36), random.uniform(2.8, 9)
        edge, fading_s = random.choice([0.5, 2, 5]), random.choice([0.2, random.uniform(0.4, 1.5)])
        phase, depth, tone, lean = 0.0, 1.0, 0.0, random.uniform(-0.8, 0.4)
        while True:
            goal, lag_s = float(np.clip(rate * random.lognormal(0, 0.3), 42, 200)), 10 ** random.uniform(0.3, 1.6)
            if random.random() < 0.2:  # a sprint
                goal, lag_s = random.uniform(140, 195), random.uniform(4, 15)
            for _ in range(int(random.integers(10, 90))):
                rr = 60 / rate
                rate += float(np.clip((goal - rate) * rr / lag_s, -0.05 * rate * rr, 0.08 * rate * rr))
                phase += 2 * np.pi * rr / breath_s * random.lognormal(0, 0.35)
                depth += 0.2 * (min(random.lognormal(-0.2, 0.7), 1.8) - depth)
                drive = np.tanh(edge * (np.sin(phase) + lean)) / np.tanh(edge)
                tone = max(drive, drive + (tone - drive) * np.exp(-rr / fading_s))  # the vagus brakes within a beat
                vagal = float(np.clip((rr - 0.42) / 0.55, 0.03, 1.1))  # the swing fades as the rate rises
                slowing = vagal * (swing * depth * tone + random.normal(0, 0.012 + swing / 8))
                yield Stroke(min(rr * float(np.exp(slowing)), 1.9), "N")
