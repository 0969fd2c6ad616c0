"""The one loop, which wires the stages together. docs/architecture.md says what may run in which context."""

from holter import BUILD
from holter.battery import Battery
from holter.compat import TYPE_CHECKING, Ints, const
from holter.faults import Faults
from holter.link.server import Link
from holter.monitor import Monitor
from holter.patient import gesture
from holter.patient.interface import Interface
from holter.samples import FRAMES_PER_SECOND
from holter.settings import SETTINGS_FILE, Settings
from holter.storage.header import Header, new_id
from holter.storage.store import Store

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable
    from typing import Any

    from holter.board import Board, Files
    from holter.parking import Parking
    from holter.patient.diary import Entry
    from holter.wifi.server import Wifi

# How long the loop sleeps.
_IDLE_MS = const(63)  # four passes to a frame, which is enough to catch a tap of 85 ms
_ATTENTIVE_MS = const(20)  # while the wearer is being shown something, or a write waits for its moment
_SERVING_MS = const(2)

_FOREVER = const(0x3FFFFFFF)
_WATCHDOG_MS = const(8000)
_FRAMES_PER_PASS = const(12)  # more than a sampler holds; any after them are gaps, and can wait their turn
_MOST_SET_ASIDE = const(120)  # frames: 30 s, in 27 KB
_SLOW_MOUNT_MS = const(1000)
_MOST_SKIPPED_MOUNTS = const(60)  # storage asks for one a minute
_POWER_S = const(4)  # between looks at the battery
_SELF_START_S = const(30)  # of heartbeat with no host, after which an empty recorder begins a study
_LONGEST_STUDY_S = const(30 * 86400)  # the sample count stays a small integer for 34 days
_SAVES_TRENDS = BUILD == "full"  # the lean build does not keep the short ones


class Recorder:
    """Analyses whenever it has power, and keeps the results while a study runs."""

    def __init__(self, board: "Board") -> None:
        self.board = board
        self.running = False
        self.faults = Faults()
        self.battery = Battery()
        self.battery.update(board.battery_mv(), board.usb_powered())
        self.settings = self.faults.attempt("settings", self._load_settings) or Settings()
        board.set_baud(self.settings.baud)
        self._slow_mounts = self._mounts_to_skip = 0
        board.pack_heap(False)  # a stored study is read from end to end, and little of it is kept
        self.storage = Store(board.files, self._mount_card)
        board.pack_heap(True)
        self.patient = Interface(board, self.settings, self._last_hour)
        self.patient.on_error = lambda error: self.faults.note("display", error)
        board.sampler.on_error = lambda error: self.faults.note("sampling", error)
        self.link = Link(board, self)
        self._uptime_s = self._beating_s = self._frames = self._passed_at = 0
        self._writing = False  # storage has work to do
        self._set_aside: list[Ints] = []  # frames that were fetched while the loop could not run
        self._parking: Parking | None = None
        self._wifi: Wifi | None = None
        self._resume()
        board.start_watchdog(_WATCHDOG_MS)
        board.files.on_progress = board.feed_watchdog
        self.running = True

    def run(self) -> None:
        """Returns after `exit`. Between frames, a pass that would find nothing to do is cut down to the buttons."""
        sleep_ms, any_down = self.board.clock.sleep_ms, self.patient.buttons.any_down
        while self.running:
            duration_ms = self.step()
            sleep_ms(duration_ms)
            left_ms = self._frame_in_ms - _IDLE_MS if duration_ms == _IDLE_MS and not self.link.is_awake else 0
            while left_ms > 0 and not any_down():
                sleep_ms(left_ms if left_ms < _IDLE_MS else _IDLE_MS)
                left_ms -= _IDLE_MS

    def step(self) -> int:
        """One pass of the loop. Returns how many milliseconds to sleep."""
        if self.patient.request:
            self._heed_request()
            return _ATTENTIVE_MS
        elapsed_ms = self.keep_up()
        if self.battery.flat:
            self._switch_wifi_off()
            return _IDLE_MS
        link = self.link
        try:
            if link.is_awake or link.has_input():
                link.step(elapsed_ms)
        except Exception as error:
            self.faults.note("link", error)
        if link.busy:
            self._beating_s = 0
            return _SERVING_MS
        sleep_ms = _ATTENTIVE_MS if self.patient.busy or self._writing else _IDLE_MS
        return sleep_ms if sleep_ms < self._frame_in_ms else self._frame_in_ms

    def keep_up(self) -> int:
        """All of a pass but the link, which calls this while it works at length. Returns the time since the last."""
        clock = self.board.clock
        now = clock.ticks_ms()
        elapsed_ms = clock.ticks_diff(now, self._passed_at)
        self._passed_at = now
        self._frame_in_ms -= elapsed_ms
        if self._frame_in_ms <= 0:
            self._take_frames()
            self._frame_in_ms += clock.ticks_diff(clock.ticks_ms(), self._passed_at)  # which the next pass takes off
        try:
            entries = self.patient.step(elapsed_ms, self.monitor.time)
            if entries:
                self.note(entries)
        except Exception as error:
            self.faults.note("patient", error)
        if self._writing and self.battery.safe and self.board.sampler.may_write():
            self._writing = False  # after a fault, until the next second
            try:
                self.storage.work()
                self._writing = self.storage.has_work()
            except Exception as error:
                self.faults.note("storage", error)
        return elapsed_ms

    def set_frames_aside(self) -> None:
        """Empties the sampler for a while when other code holds the loop up. It may interrupt that code anywhere."""
        while len(self._set_aside) < _MOST_SET_ASIDE and (frame := self.board.sampler.read()):
            self._set_aside.append(frame[:])
            self.board.feed_watchdog()

    def bridge(self, action: "Callable[..., Any]", *arguments: "Any") -> "Any":
        """Calls a driver that may block for seconds, and sets frames aside meanwhile."""
        if not self.running:
            return action(*arguments)
        self.set_frames_aside()  # since a row of calls, each too short for the timer, could outlast the sampler's ring
        self.board.call_regularly(self.set_frames_aside)
        try:
            return action(*arguments)
        finally:
            self.board.call_regularly(None)

    def note(self, entries: "Iterable[Entry]") -> None:
        if self.monitor.study:
            for entry in entries:
                self.monitor.study.note(entry)
                self._writing = True

    def put_away(self, is_end: bool = False) -> bool:
        """Saves any study, and returns False if the battery forbids that. Unless this is its end, it can be resumed."""
        try:
            if self.monitor.study and self.battery.safe:
                self.note(self.faults.attempt("patient", self.patient.finish) or ())
                self.monitor.finish()
                if is_end:
                    self.monitor.study.finish()
                    self.storage.end(self.monitor.state(with_trends=_SAVES_TRENDS))
                else:
                    self.storage.flush(self.monitor.state(with_trends=_SAVES_TRENDS), is_last=True)
            return self.battery.safe or not self.monitor.study
        finally:
            self._restart(None)

    def take_up_again(self) -> None:
        """Goes on with a study that was put away, as it would after a power cut."""
        del self.storage
        self.storage = Store(self.board.files, self._mount_card)
        self._resume()

    # What a host can ask for. A ValueError is a refusal, worded for the user.

    def status(self) -> "dict[str, Any]":
        from holter import control

        return control.status(self)

    def condition(self) -> "dict[str, Any]":
        from holter import control

        return control.condition(self)

    def configure(self, changes: "dict[str, Any]") -> None:
        from holter import control

        control.configure(self, changes)

    def start_study(
        self,
        patient_id: str = "",
        wall_s: int | None = None,
        utc_offset_min: int = 0,
        erase: bool = False,
        zone: str = "",
    ) -> None:
        header = Header(new_id(), patient_id, self.settings.sample_rate, self.settings.method, self.board.name)
        self._mounts_to_skip = 0
        try:
            self.storage.begin(header, erase)
        except OSError:  # the old study may be gone
            self._restart(None)
            raise
        self._restart({})
        if wall_s is not None:
            self.set_clock(wall_s, utc_offset_min, zone)

    def stop_study(self) -> None:
        if not self.monitor.study:
            raise ValueError("no study is running")
        self.put_away(is_end=True)

    def set_clock(self, wall_s: int, utc_offset_min: int, zone: str = "") -> None:
        if not self.monitor.study:
            raise ValueError("no study is running, so there is no clock to set")
        self.monitor.study.set_clock(wall_s, utc_offset_min, zone)

    def wifi(self) -> "Wifi":
        """Only for a board with a radio. The link wakes, in case the caller switches it on."""
        if not self._wifi:
            from holter.wifi.server import Wifi

            self._wifi = Wifi(self.board, self)
            self.link.add(self._wifi)
        self.link.is_awake = True
        return self._wifi

    def flush(self, patience_ms: int = _FOREVER, is_begun: bool = False) -> bool:
        """Commits all that has been found so far. Analysis goes on between the writes. False if time runs out."""
        if self.monitor.study and not is_begun:
            self.storage.checkpoint(self.monitor.state(with_trends=_SAVES_TRENDS))
            self._writing = True
        while self._writing and self.battery.safe and patience_ms > 0:
            self.board.clock.sleep_ms(_ATTENTIVE_MS if self.board.sampler.stalls else 0)  # it tidies the heap too
            patience_ms -= self.keep_up()
        return not self._writing

    def exit(self) -> None:
        """Leaves the board to the REPL. A study resumes at the next boot."""
        self._switch_wifi_off()
        self.faults.attempt("storage", self.put_away)
        self.running = False
        self.board.sampler.stop()
        self.board.release()

    # The loop's own work.

    def _heed_request(self) -> None:
        """A request to switch off stands for as long as the recorder waits for that."""
        if self.patient.request == gesture.WIFI:
            self.faults.attempt("wifi", lambda: self.bridge(self.wifi).toggle())
        else:
            from holter.parking import Parking

            self._switch_wifi_off()
            self._parking = self._parking or Parking(self)
            if self._parking.step():
                return
            self._parking = None
        self.patient.request = gesture.UNDECIDED

    def _switch_wifi_off(self) -> None:
        if self._wifi:
            self._wifi.switch_off()

    def _take_frames(self) -> None:
        sampler = self.board.sampler
        for _ in range(_FRAMES_PER_PASS + len(self._set_aside)):
            frame = self._set_aside.pop(0) if self._set_aside else sampler.read()
            if frame is None:
                self._frame_in_ms = sampler.wait_ms() + 1
                break
            self.board.feed_watchdog()  # here, so that a sampler that has stopped resets the board too
            if not self.battery.flat:
                found = self.monitor.feed(frame)
                if self.link.watching:
                    self.faults.attempt("link", self.link.feed, frame, self.monitor.time - len(frame), found)
            self._frames += 1
            if self._frames == FRAMES_PER_SECOND:
                self._frames = 0
                self.faults.attempt("recorder", self._each_second)
                try:
                    self._writing = self.monitor.study is not None and self.storage.has_work()
                except Exception as error:
                    self.faults.note("storage", error)
            self._frame_in_ms = sampler.wait_ms()
            if self._frame_in_ms and not self._set_aside:
                break

    def _each_second(self) -> None:
        self._uptime_s += 1
        if self._uptime_s % _POWER_S == 0:
            self._check_power()
        battery, store = self.battery, self.storage
        if battery.flat:
            return
        study, analysis = self.monitor.study, self.monitor.analysis
        heart_rate = analysis.heart_rate
        minute = study.minute_of_day() if study is not None else -1
        self.patient.update(
            study is not None, minute, heart_rate, analysis.quality, battery.percent, battery.low, battery.usb_powered
        )
        if study is not None:
            study.summaries.battery_mv = battery.millivolts
            store.await_symptom(self.patient.gesture.time if self.patient.gesture else -1)
            if self.faults.waiting:
                self.faults.log(store, self._uptime_s)
            if store.is_checkpoint_due():
                store.checkpoint(self.monitor.state())
        elif not (store.header or store.problem or battery.usb_powered):
            self._beating_s = self._beating_s + 1 if heart_rate else 0
        del study, analysis  # the heap has no room for them beside their successors
        if self._beating_s == _SELF_START_S:
            self._beating_s = 0
            self.start_study()
        elif self.monitor.time >= _LONGEST_STUDY_S * self.monitor.rate:
            self.put_away(is_end=True)

    def _check_power(self) -> None:
        battery, board = self.battery, self.board
        was_flat = battery.flat
        battery.update(board.battery_mv(), board.usb_powered())
        if battery.flat and not was_flat:
            self.put_away()
        elif was_flat and not battery.flat:
            self.take_up_again()

    def _mount_card(self) -> "Files | None":
        """A card that answers but never becomes ready holds its driver for 5 s, so it is tried ever more seldom."""
        if self._mounts_to_skip:
            self._mounts_to_skip -= 1
            return None
        board = self.board
        began = board.clock.ticks_ms()
        files = self.bridge(board.mount_card)
        if files is None and board.clock.ticks_diff(board.clock.ticks_ms(), began) > _SLOW_MOUNT_MS:
            self._mounts_to_skip = self._slow_mounts = min(2 * self._slow_mounts + 1, _MOST_SKIPPED_MOUNTS)
        return files

    def _last_hour(self) -> tuple[int, int, int]:
        return self.monitor.study.last_hour() if self.monitor.study else (0, 0, 0)

    def _load_settings(self) -> Settings | None:
        if SETTINGS_FILE not in self.board.files.listdir():
            return None
        with self.board.files.open(SETTINGS_FILE) as file:
            return Settings.unpack(file.read())

    def _resume(self) -> None:
        store = self.storage
        unfinished = store.header and not store.ended and not self.battery.flat
        self._restart(self.faults.attempt("storage", store.resume) if unfinished else None)

    def _restart(self, state: "dict[str, bytes] | None") -> None:
        """Starts sampling and analysis afresh: for the stored study, which goes on from `state`, or for none."""
        store = self.storage
        self.faults.attempt("patient", self.patient.finish)
        self.monitor: Monitor = None  # type: ignore[assignment]  # the heap has no room for two
        self.board.pack_heap(True)
        if store.header and state is not None:
            self.monitor = Monitor(self.settings, self.faults, store.header.rate, store.time, store.next_family())
            self.monitor.record(store, self.patient, state)
        else:
            self.monitor = Monitor(self.settings, self.faults, self.settings.sample_rate)
        self.board.pack_heap(False)
        self.board.sampler.start(self.monitor.rate)
        self._passed_at = self.board.clock.ticks_ms()
        self._frame_in_ms = 0
        self._writing = False
        self._set_aside.clear()
