"""A study in progress: takes what the analysis finds through the summaries and the alarms into storage."""

from holter.beats.records import Beat
from holter.compat import TYPE_CHECKING, const
from holter.patient import diary
from holter.rhythm import events as kinds
from holter.rhythm.alarms import AlarmProcessor
from holter.rhythm.events import ONGOING, Event
from holter.rhythm.specimens import Specimens
from holter.rhythm.table import COLUMNS, PER_HOUR, SEVERITY, STRIP, YELLOW
from holter.storage import records
from holter.summary.summariser import Summariser

if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from holter.patient.interface import Interface
    from holter.rhythm.alarms import Alarm
    from holter.settings import Settings
    from holter.storage.store import Store

FASTEST_RUN = const(240)  # a kind of episode, whose magnitude is the rate

_DAY_S = const(86400)
_MARGIN_S = const(4)  # on each side of an episode that is kept for being the greatest of its kind
_LONGEST_STRIP_S = const(30)
_SLOWEST_BPM = const(1000)  # less a rate, it makes the slowest the greatest


class Study:
    def __init__(
        self, store: "Store", settings: "Settings", patient: "Interface | None", rate: int, state: dict[str, bytes]
    ) -> None:
        """`state` is the checkpoint to resume from, and is empty for a new study. A file has no `patient`."""
        saved = state.get("summary")
        self._store = store
        self._settings = settings
        self._patient = patient
        self._rate = rate
        self.summaries = Summariser.restore(saved, rate, store.time) if saved else Summariser(rate, store.time)
        self.alarms = AlarmProcessor(rate, settings, store.time)
        self._specimens = Specimens(store, rate)
        self.beats = beats_in(state)
        self.alarm_title = ""
        self.clock_s = -1  # the local second of the day at the study's first sample, as far as it can be known
        self._anchor: tuple[int, int, int, str] | None = None  # the time of the last `set_clock`, and its arguments
        self._onsets: dict[int, int] = {}  # kind: the time of the strip of a condition that is going on
        self._shown: Event | None = None
        self._urgent = False

    def take(self, found: "list[Any]", settled: int) -> None:
        """The alarms come before storage, so that a fault there cannot silence them."""
        alarms = self.alarms
        raised = []
        for item in found:
            if isinstance(item, Beat):
                self.beats += 1
            elif isinstance(item, Event):
                raised.append((item, alarms.feed(item)))
        alarms.tick(settled)
        if alarms.showing is not self._shown or alarms.chiming != self._urgent:
            self._shown, self._urgent = alarms.showing, alarms.chiming
            self.alarm_title = _title(self._shown) if self._shown else ""
            if self._patient:
                self._patient.alarm(self.alarm_title, self._urgent)
        finished = self.summaries.feed(found, settled)
        self._store.add_beats(found, settled)
        for event, alarm in raised:
            is_logged = alarm is not None or event.kind in kinds.FROM_WAVEFORM
            if is_logged:
                self._log(event)
            if alarm:
                self._act_on(alarm)
            if event.end != ONGOING:
                self._keep_if_greatest(event, is_logged)
        if finished:
            self._log_summaries(finished)
        for item in found:
            self._specimens.add(item)

    def note(self, entry: diary.Entry) -> None:
        if entry.kind == diary.ACKNOWLEDGED:
            self.alarms.acknowledge()
        elif entry.kind == diary.SYMPTOM:
            self._store.keep_symptom(entry.time)
        self._store.log(records.DIARY, entry.time, entry.pack())

    def set_clock(self, wall_s: int, utc_offset_min: int, zone: str = "") -> None:
        time = self._store.time
        second = (wall_s % _DAY_S + utc_offset_min * 60) % _DAY_S
        self.clock_s = (second - time // self._rate) % _DAY_S
        self.summaries.set_clock(time, second % 3600)
        self._store.set_clock(wall_s, utc_offset_min, zone)
        self._anchor = time, wall_s, utc_offset_min, zone

    def wall_clock(self) -> tuple[int, int, str] | None:
        """What `set_clock` would be given now, if the clock has been set."""
        if not self._anchor:
            return None
        time, wall_s, utc_offset_min, zone = self._anchor
        return wall_s + (self._store.time - time + self._rate // 2) // self._rate, utc_offset_min, zone

    def minute_of_day(self) -> int:
        return -1 if self.clock_s < 0 else (self.clock_s + self._store.time // self._rate) % _DAY_S // 60

    def last_hour(self) -> tuple[int, int, int]:
        """All beats, V beats and S beats of the last hour that ended, or else of the first so far."""
        hour = self.summaries.last_hour or self.summaries.hour()
        return hour.beats, hour.v_beats, hour.s_beats

    def state(self, with_trends: bool) -> "dict[str, bytes | list[bytes]]":
        return {"summary": self.summaries.checkpoint_pieces(with_trends), "beats": self.beats.to_bytes(4, "little")}

    def finish(self) -> None:
        self._log_summaries(self.summaries.finish())

    def _log_summaries(self, finished: "Iterable[Any]") -> None:
        for record in finished:
            self._store.log(records.SUMMARY, record.start, bytes((record.TAG,)) + record.pack())

    def _act_on(self, alarm: "Alarm") -> None:
        store, event = self._store, alarm.event
        kind = event.kind
        if alarm.strip_end <= alarm.strip_start:
            return
        magnitude = _magnitude(event, self._rate)
        if not event.is_new:
            store.revise_episode(kind, self._onsets.pop(kind), alarm.strip_end, magnitude)
            return
        if event.end == ONGOING:
            self._onsets[kind] = event.time
        severity = 0 if kind == kinds.POOR_SIGNAL else alarm.severity  # its strips show nothing of the heart
        store.keep_episode(kind, event.time, alarm.strip_start, alarm.strip_end, severity, magnitude)
        if self._patient and (severity >= YELLOW or kind == kinds.PAUSE or kind == kinds.SVT):
            self._patient.ask(event.time, _title(event))

    def _keep_if_greatest(self, event: Event, is_logged: bool) -> None:
        """However often a kind is refused a strip, its first and its greatest get one. So does the fastest run."""
        store, kind, table = self._store, event.kind, self._settings.alarms
        if not (table[kind * COLUMNS + STRIP] and table[kind * COLUMNS + PER_HOUR]):
            return
        end = event.end + _MARGIN_S * self._rate
        start = max(event.start - _MARGIN_S * self._rate, end - _LONGEST_STRIP_S * self._rate)
        magnitude = _magnitude(event, self._rate)
        if store.is_record(kind, magnitude):
            store.keep_episode(kind, event.time, start, end, 0, magnitude)
            if not is_logged:
                self._log(event)
        if kind in kinds.RUNS and store.is_record(FASTEST_RUN, event.value):
            store.keep_episode(FASTEST_RUN, event.time, start, end, 0, event.value)

    def _log(self, event: Event) -> None:
        grave = self._settings.alarms[event.kind * COLUMNS + SEVERITY] or event.kind in kinds.FROM_WAVEFORM
        self._store.log(records.ALARM if grave else records.EVENT, event.time, event.pack())


def beats_in(state: dict[str, bytes]) -> int:
    """How many beats a study had at a checkpoint."""
    return int.from_bytes(state.get("beats", b""), "little")


def _title(event: Event) -> str:
    return event.name.replace("_", " ")


def _magnitude(event: Event, rate: int) -> int:
    """Storage never drops the episode of each kind for which this is greatest."""
    if event.kind <= kinds.MILD_BRADYCARDIA or event.kind == kinds.SLOWEST_RATE:
        return _SLOWEST_BPM - event.value
    if event.kind in kinds.FROM_WAVEFORM:
        return (event.time - event.start) // rate
    return event.beats or event.value
