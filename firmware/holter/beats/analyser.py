"""The default method. A frame passes through: trace, peaks, detector, families, evidence, classifier, noise."""

from holter.beats import outline as outlines
from holter.beats import weights
from holter.beats.classifier import Classifier
from holter.beats.complexes import Complex
from holter.beats.detector import Detector
from holter.beats.evidence import Evidence
from holter.beats.families import Families
from holter.beats.method import Method
from holter.beats.network import Network
from holter.beats.noise import NoiseMeter
from holter.beats.records import NORMAL, SUPRAVENTRICULAR, Beat
from holter.beats.trace import MIDDLE, RING_MASK, TICKS_PER_FRAME, TICKS_PER_SECOND, Trace, ticks
from holter.compat import TYPE_CHECKING, Ints, const, shorts
from holter.samples import FRAMES_PER_SECOND, to_ms

if TYPE_CHECKING:
    from holter.beats.method import Probe

_LEARNING_BEATS = const(16)
_PATIENCE = ticks(3400)  # for the next beat, before one is labelled without it
_LONGEST_INTERVAL = ticks(6000)
_SLOW = ticks(1000)
_FLUSH_FRAMES = const(6)


class Analyser(Method):
    """Holds each beat back until the next is found, since the interval after a beat says much about it."""

    def __init__(self, rate: int, mains_hz: int = 60, start: int = 0, first_family: int = 1) -> None:
        super().__init__(rate, mains_hz, start, first_family)
        self._trace = Trace(rate, mains_hz, start)
        self._families = Families(first_family)
        self._detector = Detector(self._trace, self._families, Network(*weights.DETECTOR))
        self._evidence = Evidence(self._families)
        self._classifier = Classifier(Network(*weights.CLASSIFIER))
        self._noise = NoiseMeter()
        self._latest: Complex | None = None
        self._waiting: Complex | None = None
        self._learning = _LEARNING_BEATS
        self._last_level = 0
        self._stop = -1  # the end of the recording, once it is known

    def _analyse(self, levels: Ints) -> int:
        trace = self._trace
        self._advance(levels)
        self._last_level = levels[-1]
        self._noise.watch(trace.baseline(), trace.end)
        if self.probe:
            self._show_stages(self.probe, len(levels))
        if trace.end - (self._latest.tick if self._latest else 0) < _PATIENCE:
            return trace.time_of(self._waiting.tick if self._waiting else 0)
        if self._waiting:
            self._label(self._waiting, None)
            self._waiting = None
        settled = self._detector.settled()
        self._mark_noise(self.settled, self._noise.judge_silence(settled, self._detector.last_stray))
        return trace.time_of(settled)

    def _advance(self, levels: Ints) -> None:
        self._trace.add(levels)
        self._detector.finder.find()
        while found := self._detector.detect():
            self._receive(found)

    def _show_stages(self, probe: "Probe", samples: int) -> None:
        trace = self._trace
        first = trace.end - TICKS_PER_FRAME
        filtered = [trace.polarity * (trace.ring[tick & RING_MASK] - MIDDLE) for tick in range(first, trace.end)]
        probe("filtered", trace.time_of(first), samples / len(filtered), filtered)
        first, envelope = self._detector.finder.latest()
        probe("envelope", trace.time_of(first), samples / len(envelope), envelope)

    def _flush(self) -> None:
        self._stop = self.time
        level_line = shorts(self.rate // FRAMES_PER_SECOND, self._last_level)
        for _ in range(_FLUSH_FRAMES):
            self._advance(level_line)
        if self._waiting:
            self._label(self._waiting, None)

    def _reconnected(self) -> None:
        self._learning = _LEARNING_BEATS
        self._families.forget_populations()

    def _receive(self, found: Complex) -> None:
        if 0 <= self._stop <= self._trace.time_of(found.tick):
            return
        latest = self._latest
        if latest and found.tick - latest.tick < _LONGEST_INTERVAL:
            found.interval = found.tick - latest.tick
            found.from_previous = outlines.compare(found.outline, latest.outline)
        if self._waiting:
            self._label(self._waiting, found)
        self._waiting = self._latest = found

    def _label(self, found: Complex, following: "Complex | None") -> None:
        expected_ticks = self._evidence.intervals.expected_ticks
        evidence = self._evidence.gather(found, following)
        stranger = None if found.family is self._families.normal else found.family
        false_chance = self._classifier.consider(evidence, stranger)
        noisy_before = noisy_after = self._noise.noisy
        if following:
            noisy_after = self._noise.judge_interval(false_chance, following, expected_ticks)
            if (noisy_after or self._screen.changes) and 5 * following.interval > 7 * (expected_ticks or _SLOW):
                following.interval = 0  # beats were probably lost in it, and the rhythm must not be learned from that

        label = self._classifier.label(noisy_before or noisy_after)
        if label == SUPRAVENTRICULAR and not (found.interval and following and self._evidence.intervals.was_short()):
            label = NORMAL
        beat = Beat(self._trace.time_of(found.tick), label, found.features, found.family.number)
        beat.expected_rr_ms = to_ms(expected_ticks, TICKS_PER_SECOND)
        if self._learning:
            self._learning -= 1
            beat.provisional = True
        self.next_family = self._families.next_number
        if noisy_before != noisy_after:
            self._mark_noise(beat.time, noisy_after)
        self._emit(beat)
