"""The samples that a study kept. They are decoded only when they are asked for."""

from bisect import bisect_right
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.samples import GAP, LEAD_OFF, LEVEL_MASK, MICROVOLTS_PER_COUNT, ZERO
from holter_tools.accelerate import accelerate

Samples = NDArray[np.int16]  # in the form of holter.samples: a level and flags


class Piece(NamedTuple):
    start: int
    stop: int
    load: Callable[[], Samples]


class Signal:
    def __init__(self, pieces: Iterable[Piece] = (), undecodable: set[int] | None = None) -> None:
        """Where pieces overlap, the one that starts first is used, and of those the first given."""
        self.undecodable = set() if undecodable is None else undecodable  # the times of the blocks that failed to load
        self._pieces: list[tuple[int, Piece]] = []  # each with the time from which it is used
        self.spans: list[tuple[int, int]] = []  # the unbroken stretches that were kept, as (start, stop)
        covered = 0
        for piece in sorted(pieces, key=lambda piece: piece.start):
            if piece.stop > covered:
                joins = self.spans and piece.start <= covered
                self.spans.append((self.spans.pop()[0] if joins else piece.start, piece.stop))
                self._pieces.append((max(piece.start, covered), piece))
                covered = piece.stop

    @classmethod
    def of(cls, stretches: dict[int, Any]) -> "Signal":
        """From samples in memory, keyed by the time of the first."""
        arrays = {start: np.asarray(samples, np.int16) for start, samples in stretches.items()}
        return cls(Piece(start, start + len(samples), samples.copy) for start, samples in arrays.items())

    def __len__(self) -> int:
        return sum(stop - start for start, stop in self.spans)

    def check(self) -> None:
        """Finds every undecodable block, if that can be done at the speed of machine code."""
        for _, piece in self._pieces if accelerate() else ():
            piece.load()

    def read(self, start: int, stop: int) -> Samples:
        """Samples that were not kept come flagged as GAP."""
        samples = np.full(max(stop - start, 0), ZERO | GAP, np.int16)
        first = bisect_right(self._pieces, start, key=lambda entry: entry[1].stop)
        for index in range(first, len(self._pieces)):
            used_from, piece = self._pieces[index]
            low, high = max(used_from, start), min(piece.stop, stop)
            if low >= high:
                break
            samples[low - start : high - start] = piece.load()[low - piece.start : high - piece.start]
        return samples

    def millivolts(self, start: int, stop: int) -> NDArray[np.float64]:
        """NaN where a sample was not kept, was lost, or had an electrode off."""
        samples = self.read(start, stop)
        return np.where(
            samples & (GAP | LEAD_OFF), np.nan, ((samples & LEVEL_MASK) - ZERO) * (MICROVOLTS_PER_COUNT / 1000)
        )


def runs_of(flags: NDArray[np.bool_]) -> list[list[int]]:
    """The start and stop of each run of true values."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2).tolist()


class Lead(NamedTuple):
    """A file's lead of ECG, beside the one that was analysed."""

    name: str  # such as "V5", or else "channel 1"
    signal: Signal
