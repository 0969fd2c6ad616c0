"""Makes new lessons out of real recordings, whose noise and beat-to-beat changes no composed signal has."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from holter_tools.reading.conditioning import RATE, Floats, centred, conditioned
from holter_tools.reading.outputs import Rhythm
from holter_tools.research.reading.composing import SECONDS
from holter_tools.research.reading.cycles import FINE, Shape, cycle_of, some_lead
from holter_tools.research.reading.lessons import NONE, PACED, UNKNOWN, Lesson, N, S, V, pick
from holter_tools.research.training import corpus
from holter_tools.research.training.recomposition import recompose
from holter_tools.research.training.rhythms import HealthyHeart, Heart, Stroke

_UP, _DOWN = 45, 16  # from the reading's rate to that of the board's training
_LABELS = {"N": N, "S": S, "V": V, "F": V, "Q": V | PACED}  # these paced beats have no spike


class _Piece(NamedTuple):
    start: int
    stop: int
    beats: Floats  # from `start`
    labels: np.ndarray


def _some_piece(lesson: Lesson, random: Generator) -> _Piece:
    start = int(random.integers(max(lesson.length - SECONDS * RATE, 1)))
    stop = min(start + SECONDS * RATE, lesson.length)
    inside = (lesson.beats >= start) & (lesson.beats < stop - 1)
    return _Piece(start, stop, lesson.beats[inside] - start, lesson.labels[inside])


class _UnblockedHeart(Heart):
    """Where the board's imagined heart has block, this one's sinus node stops, since nothing would label the block."""

    def strokes(self) -> Iterator[Stroke]:
        before = ""
        for stroke in super().strokes():
            yield stroke._replace(label="") if stroke.label == "P" and before != "V" else stroke
            before = stroke.label


def recomposed(lesson: Lesson, is_healthy: bool, random: Generator) -> Lesson | None:
    """The person's own beats in one of the rhythms that the board is trained on. None if they do not stand clear."""
    piece = _some_piece(lesson, random)
    if (lesson.rhythms[Rhythm.AF, lesson.during(piece.start, piece.stop)] == 1).any() or len(piece.beats) < 6:
        return None
    mixtures = np.array([some_lead(len(lesson.leads), random) for _ in range(2)])
    lead, other = resample_poly(mixtures @ lesson.leads[:, piece.start : piece.stop], _UP, _DOWN, axis=1)
    ecg = corpus.Ecg.unannotated(lead.astype(float), corpus.Known.ALL, 0)
    classes = np.select([piece.labels == N, piece.labels == V], ["N", "V"], "Q")
    ecg = corpus.Ecg(ecg.millivolts, np.rint(piece.beats * _UP / _DOWN).astype(np.int64), classes, ecg.known, ecg.af)
    made = recompose(ecg, other, HealthyHeart(random) if is_healthy else _UnblockedHeart(random), SECONDS, random)
    if made is None or len(made.beats) < 8:
        return None
    signal = conditioned(resample_poly(made.millivolts[: made.beats[-1] + 160], _DOWN, _UP), RATE)
    labels = np.array([_LABELS[name] for name in made.classes], np.uint8)
    new = Lesson(f"recomposed/{lesson.name}", signal, centred(signal, made.beats * (_DOWN / _UP)), labels)
    new.rhythms[Rhythm.AF] = made.af[::_UP][: new.rhythms.shape[1]]
    new.rhythms[Rhythm.FLUTTER, new.rhythms[Rhythm.AF] == 1] = 0
    return new


def thinned(lesson: Lesson, random: Generator) -> Lesson | None:
    """Real sinus rhythm with some complexes taken out. As often their P waves go too, so that the cut is no clue."""
    piece = _some_piece(lesson, random)
    columns = lesson.during(piece.start + 2 * RATE, piece.stop - 2 * RATE)
    cycle = cycle_of(lesson, piece.start, piece.stop)
    if not cycle or (piece.labels[1:-1] != N).any() or (lesson.between[columns] != NONE).any():
        return None
    mixture = some_lead(len(lesson.leads), random)
    signal = mixture @ lesson.leads[:, piece.start : piece.stop]
    p_wave, complex_ = cycle.p_wave.seen(mixture), cycle.complex.seen(mixture)
    size = max(float(np.ptp(complex_.leads)), 0.05)

    turns, period = np.arange(len(piece.beats)) + random.integers(9), pick([2, 2, 3, 4, 7], random)
    is_standstill, is_block = random.random() < 0.3, random.random() < 0.6
    first = random.integers(3, max(len(turns) - 6, 4))
    spell = (turns >= first) & (turns < first + random.integers(3, 26 if is_standstill else 70))
    gone = spell & (is_standstill | (turns % period == 0))
    gone[[0, -1]] = False
    p_times = piece.beats - cycle.pr_s * RATE
    for time, p_time in zip(piece.beats[gone], p_times[gone], strict=True):
        _take_out(signal, complex_, time, 0.075)
        if not is_block:
            _take_out(signal, p_wave, p_time, 0.05)
    shown = ~gone | is_block
    new = Lesson(
        f"thinned/{lesson.name}",
        conditioned(signal, RATE),
        piece.beats[~gone],
        piece.labels[~gone],
        p_times[shown],
        gone[shown].astype(np.int8),
        float(np.ptp(p_wave.leads)) / size,
        is_noisy=lesson.is_noisy,
    )
    new.sizes = np.array([size])
    new.forget_beats(0, piece.beats[0] - 10)
    new.forget_beats(piece.beats[-1] + 10, new.length + RATE)
    for time in p_times[gone & is_block]:
        span = time - 1.2 * cycle.rr_s * RATE, time + 1.7 * cycle.rr_s * RATE
        new.teach(Rhythm.SECOND_DEGREE, UNKNOWN if is_standstill else 1, *span)
        new.teach(Rhythm.COMPLETE_BLOCK, UNKNOWN if is_standstill else 0, *span)
    new.sights = [p_times[gone]] if gone.any() else []
    return new


def _take_out(signal: Floats, shape: Shape, time: float, blank_s: float) -> None:
    """Subtracts the median wave, and draws a line where its steep part would leave a trace."""
    places = time + (np.arange(len(shape.leads)) - shape.middle) / FINE
    samples = np.arange(max(int(places[0]) + 1, 0), min(int(places[-1]), len(signal)))
    signal[samples] -= np.interp(samples, places, shape.leads)
    start, stop = max(round(time - blank_s * RATE), 2), min(round(time + blank_s * RATE), len(signal) - 2)
    if stop > start:
        signal[start:stop] = np.linspace(signal[start - 2 : start].mean(), signal[stop : stop + 2].mean(), stop - start)
