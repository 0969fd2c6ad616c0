"""Describes a beat to the classifier: against the wearer's standard beat, its own family and its neighbours.

`holter_tools.research.training.inputs` names the numbers, in their order.
"""

from holter.beats import families as origins
from holter.beats import outline as outlines
from holter.beats.averages import clamp, contrast, follow, row
from holter.beats.complexes import P_SIZE, ROUGHNESS, SIZE, STEEPNESS, T_SIZE, Complex
from holter.beats.families import TRAITS, Families, Family
from holter.beats.intervals import AFTER, BEFORE, PAROXYSM, SKEW, Intervals
from holter.beats.logarithm import OCTAVE, log
from holter.beats.pacing import Pacemaker
from holter.beats.standard import Standard
from holter.beats.trace import ticks
from holter.compat import Ints, const

_MEMORY = const(16)
_LOOKS_NORMAL = const(500)  # the logarithm of a distance of 225: a correlation of 0.89
_REPEATS = const(480)  # of 180: 0.91
_KINDRED = const(440)  # of 117: 0.94. Breathing can spread the normal beats over two families.
_EARLY = const(-8)  # 92 % of the expected interval
_NOT_EARLY = const(-5)  # 95 %
_ALIKE = const(350)  # the logarithm of a distance of 44: 0.98
_USUAL_SCATTER = const(64)  # twice the average
_POSITIVE = const(1024)  # added to a trait that has a sign
_P_KEPT = -OCTAVE // 2  # a misfit
_P_GONE = -OCTAVE // 4
_MISFIT_TRAIT = const(8)  # its place among a family's traits
_DISTINCT_P = const(500)  # a coherence
_MUCH_FASTER = const(-16)  # 84 %
_PAUSE = ticks(2000)

# What is said of a neighbour that is not known: it differs as much as beats usually do.
_UNKNOWN_DISTANCES = (400, 400, 400, 500, 500)  # as from `outline.compare`
_UNKNOWN_CONTRASTS = (0, 0, 5 * OCTAVE, 0, 0, 0, 0)  # as the rest of `_beside`

BRIEF = const(32)  # how many numbers describe a plain beat. Those of any other begin with the same.

# Places among them. The first six are those of `Intervals.timing`.
LEARNING = const(6)
PACED = const(9)
FROM_STANDARD = const(11)
FROM_PREVIOUS = const(12)
ST_ROUGHNESS = const(18)
P_MISFIT = const(19)
P_COHERENCE = const(22)  # 0 when the standard has just begun afresh
NEXT_KNOWN = const(25)
NEXT_STRAY = const(28)
HAS_PACEMAKER = const(29)
NARROWING = const(30)

# Places in `Standard.differences`.
_COMPLEX = const(0)
_P_PART = const(3)
_T_PART = const(4)
_P_RESIDUE = const(6)
_T_RESIDUE = const(10)
_WHOLE_RESIDUE = const(11)


class Evidence:
    """Takes the beats in order, each once the next is known. Nothing in it depends on a label, a gain or a polarity."""

    def __init__(self, families: Families, standard: "Standard | None" = None) -> None:
        self.intervals = Intervals()
        self._families = families
        self.pacemaker = Pacemaker()
        self.paced = False  # of the latest beat
        self.standard = standard
        self._previous: Complex | None = None
        self._abnormal_run = 0
        self._after_pause = False  # no beat has looked normal since one
        self._p_change = 0  # from one normal beat to the next, times 4: it leaps when fibrillation begins

    def gather(self, beat: Complex, following: "Complex | None", learning: int, swing: int) -> Ints:
        """It is brief for a paced beat, and for one so ordinary that the time for more would be wasted on it."""
        previous = self._previous if beat.interval else None
        if following and not following.interval:
            following = None
        after = following.interval if following else 0
        before = self._interval_before(beat, after)
        timing = self.intervals.timing(before, after)
        unlike = beat.from_previous if previous else _UNKNOWN_DISTANCES
        alike = previous is not None and unlike[_COMPLEX] < _REPEATS
        repeats = False
        if previous and following:
            beat.family.note_skew(timing[SKEW])
            repeats = alike and following.from_previous[_COMPLEX] < _REPEATS
        normal = self._families.normal or beat.family
        paced = self.paced = self.pacemaker.explains(beat, alike, normal, not self._abnormal_run)
        p_size, p_misfit = self.standard.p_wave(beat) if self.standard else (0, 0)
        normal = self._families.review(beat, repeats, self._origin(beat, timing, p_misfit))
        standard = self._standard_for(beat, normal)
        _describe_to_family(beat, timing, p_misfit)

        differences, measures = beat.differences, beat.measures
        brief = (
            learning,
            swing,
            previous is not None,
            paced,
            beat.family is normal,
            differences[_COMPLEX],
            unlike[_COMPLEX],
            unlike[_P_PART],
            differences[_P_PART],
            differences[_P_RESIDUE],
            differences[_WHOLE_RESIDUE],
            measures[SIZE] - (standard.measures[SIZE] >> 4),
            measures[ROUGHNESS],
            p_misfit,
            p_size,
            measures[P_SIZE] - measures[SIZE],
            standard.p_coherence,
            beat.certainty,
            beat.clutter,
            following is not None,
            following.certainty if following else 0,
            following.missed if following else 0,
            following.stray if following else 0,
            self.pacemaker.established,
            measures[STEEPNESS] - (standard.measures[STEEPNESS] >> 4),
            p_misfit + _POSITIVE - (standard.family.traits[_MISFIT_TRAIT] >> 4),
        )
        evidence = row(timing + brief)
        if not paced and not _is_plain(beat, standard, timing):
            if following:
                following.differences = standard.differences(following)
            evidence += row((self._abnormal_run, self._p_change, standard.family.paced, self.pacemaker.steady))
            evidence += row(self.intervals.context(timing, before, after))
            evidence += measures[STEEPNESS:]
            evidence += row((measures[T_SIZE] - measures[SIZE], beat.misfit, beat.missed))
            evidence += contrast(measures, standard.measures)
            evidence += contrast(differences, standard.scatter)
            evidence += differences
            evidence += row(_of_atria(beat, standard))
            evidence += beat.family.traits
            evidence += row(_of_family(beat.family, standard, normal))
            evidence += row(_beside(beat, previous, beat))
            evidence += row(_beside(beat, following, following))
        self._remember(beat, standard, timing, paced)
        return evidence

    def _origin(self, beat: Complex, timing: tuple[int, ...], misfit: int) -> int:
        standard, family = self.standard, beat.family
        if standard is None or family is standard.family:
            return origins.UNDECIDED
        if family.described > 2:
            misfit = (family.traits[_MISFIT_TRAIT] >> 4) - _POSITIVE
        distinct = standard.members > 3 and standard.p_coherence > _DISTINCT_P
        if self.paced or (distinct and misfit < _P_KEPT):
            return origins.CONDUCTED
        if timing[PAROXYSM] and timing[BEFORE] < _MUCH_FASTER:
            return origins.SUDDEN
        escaped = (distinct or self._after_pause) and misfit > _P_GONE and self._abnormal_run
        return origins.ESCAPED if escaped else origins.UNDECIDED

    def _standard_for(self, beat: Complex, normal: Family) -> Standard:
        """Sets the beat against the standard, which begins afresh only if a really different shape has taken over."""
        standard = self.standard
        if standard:
            beat.differences = beat.differences or standard.differences(beat)
            if standard.family is normal or beat.family is not normal:
                return standard
            if beat.differences[_COMPLEX] < _LOOKS_NORMAL:
                standard.family = normal
                return standard
        standard = self.standard = Standard(beat.profile, normal)
        beat.differences = standard.differences(beat)
        return standard

    def _remember(self, beat: Complex, standard: Standard, timing: tuple[int, ...], paced: bool) -> None:
        looks_normal = paced or beat.family is self._families.normal or beat.differences[_COMPLEX] < _LOOKS_NORMAL
        if beat.interval:
            sinus = looks_normal and not self._abnormal_run
            self.intervals.add(beat.interval, sinus)
            if sinus:
                self._p_change += beat.from_previous[_P_PART] - (self._p_change >> 2)
        if beat.family is standard.family or beat.differences[_COMPLEX] < _KINDRED:
            standard.consider(beat, timing[BEFORE] > _EARLY and timing[PAROXYSM] > _EARLY)
        self._abnormal_run = 0 if looks_normal else clamp(self._abnormal_run + 1, 1, _MEMORY)
        self._after_pause = not looks_normal and (self._after_pause or beat.interval > _PAUSE)
        self._previous = beat

    def _interval_before(self, beat: Complex, after: int) -> int:
        """A normal beat is not early just because an ectopic one was squeezed in before it (Schluter's rule)."""
        if self._abnormal_run == 1 and self._previous and beat.interval and beat.family is self._families.normal:
            expected = self.intervals.expected_ticks
            both = self._previous.interval + beat.interval
            if 17 * expected < 20 * both < 26 * expected and not 0 < after < beat.interval + beat.interval // 8:
                return both
        return beat.interval


def _is_plain(beat: Complex, standard: Standard, timing: tuple[int, ...]) -> bool:
    differences, scatter = beat.differences, standard.scatter
    return (
        standard.members > 3
        and timing[BEFORE] >= _NOT_EARLY
        and timing[PAROXYSM] >= _NOT_EARLY
        and timing[SKEW] > _EARLY
        and differences[_COMPLEX] < _ALIKE
        and differences[_WHOLE_RESIDUE] < (scatter[_WHOLE_RESIDUE] >> 4) + _USUAL_SCATTER
        and (timing[BEFORE] > -_EARLY or differences[_P_RESIDUE] < (scatter[_P_RESIDUE] >> 4) + _USUAL_SCATTER)
    )


def _of_atria(beat: Complex, standard: Standard) -> tuple[int, ...]:
    p_scatter = standard.scatter[_P_RESIDUE] >> 4
    p_wave, activity, unlike_sinus = standard.atrial_residues(beat)
    return (
        beat.differences[_P_RESIDUE] - p_wave,
        p_scatter - p_wave,
        activity - p_wave,
        activity - p_scatter,
        unlike_sinus - activity,
        standard.members,
    )


def _describe_to_family(beat: Complex, timing: tuple[int, ...], p_misfit: int) -> None:
    family, differences = beat.family, beat.differences
    traits = (
        differences[_COMPLEX],
        differences[_T_PART],
        differences[_WHOLE_RESIDUE],
        timing[BEFORE] + _POSITIVE,
        timing[AFTER] + _POSITIVE,
        abs(timing[BEFORE]),
        beat.misfit,
        beat.certainty,
        p_misfit + _POSITIVE,
    )
    if family.described < _MEMORY:
        family.described += 1
    follow(family.traits, row(traits), TRAITS, family.described)


def _of_family(family: Family, standard: Standard, normal: Family) -> tuple[int, ...]:
    own, usual = family.measures, standard.measures
    return (
        log(family.tenure + 1),
        log(family.population),
        log(normal.population),
        family.members,
        family.skew,
        normal.skew,
        own[STEEPNESS] - usual[STEEPNESS],
        own[SIZE] - usual[SIZE],
        own[T_SIZE] - usual[T_SIZE],
        outlines.p_wave_coherence(family.template) if family.members > 3 else 512,
    )


def _beside(beat: Complex, other: "Complex | None", later: "Complex | None") -> tuple[int, ...]:
    """The beat against a neighbour. `later` is whichever of the two came second."""
    if other is None or later is None:
        return (_UNKNOWN_DISTANCES[_COMPLEX],) + _UNKNOWN_DISTANCES[_P_PART:] + _UNKNOWN_CONTRASTS
    unlike, ours, theirs = later.from_previous, beat.differences, other.differences
    return (
        unlike[_COMPLEX],
        unlike[_P_PART],
        unlike[_T_PART],
        beat.measures[SIZE] - other.measures[SIZE],
        beat.measures[STEEPNESS] - other.measures[STEEPNESS],
        theirs[_COMPLEX],
        ours[_P_RESIDUE] - theirs[_P_RESIDUE],
        ours[_T_RESIDUE] - theirs[_T_RESIDUE],
        ours[_WHOLE_RESIDUE] - theirs[_WHOLE_RESIDUE],
        other.certainty,
    )
