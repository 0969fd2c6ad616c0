"""The ranges of heart rate and PVC rate in Table 9-2 of Schluter's thesis, and the extremes of rate."""

from holter.beats.records import VENTRICULAR, Beat
from holter.compat import TYPE_CHECKING, const
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.rhythm.reporter import Reporter, per_minute

if TYPE_CHECKING:
    from holter.settings import Settings

EPOCH_S = const(15)
_NONE = const(-1)

# A range is left upwards above its top and downwards below its bottom. The overlap keeps a rate near a limit from
# going to and fro.
_PVC_BOTTOMS = (0, 4, 10, 21)
_PVC_TOPS = (6, 12, 24, 9999)


class Rates:
    """Judges the heart rate over each 15 s, and the PVC rate over the minute that ends with them."""

    def __init__(self, rate: int, settings: "Settings", reporter: Reporter) -> None:
        self.slowest_bpm = 999
        self.fastest_bpm = 0
        self._rate = rate
        self._settings = settings
        self._reporter = reporter
        self._intervals = 0
        self._intervals_ms = 0
        self._pvcs = 0
        self._pvcs_by_epoch = [_NONE] * 4
        self._heart_range = kinds.NORMAL_RATE
        self._pvc_range = kinds.LOW_PVC_RATE
        self._unreported: dict[int, int] = {}

    def add(self, beat: Beat) -> None:
        if beat.rr_ms:
            self._intervals += 1
            self._intervals_ms += beat.rr_ms
        if beat.label == VENTRICULAR:
            self._pvcs += 1

    def close_epoch(self, clean: bool) -> None:
        """An epoch that is not `clean` changes no range."""
        start = self._reporter.now - EPOCH_S * self._rate
        self._pvcs_by_epoch = self._pvcs_by_epoch[1:] + [self._pvcs if clean else _NONE]
        bpm = per_minute(self._intervals, self._intervals_ms, 1000) if clean else 0
        self._intervals = self._intervals_ms = self._pvcs = 0
        self._track_extremes(bpm, start)
        if not bpm:
            return
        low = self._settings.bradycardia_bpm
        high = self._settings.tachycardia_bpm
        bottoms = (0, low - 20, low - 10, low, high - 10, high + 20, high + 50)
        tops = (low - 15, low - 5, low + 5, high, high + 30, high + 60, 9999)
        self._heart_range = self._move(self._heart_range, kinds.SEVERE_BRADYCARDIA, bottoms, tops, bpm, start)
        counts = [count for count in self._pvcs_by_epoch if count != _NONE]
        if len(counts) >= 3:
            pvc_rate = per_minute(sum(counts), len(counts) * EPOCH_S, 1)
            self._pvc_range = self._move(self._pvc_range, kinds.LOW_PVC_RATE, _PVC_BOTTOMS, _PVC_TOPS, pvc_rate, start)

    def _move(
        self, kind: int, first: int, bottoms: tuple[int, ...], tops: tuple[int, ...], value: int, start: int
    ) -> int:
        before = kind
        while value > tops[kind - first]:
            kind += 1
        while value < bottoms[kind - first]:
            kind -= 1
        if kind != before:
            self._reporter.end(before, start)
        state = self._reporter.ongoing.get(kind)
        if state:  # the end reports the worst of the episode
            value = min(value, state.value) if kind < kinds.NORMAL_RATE else max(value, state.value)
        self._reporter.sustain(kind, start, value)
        return kind

    def _track_extremes(self, bpm: int, start: int) -> None:
        """Reports an extreme once the next epoch has not gone further, so that one climb takes one strip."""
        unreported = self._unreported
        self._unreported = {}
        if bpm > self.fastest_bpm:
            self.fastest_bpm = self._unreported[kinds.FASTEST_RATE] = bpm
        if 0 < bpm < self.slowest_bpm:
            self.slowest_bpm = self._unreported[kinds.SLOWEST_RATE] = bpm
        for kind in sorted(unreported):
            if kind not in self._unreported:
                reporter = self._reporter
                reporter.found.append(Event(kind, reporter.now, start - EPOCH_S * self._rate, start, unreported[kind]))
