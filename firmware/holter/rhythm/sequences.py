"""Patterns in the labels of successive beats: the ventricular and supraventricular rhythms of Table 9-2."""

from holter.beats.records import NORMAL, SUPRAVENTRICULAR, VENTRICULAR, Beat
from holter.compat import TYPE_CHECKING, const
from holter.rhythm import events as kinds
from holter.rhythm.reporter import Reporter, per_minute

if TYPE_CHECKING:
    from holter.settings import Settings

_LONG_RUN = const(8)
_SVT_BEATS = const(4)
_BIGEMINY_PVCS = const(4)
_TRIGEMINY_PVCS = const(3)
_FAR = const(6)  # the count of beats since a PVC stops here, beyond any pattern


class Sequences:
    def __init__(self, rate: int, settings: "Settings", reporter: Reporter) -> None:
        self._rate = rate
        self._settings = settings
        self._reporter = reporter
        # The present run of ectopic beats of one label
        self._label = NORMAL
        self._length = 0
        self._first = 0
        self._times: list[int] = []  # of its latest beats
        self._slow_beats = 0  # that came before it sped up
        self._coupling_ms = 0
        # The present chain of evenly spaced isolated PVCs
        self._since_pvc = _FAR
        self._spacing = 0
        self._pvcs = 0
        self._chain_start = 0
        self._last_pvc = 0

    def add(self, beat: Beat) -> None:
        label = beat.label
        if self._since_pvc < _FAR:
            self._since_pvc += 1
        if self._length and label != self._label:
            self._close_run()
        if self._pvcs and self._since_pvc > self._spacing:
            self._close_chain()
        if label in (VENTRICULAR, SUPRAVENTRICULAR):
            self._extend_run(beat)

    def interrupt(self, briefly: bool) -> None:
        """The next beat will not follow from the last. A long run is given the benefit of a brief doubt."""
        if self._length and not (briefly and self._length >= _LONG_RUN):
            self._since_pvc = _FAR
            self._close_run()
        self._since_pvc = _FAR
        self._close_chain()

    def _close_run(self) -> None:
        reporter = self._reporter
        length = self._length
        last = self._times[-1]
        if self._label == SUPRAVENTRICULAR:
            reporter.end(kinds.SVT, last)
            if length == 1:
                reporter.report(kinds.ISOLATED_SVPB, last, last, self._coupling_ms, 1)
        elif length == 1:
            reporter.report(kinds.ISOLATED_PVC, last, last, self._coupling_ms, 1)
            self._extend_chain(last)
        elif length < _LONG_RUN:
            bpm = self._bpm()
            run = kinds.SHORT_FAST_RUN if bpm > self._settings.fast_run_bpm else kinds.SHORT_SLOW_RUN
            reporter.report(kinds.COUPLET if length == 2 else run, self._first, last, bpm, length)
        else:
            reporter.end(kinds.LONG_SLOW_RUN, last)
            reporter.end(kinds.LONG_FAST_RUN, last)
        self._length = 0

    def _close_chain(self) -> None:
        self._reporter.end(kinds.BIGEMINY, self._last_pvc)
        self._reporter.end(kinds.TRIGEMINY, self._last_pvc)
        self._pvcs = self._spacing = 0

    def _bpm(self) -> int:
        return per_minute(self._length - self._slow_beats - 1, self._times[-1] - self._first, self._rate)

    def _extend_run(self, beat: Beat) -> None:
        if not self._length:
            self._label = beat.label
            self._first = beat.time
            self._times = []
            self._slow_beats = 0
            self._coupling_ms = beat.rr_ms
        self._length += 1
        self._times.append(beat.time)
        if self._length > _LONG_RUN:
            self._times.pop(0)
        if beat.label == SUPRAVENTRICULAR:
            if self._length >= _SVT_BEATS:
                bpm = self._bpm()
                if bpm > self._settings.fast_run_bpm or kinds.SVT in self._reporter.ongoing:
                    self._reporter.sustain(kinds.SVT, self._first, bpm, self._length)
        elif self._length >= _LONG_RUN:
            self._sustain_long_run()
        elif self._length == 2:
            self._since_pvc = _FAR
            self._close_chain()

    def _sustain_long_run(self) -> None:
        """A slow run that speeds up must still raise the alarm. Its beats then all go to the fast run."""
        reporter = self._reporter
        times = self._times
        latest_bpm = per_minute(_LONG_RUN - 1, times[-1] - times[0], self._rate)
        fast = kinds.LONG_FAST_RUN in reporter.ongoing or latest_bpm > self._settings.fast_run_bpm
        if fast and kinds.LONG_SLOW_RUN in reporter.ongoing:
            reporter.ongoing[kinds.LONG_SLOW_RUN].beats = 0
            reporter.end(kinds.LONG_SLOW_RUN, times[0])
            self._first = times[0]
            self._slow_beats = self._length - _LONG_RUN
        reporter.sustain(kinds.LONG_FAST_RUN if fast else kinds.LONG_SLOW_RUN, self._first, self._bpm(), self._length)

    def _extend_chain(self, time: int) -> None:
        """Called on the beat after an isolated PVC."""
        spacing = self._since_pvc - 1
        if spacing != self._spacing:
            self._close_chain()
            self._pvcs = 1
            self._spacing = spacing
            self._chain_start = self._last_pvc
        self._pvcs += 1
        self._last_pvc = time
        self._since_pvc = 1
        if spacing == 2 and self._pvcs >= _BIGEMINY_PVCS:
            self._reporter.sustain(kinds.BIGEMINY, self._chain_start, 0, self._pvcs)
        elif spacing == 3 and self._pvcs >= _TRIGEMINY_PVCS:
            self._reporter.sustain(kinds.TRIGEMINY, self._chain_start, 0, self._pvcs)
