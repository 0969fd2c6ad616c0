"""Groups beats by shape, and decides which shape is the wearer's normal one."""

from holter.beats import outline as outlines
from holter.beats.averages import follow
from holter.beats.complexes import MEASURES, STEEPNESS, Complex
from holter.beats.logarithm import OCTAVE, log
from holter.beats.records import LAST_FAMILY, NO_FAMILY
from holter.compat import Ints, const, shorts

_MOST_FAMILIES = const(12)
_SAME = const(50)  # a distance so small that the search can stop: a correlation of 0.975
KIN = const(170)  # the farthest that a beat may be from its family: 0.917
_MEMORY = const(16)  # beats that a template and its averages follow
_NAMED_AT = const(3)  # members. Noise makes many shapes, but seldom the same one thrice.

TRAITS = const(8)
ONE_BEAT = const(1024)  # in a population
_AGE_EVERY = const(8)  # beats, by a sixteenth: populations cover the last 128 beats or so
_LOYALTY = const(40)  # the lead in merit that unseats the normal family
_MUCH_WIDER = const(48)  # in steepness: the slopes are 23 % less steep
_MUCH_FASTER = const(-16)  # in prematurity: 84 % of the interval


class Family:
    """Beats of one shape. Averages are kept in sixteenths."""

    def __init__(self, founder: Complex) -> None:
        self.number = NO_FAMILY
        self.template = founder.outline[:]
        self.measures = shorts(MEASURES)
        self.members = 0  # up to _MEMORY
        self.population = 0  # recent members
        self.traits = shorts(TRAITS)  # averages of what the classifier saw in its members
        self.described = 0
        self.skew = 0  # the logarithm of the interval before over the one after: negative for ectopic beats
        self._timed = 0
        self.proofs = 0  # members in a row of which the detector's network was certain
        self.verdict = 0  # the classifier's recent log-odds that its members are ventricular

    def admit(self, beat: Complex) -> None:
        self.population += ONE_BEAT
        if self.members < _MEMORY:
            self.members += 1
        members = self.members
        follow(self.measures, beat.measures, MEASURES, members)
        if members > 1:
            outlines.follow(self.template, beat.outline, members)

    def note_skew(self, skew: int) -> None:
        self._timed = min(self._timed + 1, _MEMORY)
        self.skew += ((skew << 4) - self.skew) // self._timed

    def merit(self) -> int:
        """A normal beat is common, narrow, and no earlier than the beat after it."""
        skew = max(-OCTAVE, min(OCTAVE // 4, self.skew >> 4))
        return log(self.population) + 3 * skew + (self.measures[STEEPNESS] >> 4) * 3 // 2


class Families:
    def __init__(self, first_number: int) -> None:
        self.normal: Family | None = None
        self.next_number = first_number
        self._all: list[Family] = []
        self._beats = 0

    def nearest(self, outline: Ints, limit: int, members: int = 1) -> tuple["Family | None", int]:
        """The nearest family that has so many members, and its distance. None if there is none within the limit."""
        best = None
        for family in self._all:
            if family.members >= members:
                distance = outlines.distance(outline, family.template, limit)
                if distance < limit:
                    best, limit = family, distance
                    if distance < _SAME:
                        break
        return best, limit

    def admit(self, beat: Complex, family: "Family | None") -> None:
        """Adds a beat to its family, or to a new one."""
        if family is None:
            family = self._found(beat)
            beat.misfit = log(KIN)
        else:
            beat.misfit = log(outlines.distance(beat.outline, family.template) + 4)
        family.admit(beat)
        beat.family = family
        if family.members == _NAMED_AT and family.number == NO_FAMILY and self.next_number <= LAST_FAMILY:
            family.number = self.next_number
            self.next_number += 1

    def review(self, beat: Complex, repeats: bool, prematurity: int) -> Family:
        """Reconsiders which family is normal, now that a beat's timing is known.

        `repeats` says that the beats on both sides have this beat's shape.
        """
        family = beat.family
        normal = self.normal = self.normal or family
        if repeats and family is not normal:
            widening = (normal.measures[STEEPNESS] - family.measures[STEEPNESS]) >> 4
            if widening > 0 and prematurity < _MUCH_FASTER:
                family.population -= ONE_BEAT * 7 // 8  # however long it lasts, a tachycardia is not the new normal
                return normal
            # Another shape has taken over at the same rate: a change of posture or of conduction.
            normal.population -= normal.population >> (6 if widening > _MUCH_WIDER else 3)
        self._beats += 1
        if self._beats == _AGE_EVERY:
            self._beats = 0
            self._age()
            family = max(self._all, key=Family.merit)
        if family is not normal and family.merit() > normal.merit() + _LOYALTY:
            normal = self.normal = family
        return normal

    def forget_populations(self) -> None:
        """After an electrode has been put back, the next few beats decide what is normal."""
        for family in self._all:
            family.population = ONE_BEAT // 8 if family is self.normal else 0

    def _age(self) -> None:
        for family in self._all:
            family.population -= (family.population + 15) >> 4
        # One pass of a bubble sort brings the common shapes forward, where the search finds them sooner.
        # MicroPython's own sort is not stable, so it would order ties differently from CPython's.
        families = self._all
        for i in range(len(families) - 1, 0, -1):
            if families[i].population > families[i - 1].population:
                families[i], families[i - 1] = families[i - 1], families[i]

    def _found(self, beat: Complex) -> Family:
        if len(self._all) == _MOST_FAMILIES:
            others = [family for family in self._all if family is not self.normal]
            self._all.remove(min(others, key=lambda family: family.population + family.members * (ONE_BEAT // 8)))
        family = Family(beat)
        self._all.append(family)
        return family
