"""The wearer's standard beat: the average of the normal family's beats that came on time."""

from holter.beats import outline as outlines
from holter.beats import profile as profiles
from holter.beats.complexes import Complex
from holter.beats.families import Family, follow
from holter.compat import const

_MEMORY = const(12)  # beats
_MOST_PASSED_OVER = const(200)  # if no beat has been on time for so long, the early ones are the standard


class Standard:
    """Averages are kept times 16."""

    def __init__(self, beat: Complex, family: Family) -> None:
        self.family = family
        self.outline = family.template[:]
        self.profile = beat.profile[:]
        self.measures = family.measures[:]
        self.scatter: list[int] = []  # how much its own beats differ from it, in the order of `differences`
        self.members = 1
        self._passed_over = 0

    def differences(self, beat: Complex) -> list[int]:
        """Logarithms: those of `outline.compare`, and then those of `profile.residues`."""
        return list(outlines.compare(beat.outline, self.outline)) + profiles.residues(beat.profile, self.profile)

    def consider(self, beat: Complex, on_time: bool) -> None:
        if not on_time and self._passed_over < _MOST_PASSED_OVER:
            self._passed_over += 1
            return
        if on_time:
            self._passed_over = 0
        members = self.members = min(self.members + 1, _MEMORY)
        outlines.blend(self.outline, beat.outline, 256 // members)
        profiles.blend(self.profile, beat.profile, 256 // members)
        follow(self.measures, beat.measures, members)
        if members <= 3:
            self.scatter = [difference << 4 for difference in beat.differences]
        else:
            follow(self.scatter, beat.differences, members - 2)
