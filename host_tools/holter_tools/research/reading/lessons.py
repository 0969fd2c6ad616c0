"""A recording with what is known of it. Each teaches only what its labels say."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from holter_tools.reading.conditioning import Floats, sizes, typical
from holter_tools.reading.outputs import RHYTHM_STEP, Atrial, Kind, Rhythm

# A label is the set of kinds that it allows, one bit each, so that "some beat" or "no V beat" can be taught too.
NONE, N, S, V, PACED = (1 << kind for kind in Kind)
SOME_BEAT = N | S | V | PACED
ANYTHING = NONE | SOME_BEAT
UNKNOWN = -1  # beside 1 for yes and 0 for no

_Choice = TypeVar("_Choice")


def pick(choices: Sequence[_Choice], random: Generator) -> _Choice:
    return choices[int(random.integers(len(choices)))]


@dataclass
class Lesson:
    """Times are in samples at the reading's rate. The tracks have a column for each RHYTHM_STEP."""

    name: str  # of the record, such as `mitdb/101`
    leads: Floats  # conditioned, a row each
    beats: Floats = field(default_factory=lambda: np.empty(0))
    labels: NDArray[np.uint8] = field(default_factory=lambda: np.empty(0, np.uint8))
    p_waves: Floats = field(default_factory=lambda: np.empty(0))
    dropped: NDArray[np.int8] = field(default_factory=lambda: np.empty(0, np.int8))  # of each P wave
    p_size: float = 0.1  # against the complexes
    waves: NDArray[np.int8] | None = None  # a `Wave` for each sample
    is_noisy: bool = False  # enough, as it was recorded

    def __post_init__(self) -> None:
        self.leads = np.atleast_2d(self.leads).astype(np.float16)
        columns = self.length // RHYTHM_STEP + 1
        self.between = np.full(columns, NONE, np.uint8)  # the label away from the beats
        self.rhythms = np.zeros((len(Rhythm), columns), np.int8)
        self.rhythms[Rhythm.FLUTTER] = UNKNOWN
        self.atrial = np.zeros((len(Atrial), columns), np.int8)  # away from the P waves
        self.atrial[Atrial.P_WAVE] = 0 if len(self.p_waves) else UNKNOWN

    @property
    def length(self) -> int:
        return self.leads.shape[1]

    @cached_property
    def sizes(self) -> Floats:
        """Of each lead's complexes, in millivolts."""
        return typical(sizes(self.leads.astype(np.float32)))

    @cached_property
    def sights(self) -> list[np.ndarray]:
        """The times of each rare thing that it holds, which deserves more than its share of the looks."""
        v, s = self.labels == V, self.labels == S
        runs = [self.beats[1:-1][kind[:-2] & kind[1:-1] & kind[2:]] for kind in (v, s)]
        rare = [Rhythm.SECOND_DEGREE, Rhythm.COMPLETE_BLOCK, Rhythm.VF]
        spells = np.flatnonzero((self.rhythms[rare] == 1).any(axis=0) | (self.between == NONE | V))[::8] * RHYTHM_STEP
        delimited = np.flatnonzero(self.waves > 0)[::16] if self.waves is not None else np.empty(0)
        everything: list[np.ndarray] = [self.beats[v], self.beats[s], *runs, spells, self.p_waves[self.dropped == 1]]
        return [times for times in ([delimited] if len(delimited) else everything) if len(times) > 1]

    def during(self, start: float, stop: float) -> slice:
        """The columns of the tracks."""
        return slice(max(round(start / RHYTHM_STEP), 0), max(round(stop / RHYTHM_STEP), 0))

    def teach(self, rhythm: Rhythm, value: int, start: float = 0, stop: float | None = None) -> None:
        self.rhythms[rhythm, self.during(start, self.length + RHYTHM_STEP if stop is None else stop)] = value

    def may_have_block(self) -> None:
        self.rhythms[[Rhythm.SECOND_DEGREE, Rhythm.COMPLETE_BLOCK]] = self.atrial[Atrial.DROPPED] = UNKNOWN

    def relabel(self, start: float, stop: float, label: int, between: int) -> None:
        self.labels[(self.beats >= start) & (self.beats < stop)] = label
        self.between[self.during(start, stop)] = between

    def forget_beats(self, start: float, stop: float, between: int = ANYTHING) -> None:
        kept = (self.beats < start) | (self.beats >= stop)
        self.beats, self.labels = self.beats[kept], self.labels[kept]
        self.between[self.during(start, stop)] = between
