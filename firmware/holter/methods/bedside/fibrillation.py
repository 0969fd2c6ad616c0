"""Section 7.4: in atrial fibrillation, none of the last ten intervals is any good at predicting the next."""

from holter.compat import const, micropython, ptr32, words

_LAGS = const(10)
_ENTER = const(150)  # thousandths of the predicted interval
_LEAVE = const(80)


@micropython.viper
def _update(intervals: ptr32, errors_q4: ptr32, interval: int) -> int:
    """An interval of 0 is one that must not be compared. Returns the least of the average errors."""
    least = 1 << 28
    newer = interval
    for lag in range(_LAGS):
        older = intervals[lag]
        if interval and older:
            error = interval - older
            if error < 0:
                error = 0 - error
            errors_q4[lag] += error - ((errors_q4[lag] + 8) >> 4)
        if errors_q4[lag] < least:
            least = errors_q4[lag]
        intervals[lag] = newer
        newer = older
    return least


class PredictiveDetector:
    """The thesis's "best interval normalised" detector, with its pair of thresholds."""

    def __init__(self) -> None:
        self.af = False
        self.score = 0  # the least average error, in thousandths of the predicted interval
        self._intervals = words(_LAGS)
        self._errors_q4 = words(_LAGS)

    def add(self, interval: int, predicted: int, normal_to_normal: bool) -> None:
        least_q4 = _update(self._intervals, self._errors_q4, interval if normal_to_normal else 0)
        self.score = least_q4 * 1000 // predicted >> 4
        self.af = self.score >= _LEAVE if self.af else self.score > _ENTER
