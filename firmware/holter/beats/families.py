"""Groups beats by shape, and decides which shape is the wearer's normal one."""

from holter.beats import outline as outlines
from holter.beats.averages import clamp, follow
from holter.beats.complexes import MEASURES, STEEPNESS, Complex
from holter.beats.logarithm import OCTAVE, log
from holter.beats.records import LAST_FAMILY, NO_FAMILY
from holter.beats.trace import ticks
from holter.compat import Ints, const, shorts

_MOST_FAMILIES = const(12)
_SAME = const(50)  # a distance so small that the search can stop: a correlation of 0.975
KIN = const(170)  # the farthest that a beat may be from its family: 0.917
_MEMORY = const(16)  # beats that a template and its averages follow
_NAMED_AT = const(3)  # members. Noise makes many shapes, but seldom the same one thrice.

TRAITS = const(9)
ONE_BEAT = const(1024)  # in a population
_AGE_EVERY = const(8)  # beats, by a sixteenth: populations cover the last 128 beats or so
_HYSTERESIS = const(40)  # the lead in merit that unseats the normal family
_MUCH_WIDER = const(48)  # in steepness: the slopes are 23 % less steep
_LONGEST_TENURE = const(255)
_LONGEST_ESCAPE = const(400)  # beats of an idioventricular rhythm, after which it is more likely the wearer's own
_FLUTTER = ticks(290)
_NO_IMPRESSION = shorts(0)

# What is known of where a beat came from, when its shape is not the normal one.
UNDECIDED = const(0)
CONDUCTED = const(1)  # it has the normal P wave, or was paced
SUDDEN = const(2)  # the rate has leapt
ESCAPED = const(3)  # the normal P wave has gone


class Family:
    """Beats of one shape. Averages are kept in sixteenths."""

    paced = False  # it has kept a pacemaker's time

    def __init__(self, outline: Ints) -> None:
        self.number = NO_FAMILY
        self.template = outline[:]
        self.measures = shorts(MEASURES)
        self.members = 0  # up to _MEMORY
        self.population = 0  # recent members
        self.traits = shorts(TRAITS)  # averages of what the classifier saw in its members
        self.described = 0
        self.skew = 0  # the logarithm of the interval before over the one after: negative for ectopic beats
        self._timed = 0
        self.proofs = 0  # members in a row of which the detector's network was certain
        self.tenure = 0  # members that came while it was the normal family, up to _LONGEST_TENURE
        self.impression = _NO_IMPRESSION  # the classifier's average of its recent members

    def admit(self, beat: Complex) -> None:
        self.population += ONE_BEAT
        if self.members < _MEMORY:
            self.members += 1
        members = self.members
        follow(self.measures, beat.measures, MEASURES, members)
        if members > 1:
            outlines.follow(self.template, beat.outline, members)

    def note_skew(self, skew: int) -> None:
        if self._timed < _MEMORY:
            self._timed += 1
        self.skew += ((skew << 4) - self.skew) // self._timed

    def merit(self) -> int:
        """A normal beat is common, narrow, and no earlier than the beat after it."""
        skew = clamp(self.skew >> 4, -OCTAVE, OCTAVE // 4)
        return log(self.population) + 3 * skew + (self.measures[STEEPNESS] >> 4) * 3 // 2

    def worth(self) -> int:
        """Of keeping it. A shape that was long the normal one is likely to come back."""
        return self.population + self.members * (ONE_BEAT // 8) + self.tenure * (ONE_BEAT // 32)


class Families:
    def __init__(self, first_number: int) -> None:
        self.normal: Family | None = None
        self.next_number = first_number
        self._all: list[Family] = []
        self._beats = 0
        self._escaped = 0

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
            family = self._enrol(Family(beat.outline))
            beat.misfit = log(KIN)
        else:
            beat.misfit = log(outlines.distance(beat.outline, family.template) + 4)
        family.admit(beat)
        beat.family = family
        if family.members == _NAMED_AT and family.number == NO_FAMILY and self.next_number <= LAST_FAMILY:
            family.number = self.next_number
            self.next_number += 1

    def review(self, beat: Complex, repeats: bool, origin: int) -> Family:
        """Reconsiders which family is normal, now that a beat's timing is known.

        `repeats` says that the beats on both sides have this beat's shape.
        """
        family = beat.family
        normal = self.normal = self.normal or family
        if family is normal:
            self._escaped = 0
            if family.tenure < _LONGEST_TENURE:
                family.tenure += 1
        elif repeats or origin >= SUDDEN:
            widening = (normal.measures[STEEPNESS] - family.measures[STEEPNESS]) >> 4
            escaped = origin == ESCAPED and widening > _MUCH_WIDER and self._escaped < _LONGEST_ESCAPE
            ventricular = (escaped or (origin == SUDDEN and widening > 0)) and family.tenure < _LONGEST_TENURE
            if ventricular or 0 < beat.interval < _FLUTTER:  # neither is the new normal
                self._escaped += escaped
                family.population = min(family.population - ONE_BEAT * 7 // 8, normal.population // 2)
                return normal
            if repeats:  # another shape has taken over at the same rate: a change of posture or of conduction
                normal.population -= normal.population >> (6 if widening > _MUCH_WIDER and origin != CONDUCTED else 3)
        self._beats += family.members >= _NAMED_AT  # noise and fibrillation must not wear the normal family away
        if self._beats == _AGE_EVERY:
            self._beats = 0
            self._age()
            family = max(self._all, key=Family.merit)
        if family is not normal and family.merit() > normal.merit() + _HYSTERESIS:
            normal = self.normal = family
        return normal

    def forget_populations(self) -> None:
        """After an electrode has been put back, the next few beats decide what is normal."""
        for family in self._all:
            family.population = ONE_BEAT // 8 if family is self.normal else 0

    def begin_with(self, normal: "Family | None") -> None:
        """Forgets every other shape. The next few beats can still show that this one is no longer the normal."""
        self.normal = normal
        self._all = [normal] if normal else []
        self.forget_populations()

    def _age(self) -> None:
        for family in self._all:
            family.population -= (family.population + 15) >> 4
        # One pass of a bubble sort brings the common shapes forward, where the search finds them sooner.
        # MicroPython's own sort is not stable, so it would order ties differently from CPython's.
        families = self._all
        for i in range(len(families) - 1, 0, -1):
            if families[i].population > families[i - 1].population:
                families[i], families[i - 1] = families[i - 1], families[i]

    def _enrol(self, family: Family) -> Family:
        if len(self._all) == _MOST_FAMILIES:
            others = [family for family in self._all if family is not self.normal]
            self._all.remove(min(others, key=Family.worth))
        self._all.append(family)
        return family
