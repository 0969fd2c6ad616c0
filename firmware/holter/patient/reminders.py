"""Asks the wearer to put right what only they can."""

from holter.compat import shorts

# The text; how many seconds the trouble must last; how often it is repeated; whether it beeps in the quiet hours.
_REMINDERS = (
    ("Unplug USB if worn", 2, 60, True),
    ("Check electrodes", 10, 300, False),
    ("Battery low", 5, 1800, False),
)


class Reminders:
    def __init__(self) -> None:
        self._waits_s = shorts(len(_REMINDERS))  # until each is due; 0 while there is no such trouble

    def due(self, troubles: tuple[bool, bool, bool], free: bool) -> tuple[str, bool] | None:
        """Call once a second. A reminder that falls due while the display is not free waits until it is."""
        result = None
        for index, (text, delay_s, repeat_s, loud) in enumerate(_REMINDERS):
            wait_s = self._waits_s[index]
            if not troubles[index]:
                wait_s = 0
            elif wait_s == 1 and free and not result:
                result = text, loud
                wait_s = repeat_s
            else:
                wait_s = max((wait_s or delay_s) - 1, 1)
            self._waits_s[index] = wait_s
        return result
