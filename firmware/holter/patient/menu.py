"""The pages that the wearer steps through when nothing is being asked."""

from holter.compat import TYPE_CHECKING
from holter.patient import diary, gesture

if TYPE_CHECKING:
    from collections.abc import Callable

_SIGNAL_TEXTS = ("Leads on", "Signal noisy", "Lead off", "No signal")  # by the state of the signal
_MARKS = {"Mark a dose": diary.DOSE, "Mark an activity": diary.ACTIVITY}
_REQUESTS = {"Turn Wi-Fi on": gesture.WIFI, "Turn Wi-Fi off": gesture.WIFI, "Save to switch off": gesture.POWER_OFF}


class Menu:
    def __init__(self, last_hour: "Callable[[], tuple[int, int, int]]", alarm_page: bool) -> None:
        self._counts = last_hour()
        self._alarm_page = alarm_page  # fixed, so that no page moves under the wearer's finger
        self._index = 0
        self.action = -1  # the kind of diary entry that select would make on the page last shown, if any
        self.request = gesture.UNDECIDED  # or what it would ask of the recorder

    def press(self, button: str) -> None:
        self._index += -1 if button == "up" else 1

    def page(self, condition: tuple[bool, int, int, int, int], alarm: str, wifi_is_on: bool | None) -> tuple[str, str]:
        recording, minute_of_day, heart_rate, quality, battery_percent = condition
        clock = "%02d:%02d" % divmod(minute_of_day, 60) if minute_of_day >= 0 else "--:--"
        title = "Recording" if recording else "Not recording"
        pages = [
            (title, "%s  %s bpm" % (clock, heart_rate or "--")),
            (title, _SIGNAL_TEXTS[quality]),
            (title, "Battery %d%%" % battery_percent if battery_percent >= 0 else "Battery unknown"),
        ]
        if recording:
            beats, ventricular, supraventricular = self._counts
            pages.append(("Last hour", "1 h: %d beats" % beats))
            pages.append(("Last hour", "1 h: %d V %d S" % (ventricular, supraventricular)))
            pages += [("Diary", text) for text in sorted(_MARKS)]
        else:
            pages.insert(0, ("", title))
        if self._alarm_page:
            pages.insert(0, ("Alarm", alarm or "No alarm"))
        requests = [] if wifi_is_on is None else [("Phone", "Turn Wi-Fi off" if wifi_is_on else "Turn Wi-Fi on")]
        if recording:
            requests.append(("Changing the cell", "Save to switch off"))
        pages = pages + requests if self._index >= 0 else requests + pages  # either way round, the diary comes first
        page = pages[self._index % len(pages)]
        self.action = diary.ACKNOWLEDGED if page[1] == alarm else _MARKS.get(page[1], -1)
        self.request = _REQUESTS.get(page[1], gesture.UNDECIDED)
        return page
