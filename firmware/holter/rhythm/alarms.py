"""Decides which events are logged, get a strip and call for attention. After section 9.4 of Schluter's thesis."""

from holter.compat import TYPE_CHECKING, const, words
from holter.rhythm import events as kinds
from holter.rhythm.events import KINDS, ONGOING, Event
from holter.rhythm.table import ALL, COLUMNS, GROUPS, LONG, NONE, PER_HOUR, PRIORITY, RED, SEVERITY, STRIP, YELLOW

if TYPE_CHECKING:
    from holter.settings import Settings

_SHORT_STRIP_S = const(8)
_LONG_STRIP_S = const(30)
_MARGIN_S = const(4)  # of signal on each side of a long strip's episode
_LOOK_BACK_S = const(30)  # an onset that is found later than this is shown from this far back
_ONE = const(256)  # one occurrence, in the decaying rates
_FOREVER = const(0x3FFFFFFF)


class Alarm:
    """An event for the log, with what to do about it."""

    def __init__(self, event: Event, priority: int, severity: int, strip_start: int = 0, strip_end: int = 0) -> None:
        self.event = event
        self.priority = priority
        self.severity = severity  # NONE in the report of an end
        self.strip_start = strip_start  # equal to strip_end when no strip is wanted
        self.strip_end = strip_end  # often still to come. The report of an end may bring a long strip's end forward.


class AlarmProcessor:
    """Keeps repeated and lesser events from crowding out the severe ones, and holds the state of the lights."""

    def __init__(self, rate: int, settings: "Settings", start: int = 0) -> None:
        self.showing: Event | None = None  # the gravest alarm that is neither acknowledged nor timed out
        self.severity = NONE  # of that alarm
        self.chiming = False  # a red condition goes on, unacknowledged
        self._rate = rate
        self._settings = settings
        self._rates = words(KINDS)  # occurrences in the last hour or so, times _ONE
        self._refractory_until = words(KINDS)
        self._masks: dict[int, int] = {}  # kind: until when it hides those of lower priority
        self._open: dict[int, Alarm] = {}  # logged onsets that have not ended
        self._lit: dict[int, tuple[Alarm, int]] = {}  # kind: its alarm, and until when it is latched
        self._longest_pause_ms = 0
        self._next_minute = start + 60 * rate
        self._due = self._next_minute

    def feed(self, event: Event) -> Alarm | None:
        """Returns an Alarm for an event that is to be logged. The end of a logged onset always is."""
        self.tick(event.time)
        if not event.is_new:
            return self._end(event)
        kind = event.kind
        if kinds.TRIGEMINY <= kind <= kinds.VF:
            self._masks[kind] = _FOREVER
        if event.held:
            return None
        self._rates[kind] += _ONE
        row = self._settings.alarms[kind * COLUMNS : (kind + 1) * COLUMNS]
        wanted = self._is_wanted(event, row)
        # The thesis lets the limits silence any alarm. Here they can cost a red one its strip and nothing more.
        if not wanted and row[SEVERITY] != RED:
            return None
        alarm = Alarm(event, row[PRIORITY], row[SEVERITY])
        if wanted and row[STRIP]:
            self._place_strip(alarm, row[STRIP])
            self._masks[kind] = max(self._masks.get(kind, 0), event.time + _SHORT_STRIP_S * self._rate)
        if wanted and row[PER_HOUR] < ALL and self._rates[kind] > (row[PER_HOUR] - 1) * _ONE:
            self._inhibit(kind, row, event.time + 3600 // row[PER_HOUR] * self._rate)
        if event.end == ONGOING:
            self._open[kind] = alarm
        if alarm.severity:
            self._light(alarm, event)
        return alarm

    def tick(self, time: int) -> None:
        """Lets the rates decay and the latches time out."""
        if time < self._due:
            return
        while time >= self._next_minute:
            self._next_minute += 60 * self._rate
            rates = self._rates
            for kind in range(KINDS):
                if rates[kind]:
                    rates[kind] -= (rates[kind] + 63) >> 6
        self._show(time)

    def acknowledge(self) -> None:
        """Puts out the lights and the chime until something new happens."""
        self._lit.clear()
        self._show(0)

    def _is_wanted(self, event: Event, row: bytearray) -> bool:
        if not row[PER_HOUR]:
            return False
        if event.kind == kinds.PAUSE and event.value > self._longest_pause_ms:
            self._longest_pause_ms = event.value
            return True
        if row[PER_HOUR] == ALL:
            return True
        if event.time < self._refractory_until[event.kind]:
            return False
        table = self._settings.alarms
        for kind, until in self._masks.items():
            if until > event.time and table[kind * COLUMNS + PRIORITY] > row[PRIORITY]:
                return row[SEVERITY] == RED
        return True

    def _inhibit(self, kind: int, row: bytearray, until: int) -> None:
        """Makes a kind refractory, and with it the lesser members of its groups."""
        table = self._settings.alarms
        for other in range(KINDS):
            at = other * COLUMNS
            related = table[at + GROUPS] & row[GROUPS] and table[at + PRIORITY] < row[PRIORITY]
            if other == kind or (related and table[at + SEVERITY] != RED):
                self._refractory_until[other] = max(until, self._refractory_until[other])

    def _place_strip(self, alarm: Alarm, strip: int) -> None:
        event = alarm.event
        rate = self._rate
        start = max(event.start, event.time - _LOOK_BACK_S * rate)
        end = event.time if event.end == ONGOING else event.end
        if strip == LONG:
            start -= _MARGIN_S * rate
            length = _LONG_STRIP_S * rate
        elif event.kind == kinds.PAUSE or kinds.COUPLET <= event.kind <= kinds.SHORT_FAST_RUN:
            with_both_ends = end - start + _MARGIN_S * rate
            length = max(_SHORT_STRIP_S * rate, min(with_both_ends, _LONG_STRIP_S * rate))
            start += (end - start - length) // 2
        else:
            length = _SHORT_STRIP_S * rate
            start += (end - start - length) // 2
        alarm.strip_start = max(start, 0)
        alarm.strip_end = alarm.strip_start + length

    def _end(self, event: Event) -> Alarm | None:
        kind = event.kind
        onset = self._open.pop(kind, None)
        if self._masks.get(kind) == _FOREVER:
            self._masks[kind] = onset.event.time + _SHORT_STRIP_S * self._rate if onset else 0
        if onset is None:
            return None
        if kind in self._lit:
            self._light(onset, event)
        shortest = onset.strip_start + _SHORT_STRIP_S * self._rate
        strip_end = min(onset.strip_end, max(shortest, event.end + _MARGIN_S * self._rate))
        return Alarm(event, onset.priority, NONE, onset.strip_start, strip_end)

    def _light(self, alarm: Alarm, event: Event) -> None:
        """Green goes out with its condition, once it could have been seen. Yellow and red stay latched."""
        if event.end == ONGOING:
            until = _FOREVER
        elif alarm.severity >= YELLOW:
            minutes = self._settings.red_latch_min if alarm.severity == RED else self._settings.yellow_latch_min
            until = event.time + minutes * 60 * self._rate
        else:
            until = alarm.event.time + _SHORT_STRIP_S * self._rate
        self._lit[event.kind] = (alarm, until)
        self._show(event.time)

    def _show(self, time: int) -> None:
        self.showing = None
        self.severity = NONE
        self.chiming = False
        self._due = self._next_minute
        gravest = (NONE, False, 0)
        for kind, (alarm, until) in list(self._lit.items()):
            if until <= time:
                del self._lit[kind]
                continue
            self._due = min(self._due, until)
            rank = (alarm.severity, until == _FOREVER, alarm.priority)
            if rank > gravest:
                gravest = rank
                self.showing = alarm.event
                self.severity = alarm.severity
                self.chiming = alarm.severity == RED and until == _FOREVER
