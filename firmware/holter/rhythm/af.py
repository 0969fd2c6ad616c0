"""Atrial fibrillation, from the intervals between beats.

Ectopic beats make intervals uneven too, but they leave a backbone of equal ones, or a pattern that repeats, as
Schluter's predictive detector saw. The measures here look for that order, and a small network weighs them.
"""

from holter.beats.logarithm import log
from holter.beats.network import Network
from holter.beats.records import VENTRICULAR, Beat
from holter.compat import Ints, const, micropython, ptr8, ptr16, shorts
from holter.rhythm import events as kinds
from holter.rhythm import weights
from holter.rhythm.reporter import Reporter, per_minute
from holter.rhythm.switch import Switch

_WINDOW = const(32)  # intervals
_STEP = const(4)  # intervals between judgements
_SHORTEST = const(490)  # the logarithm of 200 ms. A byte then reaches 3.2 s, in steps of 1.1 %.
_LONGEST_STEP = const(24)  # a greater difference says no more than this one
_MOST_SKIPPED = const(40)
_SWITCH = ((-30, 200, 600), (-90, 200, 600))

# Slots of the measures
_MEAN = const(0)
_LAGS = const(1)  # how badly an interval is predicted by the one 1, 2, 3 and 4 before
_STEPS = const(5)  # successive differences up to 1, 3, 7, 15 and 31
_PAIRS = const(10)  # pairs of any two intervals within the same limits
_REPEATS = const(15)  # of the pairs within 3 and within 7, those whose successors are as close
_REBOUNDS = const(17)  # a fall, and then a greater rise
_DRIFTS = const(18)  # two changes in the same direction
_SPREAD = const(19)  # from the median to four other ranks
_MEASURES = const(23)


@micropython.viper
def _measure_steps(window: ptr8, out: ptr16) -> int:
    for slot in range(_MEASURES):
        out[slot] = 0
    total = 0
    before = 0
    for i in range(_WINDOW):
        total += window[i]
        for lag in range(4):
            if i > lag:
                size = window[i] - window[i - lag - 1]
                size = size if size > 0 else 0 - size
                out[_LAGS + lag] += size if size < _LONGEST_STEP else _LONGEST_STEP
        if i:
            step = window[i] - window[i - 1]
            size = step if step > 0 else 0 - step
            for limit in range(5):
                if size < 2 << limit:
                    out[_STEPS + limit] += 1
            if before < -10 and step > 4 - before:
                out[_REBOUNDS] += 1
            if (before > 1 and step > 1) or (before < -1 and step < -1):
                out[_DRIFTS] += 1
            before = step
    out[_MEAN] = total
    return 0


@micropython.viper
def _measure_pairs(window: ptr8, out: ptr16) -> int:
    for lag in range(1, _WINDOW):
        before = 255
        for i in range(lag, _WINDOW):
            size = window[i] - window[i - lag]
            size = size if size > 0 else 0 - size
            limit = 4
            while limit >= 0 and size < 2 << limit:
                out[_PAIRS + limit] += 1
                limit -= 1
            if size | before < 8:
                out[_REPEATS + 1] += 1
                if size | before < 4:
                    out[_REPEATS] += 1
            before = size
    return 0


class IntervalWindow:
    """The latest intervals that no ventricular or unknown beat disturbed."""

    def __init__(self) -> None:
        self.skipped = 0  # intervals in a row that could not be used
        self._window = bytearray()
        self._measures = shorts(_MEASURES)
        self._disturbed = False

    def add(self, beat: Beat) -> Ints | None:
        """Returns the measures, when a judgement is due."""
        disturbed = self._disturbed
        self._disturbed = beat.label >= VENTRICULAR
        if disturbed or self._disturbed or not beat.rr_ms:
            self.skipped = min(self.skipped + 1, _MOST_SKIPPED)
            return None
        self.skipped = 0
        window = self._window
        window.append(min(max(log(beat.rr_ms) - _SHORTEST, 0), 255))
        if len(window) < _WINDOW:
            return None
        self._window = window[_STEP:]
        measures = self._measures
        _measure_steps(window, measures)
        _measure_pairs(window, measures)
        for slot in range(_PAIRS, _REBOUNDS):
            measures[slot] = log(measures[slot] + 2)
        ranked = sorted(window)
        for slot, rank in enumerate((2, 8, 23, 29)):
            measures[_SPREAD + slot] = abs(ranked[rank] - ranked[16])
        return measures


class AfDetector:
    def __init__(self, rate: int, reporter: Reporter) -> None:
        self._rate = rate
        self._reporter = reporter
        self._network = Network(*weights.AF)
        self.interrupt()

    def interrupt(self) -> None:
        """Forgets all that went before."""
        self._window = IntervalWindow()
        self._switch = Switch(_SWITCH)
        self._judged: list[tuple[int, int]] = []  # the time and the count of beats at each of the latest judgements
        self._beats = 0

    def add(self, beat: Beat) -> None:
        self._beats += 1
        judged = self._judged
        if not judged:
            judged.append((beat.time, self._beats))
        measures = self._window.add(beat)
        if measures is not None:
            judged.append((beat.time, self._beats))
            if len(judged) > _WINDOW // _STEP // 2 + 1:
                judged.pop(0)
            self._judge(self._network.evaluate(measures)[0], judged[0])
        elif self._window.skipped == _MOST_SKIPPED:
            self._reporter.end(kinds.AF, judged[-1][0])
            self.interrupt()

    def _judge(self, odds: int, middle: tuple[int, int]) -> None:
        """A judgement is about the middle of its window."""
        switch = self._switch
        reporter = self._reporter
        switch.add(odds, middle)
        if switch.on:
            time, beats = switch.since
            reporter.sustain(kinds.AF, time, per_minute(self._beats - beats, reporter.now - time, self._rate))
        elif kinds.AF in reporter.ongoing:
            reporter.end(kinds.AF, switch.since[0])
