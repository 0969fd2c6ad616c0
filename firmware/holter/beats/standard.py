"""The wearer's standard beat: the average of the normal beats that came on time."""

import struct
from array import array

from holter.beats import outline as outlines
from holter.beats import profile as profiles
from holter.beats.averages import blend, clamp, follow, row
from holter.beats.complexes import MEASURES, SIZE, Complex
from holter.beats.families import Family
from holter.compat import Ints, const, shorts

_MEMORY = const(12)  # beats
_MOST_PASSED_OVER = const(32)  # if no beat has been on time for so long, the early ones are the standard
_DIFFERENCES = const(12)
_PACKED = "<hh"


class Standard:
    """Averages of numbers are kept in sixteenths."""

    def __init__(self, profile: Ints, family: Family) -> None:
        self.family = family
        self.outline = family.template[:]
        self.profile = profile[:]
        self.measures = family.measures[:]
        self.scatter = shorts(_DIFFERENCES)  # how much its own beats differ from it
        self.members = 1
        self.p_coherence = 0  # `outline.p_wave_coherence`
        self._passed_over = 0

    def pack(self) -> bytes:
        """Nothing, until it is the average of enough beats."""
        if self.members < _MEMORY:
            return b""
        rows = self.profile + self.scatter + self.measures + self.outline
        return struct.pack(_PACKED, self.family.number, self.family.tenure) + bytes(rows)

    @staticmethod
    def unpack(data: bytes) -> "Standard":
        """With a family of its own, which no beat has joined lately."""
        rows = array("h", data[4:])
        at = profiles.POINTS + _DIFFERENCES
        family = Family(rows[at + MEASURES :])
        if len(family.template) != len(outlines.blank()):
            raise ValueError("the stored normal beat has the wrong size")
        family.number, family.tenure = struct.unpack_from(_PACKED, data)
        family.measures = rows[at : at + MEASURES]
        standard = Standard(rows[: profiles.POINTS], family)
        standard.scatter = rows[profiles.POINTS : at]
        standard.members = family.members = _MEMORY
        standard.p_coherence = outlines.p_wave_coherence(standard.outline)
        return standard

    def differences(self, beat: Complex) -> Ints:
        """Logarithms: those of `outline.compare`, and then those of `profile.residues`."""
        residues = profiles.residues(beat.profile, self.profile, self.measures[SIZE] >> 4)
        return row(outlines.compare(beat.outline, self.outline)) + residues

    def atrial_residues(self, beat: Complex) -> tuple[int, int, int]:
        return profiles.atrial_residues(beat.profile, self.profile, beat.interval, self.measures[SIZE] >> 4)

    def p_wave(self, beat: Complex) -> tuple[int, int]:
        return profiles.p_wave(beat.profile, self.profile, self.measures[SIZE] >> 4)

    def consider(self, beat: Complex, on_time: bool) -> None:
        if on_time:
            self._passed_over = 0
        elif self._passed_over < _MOST_PASSED_OVER:
            self._passed_over += 1
            return
        members = self.members = clamp(self.members + 1, 1, _MEMORY)
        outlines.follow(self.outline, beat.outline, members)
        self.p_coherence = outlines.p_wave_coherence(self.outline)
        blend(self.profile, beat.profile, profiles.POINTS, members)
        follow(self.measures, beat.measures, MEASURES, members)
        follow(self.scatter, beat.differences, _DIFFERENCES, clamp(members - 2, 1, _MEMORY))
