"""Runs all the rules over the beats, and watches the time between them for asystole and for artifact."""

from holter.beats.records import GAP, GOOD, NOISE, NORMAL, SUPRAVENTRICULAR, Beat, Quality
from holter.compat import TYPE_CHECKING, const
from holter.rhythm import events as kinds
from holter.rhythm.af import AfDetector
from holter.rhythm.events import ONGOING, Event
from holter.rhythm.rates import EPOCH_S, Rates
from holter.rhythm.reporter import Reporter, per_minute
from holter.rhythm.sequences import Sequences
from holter.rhythm.shapes import Shapes
from holter.rhythm.timing import Timing
from holter.samples import to_ms, to_samples

if TYPE_CHECKING:
    from collections.abc import Iterable

    from holter.settings import Settings

LONGEST_OUTAGE_S = const(300)  # AF is taken to go on through one that is shorter

_SLIGHT_GAP_MS = const(250)  # some boards lose this much to each write to flash, and time it to fall between beats
_BRIEF_S = const(1)  # a long run or asystole goes on through an outage shorter than this
_CLEAR_S = const(2)  # of good signal end an artifact, so that a chattering electrode makes one and not many
_POOR_SIGNAL_S = const(10)
_LONGEST_ASYSTOLE_S = const(66)  # an event's value holds no more
_NEVER = const(0x3FFFFFFF)


class Rhythm:
    """Adds events to a stream of beats and changes of quality.

    It needs no waveform, and its result does not depend on how the stream is cut up. So a host can run it again over
    a stored log of beats.
    """

    def __init__(self, rate: int, settings: "Settings", start: int = 0, find_af: bool = True) -> None:
        """Without `find_af`, it takes AF as it is given."""
        reporter = self._reporter = Reporter(start)
        self.quality = GOOD
        self.active_until = 0  # the waveform looked like fibrillation here, so a lack of beats was no pause
        self.rates = Rates(rate, settings, reporter)
        self.shapes = Shapes(settings, reporter)
        self._sequences = Sequences(rate, settings, reporter)
        self._timing = Timing(rate, settings, reporter)
        self._af = AfDetector(rate, reporter) if find_af else None
        self._rate = rate
        self._settings = settings
        self._given_quality = GOOD  # differs from `quality` while fibrillation is being taken for noise
        self._watching = True  # the signal is good, and the ventricles are not fibrillating
        self._cleared_at = start  # the end of the latest artifact
        self._quality_since = start
        self._blind_since = start  # when `_watching` last became false
        self._brief = False  # and that was a moment ago
        self._silent_since = start
        self._after_vf = False
        self._mean_rr_ms = 0
        self._epoch_end = start + EPOCH_S * rate - start % (EPOCH_S * rate)
        self._unwatched = start % (EPOCH_S * rate)  # samples of this epoch
        self._due = start  # nothing happens by the mere passing of time before this

    @property
    def heart_rate(self) -> int:
        """Over the last few beats, or 0 if it is not known."""
        return per_minute(1, self._mean_rr_ms, 1000) if self._mean_rr_ms and self._watching else 0

    def feed(self, records: "Iterable[Beat | Quality | Event]", settled: int) -> list[Beat | Quality | Event]:
        """Returns the records with the events among them. The only events to give it are of FROM_WAVEFORM."""
        for record in records:
            if record.time >= self._due:
                self._advance(record.time)
            self._reporter.now = record.time
            if isinstance(record, Beat):
                self._add_beat(record)
            elif isinstance(record, Quality):
                self._given_quality = record.state
                self._update_quality()
            else:
                self._add_condition(record)
        if settled > self._due:
            self._advance(settled - 1)
        return self._reporter.hand_over()

    def finish(self, time: int) -> list[Beat | Quality | Event]:
        """Ends whatever is still going on."""
        self._advance(time - 1)
        self._reporter.now = time
        if self._af:
            self._af.finish()
        self._break_off()
        self._end_asystole(time)
        self._end_all(kinds.PACING, time)
        return self.feed((), 0)

    def _add_beat(self, beat: Beat) -> None:
        ongoing = self._reporter.ongoing
        if kinds.VF in ongoing:
            return
        if beat.label == SUPRAVENTRICULAR and kinds.AF in ongoing:  # nothing is premature in fibrillation
            beat.label = NORMAL
        if beat.rr_ms > 1000 and self._silent_since < self.active_until < beat.time and not self._after_vf:
            beat.rr_ms = 0
            self._reporter.found.append(Quality(beat.time, self.quality))  # tells the beat log that this was no RR
        self._reporter.found.append(beat)
        if not self._watching:
            return
        if kinds.ASYSTOLE in ongoing:
            self._end_asystole(beat.time)
        if self._after_vf:
            beat.rr_ms = 0
            self._after_vf = False
        self._silent_since = beat.time
        if beat.rr_ms:
            mean_ms = self._mean_rr_ms
            self._mean_rr_ms = (3 * mean_ms + beat.rr_ms + 2) >> 2 if mean_ms else beat.rr_ms
        self._sequences.add(beat)
        self._timing.add(beat, self.shapes.add(beat))
        self.rates.add(beat)
        if self._af:
            self._af.add(beat)

    def _add_condition(self, event: Event) -> None:
        """An onset that is given again only renews the value."""
        reporter, kind = self._reporter, event.kind
        if event.end == ONGOING:
            reporter.sustain(kind, event.start, event.value)
        elif kind in reporter.ongoing:
            state = reporter.ongoing[kind]
            state.value = event.value or state.value
            reporter.end(kind, event.end)
            if kind != kinds.PACING:
                self._timing.relearn()
        if kind == kinds.VF:
            if event.end == ONGOING:
                self._end_all(kinds.AF, event.start)
                reporter.end(kinds.PACING, event.start)
                if self._af:
                    self._af.interrupt()
            else:
                self._after_vf = True
            self._update_quality()

    def _update_quality(self) -> None:
        reporter = self._reporter
        now = reporter.now
        fibrillating = kinds.VF in reporter.ongoing
        state = GOOD if fibrillating and self._given_quality == NOISE else self._given_quality
        was_slight_gap = self.quality == GAP and reporter.held_until != _NEVER
        if state != self.quality:
            self.quality = state
            self._quality_since = now
            reporter.found.append(Quality(now, state))
            if state == GOOD and reporter.held_until == _NEVER:
                reporter.held_until = now + self._settings.hold_off_s * self._rate
                self._cleared_at = now
        watching = state == GOOD and not fibrillating
        if watching != self._watching:
            self._watching = watching
            if watching:
                self._unwatched += now - max(self._blind_since, self._epoch_end - EPOCH_S * self._rate)
                if not was_slight_gap:  # an ESP32 has one every few seconds, which would hide any asystole
                    self._silent_since = now
            else:
                self._blind_since = now
                self._brief = True
        self._due = now

    def _advance(self, time: int) -> None:
        """Does, each at its own moment, all that falls due up to and including `time`."""
        while self._due <= time:
            now = self._reporter.now = max(self._due, self._reporter.now)
            if now >= self._epoch_end:
                self._close_epoch()
            self._due = min(self._epoch_end, self._watch_signal(now), self._watch_beats(now))

    def _close_epoch(self) -> None:
        self.rates.close_epoch(self._watching and self._unwatched <= self._rate // 2)
        self._unwatched = 0
        self._epoch_end += EPOCH_S * self._rate

    def _watch_beats(self, now: int) -> int:
        """Acts on a lack of beats. Returns when to look again."""
        if self._watching:
            since = max(self._silent_since, self.active_until)
            deadline = since + to_samples(self._settings.asystole_ms, self._rate) + 1
            if now < deadline:
                return deadline
            self._break_off()
            self._reporter.sustain(kinds.ASYSTOLE, since, self._settings.asystole_ms)
            return now + self._rate
        if self._brief:
            deadline = self._blind_since + _BRIEF_S * self._rate
            if now < deadline:
                return deadline
            self._brief = False
            self._break_off()
            self._end_asystole(self._blind_since)
            if self.quality != NOISE:
                self.shapes.relearn()
        return _NEVER

    def _watch_signal(self, now: int) -> int:
        """Acts on an artifact that has begun, cleared or gone on too long. Returns when to look again."""
        reporter = self._reporter
        if self.quality != GOOD and reporter.held_until != _NEVER:
            deadline = self._quality_since + (to_samples(_SLIGHT_GAP_MS, self._rate) + 1 if self.quality == GAP else 0)
            if now < deadline:
                return deadline
            reporter.held_until = _NEVER
            reporter.sustain(kinds.ARTIFACT, self._quality_since, self.quality)
            self._sequences.interrupt(briefly=True)
            self.shapes.interrupt()
        artifact = reporter.ongoing.get(kinds.ARTIFACT)
        if not artifact:
            return _NEVER
        if self.quality == GOOD:
            deadline = self._cleared_at + _CLEAR_S * self._rate
            if now < deadline:
                return deadline
            reporter.end(kinds.POOR_SIGNAL, self._cleared_at)
            reporter.end(kinds.ARTIFACT, self._cleared_at)
            return _NEVER
        deadline = artifact.start + _POOR_SIGNAL_S * self._rate + 1
        if now < deadline:
            return deadline
        reporter.sustain(kinds.POOR_SIGNAL, artifact.start, self.quality)
        self._end_all(kinds.QRS_WIDENING, artifact.start)
        deadline = artifact.start + LONGEST_OUTAGE_S * self._rate
        if now < deadline:
            return deadline
        if self._af:
            reporter.end(kinds.AF, artifact.start)
            self._af.interrupt()
        return _NEVER

    def _break_off(self) -> None:
        self._sequences.interrupt(briefly=False)
        self.shapes.interrupt()
        self._mean_rr_ms = 0

    def _end_asystole(self, end: int) -> None:
        state = self._reporter.ongoing.get(kinds.ASYSTOLE)
        if state:
            state.value = to_ms(min(end - state.start, _LONGEST_ASYSTOLE_S * self._rate), self._rate)
            self._reporter.end(kinds.ASYSTOLE, end)

    def _end_all(self, last_kind: int, end: int) -> None:
        """Ends the conditions up to a kind, which can no longer be known to hold."""
        for kind in sorted(self._reporter.ongoing):
            if kind <= last_kind:
                self._reporter.end(kind, end)
        self._timing.relearn()
