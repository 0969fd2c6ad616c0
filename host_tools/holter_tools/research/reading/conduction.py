"""Makes up what the atria and the ventricles do when they part: heart block, flutter, pacing, and their lookalikes."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator

from holter_tools.reading.outputs import Rhythm

_REFRACTORY_S = 0.24


class PWave(NamedTuple):
    time_s: float
    is_dropped: bool = False
    is_ectopic: bool = False


class Complex(NamedTuple):
    time_s: float
    origin: str = "N"  # N, S, V, E for a ventricular escape, or P if paced
    foreign: float = 1.0  # the share of a V or P beat that is not the conducted one


class Spell(NamedTuple):
    rhythm: Rhythm
    start_s: float
    stop_s: float


class Course:
    """A minute or so of one imagined heart. It has sinus rhythm, and one trouble that comes and goes."""

    def __init__(self, random: Generator, pr_s: float, seconds: float, trouble: str | None = None) -> None:
        """`pr_s` is this person's own time from the middle of the P wave to that of the complex."""
        self.p_waves: list[PWave] = []
        self.complexes: list[Complex] = []
        self.spells: list[Spell] = []
        self.standstills: list[tuple[float, float]] = []
        self.atrial_cycle_s = 60 / random.uniform(215, 350)  # of flutter
        self._random, self._uniform = random, random.uniform
        self._now = -3 * random.random()  # when the sinus node next fires
        self._pp_s = 60 / random.choice([random.uniform(50, 100), random.uniform(95, 135)], p=[0.87, 0.13])
        self._pr_s = pr_s + (random.uniform(0, 0.2) if random.random() < 0.3 else random.uniform(-0.015, 0.02))
        self._swing = random.choice([0.005, 0.015, 0.04, 0.12], p=[0.35, 0.35, 0.2, 0.1])
        self._breath_s, self._ectopy = random.uniform(3, 7), random.choice([0, 0, 0.02, 0.1])
        troubles = self._troubles()
        odds = np.array([share for _, share in troubles.values()])
        self.trouble = trouble or str(random.choice(list(troubles), p=odds / odds.sum()))
        lasts = random.random() < 0.35
        while self._now < seconds:
            self._sinus(0 if lasts else int(random.integers(2, 14)))
            troubles[self.trouble][0](self._now + (2 * seconds if lasts else random.uniform(4, 30)))

    def _troubles(self) -> dict[str, tuple[Callable[[float], None], float]]:
        return {
            "wenckebach": (self._wenckebach, 9),
            "mobitz": (self._mobitz, 4),
            "two_to_one": (self._two_to_one, 7),
            "complete": (self._complete_block, 12),
            "standstill": (self._standstill, 5),
            "flutter": (self._flutter, 10),
            "fibrillation": (self._fibrillation, 6),
            "pacing": (self._pacing, 9),
            "blocked_early_p": (self._blocked_early_p, 4),
            "sinus_pauses": (self._sinus_pauses, 4),
            "bradycardia": (self._bradycardia, 6),
            "junctional": (self._junctional, 3),
            "idioventricular": (self._idioventricular, 6),
            "vt": (self._ventricular_tachycardia, 10),
            "svt": (self._atrial_tachycardia, 7),
        }

    def _tick(self) -> float:
        """Moves the sinus node on, and returns when it fired."""
        fired = self._now
        swing = self._swing * np.sin(2 * np.pi * fired / self._breath_s) + self._random.normal(0, 0.008)
        self._now += self._pp_s * (1 + swing)
        return fired

    def _beat(self, time_s: float, origin: str = "N", foreign: float = 1.0) -> None:
        if time_s - self._last_s > _REFRACTORY_S:
            self.complexes.append(Complex(time_s, origin, foreign))

    @property
    def _last_s(self) -> float:
        return self.complexes[-1].time_s if self.complexes else -9.0

    def _conduct(self, delay_s: float = 0) -> None:
        self.p_waves.append(PWave(self._tick()))
        self._beat(self.p_waves[-1].time_s + self._pr_s + delay_s)

    def _drop(self) -> None:
        self._now -= self._pp_s * self._uniform(0, 0.06)  # a complex between two P waves brings the second on
        self.p_waves.append(PWave(self._tick(), is_dropped=True))
        self.spells.append(Spell(Rhythm.SECOND_DEGREE, self._now - 2.2 * self._pp_s, self._now + 0.7 * self._pp_s))

    def _atria_go_on(self, until_s: float, is_dropped: bool = False) -> None:
        while self._now < until_s:
            self.p_waves.append(PWave(self._tick(), is_dropped))

    def _sinus(self, count: int) -> None:
        for _ in range(count):
            self._conduct()
            if self._random.random() < self._ectopy:
                if self._random.random() < 0.6:
                    self._beat(self._last_s + min(self._pp_s, 1) * self._uniform(0.5, 0.8), "V")
                    self.p_waves.append(PWave(self._tick()))
                else:
                    self._beat(self._early_p(self._uniform(0.55, 0.82)) + self._pr_s, "S")
                self._conduct()

    def _early_p(self, share: float) -> float:
        """It resets the sinus node."""
        self.p_waves.append(PWave(self.p_waves[-1].time_s + share * self._pp_s, is_ectopic=True))
        self._now = self.p_waves[-1].time_s + self._pp_s * self._uniform(1, 1.2)
        return self.p_waves[-1].time_s

    def _wenckebach(self, until_s: float) -> None:
        conducted, growth_s = int(self._random.integers(2, 7)), self._uniform(0.06, 0.24)
        while self._now < until_s:
            for turn in range(max(conducted + int(self._random.integers(-1, 2)), 2)):
                self._conduct(growth_s * (1 - 0.55**turn))
            self._drop()

    def _mobitz(self, until_s: float) -> None:
        while self._now < until_s:
            self._sinus(int(self._random.integers(2, 9)))
            for _ in range(self._random.choice([1, 1, 1, 2])):
                self._drop()

    def _two_to_one(self, until_s: float) -> None:
        dropped = 2 if self._pp_s < 0.8 and self._random.random() < 0.15 else 1
        while self._now < until_s:
            self._conduct()
            for _ in range(dropped):
                self._drop()

    def _complete_block(self, until_s: float) -> None:
        start_s, origin = self._now, self._random.choice(["N", "E"])
        rr_s = max(60 / self._uniform(22, 56), 1.25 * self._pp_s)
        self._atria_go_on(until_s, is_dropped=True)
        self._train(max(self._last_s + rr_s, start_s + self._uniform(0, rr_s)), self._now, rr_s, origin, 0.008)
        self.spells.append(Spell(Rhythm.COMPLETE_BLOCK, start_s, self._now))

    def _standstill(self, until_s: float) -> None:
        self._sinus(3)
        start_s = self._now
        self._atria_go_on(min(until_s + 2, start_s + 25), is_dropped=True)
        self.standstills.append((start_s - self._pp_s, self._now + self._pp_s))

    def _train(self, start_s: float, stop_s: float, rr_s: float, origin: str, unsteadiness: float) -> None:
        while start_s < stop_s:
            self._beat(start_s, origin)
            start_s += rr_s * self._random.normal(1, unsteadiness)

    def _flutter(self, until_s: float) -> None:
        ratios = ([2], [2], [4], [3], [2, 4], [2, 3, 4], [3, 4, 5], [2, 2, 2, 3])[self._random.integers(8)]
        start_s, cycle_s = self._now, self.atrial_cycle_s
        turn = int(start_s / cycle_s) + 1
        while turn * cycle_s < until_s:
            ratio = self._random.choice(ratios)
            turn += ratio
            self._beat(turn * cycle_s + 0.1 / ratio + self._random.normal(0, 0.004))
        self._end_of_atrial(Rhythm.FLUTTER, start_s)

    def _fibrillation(self, until_s: float) -> None:
        start_s = time_s = self._now
        mean_s, spread = 60 / self._uniform(36, 170), self._uniform(0.1, 0.27)
        while time_s < until_s:
            self._beat(time_s, "V" if self._random.random() < self._ectopy else "N")
            if self._random.random() < self._ectopy / 2:
                rr_s = self._uniform(0.27, 0.5)
                self._train(time_s + self._uniform(0.35, 0.6), time_s + rr_s * self._uniform(3, 8), rr_s, "V", 0.07)
                time_s = self._last_s + 0.2
            time_s += max(0.27, mean_s * self._random.lognormal(0, spread))
        self._end_of_atrial(Rhythm.AF, start_s)

    def _end_of_atrial(self, rhythm: Rhythm, start_s: float) -> None:
        self.spells.append(Spell(rhythm, start_s, self._last_s + 0.2))
        self._now = max(self._last_s, start_s) + self._pp_s * self._uniform(0.8, 1.8)

    def _pacing(self, until_s: float) -> None:
        """It follows the atria, or keeps its own time whatever they do."""
        if self._random.random() < 0.35:
            delay_s, foreign = self._uniform(0.13, 0.24), min(1, self._uniform(0.7, 2))
            while self._now < until_s:
                self.p_waves.append(PWave(self._tick()))
                self._beat(self.p_waves[-1].time_s + delay_s, "P", foreign)
            return
        rr_s = 60 / self._uniform(50, 95)
        self._train(max(self._last_s + rr_s, self._now), until_s, rr_s, "P", 0.002)
        if self._random.random() < 0.6:
            self._atria_go_on(self._last_s)
        self._now = max(self._last_s + rr_s * self._uniform(0.7, 1) - self._pr_s, self._now)

    def _blocked_early_p(self, until_s: float) -> None:
        """The commonest cause of a short pause, and no disease of the AV node."""
        share, between = self._uniform(0.36, 0.62), self._random.choice([1, 1, 3, 8])
        while self._now < until_s:
            self._sinus(between)
            self._early_p(share * self._random.normal(1, 0.02))

    def _sinus_pauses(self, until_s: float) -> None:
        self._sinus(int(self._random.integers(2, 8)))
        self._now += self._random.choice([self._pp_s, self._uniform(0.4, 3), self._uniform(3, 14)], p=[0.4, 0.4, 0.2])

    def _bradycardia(self, until_s: float) -> None:
        usual_s, self._pp_s = self._pp_s, 60 / self._uniform(28, 52)
        self._sinus(int((until_s - self._now) / self._pp_s) + 1)
        self._pp_s = usual_s

    def _junctional(self, until_s: float) -> None:
        rr_s = max(60 / self._uniform(32, 70), self._pp_s)
        self._train(max(self._last_s + rr_s, self._now), until_s, rr_s, "N", 0.01)
        self._now = max(self._last_s + rr_s * self._uniform(0.6, 0.9), self._now + 0.1)

    def _idioventricular(self, until_s: float) -> None:
        """It overtakes the sinus node, which is no block."""
        rr_s = float(np.clip(self._pp_s * self._uniform(0.75, 1), 0.6, 1.5))
        self._ventricular_run(self._random.choice([until_s, self._now + rr_s * self._uniform(2.5, 7)]), rr_s)

    def _ventricular_tachycardia(self, until_s: float) -> None:
        rr_s = min(60 / self._uniform(100, 230), 0.85 * self._pp_s)
        short_s = self._last_s + rr_s * self._uniform(2.5, 7)
        self._ventricular_run(until_s if not self.complexes or self._random.random() < 0.3 else short_s, rr_s)

    def _ventricular_run(self, until_s: float, rr_s: float) -> None:
        first_s = max(self._last_s + self._uniform(rr_s, max(0.9 * self._pp_s, rr_s)), self._now - 0.5 * self._pp_s)
        self._beat(first_s, "V", min(1, self._uniform(0.45, 2)))
        self._train(first_s + rr_s, until_s, rr_s, "V", self._random.choice([0.01, 0.03, 0.09]))
        self._atria_go_on(self._last_s + 0.25)

    def _atrial_tachycardia(self, until_s: float) -> None:
        self._sinus(2)
        rr_s = max(self._pp_s * self._uniform(0.38, 0.72), 0.27)
        until_s = min(until_s, self._now + rr_s * self._random.choice([3, 5, 9, 40]))
        time_s, shows = self.p_waves[-1].time_s + rr_s * self._uniform(1, 1.2), self._random.random() < 0.7
        while time_s < until_s:
            if shows:
                self.p_waves.append(PWave(time_s, is_ectopic=True))
            self._beat(time_s + self._pr_s, "S")
            time_s += rr_s * self._random.normal(1, 0.025)
        self._now = time_s - rr_s + self._pp_s * self._uniform(1, 1.4)
