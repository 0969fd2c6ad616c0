"""Weighs each beat among its neighbours.

One network sums a beat's evidence up in an impression of a few numbers. A second takes the impressions of the beats on
both sides, the average of the recent ones and that of the beat's family. So it sees whether normal complexes march
through, whether a shape recurs, and how a rhythm began.
"""

from holter.beats import weights
from holter.beats.averages import blend, clamp
from holter.beats.evidence import BRIEF
from holter.beats.families import Family
from holter.beats.network import activate
from holter.beats.records import Beat
from holter.compat import Ints, const, micropython, ptr16, shorts

REACH = const(4)  # beats on each side
IMPRESSION = const(16)  # numbers
MEMORY = const(12)  # beats that the averages follow

JUDGEMENT = const(9)  # log-odds, which `Labeller.add` names

_WINDOW = const(144)  # IMPRESSION * (2 * REACH + 1)


@micropython.viper
def _move_on(inputs: ptr16) -> int:
    """Drops the oldest impression. A beat that is yet to come has one of zeros."""
    for i in range(_WINDOW):
        inputs[i] = inputs[i + IMPRESSION] if i < _WINDOW - IMPRESSION else 0
    return 0


class Classifier:
    def __init__(self) -> None:
        self.beats: list[Beat] = []  # not judged yet, oldest first
        self._notes: list[tuple[Ints, Ints]] = []  # for each of those: its brief evidence, and the averages then
        self._inputs = shorts(_WINDOW + 2 * IMPRESSION)  # the impressions around the oldest, and then its averages
        self._recent = shorts(IMPRESSION)
        self._count = 0

    def add(self, beat: Beat, evidence: Ints, family: Family) -> None:
        """No more than REACH beats may be waiting."""
        plain = len(evidence) == BRIEF
        impression = activate(weights.PLAIN_BEAT if plain else weights.OTHER_BEAT, evidence)
        if self._count < MEMORY:
            self._count += 1
        blend(self._recent, impression, IMPRESSION, self._count)
        if family.described == 1:
            family.impression = impression
        else:
            blend(family.impression, impression, IMPRESSION, clamp(family.described, 1, MEMORY))
        at = (REACH + len(self.beats)) * IMPRESSION
        self._inputs[at : at + IMPRESSION] = impression
        self.beats.append(beat)
        self._notes.append((evidence if plain else evidence[:BRIEF], self._recent + family.impression))

    def judge(self) -> tuple[Beat, Ints, Ints]:
        """The oldest beat, its brief evidence, and its log-odds plus OUTPUT_BIAS, by the later ones so far."""
        inputs = self._inputs
        evidence, inputs[_WINDOW:] = self._notes.pop(0)
        odds = activate(weights.CONTEXT, inputs)
        _move_on(inputs)
        return self.beats.pop(0), evidence, odds
