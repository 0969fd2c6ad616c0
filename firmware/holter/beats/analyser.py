"""The default method: trace, peaks, detector, families, evidence, classifier."""

from holter.beats import outline as outlines
from holter.beats import weights
from holter.beats.complexes import Complex
from holter.beats.detector import Detector
from holter.beats.evidence import Evidence
from holter.beats.families import Families
from holter.beats.method import Method
from holter.beats.network import Network
from holter.beats.records import Beat
from holter.beats.trace import TICKS_PER_FRAME, TICKS_PER_SECOND, Trace, ticks
from holter.compat import Ints, const, shorts
from holter.samples import FRAMES_PER_SECOND, to_ms

_LEARNING_BEATS = const(16)
_PATIENCE = ticks(2500)  # for the next beat, before one is labelled without it
_LONGEST_INTERVAL = ticks(6000)


class Analyser(Method):
    def __init__(self, rate: int, mains_hz: int = 60, start: int = 0, first_family: int = 1) -> None:
        super().__init__(rate, mains_hz, start, first_family)
        self._trace = Trace(rate, mains_hz, start)
        self._families = Families(first_family)
        self._detector = Detector(self._trace, self._families, Network(*weights.DETECTOR))
        self._evidence = Evidence(self._families)
        self._classifier = Network(*weights.CLASSIFIER)
        self._latest: Complex | None = None
        self._waiting: Complex | None = None
        self._learning = _LEARNING_BEATS
        self._last_level = 0

    def _analyse(self, levels: Ints) -> int:
        self._trace.add(levels)
        self._last_level = levels[-1]
        for beat in self._detector.detect():
            latest = self._latest
            if latest and beat.tick - latest.tick < _LONGEST_INTERVAL:
                beat.interval = beat.tick - latest.tick
                beat.from_previous = outlines.compare(beat.outline, latest.outline)
            if self._waiting:
                self._label(self._waiting, beat)
            self._waiting = self._latest = beat
        waiting = self._waiting
        if waiting and self._trace.end - waiting.tick > _PATIENCE + TICKS_PER_SECOND:
            self._label(waiting, None)
            self._waiting = waiting = None
        return self._trace.time_of(waiting.tick if waiting else self._detector.settled)

    def _flush(self) -> None:
        level_line = shorts(self.rate // FRAMES_PER_SECOND, self._last_level)
        for _ in range(2 * TICKS_PER_SECOND // TICKS_PER_FRAME):
            self._analyse(level_line)
        if self._waiting:
            self._label(self._waiting, None)

    def _reconnected(self) -> None:
        self._learning = _LEARNING_BEATS

    def _classify(self, found: Complex, evidence: tuple[int, ...]) -> int:
        odds = self._classifier.evaluate(evidence)
        return odds.index(max(odds))

    def _label(self, found: Complex, following: "Complex | None") -> None:
        expected = self._evidence.intervals.expected_ticks
        label = self._classify(found, self._evidence.gather(found, following))
        beat = Beat(self._trace.time_of(found.tick), label, found.features, found.family.number)
        beat.expected_rr_ms = to_ms(expected, TICKS_PER_SECOND)
        if self._learning:
            self._learning -= 1
            beat.provisional = True
        self.next_family = self._families.next_number
        if beat.time < self.time + self.rate // FRAMES_PER_SECOND:
            self._emit(beat)
