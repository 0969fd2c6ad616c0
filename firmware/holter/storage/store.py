"""All that the recorder and the link see of storage.

The methods that take data only queue it. `work` does the writing, in steps of about one erase, so that the loop
chooses the moments. Only `begin`, `flush` and `end` write at length.
"""

import struct

from holter.compat import TYPE_CHECKING, Ints, const
from holter.storage import records
from holter.storage.archive import Archive
from holter.storage.capture import Capture
from holter.storage.episode import AFTER_SYMPTOM_S, BEFORE_SYMPTOM_S, SYMPTOM, Episode
from holter.storage.folder import StudyFolder
from holter.storage.records import StorageError

if TYPE_CHECKING:
    from collections.abc import Callable, Generator, Iterable

    from holter.board import Files
    from holter.storage.header import Header
    from holter.storage.stream import Stream

STATE_NAME = "storage"  # of its own part of a checkpoint
DROPPED_NAME = "dropped"  # of the part that counts the records which found a queue full
DROPPED_FORMAT = "<II"  # the flash's, and the card's
_CHECKPOINT_S = const(260)  # leaves time within five minutes for the beats to settle and the steps to be taken
_HOLD_S = const(30)
_RETRY_S = const(30)
_WRITE_BYTES = const(1500)  # a stream with this much waiting does not wait for the checkpoint
_MOST_WAITING_BYTES = const(6000)  # reached only while the flash refuses to be written

# The stream of each kind of record. Those of the first two are written at once, and all in this order.
_STREAM_KINDS = (
    ("clock", (records.CLOCK, records.RESUME, records.END)),
    ("diary", (records.DIARY, records.SETTINGS)),
    ("beats", (records.BEATS,)),
    ("summaries", (records.SUMMARY,)),
    ("alarms", (records.ALARM,)),
    ("events", (records.EVENT, records.FAULT)),
)


class Store(StudyFolder):
    def __init__(
        self, files: "Files", mount_card: "Callable[[], Files | None] | None" = None, space_kib: int = 0
    ) -> None:
        """`space_kib` limits the study's size; without it the study may fill the filesystem."""
        super().__init__(files)
        self.time = 0  # of the next sample
        self.ended = False
        self.is_recording = False
        self._power_cuts = 0
        self._dropped = [0, 0]
        self._has_findings = False
        self._mount_card = mount_card
        self._space_kib = space_kib
        self._steps: Generator[None, None, None] | None = None
        self._state: dict[str, bytes | list[bytes]] | None = None  # a checkpoint that is waiting to be written
        self._due: set[str] = set()  # the streams that should be written
        self._checkpoint_time = self._held_until = self._retry_time = 0
        if self.header:
            from holter.storage.recovery import has_findings, history, last_time

            self._open(self.header)
            self.time = last_time(self._archive)
            self.ended, self._power_cuts = history(self._archive)
            self._has_findings = has_findings(self._archive)

    # The life of a study.

    def may_erase(self) -> bool:
        """Whether a new study would cost nothing: this one found nothing, or has ended and been downloaded."""
        if not self.header:
            return not self.problem
        has_findings = self._has_findings or (self.is_recording and self._capture.has_beats())
        return not has_findings or (self.ended and self.is_downloaded())

    def begin(self, header: "Header", erase: bool = False) -> None:
        if not (erase or self.may_erase()):
            raise StorageError(
                "the study on the recorder has not been downloaded to its end; stop and download it, or pass --erase"
            )
        if self._steps:
            self._steps.close()
        self._steps = self._state = None
        self._due.clear()
        self.is_recording = self.ended = self._has_findings = False
        self._power_cuts = 0
        self._dropped = [0, 0]
        self._replace(header)
        self._open(header)
        self._record_from(0, 1)

    def last_state(self) -> dict[str, bytes]:
        from holter.storage.recovery import last_state

        return last_state(self._archive) if self.header else {}

    def resume(self) -> dict[str, bytes]:
        """Goes on with a study that lost power, after a gap of a second or so. Returns its last checkpoint."""
        state = self.last_state()
        own = state.pop(STATE_NAME, b"\1\0")
        self._archive.memory.restore(own[2:])
        if DROPPED_NAME in state:
            self._dropped = list(struct.unpack(DROPPED_FORMAT, state.pop(DROPPED_NAME)))
        end = max(self.time, self.card.end() if self.card else 0)
        self._record_from((end // self._rate + 2) * self._rate, struct.unpack_from("<H", own)[0])
        self._power_cuts = min(self._power_cuts + 1, 0xFFFF)
        if self.card:
            self.card.power_cuts = self._power_cuts
        self._log_twice(records.RESUME, struct.pack(records.RESUME_FORMAT, self._power_cuts))
        return state

    def end(self, state: "records.State | None" = None) -> None:
        self.flush(state, is_last=True)
        self._log_twice(records.END, b"")
        self._finish_steps()
        self.ended = True
        self.is_recording = False

    # What there is to keep.

    def next_family(self) -> int:
        return self._capture.next_family

    def add_frame(self, frame: Ints) -> None:
        self.time += len(frame)
        block = self._capture.blocks.add(frame)
        if block:
            self._capture.add_block(block)

    def add_beats(self, found: "Iterable[object]", settled: int) -> None:
        """Takes the beats and changes of quality among `found`."""
        self._capture.add_beats(found, settled)

    def keep_episode(self, kind: int, time: int, start: int, end: int, severity: int, magnitude: int = 0) -> None:
        """Severity is 0 to 3, and the higher stays. So does the episode of each kind with the greatest magnitude."""
        episode = Episode(kind, time, start, end, severity, min(magnitude, 0xFFFF))
        if kind != SYMPTOM:
            self._capture.align(episode)
        refused = self._capture.request(episode)
        if refused:
            self._archive.memory.count(refused.kind)

    def await_symptom(self, time: int) -> None:
        """Holds on to the signal that a symptom at that time would need. With -1, none is awaited."""
        self._capture.awaited = time

    def keep_symptom(self, time: int) -> None:
        self._has_findings = True
        self.keep_episode(SYMPTOM, time, time - BEFORE_SYMPTOM_S * self._rate, time + AFTER_SYMPTOM_S * self._rate, 3)

    def revise_episode(self, kind: int, time: int, end: int, magnitude: int) -> None:
        """For a condition that has ended: gives its final magnitude, and brings its strip's end forward."""
        magnitude = min(magnitude, 0xFFFF)
        episode = self._capture.find(kind, time)
        if episode:
            episode.end = min(episode.end, end)
            episode.magnitude = magnitude
        else:
            self._archive.memory.promote(kind, time, magnitude)

    def is_record(self, kind: int, magnitude: int) -> bool:
        """Whether an episode would be the most extreme of its kind, and so deserves a strip whatever the limits."""
        return self._archive.memory.is_record(kind, magnitude) and not any(
            episode.kind == kind and episode.magnitude >= magnitude for episode in self._capture.pending
        )

    def log(self, kind: int, time: int, payload: bytes) -> None:
        self._queue(records.pack(kind, time, payload))

    def set_clock(self, wall_s: int, utc_offset_min: int, zone: str = "") -> None:
        """`wall_s` is the present moment in seconds since 1970, in UTC. `zone` is a name such as Europe/Oslo."""
        fields = struct.pack(records.CLOCK_FORMAT, wall_s, utc_offset_min, self._power_cuts)
        self._log_twice(records.CLOCK, fields + zone.encode())

    def is_checkpoint_due(self) -> bool:
        return self.time >= self._checkpoint_time

    def want_checkpoint_in(self, seconds: int) -> None:
        self._checkpoint_time = self.time + seconds * self._rate

    def checkpoint(self, state: "records.State") -> None:
        """Has everything so far written, and then `state`, which `resume` gives back."""
        self.want_checkpoint_in(_CHECKPOINT_S)
        self._capture.close_log()
        self._due.update(name for name, _ in _STREAM_KINDS)
        self._state = dict(state)
        if self.card:
            self.card.is_due = True

    # Writing.

    def has_work(self) -> bool:
        if not self.is_recording or self.time < self._retry_time:
            return False
        if self._steps or self._due or self._state is not None or (self.card and self.card.is_due):
            return True
        return bool(self._capture.pending and self._capture.ready())

    def work(self) -> None:
        """Takes one step. After an error it rests for a while, and then tries again."""
        if self.card and self.card.is_due:
            self.card.write(self.time)
            return
        self._archive.is_held = self.time < self._held_until
        steps, self._steps = self._steps or self._write(), None
        try:
            next(steps)
            self._steps = steps
        except StopIteration:
            pass
        except Exception:
            self._archive.measure_again()
            self._retry_time = self.time + _RETRY_S * self._rate
            raise

    def flush(self, state: "records.State | None" = None, is_last: bool = False) -> None:
        """Writes everything now. If no more signal will come, that includes the episodes that are not complete."""
        if not self.is_recording:
            return
        capture = self._capture
        self._finish_steps()
        if is_last:
            capture.add_block(capture.blocks.close())
            capture.is_over = True
        self.checkpoint(state or {})
        self._finish_steps()

    def hold(self) -> None:
        """Puts off deleting files for half a minute, as far as there is room, because a host is copying them."""
        if self.header:
            self._held_until = self.time + _HOLD_S * self._rate

    def status(self) -> dict[str, int | str]:
        status: dict[str, int | str] = {"free_kib": self.files.space_kib()[0]}
        if self.header:
            status["episodes"] = len(self._archive.memory.times)
        if self.card:
            status["card"] = self.card.problem or "recording"
        return status

    def stream_named(self, name: str) -> "Stream":
        return self._archive.streams[name]

    def _open(self, header: "Header") -> None:
        self._rate = header.rate
        self._archive = Archive(self.files, header, self._space_kib)
        if self._mount_card:
            from holter.storage.card import Card

            self.card = Card(self._mount_card, header)

    def _record_from(self, time: int, next_family: int) -> None:
        self.time = time
        self._capture = Capture(self._rate, time, next_family, self._queue)
        self._checkpoint_time = time + _CHECKPOINT_S * self._rate
        self._held_until = self._retry_time = 0
        self.is_recording = True

    def _log_twice(self, kind: int, payload: bytes) -> None:
        """For the records whose loss would make other times wrong."""
        self.log(kind, self.time, payload)
        self.log(kind, self.time, payload)

    def _queue(self, record: bytes) -> None:
        kind = record[0]
        self._has_findings = self._has_findings or records.is_finding(record)
        if self.card and not self.card.add(record, self.time):
            self._dropped[1] += 1
        for name, kinds in _STREAM_KINDS:
            if kind in kinds:
                stream = self._archive.streams[name]
                if stream.waiting_bytes < _MOST_WAITING_BYTES:
                    stream.waiting.append(record)
                    stream.waiting_bytes += len(record)
                else:
                    self._dropped[0] += 1
                if name in ("clock", "diary") or stream.waiting_bytes >= _WRITE_BYTES:
                    self._due.add(name)

    def _finish_steps(self) -> None:
        self._retry_time = 0
        if self.card:
            self.card.is_due = True
        while self.has_work():
            self.work()

    def _write(self) -> "Generator[None, None, None]":
        """The checkpoint goes last, so that it never counts what a power cut could still take away."""
        archive = self._archive
        capture = self._capture
        state, self._state = self._state, None
        time = self.time
        for name, _ in _STREAM_KINDS:
            if name in self._due:
                yield from archive.commit(archive.streams[name], time)
                self._due.discard(name)
        while episode := capture.ready():
            try:
                yield from archive.keep(episode, capture.history.cut(episode))
            finally:
                capture.forget(episode)
        if state is not None:
            state[STATE_NAME] = struct.pack("<H", capture.next_family) + archive.memory.tally()
            if any(self._dropped):
                state[DROPPED_NAME] = struct.pack(DROPPED_FORMAT, *self._dropped)
            yield from archive.save_state(state, time)
