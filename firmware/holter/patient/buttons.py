"""Turns bouncing contacts into single presses."""

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from holter.board import Pin

NAMES = ("symptom", "up", "down", "select", "back")

_RELEASE_MS = const(40)  # longer than a contact bounces


class Buttons:
    """A press counts once two polls in a row have seen it, and not again until the button has been let go."""

    def __init__(self, pins: "dict[str, Pin]") -> None:
        self._pins = pins
        self._readers = [pin.value for pin in pins.values()]
        self._seen: list[str] = []  # down at the last poll, and not counted yet
        self.held: dict[str, int] = {}  # counted; for each, how long it has been up since
        self.moving = False  # poll again soon

    def poll(self, elapsed_ms: int) -> str:
        """The button that has just been pressed, or an empty string. Of two at once, the other comes next time."""
        return self._follow(elapsed_ms) if self.moving or self.any_down() else ""

    def any_down(self) -> bool:
        for read in self._readers:  # noqa: SIM110 (a generator would cost more than all the rest)
            if not read():
                return True
        return False

    def _follow(self, elapsed_ms: int) -> str:
        pressed = ""
        seen = []
        for name in NAMES:
            down = name in self._pins and not self._pins[name].value()
            if name in self.held:
                self.held[name] = 0 if down else self.held[name] + elapsed_ms
                if self.held[name] > _RELEASE_MS:
                    del self.held[name]
            elif down and name in self._seen and not pressed:
                pressed = name
                self.held[name] = 0
            elif down:
                seen.append(name)
        self._seen = seen
        self.moving = bool(seen or self.held)
        return pressed
