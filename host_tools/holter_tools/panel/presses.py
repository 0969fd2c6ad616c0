"""Scripts of button presses. A line is a time, then one or more buttons: `1:30 symptom`, `+2 down down select`."""

from dataclasses import dataclass

from holter.patient.buttons import NAMES
from holter_tools.durations import read_seconds
from holter_tools.errors import HolterError

VERSION = 1

_APART_S = 1.0  # between the presses of one line

# Palpitations and nothing else; moderate; while walking; medication earlier today.
_INTERVIEW = """
+0 symptom
+2 down down select down select
+2 down down select
+2 down down down select
+2 up up select
"""


@dataclass(frozen=True)
class Press:
    at_s: float  # since the board was switched on
    button: str
    held_s: float = 0.2


def parse_presses(text: str, name: str = "the script") -> list[Press]:
    """Returns the presses in order of time. Raises HolterError, which names the line at fault."""
    presses: list[Press] = []
    for number, line in enumerate(text.splitlines(), 1):
        words = line.partition("#")[0].lower().split()
        try:
            if words[:1] == ["version"]:
                if words[1:] != [str(VERSION)]:
                    raise ValueError(f"this MicroHolter reads button scripts of version {VERSION}; upgrade it")
            elif words:
                presses += _parse_line(words, presses[-1].at_s if presses else 0)
        except ValueError as error:
            raise HolterError(f"{name}, line {number}: {error}") from None
    return sorted(presses, key=lambda press: press.at_s)


def interview_presses(at_s: float) -> list[Press]:
    """A press of the symptom button, and answers to all of the default questions in the next 20 s."""
    return [Press(at_s + press.at_s, press.button) for press in parse_presses(_INTERVIEW)]


def _parse_line(words: list[str], previous_s: float) -> list[Press]:
    time, *buttons = words
    at_s = previous_s + _seconds(time[1:]) if time.startswith("+") else _seconds(time)
    if not buttons:
        raise ValueError("a time must be followed by a button")
    for button in buttons:
        if button not in NAMES:
            raise ValueError(f"there is no button {button[:20]!r}; choose from {', '.join(NAMES)}")
    return [Press(at_s + index * _APART_S, button) for index, button in enumerate(buttons)]


def _seconds(text: str) -> float:
    if (seconds := read_seconds(text)) is None:
        raise ValueError(f"{text[:20]!r} is not a time such as 90, 1:30, 2.5m or +2")
    return seconds
