"""One lead of ECG from any source, and perhaps others that were recorded with it."""

from array import array
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np
from numpy.typing import ArrayLike

from holter import samples
from holter.compat import Ints
from holter_tools.recordings.conventions import AMPLE_RATE
from holter_tools.recordings.gaps import Gaps, in_samples, with_gaps, without_gaps
from holter_tools.recordings.streams import Signal, centred, regrouped, resampled, thinned

LEAD_OFF_MV = np.inf
"""Stands in a signal where an electrode was loose. A sample that was lost is NaN."""


@dataclass
class Recording:
    """A signal that is read in pieces, as often as is wanted, so that its length costs no memory."""

    name: str
    rate: float
    length: int  # in its own samples, lost ones included
    pieces: Callable[[], Iterable[Signal]]  # millivolts at its own rate
    lead: str = ""
    warnings: list[str] = field(default_factory=list)
    began: datetime | None = None  # if the file says so; most give no zone
    channel: int = 0  # the lead's number in its file, as `--channel` counts
    unit: str = "mV"  # of `pieces`; a reader gives the file's own, or none, and `open_recording` converts it
    is_continuous: bool = True  # False if the file's clock was reset, so that later times of day are unknown
    channels: Sequence[str] = ()  # the names of all the signals that its file has side by side
    others: tuple["Recording", ...] = ()  # the file's other leads, if `open_leads` opened it
    gaps_s: Gaps = ()  # whole minutes in which every sample is known to be lost, so that no work need be spent there

    @classmethod
    def from_millivolts(cls, millivolts: ArrayLike, rate: float, name: str = "signal") -> "Recording":
        signal = np.asarray(millivolts, dtype=float)
        return cls(name, rate, len(signal), lambda: [signal])

    @property
    def duration_s(self) -> float:
        return self.length / self.rate

    @property
    def source(self) -> str:
        """Says which of the file's signals this is, as in "channel 1 (V5)"."""
        return f"channel {self.channel}" + (f" ({self.lead})" if self.lead else "")

    def abridged(self) -> "Recording":
        """With `gaps_s` taken out."""
        if not self.gaps_s:
            return self
        pieces, gaps = self.pieces, in_samples(self.gaps_s, self.rate)
        length = self.length - sum(stop - start for start, stop in gaps)
        return replace(self, length=length, pieces=lambda: without_gaps(pieces(), gaps), gaps_s=())

    def filter(self, step: Callable[[Iterable[Signal]], Iterable[Signal]]) -> None:
        """From now on its pieces pass through a step that keeps their number of samples."""
        pieces, gaps = self.abridged().pieces, in_samples(self.gaps_s, self.rate)
        self.pieces = lambda: with_gaps(step(pieces()), gaps)

    def millivolts(self, rate: float) -> Iterator[Signal]:
        """The signal at another rate, in pieces, without its electrode offset."""
        pieces, own_rate = self.abridged().manageable()
        return with_gaps(resampled(centred(pieces, own_rate), own_rate, rate), in_samples(self.gaps_s, rate))

    def manageable(self) -> tuple[Iterator[Signal], float]:
        """The pieces and their rate, which is the recording's own unless that is more than ample."""
        factor = max(int(self.rate // AMPLE_RATE), 1)
        return thinned(self.pieces(), factor), self.rate / factor

    def frames(self, rate: int = 360) -> Iterator[Ints]:
        """The firmware's frames, as an ideal recorder would have sampled them."""
        return as_frames(self.samples(rate), rate)

    def samples(self, rate: int) -> Iterator[np.ndarray]:
        """The same, in larger pieces."""
        kept = map(to_samples, self.abridged().millivolts(rate))
        return with_gaps(kept, in_samples(self.gaps_s, rate), np.int16(samples.ZERO | samples.GAP))


def frames_from_millivolts(millivolts: ArrayLike, source_rate: float, rate: int = 360) -> Iterator[Ints]:
    """The frames that a file of this signal would give."""
    return Recording.from_millivolts(millivolts, source_rate).frames(rate)


def to_samples(millivolts: Signal) -> np.ndarray:
    """Levels and flags, in the form of `holter.samples`."""
    present = np.isfinite(millivolts)
    counts = np.rint(np.where(present, millivolts, 0) * (1000 / samples.MICROVOLTS_PER_COUNT)) + samples.ZERO
    levels = np.clip(counts, 0, samples.LEVEL_MASK).astype(np.int16)
    levels[levels != counts] |= samples.CLIPPED
    levels[np.isnan(millivolts)] |= samples.GAP
    levels[np.isinf(millivolts)] |= samples.LEAD_OFF
    return levels


def as_frames(pieces: Iterable[np.ndarray], rate: int) -> Iterator[Ints]:
    """Cuts 16-bit samples into frames. The last frame is filled up with its last sample."""
    size = rate // samples.FRAMES_PER_SECOND
    for piece in regrouped(pieces, 240 * size):
        block = array("h", np.pad(piece, (0, -len(piece) % size), "edge").tobytes())
        for start in range(0, len(block), size):
            yield block[start : start + size]
