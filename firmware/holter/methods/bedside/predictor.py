"""Section 7.1: the next normal interval is a mean of the last ones, weighted by how normal their beats looked."""

from holter.compat import const
from holter.methods.bedside.curves import ramp
from holter.methods.bedside.regions import ARTIFACT, NORMAL, PVC, UNKNOWN

FULL_WEIGHT = const(8)
_REMEMBERED = const(14)
_LONGEST_S = const(10)

# Chosen on DS1, for Figures 7-1a to 7-1c: where each weight begins to fall, and where it reaches an eighth.
_SIMILAR = const(0x1400)
_DISSIMILAR = const(0x5000)
_LATE_PERCENT = const(150)
_MISSED_PERCENT = const(180)
_LONG_MS = const(1500)
_PAUSE_MS = const(2500)
_LATEST = const(-500)  # the prematurity of any beat that is later still


def beat_weight(morphology: int, nearest_normal: int) -> int:
    if morphology == NORMAL:
        return FULL_WEIGHT
    return 2 if morphology == ARTIFACT else ramp(nearest_normal, _SIMILAR, FULL_WEIGHT, _DISSIMILAR, 1)


class Predictor:
    """Call `observe` before a complex is classified and `learn` after. Times and intervals are in samples."""

    def __init__(self, rate: int) -> None:
        self.predicted = rate  # PRRINT
        self.observed = 0  # ORRINT, or 0 if there was no beat before
        self.normal_to_normal = False  # whether no PVC bounds it
        self._rate = rate
        self._intervals: list[tuple[int, int]] = []  # with their weights, newest first
        self._last = self._before_last = (-1, UNKNOWN, 0)  # time, morphology and weight
        self._from = self._last

    def interrupt(self) -> None:
        """The next complex ends no interval."""
        self._last = self._before_last = (-1, UNKNOWN, 0)

    def observe(self, time: int, looks_normal: bool) -> int:
        """Returns the prematurity in thousandths. After an interpolated PVC, it runs from the normal beat before."""
        predicted = self.predicted
        self._from = self._last
        if looks_normal and self._last[1] == PVC and self._before_last[1] == NORMAL:
            percent = min(time - self._before_last[0], 2 * predicted) * 100 // predicted
            if 85 <= percent <= 130:
                self._from = self._before_last
        self.observed = min(time - self._from[0], _LONGEST_S * self._rate) if self._from[0] >= 0 else 0
        if not self.observed or not self._intervals:
            return 0
        return max(1000 - self.observed * 1000 // predicted, _LATEST)

    def learn(self, time: int, morphology: int, weight: int, af: bool) -> None:
        self._before_last, self._last = self._last, (time, morphology, weight)
        observed = self.observed
        self.normal_to_normal = observed > 0 and morphology != PVC and self._from[1] != PVC
        if not observed:
            return
        relative = ramp(observed * 100 // self.predicted, _LATE_PERCENT, FULL_WEIGHT, _MISSED_PERCENT, 1)
        absolute = ramp(observed * 1000 // self._rate, _LONG_MS, FULL_WEIGHT, _PAUSE_MS, 1)
        intervals = self._intervals
        intervals.insert(0, (observed, min(weight, self._from[2], relative, absolute)))
        del intervals[_REMEMBERED:]
        enough = (10 if af else 6) * FULL_WEIGHT
        total = weights = 0
        for interval, weight in intervals:
            total += interval * weight
            weights += weight
            if weights >= enough:
                break
        self.predicted = total // weights
