"""Reads the parts of a request, and says what is wrong with a bad one."""

import re
from collections.abc import Collection
from typing import TypeVar

from flask import request

from holter_tools.errors import HolterError

_Value = TypeVar("_Value")
_FURTHEST = 1 << 31  # in samples, which is further than any study lasts
_TYPE_NAMES = {str: "text", list: "a list", int: "a whole number", dict: "an object", bool: "true or false"}


def number(name: str, least: int = -_FURTHEST, most: int = _FURTHEST) -> int:
    text = request.args.get(name, "")
    if not re.fullmatch(r"-?[0-9]{1,12}", text) or not least <= int(text) <= most:
        raise HolterError(f"{name} must be a whole number from {least} to {most}")
    return int(text)


def choice(name: str, choices: Collection[str]) -> str:
    text = request.args.get(name, "")
    if text not in choices:
        raise HolterError(f"{name} must be one of {', '.join(choices)}")
    return text


def stretch(longest: int = _FURTHEST) -> tuple[int, int]:
    start = number("start")
    return start, number("stop", start + 1, start + longest)


def field(name: str, kind: type[_Value], default: _Value | None = None) -> _Value:
    """From the JSON object in the body."""
    try:
        body = request.get_json(silent=True)
    except RecursionError:
        body = None
    value = body.get(name, default) if isinstance(body, dict) else None
    if not isinstance(value, kind):
        raise HolterError(f"the body must be a JSON object in which {name} is {_TYPE_NAMES[kind]}")
    return value
