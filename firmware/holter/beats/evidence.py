"""Describes a beat to the classifier: against the wearer's normal beat, its own family and its neighbours."""

from holter.beats import outline as outlines
from holter.beats.complexes import MEASURES, P_SIZE, SIZE, STEEPNESS, T_SIZE, Complex
from holter.beats.families import Families, follow
from holter.beats.intervals import Intervals
from holter.beats.logarithm import log
from holter.compat import const

_MEMORY = const(16)
_LOOKS_NORMAL = const(500)  # the logarithm of a distance of 225: a correlation of 0.89
_REPEATS = const(480)
_NO_NEIGHBOUR = (400, 400, 400, 500, 500)


class Evidence:
    """Takes the beats in order, each once the next is known."""

    def __init__(self, families: Families) -> None:
        self.intervals = Intervals()
        self._families = families
        self._previous: Complex | None = None
        self._previous_distance = 0  # from the normal beat
        self._previous_normal = True
        self._abnormal_run = 0

    def gather(self, beat: Complex, following: "Complex | None") -> tuple[int, ...]:
        """The network's inputs. None of them changes with the gain or the polarity."""
        previous = self._previous if beat.interval else None
        if following and not following.interval:
            following = None
        timing = self.intervals.describe(beat.interval, following.interval if following else 0)
        behind = beat.from_previous if previous else _NO_NEIGHBOUR
        ahead = following.from_previous if following else _NO_NEIGHBOUR

        family = beat.family
        if previous and following:
            family.timed = min(family.timed + 1, _MEMORY)
            family.timing += ((timing[2] << 4) - family.timing) // family.timed
        self._families.review(beat, bool(previous and following) and max(behind[0], ahead[0]) < _REPEATS, timing[0])
        normal = self._families.normal
        assert normal is not None

        unlike = outlines.compare(beat.outline, normal.template)
        traits = unlike + (timing[0], timing[1], abs(timing[0]), beat.misfit, beat.certainty)
        if family.traits:
            family.judged = min(family.judged + 1, _MEMORY)
            follow(family.traits, traits, family.judged)
        else:
            family.traits = [trait << 4 for trait in traits]
            family.judged = 1
        usual = normal.traits or family.traits

        measures = beat.measures
        own, norm = family.measures, normal.measures
        evidence = (
            timing
            + unlike
            + tuple([measures[i] - (norm[i] >> 4) for i in range(MEASURES)])
            + measures[STEEPNESS:]
            + (
                measures[P_SIZE] - measures[SIZE],
                measures[T_SIZE] - measures[SIZE],
                beat.misfit,
                beat.certainty,
                beat.clutter,
                family is normal,
                log(family.population),
                log(normal.population),
                family.members,
                family.timing >> 4,
                normal.timing >> 4,
                measures[SIZE] - (own[SIZE] >> 4),
                (own[STEEPNESS] - norm[STEEPNESS]) >> 4,
                (own[SIZE] - norm[SIZE]) >> 4,
                (own[T_SIZE] - norm[T_SIZE]) >> 4,
                outlines.p_wave_coherence(normal.template),
                outlines.p_wave_coherence(family.template) if family.members > 3 else 512,
                self._abnormal_run,
            )
            + tuple([trait >> 4 for trait in family.traits])
            + (usual[0] >> 4, usual[3] >> 4, usual[4] >> 4, usual[7] >> 4)
            + self._neighbour(beat, previous, behind, self._previous_distance)
            + self._neighbour(
                beat,
                following,
                ahead,
                log(outlines.distance(following.outline, normal.template) + 4) if following else 0,
            )
        )

        looks_normal = family is normal or unlike[0] < _LOOKS_NORMAL
        if beat.interval:
            self.intervals.add(beat.interval, looks_normal and self._previous_normal)
        self._abnormal_run = 0 if looks_normal else min(self._abnormal_run + 1, _MEMORY)
        self._previous, self._previous_distance, self._previous_normal = beat, unlike[0], looks_normal
        return evidence

    def _neighbour(
        self, beat: Complex, other: "Complex | None", unlike: tuple[int, ...], distance: int
    ) -> tuple[int, ...]:
        if other is None:
            return unlike[0], unlike[3], unlike[4], 0, 0, 300, 0
        return (
            unlike[0],
            unlike[3],
            unlike[4],
            beat.measures[SIZE] - other.measures[SIZE],
            beat.measures[STEEPNESS] - other.measures[STEEPNESS],
            distance,
            other.certainty,
        )
