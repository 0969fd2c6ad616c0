"""Sets real shapes to made-up rhythms. The databases have no heart block, and little flutter or pacing."""

from collections.abc import Sequence

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from holter_tools.reading.conditioning import RATE, Floats, centred, conditioned
from holter_tools.reading.outputs import Rhythm
from holter_tools.recordings.streams import moving_mean
from holter_tools.research.reading.conduction import Course
from holter_tools.research.reading.cycles import FINE, Cycle, Shape, cycle_of, odd_shapes, some_lead
from holter_tools.research.reading.lessons import PACED, UNKNOWN, Lesson, N, S, V, pick

SECONDS = 64
_POINTS = RATE * FINE  # in a second
_MARGIN = 6 * _POINTS
_LABELS = {"N": N, "S": S, "V": V, "E": V, "P": PACED}


class Repertoire:
    """The shapes of some people. Each list of shapes is one person's, so that none counts for more than another."""

    def __init__(self, lessons: Sequence[Lesson], random: Generator) -> None:
        minute = 60 * RATE
        self.resting = [cycle for lesson in lessons if lesson.length < minute and (cycle := cycle_of(lesson))]
        self.ambulatory = [
            cycle
            for lesson in lessons
            for start in range(0, lesson.length - minute, 4 * minute)
            if (cycle := cycle_of(lesson, start, start + minute))
        ]
        self.ventricular = [shapes for lesson in lessons if (shapes := odd_shapes(lesson, V, random))]
        self.paced = [shapes for lesson in lessons if (shapes := odd_shapes(lesson, PACED, random))]

    def cycle(self, random: Generator) -> Cycle:
        return pick(self.ambulatory if random.random() < 0.25 or not self.resting else self.resting, random)


class Composer:
    """Draws one imagined person in one lead."""

    def __init__(self, repertoire: Repertoire, random: Generator) -> None:
        self._repertoire, self._random = repertoire, random
        self._cycle = repertoire.cycle(random)
        mixture = some_lead(len(self._cycle.complex.leads), random)
        self._conducted = self._cycle.complex.seen(mixture)
        self._size = max(float(np.ptp(self._conducted.leads[: self._conducted.middle + 20])), 0.05)
        self._p_wave = self._cycle.p_wave.seen(mixture * random.choice([1, random.uniform(0.8, 2.2)]))
        if random.random() < 0.07:  # a blocked bundle can give the conducted beat any ventricular shape
            self._conducted = self._borrowed(pick(pick(repertoire.ventricular, random), random), self._size)
            self._size = float(np.ptp(self._conducted.leads))
        self._signal = np.zeros(SECONDS * _POINTS + 2 * _MARGIN)

    def lesson(self, trouble: str | None = None) -> Lesson:
        course = Course(self._random, self._cycle.pr_s, SECONDS, trouble)
        self._draw_atria(course)
        self._draw_ventricles(course)
        hiss_mv = self._size * 10 ** self._random.uniform(-2.8, -1.7)
        fine = self._signal + self._random.normal(0, hiss_mv, len(self._signal))
        signal = conditioned(resample_poly(fine, 1, FINE), RATE)[_MARGIN // FINE : -_MARGIN // FINE]
        beats = [beat for beat in course.complexes if 0 <= beat.time_s < SECONDS]
        p_waves = sorted(wave for wave in course.p_waves if 0 <= wave.time_s < SECONDS)
        lesson = Lesson(
            f"composed/{course.trouble}",
            signal,
            centred(signal, np.array([beat.time_s * RATE for beat in beats])),
            np.array([_LABELS[beat.origin] for beat in beats], np.uint8),
            np.array([wave.time_s * RATE for wave in p_waves]),
            np.array([wave.is_dropped for wave in p_waves], np.int8),
            float(np.ptp(self._p_wave.leads)) / self._size,
        )
        lesson.sizes = np.array([max(self._size, lesson.sizes[0])])
        for start_s, stop_s in course.standstills:
            for rhythm in (Rhythm.SECOND_DEGREE, Rhythm.COMPLETE_BLOCK):
                lesson.teach(rhythm, UNKNOWN, start_s * RATE, stop_s * RATE)
        for rhythm, start_s, stop_s in course.spells:
            if rhythm in (Rhythm.AF, Rhythm.FLUTTER):
                lesson.teach(Rhythm.AF, 1, start_s * RATE, stop_s * RATE)
                lesson.teach(Rhythm.FLUTTER, int(rhythm == Rhythm.FLUTTER), start_s * RATE, stop_s * RATE)
            else:
                lesson.teach(rhythm, 1, start_s * RATE, stop_s * RATE)
        return lesson

    def _add(self, shape: Shape, time_s: float, gain: float = 1.0) -> None:
        start = round(time_s * _POINTS) - shape.middle + _MARGIN
        if 0 <= start < len(self._signal) - len(shape.leads):
            self._signal[start : start + len(shape.leads)] += gain * shape.leads

    def _draw_atria(self, course: Course) -> None:
        random = self._random
        ectopic = self._borrowed(
            self._repertoire.cycle(random).p_wave, float(np.ptp(self._p_wave.leads)) + 0.03 * self._size
        )
        for wave in course.p_waves:
            self._add(ectopic if wave.is_ectopic else self._p_wave, wave.time_s, random.normal(1, 0.07))
        seconds = (np.arange(len(self._signal)) - _MARGIN) / _POINTS
        size: Floats | float
        if course.trouble == "flutter":
            phase, size = 2 * np.pi * seconds / course.atrial_cycle_s, 10 ** random.uniform(-1.45, -0.75)
        elif course.trouble == "fibrillation":
            hertz = random.uniform(5, 8) + moving_mean(random.normal(0, 9, len(seconds)), 51)
            phase = 2 * np.pi * np.cumsum(hertz) / _POINTS
            size = 10 ** random.uniform(-2.4, -1.2) * (1 + moving_mean(random.normal(0, 5, len(seconds)), 101))
        else:
            return
        overtones = zip((1, 2, 3), (1, random.uniform(0.1, 0.6), random.uniform(0, 0.3)), strict=True)
        waves = sum(share * np.sin(order * phase + random.uniform(0, 7)) for order, share in overtones) * size
        for _, start_s, stop_s in course.spells:
            self._signal += self._size * waves * np.clip(10 * np.minimum(seconds - start_s, stop_s - seconds), 0, 1)

    def _draw_ventricles(self, course: Course) -> None:
        random = self._random
        foci = [self._ventricular() for _ in range(random.choice([1, 1, 2, 3]))]
        odd = {"E": self._ventricular(), "P": self._paced() if course.trouble == "pacing" else foci[0]}
        conducted = self._with_u_wave(self._conducted)
        sway, breath_s, unsteadiness = random.uniform(0, 0.12), random.uniform(3, 6), random.choice([0.02, 0.02, 0.12])
        uniformity = random.choice([1, 0.8, 0.2])
        usual_s, before_s = 0.0, course.complexes[0].time_s - 1
        for time_s, origin, foreign in course.complexes:
            interval_s, before_s = min(time_s - before_s, 1.8), time_s
            usual_s += (interval_s - usual_s) * (0.25 if usual_s else 1)  # the QT interval lags behind the rate
            pace_s = min(usual_s, 1.4 * interval_s)
            gain = 1 + sway * np.sin(2 * np.pi * time_s / breath_s)
            share = foreign if origin in "VEP" else 0
            if share < 1:
                own = gain * (1 - share) * (random.normal(1, 0.07) if origin == "S" else 1)
                self._add(_hastened(conducted, pace_s / self._cycle.rr_s), time_s, own)
            if share:
                shape = odd.get(origin) or (foci[0] if random.random() < uniformity else pick(foci, random))
                self._add(_hastened(shape, pace_s / 0.7), time_s, gain * share * random.normal(1, unsteadiness))

    def _borrowed(self, shape: Shape, size: float) -> Shape:
        """Another person's shape in some lead, at about this size."""
        random = self._random
        seen = shape.seen(some_lead(len(shape.leads), random))
        gain = random.choice([-1, 1]) * random.lognormal(0, 0.4) * size / max(np.ptp(seen.leads), 0.01)
        return Shape(seen.leads * gain, seen.middle)

    def _ventricular(self) -> Shape:
        shape = pick(pick(self._repertoire.ventricular, self._random), self._random)
        return _widened(self._borrowed(shape, 1.3 * self._size), self._random.uniform(0.9, 1.25))

    def _paced(self) -> Shape:
        """A real paced beat, or a ventricular one after a spike."""
        random = self._random
        if self._repertoire.paced and random.random() < 0.45:
            shape = self._borrowed(pick(pick(self._repertoire.paced, random), random), 1.3 * self._size)
            if np.ptp(moving_mean(shape.leads, 15)) > 0.5 * np.ptp(shape.leads):  # else it is like a narrow complex
                return _widened(shape, random.uniform(0.92, 1.12))
        wave, middle = _widened(self._ventricular(), random.uniform(1, 1.25))
        slopes = np.abs(np.diff(wave[: middle + 1]))
        onset = int(np.clip(np.argmax(slopes > 0.25 * slopes.max()) - random.integers(1, 8), 0, middle - 10))
        recovery = -random.uniform(0, 0.35) * np.exp(-np.arange(14) / random.uniform(1, 5))
        spike = np.convolve([1, *recovery], np.hanning(random.integers(3, 7))[1:-1])
        height = random.choice([-1, 1]) * 10 ** random.uniform(-0.45, 0.4) * np.ptp(wave)
        wave[onset : onset + len(spike)] += height * spike / np.abs(spike).max()
        return Shape(wave, middle)

    def _with_u_wave(self, shape: Shape) -> Shape:
        """In a slow rhythm it looks like a P wave that was not conducted."""
        random = self._random
        if random.random() < 0.75:
            return shape
        wave = np.pad(shape.leads, (0, max(int(0.8 * _POINTS) - len(shape.leads), 0)))
        seconds = (np.arange(len(wave)) - shape.middle) / _POINTS
        t_wave = wave[shape.middle + _POINTS // 7 :]
        bell = np.exp(-0.5 * ((seconds - random.uniform(0.45, 0.55)) / random.uniform(0.035, 0.06)) ** 2)
        return Shape(wave + random.uniform(0.1, 0.5) * t_wave[np.abs(t_wave).argmax()] * bell, shape.middle)


def _widened(shape: Shape, factor: float) -> Shape:
    points = np.arange(len(shape.leads))
    return Shape(np.interp(np.arange(0, points[-1], 1 / factor), points, shape.leads), round(shape.middle * factor))


def _hastened(shape: Shape, pace: float) -> Shape:
    """With its T wave as it is when the interval is `pace` times its own."""
    st_segment, points = shape.middle + _POINTS // 13, np.arange(len(shape.leads))
    step = 1 / min(max(pace**0.55, 0.4), 1.25)
    later = np.interp(np.arange(st_segment, points[-1], step), points, shape.leads)
    return Shape(np.concatenate([shape.leads[:st_segment], later]), shape.middle)
