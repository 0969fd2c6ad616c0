"""Describes a beat to the classifier: against the wearer's standard beat, its own family and its neighbours."""

from holter.beats import outline as outlines
from holter.beats import profile as profiles
from holter.beats.complexes import MEASURES, P_SIZE, SIZE, STEEPNESS, T_SIZE, Complex
from holter.beats.families import Families, Family, follow
from holter.beats.intervals import AFTER, BEFORE, SKEW, SPURT, Intervals
from holter.beats.logarithm import OCTAVE, log
from holter.beats.standard import Standard
from holter.compat import const

_MEMORY = const(16)
_LOOKS_NORMAL = const(500)  # the logarithm of a distance of 225: a correlation of 0.89
_REPEATS = const(480)  # of 180: 0.91
_EARLY = const(-8)  # 92 % of the expected interval
_ON_TIME = const(6)
_ALIKE = const(330)  # the logarithm of a distance of 36: 0.985
_USUAL_SCATTER = const(36)  # half as much again
_NO_NEIGHBOUR = (400, 400, 400, 500, 500)

# Places in `Standard.differences`.
_COMPLEX = const(0)
_P_PART = const(3)
_T_PART = const(4)
_RESIDUES = const(5)
_P_RESIDUE = const(6)
_WHOLE_RESIDUE = const(11)
_DIFFERENCES = const(12)


class Evidence:
    """Takes the beats in order, each once the next is known. Nothing in it depends on a label, a gain or a polarity."""

    def __init__(self, families: Families) -> None:
        self.intervals = Intervals()
        self._families = families
        self._standard: Standard | None = None
        self._previous: Complex | None = None
        self._abnormal_run = 0

    def gather(self, beat: Complex, following: "Complex | None") -> "list[int] | None":
        """None for a beat so ordinary that the network's time would be wasted on it."""
        previous = self._previous if beat.interval else None
        if following and not following.interval:
            following = None
        after = following.interval if following else 0
        timing = self.intervals.describe(self._interval_before(beat, after), after)
        repeats = False
        if previous and following:
            beat.family.note_skew(timing[SKEW])
            repeats = max(beat.from_previous[_COMPLEX], following.from_previous[_COMPLEX]) < _REPEATS
        normal = self._families.review(beat, repeats, timing[BEFORE])
        standard = self._standard
        if standard is None or (standard.family is not normal and beat.family is normal):
            standard = self._standard = Standard(beat, normal)
            beat.differences = []
        differences = beat.differences = beat.differences or standard.differences(beat)
        _describe_to_family(beat, standard, timing)

        evidence = None
        if not _is_plain(beat, standard, timing):
            if following:
                following.differences = standard.differences(following)
            evidence = timing + _of_itself(beat) + _against(standard, beat) + _of_family(beat.family, standard, normal)
            evidence += _beside(beat, previous, beat) + _beside(beat, following, following) + [self._abnormal_run]

        looks_normal = beat.family is normal or differences[_COMPLEX] < _LOOKS_NORMAL
        if beat.interval:
            self.intervals.add(beat.interval, looks_normal and not self._abnormal_run)
        if beat.family is standard.family:
            standard.consider(beat, timing[BEFORE] > _EARLY and timing[SPURT] > _EARLY)
        self._abnormal_run = 0 if looks_normal else min(self._abnormal_run + 1, _MEMORY)
        self._previous = beat
        return evidence

    def _interval_before(self, beat: Complex, after: int) -> int:
        """A normal beat is not early just because an ectopic one was squeezed in before it (Schluter's rule)."""
        if self._previous and beat.interval and self._abnormal_run == 1 and beat.family is self._families.normal:
            expected = self.intervals.expected_ticks
            both = self._previous.interval + beat.interval
            if 17 * expected < 20 * both < 26 * expected and not 0 < after < beat.interval + beat.interval // 8:
                return both
        return beat.interval


def _is_plain(beat: Complex, standard: Standard, timing: list[int]) -> bool:
    differences, scatter = beat.differences, standard.scatter
    return (
        beat.family is standard.family
        and standard.members > 3
        and abs(timing[BEFORE]) <= _ON_TIME
        and timing[SPURT] == 0
        and differences[_COMPLEX] < _ALIKE
        and differences[_P_RESIDUE] < (scatter[_P_RESIDUE] >> 4) + _USUAL_SCATTER
        and differences[_WHOLE_RESIDUE] < (scatter[_WHOLE_RESIDUE] >> 4) + _USUAL_SCATTER
    )


def _of_itself(beat: Complex) -> list[int]:
    measures = beat.measures
    size = measures[SIZE]
    return list(measures[STEEPNESS:]) + [
        measures[P_SIZE] - size,
        measures[T_SIZE] - size,
        beat.misfit,
        beat.certainty,
        beat.clutter,
        beat.missed,
    ]


def _against(standard: Standard, beat: Complex) -> list[int]:
    measures, usual, differences = beat.measures, standard.measures, beat.differences
    size = usual[SIZE] >> 4
    scatter = standard.scatter or [difference << 4 for difference in differences]
    p_wave = profiles.p_wave_size(standard.profile)
    evidence = [measures[i] - (usual[i] >> 4) for i in range(MEASURES)]
    evidence += [differences[i] - (scatter[i] >> 4) for i in range(_DIFFERENCES)]
    evidence += [differences[i] - (size if i >= _RESIDUES else 0) for i in range(_DIFFERENCES)]
    return evidence + [
        differences[_P_RESIDUE] - p_wave,
        (scatter[_P_RESIDUE] >> 4) - p_wave,
        outlines.p_wave_coherence(standard.outline),
        standard.members,
    ]


def _describe_to_family(beat: Complex, standard: Standard, timing: list[int]) -> None:
    family, differences = beat.family, beat.differences
    traits = (
        differences[_COMPLEX],
        differences[_T_PART],
        differences[_WHOLE_RESIDUE] - (standard.measures[SIZE] >> 4),
        timing[BEFORE],
        timing[AFTER],
        abs(timing[BEFORE]),
        beat.misfit,
        beat.certainty,
    )
    if family.described:
        family.described = min(family.described + 1, _MEMORY)
        follow(family.traits, traits, family.described)
    else:
        family.traits = [trait << 4 for trait in traits]
        family.described = 1


def _of_family(family: Family, standard: Standard, normal: Family) -> list[int]:
    own, usual = family.measures, standard.measures
    return [trait >> 4 for trait in family.traits] + [
        family is normal,
        log(family.population),
        log(normal.population),
        family.members,
        family.skew >> 4,
        normal.skew >> 4,
        (own[STEEPNESS] - usual[STEEPNESS]) >> 4,
        (own[SIZE] - usual[SIZE]) >> 4,
        (own[T_SIZE] - usual[T_SIZE]) >> 4,
        outlines.p_wave_coherence(family.template) if family.members > 3 else 512,
    ]


def _beside(beat: Complex, other: "Complex | None", later: "Complex | None") -> list[int]:
    """The beat against a neighbour. `later` is whichever of the two came second."""
    if other is None or later is None:
        return [_NO_NEIGHBOUR[_COMPLEX], _NO_NEIGHBOUR[_P_PART], _NO_NEIGHBOUR[_T_PART], 0, 0, 5 * OCTAVE, 0, 0, 0]
    unlike, ours, theirs = later.from_previous, beat.differences, other.differences
    return [
        unlike[_COMPLEX],
        unlike[_P_PART],
        unlike[_T_PART],
        beat.measures[SIZE] - other.measures[SIZE],
        beat.measures[STEEPNESS] - other.measures[STEEPNESS],
        theirs[_COMPLEX],
        ours[_P_RESIDUE] - theirs[_P_RESIDUE],
        ours[_WHOLE_RESIDUE] - theirs[_WHOLE_RESIDUE],
        other.certainty,
    ]
