"""Shows the simulated recorder's display and lights in the terminal, and takes keys as its buttons."""

import sys
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from datetime import timedelta
from typing import Any

import rich.panel
from rich.console import Group, RenderableType
from rich.live import Live
from rich.text import Text

from holter_tools.errors import HolterError
from holter_tools.panel.keyboard import keyboard

_BUTTONS = {
    **dict.fromkeys(("s", " "), "symptom"),
    **dict.fromkeys(("up", "k"), "up"),
    **dict.fromkeys(("down", "j"), "down"),
    **dict.fromkeys(("right", "\n", "\r"), "select"),
    **dict.fromkeys(("left", "\x7f", "\b"), "back"),
}
_HELP = "s symptom   \N{UPWARDS ARROW} up   \N{DOWNWARDS ARROW} down   enter select   \N{LEFTWARDS ARROW} back   q quit"
_COLOURS = {"status": "green", "alarm": "red", "buzzer": "yellow"}
_COLUMNS = 20
_APART_S = 0.4  # keys can come faster than a button can be pressed and let go


class Panel:
    def __init__(self, press: Callable[[str], None]) -> None:
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            raise HolterError("the panel needs a terminal")
        self._press = press
        self._waiting: deque[str] = deque()
        self._pressed_s = -_APART_S
        self._shown: tuple[Any, ...] = ()
        self._live = Live(auto_refresh=False)
        self._stack = ExitStack()

    def __enter__(self) -> "Panel":
        self._read_keys = self._stack.enter_context(keyboard())
        self._stack.enter_context(self._live)
        return self

    def __exit__(self, *details: object) -> None:
        self._stack.close()

    def refresh(self, text: str, leds: dict[str, bool], buzzer: bool, elapsed_s: float) -> bool:
        """Call after each step of the recorder, with the simulated time. Returns False once the user has quit."""
        keys = [key.lower() for key in self._read_keys()]
        self._waiting.extend(_BUTTONS[key] for key in keys if key in _BUTTONS)
        if self._waiting and abs(elapsed_s - self._pressed_s) >= _APART_S:
            self._pressed_s = elapsed_s
            self._press(self._waiting.popleft())
        state = (text, {**leds, "buzzer": buzzer}, int(elapsed_s))
        if state != self._shown:
            self._shown = state
            self._live.update(_drawing(*state), refresh=True)
        return "q" not in keys


def _drawing(text: str, lights: dict[str, bool], elapsed_s: int) -> RenderableType:
    display = Text(text.ljust(_COLUMNS), style="bold red on black")
    row = Text("   ").join(
        Text(f"\N{BLACK CIRCLE} {name}", f"bold {_COLOURS[name]}") if lit else Text(f"\N{WHITE CIRCLE} {name}", "dim")
        for name, lit in lights.items()
    )
    body = Group(rich.panel.Panel.fit(display), row, Text(_HELP, "dim"))
    return rich.panel.Panel.fit(body, title=f"MicroHolter {timedelta(seconds=elapsed_s)}")
