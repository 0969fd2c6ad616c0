"""Patient scripts: each line of text is one step of a `Patient`."""

import inspect
import math
import re
from collections.abc import Iterator
from typing import Any

from holter_tools.durations import read_seconds
from holter_tools.errors import HolterError
from holter_tools.simulator.patient import Patient

VERSION = 1
STEPS = (
    "set", "sinus", "drift", "beats", "repeat", "bigeminy", "trigeminy", "vt", "svt", "af", "pause", "asystole", "vf",
    "flutter", "noise", "lead-off", "flat", "gap",
)  # fmt: skip
LONGEST_HOURS = 72
_MOST_STEPS = 100_000
_LARGEST = {"count": 10_000, "mv": 100, "gain": 100, "t_wave": 10, "pvc_share": 1, "rr_ms": 60_000}
_WORDS = ("letters", "kind", "shape")
_SWITCHES = ("over", "chatter")

_Line = tuple[int, list[str]]


def parse_patient(text: str, name: str = "the script") -> Patient:
    """Raises HolterError, which names the line at fault."""
    lines = [(number, line.partition("#")[0].split()) for number, line in enumerate(text.splitlines(), 1)]
    patient, number = Patient(), 0
    try:
        for count, (number, words) in enumerate(_unrolled([line for line in lines if line[1]])):  # noqa: B007
            if count > _MOST_STEPS:
                raise ValueError(f"a script may take {_MOST_STEPS:,} steps at most")
            _take_step(patient, words[0].lower(), words[1:])
    except ValueError as error:
        raise HolterError(f"{name}, line {number}: {error}") from None
    if patient.time_s < 1:
        raise HolterError(f"{name} describes no signal; try the line 'sinus 60s'")
    return patient


def _unrolled(lines: list[_Line]) -> Iterator[_Line]:
    """Repeats what lies between `times N` and `end`. A line that it cannot use is passed on, to be refused."""
    loops: list[list[int]] = []  # where each open one began, and how many turns are left
    all_closed = sum(words == ["end"] for _, words in lines) >= sum(words[0] == "times" for _, words in lines)
    at = 0
    while at < len(lines):
        number, words = lines[at]
        if all_closed and re.fullmatch("times [1-9][0-9]{0,5}", " ".join(words)):
            loops.append([at, int(words[1])])
        elif words == ["end"] and loops:
            yield number, ["set"]  # does nothing, but counts as a step, so that empty loops end too
            loops[-1][1] -= 1
            if loops[-1][1]:
                at = loops[-1][0]
            else:
                loops.pop()
        else:
            yield lines[at]
        at += 1


def _take_step(patient: Patient, step: str, words: list[str]) -> None:
    if step == "version":
        if words != [str(VERSION)]:
            raise ValueError(f"this MicroHolter reads patient scripts of version {VERSION}; upgrade it")
        return
    if step in ("times", "end"):
        raise ValueError("a loop is 'times N', some steps, and 'end'")
    if step not in STEPS:
        raise ValueError(f"there is no step {step[:20]!r}; choose from {', '.join(STEPS)}")
    method = getattr(patient, step.replace("-", "_"))
    signature = inspect.signature(method)
    places = [name for name in signature.parameters if name != "traits"]
    arguments: dict[str, Any] = {}
    for word in words:
        if "=" in word or word in _SWITCHES:
            key, _, value = word.partition("=")
            key = key.replace("-", "_")
        elif places:
            key, value = places.pop(0), word
        else:
            raise ValueError(f"{word[:20]!r} is one value too many")
        arguments[key] = _value(key, value)
    try:
        signature.bind(**arguments)
    except TypeError as error:
        raise ValueError(f"{step}: {error}") from None
    if patient.time_s + arguments.get("seconds", 0) > LONGEST_HOURS * 3600:
        raise ValueError(f"a script may last {LONGEST_HOURS} hours at most")
    method(**arguments)


def _value(key: str, text: str) -> Any:
    if key in _WORDS:
        return text
    if key in _SWITCHES:
        if text:
            raise ValueError(f"{key} takes no value")
        return True
    if key == "seconds":
        if (seconds := read_seconds(text)) is None:
            raise ValueError(f"{text[:20]!r} is not a duration such as 2.5s, 10m or 1h")
        return seconds
    try:
        number = int(text) if key == "count" else float(text)
    except ValueError:
        raise ValueError(f"{key} must be a {'whole ' * (key == 'count')}number, not {text[:20]!r}") from None
    largest = _LARGEST.get(key, 1000)
    least = -largest if key in ("gain", "t_wave") else 0
    if not (math.isfinite(number) and least <= number <= largest):
        raise ValueError(f"{key} must be from {least} to {largest}")
    return number
