"""The default method. A frame passes through: trace, peaks, detector, families, evidence, classifier, labeller."""

from holter.beats import outline as outlines
from holter.beats.classifier import REACH, Classifier
from holter.beats.complexes import STRENGTH, Complex
from holter.beats.detector import Detector
from holter.beats.evidence import Evidence
from holter.beats.families import KIN, Families
from holter.beats.labeller import Labeller
from holter.beats.logarithm import OCTAVE
from holter.beats.method import Method
from holter.beats.opening import Opening
from holter.beats.records import NORMAL, SUPRAVENTRICULAR, VENTRICULAR, Beat
from holter.beats.silence import Silence
from holter.beats.standard import Standard
from holter.beats.trace import MIDDLE, RING_MASK, TICKS_PER_FRAME, TICKS_PER_SECOND, Trace, ticks
from holter.compat import TYPE_CHECKING, Ints, const, shorts
from holter.samples import FRAMES_PER_SECOND, to_ms

if TYPE_CHECKING:
    from holter.beats.method import Probe

_LEARNING_BEATS = const(16)
_PATIENCE = ticks(3400)  # for the beats that follow, before one is labelled without them
_LONGEST_INTERVAL = ticks(6000)
_HALF_A_COMPLEX = ticks(70)
_PAUSE = ticks(1900)
_SHRUNK = 5 * OCTAVE // 2  # to a sixth
_SLOW = ticks(1000)
_FLUSH_FRAMES = const(6)


class Analyser(Method):
    """Holds each beat back for a few seconds, since the beats after it say much about it."""

    def __init__(self, rate: int, mains_hz: int = 60, start: int = 0, first_family: int = 1) -> None:
        super().__init__(rate, mains_hz, start, first_family)
        self.trace = Trace(rate, mains_hz, start)
        self.families = Families(first_family)
        self.detector = Detector(self.trace, self.families)
        self.classifier = Classifier()
        self.opening: Opening | None = Opening(None)
        self._evidence = Evidence(self.families)
        self._labeller = Labeller()
        self._silence = Silence()
        self._latest: Complex | None = None
        self._waiting: Complex | None = None
        self._before_doubt: list[Beat] = []  # what follows each of these may have been no pause
        self._learning = _LEARNING_BEATS
        self._after_s = False
        self._last_level = 0
        self._stop = -1  # the end of the recording, once it is known

    def pack_normal_beat(self) -> bytes:
        standard = self.opening.known if self.opening else self._evidence.standard
        packed = standard.pack() if standard else b""
        return packed and bytes((self.trace.polarity + 1,)) + packed

    def restore_normal_beat(self, learned: bytes) -> None:
        if learned:
            known = Standard.unpack(learned[1:])
            self.trace.polarity = learned[0] - 1
            self.opening = Opening(known)
            self._begin_with(known)

    def _begin_with(self, known: "Standard | None") -> None:
        self.families.begin_with(known.family if known else None)
        self._evidence = Evidence(self.families, known)
        self.detector.standard = known
        self._learning = _LEARNING_BEATS

    def _analyse(self, levels: Ints) -> int:
        trace = self.trace
        self._advance(levels)
        self._last_level = levels[-1]
        self._silence.watch(trace.baseline(), trace.end)
        if self.probe:
            self._show_stages(self.probe, len(levels))
        overdue = trace.end - _PATIENCE
        if overdue < (self._latest.tick if self._latest else 0):
            beats = self.classifier.beats
            if beats and beats[0].time < trace.time_of(overdue):
                self._judge_next()
            if held := self._labeller.episodes.held:
                return held[0].beat.time
            return beats[0].time if beats else trace.time_of(self._waiting.tick if self._waiting else 0)
        return self._listen_to_silence()

    def _listen_to_silence(self) -> int:
        self._give_up_waiting()
        settled = self.detector.settled()
        self._mark_noise(self.settled, self._is_silence_doubtful(settled))
        return self.trace.time_of(settled)

    def _advance(self, levels: Ints) -> None:
        self.trace.add(levels)
        self.detector.finder.find()
        while found := self.detector.detect():
            self._receive(found)

    def _show_stages(self, probe: "Probe", samples: int) -> None:
        trace = self.trace
        first = trace.end - TICKS_PER_FRAME
        filtered = [trace.polarity * (trace.ring[tick & RING_MASK] - MIDDLE) for tick in range(first, trace.end)]
        probe("filtered", trace.time_of(first), samples / len(filtered), filtered)
        first, envelope = self.detector.finder.latest()
        probe("envelope", trace.time_of(first), samples / len(envelope), envelope)

    def _flush(self) -> None:
        self._stop = self.time
        level_line = shorts(self.rate // FRAMES_PER_SECOND, self._last_level)
        for _ in range(_FLUSH_FRAMES):
            self._advance(level_line)
        self._give_up_waiting()

    def _reconnected(self) -> None:
        self._learning = _LEARNING_BEATS
        self._silence.distrust(self.trace.end)
        self.families.forget_populations()

    def _receive(self, found: Complex) -> None:
        if 0 <= self._stop <= self.trace.time_of(found.tick + _HALF_A_COMPLEX):  # the end has cut into it
            return
        latest = self._latest
        if latest and found.tick - latest.tick < _LONGEST_INTERVAL and not self._may_hide_beats(latest, found):
            found.interval = found.tick - latest.tick
            found.from_previous = outlines.compare(found.outline, latest.outline)
        if self._waiting:
            self._describe(self._waiting, found)
        elif latest and found.interval and self._is_doubtful_pause(latest, found):
            self._mark_noise(self.settled, True)
        self._waiting = self._latest = found

    def _may_hide_beats(self, latest: Complex, found: Complex) -> bool:
        """The rhythm must not be learned from a long interval with an outage in it."""
        changes = self._screen.changes
        if (changes[-1].time if changes else self._intact_from) <= self.trace.time_of(latest.tick):
            return False
        return 5 * (found.tick - latest.tick) > 7 * (self._evidence.intervals.expected_ticks or _SLOW)

    def _is_doubtful_pause(self, before: Complex, after: Complex) -> bool:
        """Beats that have suddenly shrunk are missed for a moment."""
        interval = after.tick - before.tick
        if interval < _PAUSE or 5 * interval < 7 * (self._evidence.intervals.expected_ticks or _PAUSE):
            return False
        return after.measures[STRENGTH] < before.measures[STRENGTH] - _SHRUNK or self._is_silence_doubtful(after.tick)

    def _is_silence_doubtful(self, tick: int) -> bool:
        return self._silence.is_doubtful(tick, self.detector.last_stray)

    def _describe(self, found: Complex, following: "Complex | None") -> None:
        label = self._hear_opening(self.opening, found, following) if self.opening else NORMAL
        evidence = self._evidence
        beat = Beat(self.trace.time_of(found.tick), label, found.features, found.family.number)
        beat.expected_rr_ms = to_ms(evidence.intervals.expected_ticks, TICKS_PER_SECOND)
        description = evidence.gather(found, following, self._learning, self._silence.take_swing())
        self.detector.standard = evidence.standard
        if self._learning:
            self._learning -= 1
            beat.provisional = True
        if following and self._is_doubtful_pause(found, following):
            self._before_doubt.append(beat)
        self.next_family = self.families.next_number
        self.classifier.add(beat, description, found.family)
        if len(self.classifier.beats) > REACH:
            self._judge_next()

    def _hear_opening(self, opening: Opening, found: Complex, following: "Complex | None") -> int:
        """The label that the beat has before it is classified. When such a VT ends, all that it taught is forgotten."""
        was_in_vt = opening.in_vt
        opening.hear(found, following)
        if opening.in_vt:
            for beat in self.classifier.beats:
                beat.label = VENTRICULAR
            return VENTRICULAR
        if was_in_vt:
            self._begin_with(opening.known)
            for pending in (found, following) if following else (found,):
                self.families.admit(pending, self.families.nearest(pending.outline, KIN)[0])
                pending.differences = pending.differences[:0]
        elif opening.is_over():
            self.opening = None
        return NORMAL

    def _judge_next(self) -> None:
        self._pass_on(self._labeller.add(*self.classifier.judge()))

    def _give_up_waiting(self) -> None:
        if self._waiting:
            self._describe(self._waiting, None)
            self._waiting = None
            while self.classifier.beats:
                self._judge_next()
            self._pass_on(self._labeller.episodes.release())

    def _pass_on(self, labelled: list[tuple[Beat, bool]]) -> None:
        for beat, noisy in labelled:
            self._silence.note_beat(noisy)
            if beat in self._before_doubt:
                self._before_doubt.remove(beat)
                noisy = True
            if noisy != self._noisy:
                self._mark_noise(beat.time, noisy)
            self._emit(beat)
            if beat.label == SUPRAVENTRICULAR and not (beat.rr_ms or self._after_s):  # early against what?
                beat.label = NORMAL
            self._after_s = beat.label == SUPRAVENTRICULAR
