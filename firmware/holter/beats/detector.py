"""Decides which peaks are heartbeats.

A peak that is plainly one of the wearer's usual beats is taken at once, and one in the shadow of a far larger neighbour
is dropped at once. Any other waits for the next second of signal. Then a trained network weighs its size, its shape
and its place in the rhythm against those of its rivals. If it is small and would count, another network asks whether it
is only a wave of the atria, which go on when the ventricles stop.
"""

from holter.beats import outline as outlines
from holter.beats import profile as profiles
from holter.beats import weights
from holter.beats.averages import clamp, row
from holter.beats.complexes import SIZE, STEEPNESS, STRENGTH, Complex, ComplexMeter
from holter.beats.families import KIN, Families
from holter.beats.logarithm import OCTAVE, log
from holter.beats.network import ODDS_UNIT, chance, log_odds
from holter.beats.peaks import LAG_TICKS, Peak, PeakFinder
from holter.beats.standard import Standard
from holter.beats.trace import Trace, ticks
from holter.compat import Ints, const

_REFRACTORY = ticks(170)
_T_WAVE_WITHIN = ticks(420)
_P_WAVE_WITHIN = ticks(260)
_RIVAL_WITHIN = ticks(330)  # two peaks this close are seldom both beats
_LOOK_AHEAD = ticks(900)
_SILENCE = ticks(2000)  # after this, the faintest peaks get a hearing too
_LONGEST = ticks(6000)
_USUAL_INTERVAL = ticks(800)
_ALIGNMENT = const(16)  # ticks: a beat is placed no farther than this from its peak
_READY_AFTER = profiles.REACH_TICKS + _ALIGNMENT
_HEARD_AFTER = _LOOK_AHEAD + LAG_TICKS

_SHADOW = 2 * OCTAVE  # a quarter of the neighbour's strength
_STRAY = 5 * OCTAVE // 4  # two fifths of the beats' strength
_NEGLIGIBLE = 15 * OCTAVE // 4  # a thirteenth of the beats' strength
_AMPLE = 7 * OCTAVE  # the strength of a 0.2 mV complex; above it the gain is of no account
_FAMILIAR = const(60)  # distance
_ESTABLISHED = const(4)  # members
_PROVEN = const(6)
_DOUBTFUL = -5 * ODDS_UNIT // 8  # a rejected peak that had a chance of one in three
CERTAIN = 8 * ODDS_UNIT
_LARGEST_P = log(440)  # the size of a P wave of 0.5 mV
_FAINT = log(176)  # the size of a beat of 0.2 mV
_DWARFED = 9 * OCTAVE // 4  # a fifth of the size of the largest beats. P waves may have become a family.
_PLAINLY_ATRIAL = 2 * ODDS_UNIT
_ATRIAL = const(-0x4000)  # in place of a certainty


class _Suspect:
    """A peak, and how well it fits the known shapes."""

    def __init__(self, peak: Peak, trace: Trace, families: Families) -> None:
        self.tick = peak.tick
        self.strength = peak.strength
        self.outline = outline = outlines.blank()
        self.place = outlines.place_of(trace.ring, peak.tick)
        self.size = outlines.take_complex(trace.ring, self.place, outline)
        self.family, self.distance = families.nearest(outline, outlines.UNRELATED // 2, _ESTABLISHED)
        self.misfit = log(self.distance + 4)
        self.oversize = self.size - (self.family.measures[SIZE] >> 4) if self.family else 0

    def promise(self) -> int:
        return self.strength - self.misfit - 2 * max(0, self.oversize)


class Detector:
    def __init__(self, trace: Trace, families: Families) -> None:
        self.last_stray = -_LONGEST  # the tick of the latest rejected peak that could have been a beat, or hidden one
        self.standard: Standard | None = None  # it has the wearer's P wave
        self._trace = trace
        self._families = families
        self.finder = PeakFinder(trace)
        self._meter = ComplexMeter(trace)
        self._due = 0  # the tick until which the first peak waits for its rivals
        self._last: Complex | None = None
        self.last_tick = self._last_atrial = -_LONGEST
        self._interval = self._last_interval = log(_USUAL_INTERVAL)
        self._irregularity = 0  # this and the next three are averages, times 8
        self._level = 0
        self._misfit = 0
        self._clutter = 0
        self._rejected: _Suspect | None = None
        self._rejected_after = 0  # ticks from the beat before it
        self._rejections = 0  # since the last beat
        self._missed = 0
        self._stray = 0
        self._beats = 0
        self._largest = 0  # the size of the largest recent beat

    def detect(self) -> "Complex | None":
        """Returns the next beat that the trace has settled. Call it after each frame until it returns None."""
        peaks = self.finder.peaks
        end = self._trace.end
        while peaks and self._due < end:
            peak = peaks[0]
            if peak.tick + _READY_AFTER >= end:
                break
            certainty = 0
            if not self._is_negligible(peak):
                suspect = self._examine(peak)
                if self._is_familiar(suspect):
                    certainty = CERTAIN
                elif peak.tick + _HEARD_AFTER < end:
                    certainty = self._hear(peak, suspect)
                else:
                    self._due = peak.tick + _HEARD_AFTER
                    break
                if _ATRIAL < certainty <= 0:
                    self._reject(suspect, certainty)
            peaks.pop(0)
            if certainty > 0:
                return self._accept(peak, suspect, certainty)
        return None

    def settled(self) -> int:
        """The tick before which every beat has been returned."""
        peaks = self.finder.peaks
        return (peaks[0].tick if peaks else self._trace.end - LAG_TICKS) - _ALIGNMENT

    def judge(self, peak: Peak, evidence: Ints) -> int:
        """The log-odds that a peak is a beat."""
        return log_odds(weights.DETECTOR, evidence)

    def judge_atrial(self, peak: Peak, evidence: Ints) -> int:
        """The log-odds that a peak is only a wave of the atria."""
        return log_odds(weights.ATRIAL, evidence)

    def _hear(self, peak: Peak, suspect: _Suspect) -> int:
        """None of the network's inputs changes with the gain of a usable signal, or with its polarity."""
        rival, successor = self._contenders(peak)
        evidence = self._evidence(peak, suspect)
        evidence += row(self._against(suspect, rival, _RIVAL_WITHIN))
        evidence += row(self._against(suspect, successor, _LOOK_AHEAD))
        certainty = min(CERTAIN, self.judge(peak, evidence))
        if suspect.size < _LARGEST_P and self._may_be_a_beat(suspect, certainty) and not self._is_lead_faint():
            evidence += row(self._beside_p_wave(suspect))
            odds = self.judge_atrial(peak, evidence)
            if odds > 0:
                if odds < _PLAINLY_ATRIAL and peak.tick - self._last_atrial > _LONGEST:  # one doubt makes no pause
                    self.last_stray = peak.tick
                self._last_atrial = peak.tick
                return _ATRIAL
        return certainty

    def _is_lead_faint(self) -> bool:
        """Then its beats would too easily be taken for P waves, and its P waves are too small to be heard."""
        normal = self._families.normal
        return normal is not None and normal.members >= _PROVEN and normal.measures[SIZE] >> 4 < _FAINT

    def _may_be_a_beat(self, suspect: _Suspect, certainty: int) -> bool:
        """Or hide one."""
        is_large = suspect.strength > (self._level >> 3) - _STRAY
        return certainty > 0 or (suspect.tick - self.last_tick > _T_WAVE_WITHIN and (is_large or certainty > _DOUBTFUL))

    def _beside_p_wave(self, suspect: _Suspect) -> tuple[int, ...]:
        """A P wave is small, has no T wave after it, and is like the one before the wearer's normal beats."""
        ring, size, standard = self._trace.ring, suspect.size, self.standard
        before, after = outlines.take_waves(ring, suspect.place, suspect.outline)
        own = (size, size - (self._largest or size), before - size, after - size)
        if not standard:
            return own + (0, 0, 0, 0, 0, 0)
        usual, misfit = profiles.as_p_wave(profiles.take(ring, suspect.place), standard.profile)
        unlike = log(outlines.distance(suspect.outline, standard.outline) + 4)
        shrinking = size - (standard.measures[SIZE] >> 4)
        return own + (usual - size, misfit - usual, standard.p_coherence, standard.members, unlike, shrinking)

    def _examine(self, peak: Peak) -> _Suspect:
        if peak.suspect is None:
            peak.suspect = _Suspect(peak, self._trace, self._families)
        return peak.suspect

    def _is_negligible(self, peak: Peak) -> bool:
        since = peak.tick - self.last_tick
        if since < _REFRACTORY or peak.tick < 0:
            return True
        if self._last and since < _T_WAVE_WITHIN and peak.strength < self._last.measures[STRENGTH] - _SHADOW:
            return True
        if since < _SILENCE and peak.strength < (self._level >> 3) - _NEGLIGIBLE:
            return True
        for other in self.finder.peaks:
            if 0 < other.tick - peak.tick < _P_WAVE_WITHIN and peak.strength < other.strength - _SHADOW:
                return True
        return False

    def _is_familiar(self, suspect: _Suspect) -> bool:
        family = suspect.family
        return (
            suspect.distance < _FAMILIAR
            and family is not None
            and (family is self._families.normal or family.proofs >= _PROVEN)
            and abs(suspect.oversize) < OCTAVE // 2
            and suspect.strength > (self._level >> 3) - OCTAVE
            and suspect.tick - self.last_tick > _RIVAL_WITHIN
            and self._beats > 2 * _ESTABLISHED
            and (suspect.size > _LARGEST_P or suspect.size > self._largest - _DWARFED)
        )

    def _evidence(self, peak: Peak, suspect: _Suspect) -> Ints:
        """Of the peak itself, and against what came before it."""
        strength = peak.strength
        steepness = outlines.steepness(suspect.outline)
        since = min(_LONGEST, peak.tick - self.last_tick)
        level = self._level >> 3 if self._beats else strength
        family, normal, last, rejected = suspect.family, self._families.normal, self._last, self._rejected
        interval = log(since)
        evidence = row(
            (
                min(strength, _AMPLE),
                strength - level,
                strength - suspect.size,
                steepness,
                outlines.sharpness(suspect.outline)[2] - steepness,
                suspect.misfit,
                suspect.oversize,
                log(family.population) if family else 0,
                family is normal,
                steepness - (normal.measures[STEEPNESS] >> 4) if normal else 0,
                suspect.size - (normal.measures[SIZE] >> 4) if normal else 0,
                interval,
                interval - self._interval,
                abs(interval - self._interval),
                self._last_interval - self._interval,
                self._irregularity >> 3,
                self._misfit >> 3,
                self._clutter >> 3,
                self._beats,
                self._rejections,
            )
        )
        evidence += row(self.finder.prominence(peak))
        evidence += row(
            (
                strength - last.measures[STRENGTH],
                steepness - last.measures[STEEPNESS],
                log(outlines.distance(suspect.outline, last.outline) + 4),
                last.certainty,
                last.family is normal,
            )
            if last
            else (0, 0, log(outlines.UNRELATED), 0, 0)
        )
        evidence += row(
            (
                strength - rejected.strength,
                log(outlines.distance(suspect.outline, rejected.outline) + 4),
                log(abs(since - self._rejected_after) + 2),
                log(min(_LONGEST, peak.tick - rejected.tick)),
            )
            if rejected
            else (_SHADOW, log(outlines.UNRELATED), log(_LONGEST), log(_LONGEST))
        )
        return evidence

    def _contenders(self, peak: Peak) -> list["_Suspect | None"]:
        """The most promising peak that follows too closely to be another beat, and the best of those after that."""
        best: list[_Suspect | None] = [None, None]
        for other in self.finder.peaks:
            delay = other.tick - peak.tick
            if 0 < delay <= _LOOK_AHEAD and other.strength > peak.strength - _SHADOW:
                suspect = self._examine(other)
                holder = best[delay > _RIVAL_WITHIN]
                if holder is None or suspect.promise() > holder.promise():
                    best[delay > _RIVAL_WITHIN] = suspect
        return best

    def _against(self, suspect: _Suspect, other: "_Suspect | None", window: int) -> tuple[int, ...]:
        if other is None:
            unrelated = log(outlines.UNRELATED)
            return -_SHADOW, unrelated, unrelated, 0, log(window), OCTAVE, OCTAVE
        span = log(min(_LONGEST, other.tick - self.last_tick)) - self._interval
        return (
            other.strength - suspect.strength,
            other.misfit,
            log(outlines.distance(suspect.outline, other.outline) + 4),
            outlines.steepness(other.outline) - outlines.steepness(suspect.outline),
            log(other.tick - suspect.tick),
            abs(span),  # 0 if the other would be on time without this one
            abs(log(other.tick - suspect.tick) - self._interval),
        )

    def _accept(self, peak: Peak, suspect: _Suspect, certainty: int) -> Complex:
        family = suspect.family
        if suspect.distance >= _FAMILIAR:
            family = self._families.nearest(suspect.outline, min(suspect.distance + 1, KIN))[0]
        place = suspect.place + (outlines.misalignment(suspect.outline, family.template) if family else 0)
        beat = self._meter.measure(peak, place, suspect.outline)
        self._families.admit(beat, family)
        beat.family.proofs = clamp(beat.family.proofs + 1, 1, _PROVEN) if certainty > CERTAIN // 2 else 0
        beat.certainty = certainty
        beat.clutter = self._clutter >> 3
        beat.missed = self._missed
        beat.stray = self._stray

        since = peak.tick - self.last_tick
        if since < _LONGEST:
            self._last_interval = interval = log(since)
            self._irregularity += clamp(abs(interval - self._interval), 0, OCTAVE) - (self._irregularity >> 3)
            self._interval += clamp((interval - self._interval + 1) // 3, -8, 8)
        self._level += peak.strength - (self._level >> 3) if self._beats else peak.strength << 3
        self._misfit += suspect.misfit - (self._misfit >> 3)
        self._clutter -= self._clutter >> 2
        self._largest = clamp(suspect.size, self._largest - 2, 0x7FFF)
        self._beats = clamp(self._beats + 1, 1, 16)
        self._rejections = self._missed = self._stray = 0
        self._last = beat
        self.last_tick = peak.tick
        return beat

    def _reject(self, suspect: _Suspect, certainty: int) -> None:
        height = clamp(suspect.strength - (self._level >> 3) + _SHADOW, 0, 3 * OCTAVE)
        self._clutter += 2 * height - (self._clutter >> 4)
        self._rejections = min(self._rejections + 1, 8)
        self._missed = min(self._missed + chance(certainty), 256)
        if suspect.tick - self.last_tick > _T_WAVE_WITHIN:
            self._stray = max(self._stray, suspect.strength - (self._level >> 3) + _NEGLIGIBLE)
        if self._may_be_a_beat(suspect, certainty):
            self.last_stray = suspect.tick
        self._rejected = suspect
        self._rejected_after = min(_LONGEST, suspect.tick - self.last_tick)
