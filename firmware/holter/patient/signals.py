"""Flashes and beeps."""

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from holter.board import Pin

# A pattern has one bit for each tenth of a second, lowest first.
ONCE = const(0b1)
TWICE = const(0b1001)
THRICE = const(0b1001001)
LONG = const(0b1111111111)
RAPID = const(0b0101010101)
LONG_SHORT = const(0b10011111)
REFUSED = const(0b1111001111001111)

_BIT_MS = const(100)


class Signals:
    """Plays patterns on the LEDs and the buzzer. Those that the board lacks are passed over."""

    def __init__(self, pins: "dict[str, Pin]") -> None:
        self._pins = pins
        self.playing: dict[str, list[int]] = {}  # the bits that are left, and how long the lowest has lasted

    def play(self, name: str, pattern: int) -> None:
        if name in self._pins:
            self.playing[name] = [pattern, 0]
            self._pins[name].value(pattern & 1)

    def light(self, name: str) -> None:
        """Until the next pattern."""
        self.play(name, ONCE)
        self.playing.pop(name, None)

    def step(self, elapsed_ms: int) -> None:
        for name in list(self.playing):
            state = self.playing[name]
            state[1] += elapsed_ms
            if state[1] >= _BIT_MS:
                self.play(name, state[0] >> 1)
                if state[0] <= 1:
                    del self.playing[name]

    def stop(self) -> None:
        self.playing.clear()
        for pin in self._pins.values():
            pin.value(0)
