"""Beats that come early or late: Dell'Osso's rules of rhythm (1973), and Schluter's missed beat."""

from holter.beats.records import NORMAL, UNKNOWN, VENTRICULAR, Beat
from holter.compat import TYPE_CHECKING, const
from holter.rhythm import events as kinds
from holter.rhythm.reporter import Reporter

if TYPE_CHECKING:
    from holter.settings import Settings

_LEARNING_INTERVALS = const(4)
_AVERAGED_INTERVALS = const(8)
_FULL_COMPENSATION_PERCENT = const(195)
_MOST_COUNTED = const(100)  # one more than the greatest limit


class Timing:
    """Compares each interval with the average one, which the paper calls T."""

    def __init__(self, rate: int, settings: "Settings", reporter: Reporter) -> None:
        self._minute = 60 * rate
        self._settings = settings
        self._reporter = reporter
        self._premature_times: list[int] = []
        self._last = Beat(0, UNKNOWN, ())
        self._was_premature = False
        self._awaits_pause = False  # the last beat counts as premature only if a full compensatory pause follows
        self._since_normal_interval = 0
        self._average_q4 = 0
        self._averaged = 0

    def relearn(self) -> None:
        self._averaged = 0
        self._premature_times = []

    def add(self, beat: Beat, anomalous: bool) -> None:
        """Also gives the beat an expected interval, if its method did not."""
        rr_ms = beat.rr_ms
        premature = False
        if rr_ms:
            if self._averaged >= _LEARNING_INTERVALS:
                average_ms = (self._average_q4 + 8) >> 4
                beat.expected_rr_ms = beat.expected_rr_ms or average_ms
                premature = self._judge(beat, average_ms, anomalous)
            elif rr_ms >= self._settings.pause_ms:
                self._reporter.report(kinds.PAUSE, self._last.time, beat.time, rr_ms)
            self._average(beat)
        self._was_premature = premature
        self._last = beat
        if self._premature_times:
            self._count_premature(beat.time)

    def _judge(self, beat: Beat, average_ms: int, anomalous: bool) -> bool:
        """Returns whether the beat is premature."""
        settings = self._settings
        rr_ms = beat.rr_ms
        last = self._last
        if self._awaits_pause:
            self._awaits_pause = False
            if self._was_premature and (last.rr_ms + rr_ms) * 100 >= average_ms * _FULL_COMPENSATION_PERCENT:
                self._premature_times.append(last.time)
        if rr_ms * 100 > average_ms * settings.premature_percent:
            if rr_ms * 100 >= average_ms * 120 or rr_ms >= settings.pause_ms:
                self._judge_late(beat, average_ms)
            return False
        in_af = kinds.AF in self._reporter.ongoing
        if anomalous or (settings.reject_pacs == "off" and not in_af):
            self._premature_times.append(beat.time)
        else:
            self._awaits_pause = not in_af
        # The paper gives no formula for the QT interval. This is Bazett's, squared.
        on_t_wave = rr_ms < 2000 and rr_ms * rr_ms <= settings.qt_ms**2 // 1000 * average_ms
        if on_t_wave and beat.label == VENTRICULAR and last.label != VENTRICULAR:
            self._reporter.report(kinds.R_ON_T, beat.time, beat.time, rr_ms, 1)
        return True

    def _judge_late(self, beat: Beat, average_ms: int) -> None:
        settings = self._settings
        reporter = self._reporter
        rr_ms = beat.rr_ms
        last = self._last
        # No interval is late in AF. Nor is one like the last: the rate has fallen, and the average has yet to follow.
        stands_out = kinds.AF not in reporter.ongoing and rr_ms * 5 > last.rr_ms * 6
        percent = settings.pause_after_premature_percent if self._was_premature else settings.pause_percent
        late = rr_ms * 100 >= average_ms * percent and rr_ms >= settings.shortest_pause_ms
        if rr_ms >= settings.pause_ms or (stands_out and late):
            reporter.report(kinds.PAUSE, last.time, beat.time, rr_ms)
        if stands_out and rr_ms * 2 > average_ms * (3 if last.label == NORMAL else 4):
            reporter.report(kinds.MISSED_BEAT, last.time, beat.time, rr_ms)

    def _average(self, beat: Beat) -> None:
        """Takes intervals between normal beats, or any when there has long been none, as in bigeminy."""
        normal = beat.label == NORMAL and self._last.label == NORMAL
        self._since_normal_interval = 0 if normal else min(self._since_normal_interval + 1, 2 * _AVERAGED_INTERVALS)
        rr_q4 = beat.rr_ms << 4
        if self._averaged < _AVERAGED_INTERVALS:
            self._averaged += 1
            self._average_q4 += (rr_q4 - self._average_q4) // self._averaged
        elif normal or self._since_normal_interval == 2 * _AVERAGED_INTERVALS:
            self._average_q4 += (min(rr_q4, 2 * self._average_q4) - self._average_q4) // _AVERAGED_INTERVALS

    def _count_premature(self, now: int) -> None:
        times = self._premature_times
        while times and (times[0] <= now - self._minute or len(times) > _MOST_COUNTED):
            times.pop(0)
        limit = self._settings.premature_per_min
        if len(times) > limit:
            self._reporter.sustain(kinds.FREQUENT_PREMATURE, times[0], len(times))
        elif len(times) * 3 <= limit * 2:
            self._reporter.end(kinds.FREQUENT_PREMATURE, now)
