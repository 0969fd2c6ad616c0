"""A study's beats, as columns."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import SYMBOLS, UNKNOWN

CODES = SYMBOLS + "PF"  # a second reading or a reviewer can also call a beat paced or fusion; both count as Q
PACED = CODES.index("P")


@dataclass(frozen=True, eq=False)
class Beats:
    """Beats in the order of their times, as columns of equal length."""

    time: NDArray[np.int64]
    label: NDArray[np.int8]  # indexes holter.beats.records.SYMBOLS
    family: NDArray[np.int32]
    provisional: NDArray[np.bool_]
    follows: NDArray[np.bool_]  # only good signal lies between the beat before and this one: their interval is an RR
    reviewed: NDArray[np.int8] | None = None  # the code of each beat that an edit was about, and else -1
    finer: NDArray[np.int8] | None = None  # the code of every beat, if any is more than its label

    @classmethod
    def of(
        cls,
        time: Any = (),
        label: Any = 0,
        family: Any = 0,
        provisional: Any = False,
        follows: Any = True,
        edited: Any = False,
    ) -> "Beats":
        """Takes a sequence, or one value for all, for each column. A `label` may be any of CODES."""
        time = np.asarray(time, np.int64)
        code, family = np.full(time.shape, label, np.int8), np.full(time.shape, family, np.int32)
        provisional, follows = (np.full(time.shape, column, np.bool_) for column in (provisional, follows))
        follows[:1] = False
        reviewed = np.where(edited, code, np.int8(-1)) if np.any(edited) else None
        finer = code if np.any(code > UNKNOWN) else None
        return cls(time, np.minimum(code, UNKNOWN), family, provisional, follows, reviewed, finer)

    @cached_property
    def edited(self) -> NDArray[np.bool_]:
        return np.zeros(len(self), bool) if self.reviewed is None else self.reviewed >= 0

    @cached_property
    def code(self) -> NDArray[np.int8]:
        """Indexes CODES."""
        code = self.label if self.finer is None else self.finer
        return code if self.reviewed is None else np.maximum(code, self.reviewed)

    def __len__(self) -> int:
        return len(self.time)

    @cached_property
    def rr_samples(self) -> NDArray[np.int64]:
        """The RR interval that each beat ends, or 0 where that is not known."""
        return self._rr_samples(slice(None))

    def rr_ms(self, rate: int, part: slice = slice(None)) -> NDArray[np.int64]:
        """The same, rounded as the recorder rounds it."""
        return (self._rr_samples(part) * 1000 + rate // 2) // rate

    def has_labels_of(self, other: "Beats", start: int, stop: int) -> bool:
        return np.array_equal(self.between(start, stop).label, other.between(start, stop).label)

    def between(self, start: int, stop: int) -> "Beats":
        part = slice(*np.searchsorted(self.time, (start, stop)))
        return Beats.of(*(column[part] for column in (*self.columns, self.edited)))

    @property
    def columns(self) -> tuple[NDArray[Any], ...]:
        """As `of` takes them."""
        return self.time, self.code, self.family, self.provisional, self.follows

    def _rr_samples(self, part: slice) -> NDArray[np.int64]:
        first = part.start or 0
        return np.diff(self.time[part], prepend=self.time[first - 1] if first else 0) * self.follows[part]
