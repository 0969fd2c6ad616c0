"""Atrial fibrillation, from the intervals between beats and from the P wave.

Ectopic beats make intervals uneven too, but they leave a backbone of equal ones, or a pattern that repeats, as
Schluter's predictive detector saw. The measures here look for that order. A small network weighs them together with
what the beat analysis has made of the P waves, where its method can tell.
"""

from holter.beats.logarithm import log
from holter.beats.network import log_odds
from holter.beats.records import SUPRAVENTRICULAR, VENTRICULAR, Beat
from holter.compat import Ints, const, micropython, ptr8, ptr16, shorts
from holter.rhythm import events as kinds
from holter.rhythm import weights
from holter.rhythm.reporter import Reporter, per_minute
from holter.rhythm.switch import Switch

_WINDOW = const(32)  # intervals
_FEWEST = const(8)  # that are judged
_STEP = const(4)  # intervals between judgements
_SHORTEST = const(490)  # the logarithm of 200 ms. A byte then reaches 3.2 s, in steps of 1.1 %.
_LONGEST_STEP = const(24)  # a greater difference says no more than this one
_MOST_SKIPPED = const(40)
_SWITCH = ((10, 270, 700), (-100, 200, 750))
_SHORT_S = const(70)  # a recording that ends so soon is judged as a whole
_LEAST_S = const(9)

# Slots of the measures
_MEAN = const(0)
_LAGS = const(1)  # how badly an interval is predicted by the one 1, 2, 3 and 4 before
_STEPS = const(5)  # successive differences up to 1, 3, 7, 15 and 31
_PAIRS = const(10)  # pairs of any two intervals within the same limits
_REPEATS = const(15)  # of the pairs within 3 and within 7, those whose successors are as close
_REBOUNDS = const(17)  # a fall, and then a greater rise
_DRIFTS = const(18)  # two changes in the same direction
_SPREAD = const(19)  # from the median to four other ranks
_COUNT = const(23)
_ATRIAL = const(24)  # the mean of `Beat.af_odds`, and two of its ranks
_PREMATURE = const(27)  # the recent share of S beats
_DISTURBED = const(28)  # and of intervals that could not be used
_MEASURES = const(29)


@micropython.viper
def _measure_steps(window: ptr8, count: int, out: ptr16) -> int:
    for slot in range(_MEASURES):
        out[slot] = 0
    total = 0
    before = 0
    for i in range(count):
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
    for slot in range(_SPREAD):
        out[slot] = out[slot] * _WINDOW // count
    return 0


@micropython.viper
def _measure_pairs(window: ptr8, count: int, out: ptr16) -> int:
    for lag in range(1, count):
        before = 255
        for i in range(lag, count):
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
    for slot in range(_PAIRS, _REBOUNDS):
        out[slot] = out[slot] * (_WINDOW * (_WINDOW - 1)) // (count * (count - 1)) + 2
    return 0


class IntervalWindow:
    """The latest intervals that no ventricular or unknown beat disturbed."""

    def __init__(self) -> None:
        self.skipped = 0  # intervals in a row that could not be used
        self.count = 0  # of those that it holds
        self._intervals = bytearray()
        self._atrial = bytearray()
        self._measures = shorts(_MEASURES)
        self._premature = self._unused = 0  # shares of the last 32 beats or so, in Q12
        self._disturbed = False

    def add(self, beat: Beat) -> bool:
        """Returns whether a judgement is due."""
        disturbed = self._disturbed
        self._disturbed = beat.label >= VENTRICULAR
        self._unused -= self._unused >> 5
        if disturbed or self._disturbed or not beat.rr_ms:
            self._unused += 128
            self.skipped = min(self.skipped + 1, _MOST_SKIPPED)
            return False
        self.skipped = 0
        self._premature += (128 if beat.label == SUPRAVENTRICULAR and beat.af_odds else 0) - (self._premature >> 5)
        if self.count == _WINDOW:
            self._intervals, self._atrial = self._intervals[_STEP:], self._atrial[_STEP:]
            self.count -= _STEP
        interval = log(beat.rr_ms) - _SHORTEST
        self._intervals.append(0 if interval < 0 else 255 if interval > 255 else interval)
        self._atrial.append(beat.af_odds)
        self.count += 1
        return self.count >= _FEWEST and self.count % _STEP == 0

    def measure(self) -> Ints:
        """Counts are scaled to a full window."""
        measures, count = self._measures, self.count
        _measure_steps(self._intervals, count, measures)
        _measure_pairs(self._intervals, count, measures)
        for slot in range(_PAIRS, _REBOUNDS):
            measures[slot] = log(measures[slot])
        ranked = sorted(self._intervals)
        for slot, rank in enumerate((2, 8, 23, 29)):
            measures[_SPREAD + slot] = abs(ranked[rank * count // _WINDOW] - ranked[count // 2])
        ranked = sorted(self._atrial)
        measures[_COUNT] = count
        measures[_ATRIAL] = sum(ranked) // count
        measures[_ATRIAL + 1] = ranked[count // 8]
        measures[_ATRIAL + 2] = ranked[-1 - count // 8]
        measures[_PREMATURE] = self._premature
        measures[_DISTURBED] = self._unused
        return measures


class AfDetector:
    def __init__(self, rate: int, reporter: Reporter) -> None:
        self._rate = rate
        self._reporter = reporter
        self.interrupt()

    def interrupt(self) -> None:
        """Forgets all that went before."""
        self._window = IntervalWindow()
        self._switch = Switch(_SWITCH)
        self._judged: list[tuple[int, int, int]] = []  # the `_mark` at each of the latest judgements
        self._first = (0, 0, 0)
        self._timed = self._timed_samples = 0  # the known intervals so far, and their sum
        self._last_beat = 0
        self._odds = 0  # for a short recording: the sum of the judgements, in which a fuller window counts for more

    def add(self, beat: Beat) -> None:
        if beat.rr_ms and self._judged:
            self._timed += 1
            self._timed_samples += beat.time - self._last_beat
        self._last_beat = beat.time
        window, judged = self._window, self._judged
        if not judged:
            self._first = self._mark()
            judged.append(self._first)
        if window.add(beat):
            self._judge()
        elif window.skipped == _MOST_SKIPPED:
            self._reporter.end(kinds.AF, judged[-1][0])
            self.interrupt()

    def finish(self) -> None:
        """A short recording cannot wait for the evidence to mount, so it is judged by all that there is."""
        window, switch = self._window, self._switch
        seconds = self._reporter.now // self._rate
        if window.count >= _FEWEST and _LEAST_S <= seconds <= _SHORT_S and switch.since is None:
            self._weigh()
            if self._odds > 0:
                self._report(self._first)

    def _mark(self) -> tuple[int, int, int]:
        return self._reporter.now, self._timed, self._timed_samples

    def _weigh(self) -> int:
        count = self._window.count
        odds = log_odds(weights.AF, self._window.measure())
        if self._reporter.now <= _SHORT_S * self._rate:
            self._odds += odds * count * count >> 8
        return odds

    def _judge(self) -> None:
        """A judgement is about the middle of its window, and counts for less while that is not full."""
        switch, judged = self._switch, self._judged
        judged.append(self._mark())
        if len(judged) > _WINDOW // _STEP // 2 + 1:
            judged.pop(0)
        switch.add(self._weigh(), judged[0], self._window.count * 256 // _WINDOW)
        if switch.on:
            self._report(switch.since)
        elif kinds.AF in self._reporter.ongoing:
            self._reporter.end(kinds.AF, switch.since[0])

    def _report(self, onset: tuple[int, int, int]) -> None:
        time, timed, samples = onset
        self._reporter.sustain(
            kinds.AF, time, per_minute(self._timed - timed, self._timed_samples - samples, self._rate)
        )
