"""Section 7.3: the AF detector that the thesis tried first and set aside. The analyser does not load it."""

from holter.compat import const

# A hundred times the logarithm of how much likelier AF makes each step between short, regular and long intervals.
_EVIDENCE = ((45, 67, -1), (38, -58, 68), (12, 47, 18))
_THRESHOLD = const(-23)
_REGULAR = const(1)


class MarkovDetector:
    """Can take the place of a `PredictiveDetector`."""

    def __init__(self) -> None:
        self.af = False
        self.score = _EVIDENCE[_REGULAR][_REGULAR]  # the average evidence of the last 16 steps
        self._score_q4 = self.score << 4
        self._last: int | None = None

    def add(self, interval: int, predicted: int, normal_to_normal: bool) -> None:
        percent = interval * 100 // predicted
        kind = (percent >= 85) + (percent >= 115) if normal_to_normal else None
        if kind is not None and self._last is not None:
            self._score_q4 += _EVIDENCE[self._last][kind] - self.score
            self.score = self._score_q4 >> 4
            self.af = self.score > _THRESHOLD
        self._last = kind
