"""Decides what the wearer sees, and what each button means. Nothing here waits."""

from holter.beats.records import GAP, LEAD_OFF
from holter.compat import TYPE_CHECKING, const
from holter.patient import diary, gesture, signals
from holter.patient.buttons import Buttons
from holter.patient.gesture import Gesture
from holter.patient.reminders import Reminders
from holter.patient.screen import Screen

if TYPE_CHECKING:
    from collections.abc import Callable, Sequence
    from typing import Any

    from holter.board import Board
    from holter.patient.interview import Interview
    from holter.patient.menu import Menu

_NOTICE_S = const(4)
_REMINDER_S = const(10)
_MENU_S = const(15)
_SAME_SYMPTOM_S = const(5)  # presses closer together than this are one mark
_BLINK_S = const(4)
_HOUR_S = const(3600)


class Interface:
    """The display shows the first of these that there is: an urgent alarm, a question, a notice, the menu."""

    def __init__(self, board: "Board", settings: "Any", last_hour: "Callable[[], tuple[int, int, int]]") -> None:
        self._files = board.files
        self._settings = settings
        self._last_hour = last_hour
        self.on_error: Callable[[Exception], None] = lambda error: None
        self._screen = Screen(board.display, lambda error: self.on_error(error))
        self.buttons = Buttons(board.buttons)
        self._signals = signals.Signals(dict(board.leds, buzzer=board.buzzer) if board.buzzer else board.leds)
        self._reminders = Reminders()
        self._has_select = "select" in board.buttons
        self._can_ask = board.display is not None and self._has_select and "down" in board.buttons
        self._alarm_led = "alarm" if "alarm" in board.leds else "status"

        self.busy = True  # the next step should come soon
        self.request = gesture.UNDECIDED  # what the wearer has asked of the recorder, which clears it
        self.gesture: Gesture | None = None  # the diary's new entries wait until it is decided
        self.wifi_is_on: bool | None = False if board.radio else None
        self._entries: list[diary.Entry] = []
        self._recording = False
        self._minute_of_day = -1
        self._condition = (False, -1, 0, GAP, -1)  # as the menu shows it
        self._troubled = False
        self._alarm = ""
        self._urgent = False
        self._interview: Interview | None = None
        self._notice = ""
        self._menu: Menu | None = None

        # These count calls of `update`.
        self._now_s = 0
        self._close_at_s = 0  # when the question, notice or menu is put away
        self._symptom_at_s = -_SAME_SYMPTOM_S
        self._asked_at_s = -_HOUR_S

    def step(self, elapsed_ms: int, time: int) -> "Sequence[diary.Entry]":
        """Call every 50 ms, and every 20 ms while busy. Returns the diary's new entries."""
        button = self.buttons.poll(elapsed_ms)
        if not (self.busy or button):
            self.busy = self.buttons.moving
            return ()
        return self.respond(button, elapsed_ms, time)

    def respond(self, button: str, elapsed_ms: int, time: int) -> "Sequence[diary.Entry]":
        """The rest of a step, once the buttons have been polled."""
        self._signals.step(elapsed_ms)
        if button:
            self._press(button, time)
        if self.gesture:
            self._follow(self.gesture, 0 if button else elapsed_ms)
        page = self._page()
        self._screen.show(page, elapsed_ms)
        self.busy = bool(page or self.buttons.moving or self._signals.playing or self.gesture)
        if self.gesture:
            return ()
        entries, self._entries = self._entries, []
        return entries

    def update(
        self,
        recording: bool,
        minute_of_day: int,
        heart_rate: int,
        quality: int,
        battery_percent: int,
        battery_low: bool,
        usb_powered: bool,
    ) -> None:
        """Call once a second. An unknown heart rate is 0, and an unknown minute or percentage is -1."""
        self._now_s += 1
        self._recording = recording
        self._minute_of_day = minute_of_day
        self._condition = (recording, minute_of_day, heart_rate, quality, battery_percent)
        if self._now_s == self._close_at_s:
            self._close()

        loose = recording and quality == LEAD_OFF
        unsafe = usb_powered and quality != LEAD_OFF and quality != GAP
        troubled = loose or unsafe or battery_low
        if troubled or self._troubled:
            self._troubled = troubled
            reminder = self._reminders.due((unsafe, loose, battery_low), self._screen.page is None)
            if reminder:
                self._tell(reminder[0], _REMINDER_S)
                if reminder[1] or not self._quiet():
                    self._beep(signals.THRICE)

        if self._urgent:
            self._play(self._alarm_led, signals.RAPID)
            self._beep(signals.RAPID)
        elif self._now_s % _BLINK_S == 0:
            if self._alarm:
                self._play("alarm", signals.ONCE)
            if (recording or self.wifi_is_on) and "status" not in self._signals.playing:
                usual = signals.LONG_SHORT if self.wifi_is_on else signals.ONCE
                self._play("status", signals.TWICE if loose else signals.THRICE if battery_low else usual)

    def ask(self, time: int, cause: str) -> None:
        """Offers an interview about an episode, unless the wearer is to be left in peace."""
        allowed = (self._now_s - self._asked_at_s) * self._settings.interviews_per_hour >= _HOUR_S
        if allowed and self._can_ask and not (self._interview or self._quiet()):
            self._begin(diary.Entry(diary.INTERVIEW, time, cause))
            self._beep(signals.TWICE)

    def alarm(self, text: str, urgent: bool) -> None:
        """Sets the alarm that awaits acknowledgement. An empty text clears it."""
        self._alarm = text
        self._urgent = urgent and bool(text)
        self.busy = True

    def answer(self, notice: str, pattern: int) -> None:
        """Says what came of a request."""
        self._tell(notice, _REMINDER_S)
        self._play("status", pattern)
        self._beep(pattern)

    def show_that_all_is_saved(self) -> None:
        """Until `finish`. Nothing else keeps the status LED lit."""
        self._tell("Safe to switch off", _HOUR_S)
        self._beep(signals.LONG)
        self._signals.light("status")

    def finish(self) -> "Sequence[diary.Entry]":
        """Ends any interview and puts out every light. Returns the entries that `step` has not."""
        self._close()
        self.gesture = None
        self.alarm("", False)
        self._signals.stop()
        self._screen.show(None)
        entries, self._entries = self._entries, []
        return entries

    def _page(self) -> tuple[str, str] | None:
        if self._urgent:
            return "ALARM", self._alarm
        if self._interview:
            return self._interview.page()
        if self._notice:
            return "", self._notice
        return self._menu.page(self._condition, self._alarm, self.wifi_is_on) if self._menu else None

    def _press(self, button: str, time: int) -> None:
        if self._urgent or button != "symptom":
            self.gesture = None
        elif not self.gesture:
            self.gesture = Gesture(time)
        if button == "symptom":
            self._mark_symptom(time)
            if self._alarm and not self._has_select:
                self._acknowledge(time)
        elif self._urgent:
            if button == "select":
                self._acknowledge(time)
        elif self._interview:
            self._answer(self._interview, button)
        elif button == "back":
            self._close()
        elif self._menu and button == "select" and self._menu.action == diary.ACKNOWLEDGED:
            self._acknowledge(time)
        elif self._menu and button == "select" and self._menu.action >= 0:
            self._begin(diary.Entry(self._menu.action, time))
        elif self._menu and button == "select" and self._menu.request:
            self.request = self._menu.request
        else:
            self._browse(button)

    def _follow(self, begun: Gesture, elapsed_ms: int) -> None:
        meaning = begun.step("symptom" in self.buttons.held, elapsed_ms)
        if meaning:
            self.gesture = None
        elif begun.is_cueing and "status" not in self._signals.playing:
            self._play("status", signals.RAPID)
        if meaning == gesture.POWER_OFF or (meaning == gesture.WIFI and self.wifi_is_on is not None):
            self.request = meaning
            self._close()
            self._symptom_at_s = -_SAME_SYMPTOM_S
            self._entries = [entry for entry in self._entries if entry.cause or entry.time < begun.time]

    def _mark_symptom(self, time: int) -> None:
        if not self._recording:
            self._tell("Not recording", _NOTICE_S)
            return
        self._play("status", signals.LONG)
        self._beep(signals.ONCE)
        if self._now_s - self._symptom_at_s < _SAME_SYMPTOM_S:
            return
        self._symptom_at_s = self._now_s
        self._entries.append(diary.Entry(diary.SYMPTOM, time))
        if not self._can_ask:
            self._tell("Symptom marked", _NOTICE_S)
            return
        open_entry = self._interview.entry if self._interview else None
        if not open_entry or open_entry.kind != diary.INTERVIEW or open_entry.cause:
            self._begin(diary.Entry(diary.INTERVIEW, time))

    def _acknowledge(self, time: int) -> None:
        self._entries.append(diary.Entry(diary.ACKNOWLEDGED, time, self._alarm))
        self.alarm("", False)
        self._signals.play("buzzer", 0)
        if self._interview:
            self._close_at_s = self._now_s + self._settings.interview_timeout_s
        else:
            self._tell("Acknowledged", _NOTICE_S)

    def _browse(self, button: str) -> None:
        if self._menu:
            self._menu.press(button)
        else:
            from holter.patient.menu import Menu

            self._close()
            self._menu = Menu(self._last_hour, bool(self._alarm))
        self._close_at_s = self._now_s + _MENU_S

    def _begin(self, entry: diary.Entry) -> None:
        from holter.patient import questions
        from holter.patient.interview import Interview

        self._close()
        try:
            asked = questions.load(self._files)
        except ValueError as error:
            self.on_error(ValueError("%s: %s" % (questions.FILE, error)))
            asked = questions.defaults()
        if entry.kind == diary.INTERVIEW:
            self._interview = Interview(asked["interview"], entry)
            self._asked_at_s = self._now_s
        else:
            self._interview = Interview([asked[diary.KIND_NAMES[entry.kind]]], entry)
        self._close_at_s = self._now_s + self._settings.interview_timeout_s

    def _answer(self, interview: "Interview", button: str) -> None:
        interview.press(button)
        self._close_at_s = self._now_s + self._settings.interview_timeout_s
        if interview.left:
            if interview.entry.kind != diary.INTERVIEW:
                self._interview = None  # the wearer did not mean to mark anything
            self._close()
        elif interview.done:
            self._tell("Saved. Thank you", _NOTICE_S)

    def _tell(self, notice: str, duration_s: int) -> None:
        self._close()
        self._notice = notice
        self._close_at_s = self._now_s + duration_s

    def _close(self) -> None:
        if self._interview:
            self._entries.append(self._interview.entry)
        self._interview = self._menu = None
        self._notice = ""
        self.busy = True

    def _quiet(self) -> bool:
        """With no clock there are no quiet hours."""
        start, end = self._settings.quiet_from_hour, self._settings.quiet_until_hour
        return self._minute_of_day >= 0 and (self._minute_of_day // 60 - start) % 24 < (end - start) % 24

    def _beep(self, pattern: int) -> None:
        if self._settings.buzzer == "on":
            self._play("buzzer", pattern)

    def _play(self, name: str, pattern: int) -> None:
        self._signals.play(name, pattern)
        self.busy = True
