"""RR intervals with no waveform, as a chest strap or another program gives them."""

from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.kinds import SHORTEST_PAUSE_S
from holter_tools.recordings import conventions
from holter_tools.recordings.streams import Signal, least_ahead

RATE = 1000  # in Hz, of the times in a study of intervals
UNITS_MS = {"ms": 1.0, "s": 1000.0}
_USUAL_MS = (250, 2500)
_DELAYED_ROWS = 16  # within which a stamp that was late has caught up
_EXACT_MS, _LEAST_LOSS_MS, _LEAST_LOSS_IN_JITTER_MS = 10, 150, 1000


@dataclass
class Tachogram:
    name: str
    rr_ms: Signal
    lost_ms: Signal  # the time with no beats on record, before each interval
    began: datetime | None = None
    warnings: list[str] = field(default_factory=list)
    rate = RATE
    source = "RR intervals"

    @classmethod
    def of(cls, name: str, values: Signal, unit: str | None = None, stamps_ms: Signal | None = None) -> "Tachogram":
        """A value that is missing, or is no interval, breaks the series. Raises HolterError."""
        is_sound = np.isfinite(values) & (values > 0)
        scale = UNITS_MS.get(unit or "") or scale_of(values[is_sound])
        if not (scale and is_sound.any()):
            raise HolterError(f"its values are no RR intervals, which are mostly {_USUAL_MS[0]} to {_USUAL_MS[1]} ms")
        rr_ms = values[is_sound] * scale
        if not _USUAL_MS[0] <= np.median(rr_ms) <= _USUAL_MS[1]:
            raise HolterError(f"in {unit} its RR intervals are about {np.median(rr_ms):.4g} ms long; check the unit")
        lost_ms = np.zeros(len(rr_ms)) if stamps_ms is None else _losses(rr_ms, stamps_ms[is_sound])
        missing = np.diff(np.flatnonzero(is_sound), prepend=is_sound.argmax() - 1) - 1
        found = cls(name, rr_ms, np.where(lost_ms > 0, lost_ms, missing * np.median(rr_ms)))
        if unsound := np.count_nonzero(~is_sound):
            found.warnings.append(f"values that are missing or not above 0 are read as gaps ({unsound:,} here)")
        if long := np.count_nonzero(rr_ms >= 1000 * SHORTEST_PAUSE_S):
            found.warnings.append(
                f"intervals of {SHORTEST_PAUSE_S} s or more are left out ({long:,} here), "
                "since without an ECG a pause cannot be told from beats that were missed"
            )
        conventions.check_not_too_long(found.duration_s)
        conventions.check_not_too_short(found.duration_s)
        return found

    @property
    def length(self) -> int:
        return round(self.duration_s * RATE) + 1

    @property
    def duration_s(self) -> float:
        return float(self.rr_ms.sum() + self.lost_ms.sum()) / 1000


class IntervalsError(HolterError):
    """The file has no ECG to open. It has RR intervals, which a caller that can use them takes from here."""

    def __init__(self, tachogram: Tachogram) -> None:
        super().__init__("it holds RR intervals and no ECG, so only `holter analyze` can read it")
        self.tachogram = tachogram


def scale_of(values: Signal) -> float | None:
    """The milliseconds in the one unit in which most of the values could be RR intervals."""
    for scale in UNITS_MS.values() if len(values) else ():
        if np.mean((_USUAL_MS[0] <= values * scale) & (values * scale <= _USUAL_MS[1])) > 0.8:
            return scale
    return None


def _losses(rr_ms: Signal, stamps_ms: Signal) -> Signal:
    """A stamp that is late on its way to a phone catches up. One that follows lost beats stays ahead for good."""
    ends_ms = np.cumsum(rr_ms)
    lag = min(stamps_ms - ends_ms, stamps_ms - ends_ms + rr_ms, key=lambda lag: np.median(abs(np.diff(lag, prepend=0))))
    is_exact = np.quantile(abs(np.diff(lag, prepend=lag[0])), 0.75) < _EXACT_MS
    floor = least_ahead(lag, _DELAYED_ROWS)
    rises = np.diff(floor, prepend=floor[0])
    return np.where(rises > (_LEAST_LOSS_MS if is_exact else _LEAST_LOSS_IN_JITTER_MS), rises, 0)
