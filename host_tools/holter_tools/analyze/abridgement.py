"""Turns the times of a recording whose long gaps were taken out into those of the whole."""

from bisect import bisect_right
from copy import copy
from functools import partial
from itertools import accumulate

from holter.beats.records import Beat, Quality
from holter.rhythm.events import Event
from holter_tools.recordings.gaps import Gaps
from holter_tools.study.signal import Piece, Signal
from holter_tools.study.spans import without

_PIECE = 1 << 15  # samples

Found = list[Beat | Quality | Event]


class Abridgement:
    def __init__(self, gaps: Gaps) -> None:
        self._gaps = gaps
        self._taken = [0, *accumulate(stop - start for start, stop in gaps)]
        self._seams = [start - taken for (start, _), taken in zip(gaps, self._taken, strict=False)]

    def time(self, abridged: int) -> int:
        return abridged + self._taken[bisect_right(self._seams, abridged)]

    def found(self, found: Found) -> Found:
        """Copies, since the analysis may still look at its own."""
        if not (found and self._gaps):
            return found
        copies = list(map(copy, found))
        for item in copies:
            item.time = self.time(item.time)
            if isinstance(item, Event):
                item.start, item.end = self.time(item.start), self.time(item.end)
        return copies

    def signal(self, abridged: Signal) -> Signal:
        """It is unbroken but for the gaps that were taken out, as the signal of a study folder is."""
        kept = without([(0, self.time(stop)) for _, stop in abridged.spans[-1:]], self._gaps)
        return Signal(
            Piece(at, end, partial(abridged.read, at - taken, end - taken))
            for (start, stop), taken in zip(kept, self._taken, strict=False)
            for at in range(start, stop, _PIECE)
            for end in [min(at + _PIECE, stop)]
        )
