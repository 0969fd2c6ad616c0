"""The trends of Table 9-1 in Schluter's thesis, built from epochs of 5 s."""

from holter.beats.records import SUPRAVENTRICULAR, VENTRICULAR, Beat
from holter.compat import TYPE_CHECKING, const, micropython, ptr8, ptr32, words
from holter.summary.records import UNKNOWN, TrendHour, byte_rate

if TYPE_CHECKING:
    from collections.abc import Sequence

EPOCH_S = const(5)

# For 15 minutes and 1, 3 and 12 hours: the points, the epochs to a point, the epochs over which ectopic beats are
# averaged, and the half seconds of artifact that a point's heart rate can bear.
SPANS = ((180, 1, 6, 1), (240, 3, 12, 1), (180, 12, 24, 10), (144, 60, 60, 60))

_POINT_BYTES = const(4)
_BLANK = b"\xff\xff\xff\x00"
_HISTORY = const(60)  # epochs
_LONGEST_RUN = const(15)

# Slots of the sums. Each span has a set for its point in progress, and the first set is thus the epoch's.
_INTERVALS = const(0)
_INTERVALS_MS = const(1)
_ARTIFACT = const(2)  # samples
_VT = const(3)
_AIVR = const(4)
_SLOTS = const(5)
_PVCS = const(20)  # of the epoch
_SVPBS = const(21)
_EPOCH = const(22)  # the number of the epoch in progress
_UNKNOWN = const(255)  # for the kernels, which cannot use an imported constant


@micropython.viper
def _end_epoch(sums: ptr32, history: ptr8, bearable: int) -> int:
    """Adds the epoch to the history and to the longer spans. Returns the number of the next."""
    place = sums[_EPOCH] % _HISTORY
    history[place] = _UNKNOWN if sums[_ARTIFACT] > bearable else sums[_PVCS]
    history[_HISTORY + place] = _UNKNOWN if sums[_ARTIFACT] > bearable else sums[_SVPBS]
    sums[_PVCS] = 0
    sums[_SVPBS] = 0
    for at in range(_SLOTS, 4 * _SLOTS):
        slot = at % _SLOTS
        if slot < _VT:
            sums[at] += sums[slot]
        elif sums[slot] > sums[at]:
            sums[at] = sums[slot]
    sums[_EPOCH] += 1
    return sums[_EPOCH]


@micropython.viper
def _ectopic_rate(history: ptr8, first: int, end: int, epochs: int) -> int:
    """For a minute, over the epochs before `end`. Unknown if more than a quarter of them were noisy."""
    total = 0
    clean = 0
    place = end % _HISTORY
    for _ in range(epochs):
        place = (place if place else _HISTORY) - 1
        if history[first + place] != _UNKNOWN:
            total += history[first + place]
            clean += 1
    if clean * 4 < epochs * 3:
        return _UNKNOWN
    rate = (total * 60 + (clean * EPOCH_S >> 1)) // (clean * EPOCH_S)
    return rate if rate < _UNKNOWN else _UNKNOWN - 1


@micropython.viper
def _clear(sums: ptr32, at: int) -> int:
    """Begins a new point. Returns the runs of the old one."""
    runs = sums[at + _VT] << 4 | sums[at + _AIVR]
    for slot in range(_SLOTS):
        sums[at + slot] = 0
    return runs


class Trends:
    def __init__(self, rate: int, start: int) -> None:
        self.rings = [bytearray(_BLANK * span[0]) for span in SPANS]
        self.history = bytearray(b"\xff" * (2 * _HISTORY))  # each epoch's PVCs, then its SVPBs; UNKNOWN if noisy
        self.sums = words(_EPOCH + 1)
        self._rate = rate
        self._is_lent = bytearray(len(SPANS))
        epoch = self.sums[_EPOCH] = start // (EPOCH_S * rate)
        for span in range(4):  # what lies before the start is as good as artifact
            self.sums[span * _SLOTS + _ARTIFACT] = epoch % SPANS[span][1] * EPOCH_S * rate
        self.sums[_ARTIFACT] = start % (EPOCH_S * rate)

    def add_beat(self, beat: Beat) -> None:
        sums = self.sums
        if beat.rr_ms:
            sums[_INTERVALS] += 1
            sums[_INTERVALS_MS] += beat.rr_ms
        if beat.label == VENTRICULAR:
            sums[_PVCS] += 1
        elif beat.label == SUPRAVENTRICULAR:
            sums[_SVPBS] += 1

    def add_artifact(self, samples: int) -> None:
        self.sums[_ARTIFACT] += samples

    def add_run(self, beats: int, fast: bool) -> None:
        slot = _VT if fast else _AIVR
        self.sums[slot] = max(self.sums[slot], min(beats, _LONGEST_RUN))

    def close_epoch(self) -> None:
        end = _end_epoch(self.sums, self.history, self._rate // 2)
        span = 0
        while span < 4 and end % SPANS[span][1] == 0:  # each span's points end with some of the last one's
            self._close_point(span, end)
            span += 1

    def latest(self, span: int) -> bytearray:
        """The newest point's heart rate, PVC rate, SVPB rate and runs."""
        points, epochs, _, _ = SPANS[span]
        at = (self.sums[_EPOCH] // epochs - 1) % points * _POINT_BYTES
        return self.rings[span][at : at + _POINT_BYTES]

    def read(self, span: int, most: int = 240) -> list[tuple[int, ...]]:
        """The newest finished points of one of SPANS, oldest first, as `read_points` gives them."""
        points, epochs, _, _ = SPANS[span]
        finished = self.sums[_EPOCH] // epochs
        at = finished % points * _POINT_BYTES
        ring = self.rings[span]
        step = epochs * EPOCH_S * self._rate
        count = min(finished, points, most)
        return read_points((finished - count) * step, step, (ring[at:] + ring[:at])[(points - count) * _POINT_BYTES :])

    def hour(self) -> TrendHour | None:
        """The five-minute points of the study's latest hour, blank where they are still to come."""
        finished = self.sums[_EPOCH] // 60
        if not finished:
            return None
        first = (finished - 1) // 12 * 12
        at = first % 144 * _POINT_BYTES
        points = self.rings[3][at : at + (finished - first) * _POINT_BYTES] + _BLANK * (first + 12 - finished)
        return TrendHour(first * 300 * self._rate, *points)

    def lend(self, span: int) -> bytearray:
        """The ring as it is now, for a checkpoint to read. The span's next point goes into a copy."""
        self._is_lent[span] = True
        return self.rings[span]

    def _close_point(self, span: int, end: int) -> None:
        if self._is_lent[span]:
            self.rings[span] = self.rings[span][:]
            self._is_lent[span] = False
        points, epochs, averaged, half_seconds = SPANS[span]
        sums, ring = self.sums, self.rings[span]
        at = span * _SLOTS
        point = (end // epochs - 1) % points * _POINT_BYTES
        is_noisy = sums[at + _ARTIFACT] * 2 > half_seconds * self._rate
        ring[point] = UNKNOWN if is_noisy else byte_rate(sums[at + _INTERVALS], sums[at + _INTERVALS_MS], 1000)
        ring[point + 1] = _ectopic_rate(self.history, 0, end, averaged)
        ring[point + 2] = _ectopic_rate(self.history, _HISTORY, end, averaged)
        ring[point + 3] = _clear(sums, at)


def read_points(start: int, step: int, data: "Sequence[int]") -> list[tuple[int, ...]]:
    """Each point's start, heart rate, PVC rate, SVPB rate, and the beats of its longest fast and slow run."""
    return [
        (start + at // _POINT_BYTES * step, data[at], data[at + 1], data[at + 2], data[at + 3] >> 4, data[at + 3] & 15)
        for at in range(0, len(data), _POINT_BYTES)
    ]
