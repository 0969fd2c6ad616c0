"""Keeps strips for the base station to judge, of what the board cannot: it sees no heart block, and no flutter.

They raise no alarm, and no alarm's limits hold them back.
"""

from holter.beats.records import NOISE, NORMAL, Beat, Quality
from holter.compat import TYPE_CHECKING, const, words
from holter.rhythm import events as kinds
from holter.rhythm.events import ONGOING, Event
from holter.rhythm.table import GREEN
from holter.storage.episode import LATE_BEAT

if TYPE_CHECKING:
    from holter.storage.store import Store

_HALF_S = const(8)  # of a strip
_FIRST_USUAL_S = const(600)
_USUAL_EVERY_S = const(3600)
_RANGE_EVERY_S = const(1800)
_LATE_EVERY_S = const(1800)
_LATE_IN_A_ROW = const(3)  # strips, after a long time without one
_LONGEST_S = const(5)
_NO_RANGE = const(-1)


class Specimens:
    def __init__(self, store: "Store", rate: int) -> None:
        self._store = store
        self._rate = rate
        self._range = _NO_RANGE  # of the heart rate, as a kind of event
        self._due = words(kinds.SEVERE_TACHYCARDIA + 1)  # for each range
        self._due[kinds.NORMAL_RATE] = store.time + _FIRST_USUAL_S * rate
        self._late_due = -_LATE_IN_A_ROW * _LATE_EVERY_S * rate
        self._in_af = False
        self._clean_since = self._last = store.time
        self._steady = 0  # the latest interval, if it ended in a normal beat that was not early
        self._interval = 0

    def add(self, item: "Beat | Quality | Event") -> None:
        if isinstance(item, Beat):
            self._add_beat(item)
        elif isinstance(item, Quality):
            if item.state > NOISE:
                self._steady = 0
        elif item.kind <= kinds.SEVERE_TACHYCARDIA:
            self._range = item.kind if item.end == ONGOING else _NO_RANGE
        elif item.kind == kinds.AF:
            self._in_af = item.end == ONGOING

    def _add_beat(self, beat: Beat) -> None:
        """An interval that was taken for noise counts, since a P wave with no beat after it can look like that."""
        time, rate, kind = beat.time, self._rate, self._range
        interval = time - self._last
        if 0 < 3 * self._steady < 2 * interval < 2 * _LONGEST_S * rate and time >= self._late_due and not self._in_af:
            self._late_due = max(self._late_due, time - (_LATE_IN_A_ROW - 1) * _LATE_EVERY_S * rate)
            self._late_due += _LATE_EVERY_S * rate
            self._keep(LATE_BEAT, time, interval * 1000 // rate)
        self._steady = interval if beat.rr_ms and beat.label == NORMAL and 5 * interval > 2 * self._interval else 0
        self._last, self._interval = time, interval
        if not beat.rr_ms:
            self._clean_since = time
        elif kind != _NO_RANGE and time - self._clean_since > _HALF_S * rate:
            turn = kinds.NORMAL_RATE if kind == kinds.MILD_BRADYCARDIA else kind  # most people sleep at that rate
            if time >= self._due[turn]:
                self._due[turn] = time + (_USUAL_EVERY_S if turn == kinds.NORMAL_RATE else _RANGE_EVERY_S) * rate
                self._keep(kind, time, 0)

    def _keep(self, kind: int, time: int, magnitude: int) -> None:
        half = _HALF_S * self._rate
        self._store.keep_episode(kind, time, max(time - half, 0), time + half, GREEN, magnitude)
