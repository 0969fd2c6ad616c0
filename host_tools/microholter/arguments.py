"""Checks what the command line would have checked."""

import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import datetime
from numbers import Integral, Real
from typing import Any, Literal, get_args

from holter_tools.analyze.options import chosen_settings
from holter_tools.cohort import Options
from holter_tools.errors import HolterError

Reading = Literal["both", "board"]
Unit = Literal["V", "mV", "uV", "counts", "ms", "s"]


def checked(
    channel: int | None,
    rate: float | None,
    unit: str | None,
    method: str | None,
    settings: Mapping[str, Any] | None,
    reading: str,
) -> Options:
    if channel is not None and not isinstance(channel, Integral):
        raise HolterError(f"channel is a number that counts from 0, not {channel!r}")
    if rate is not None and not (isinstance(rate, Real) and 0 < rate < math.inf):
        raise HolterError(f"rate is a number of Hz above 0, not {rate!r}")
    if unit not in (None, *get_args(Unit)):
        raise HolterError(f"unit is one of {', '.join(get_args(Unit))}, not {unit!r}")
    if reading not in get_args(Reading):
        raise HolterError(f"reading is {' or '.join(get_args(Reading))}, not {reading!r}")
    chosen = chosen_settings(method, None, None, [f"{name}={value}" for name, value in (settings or {}).items()])
    return Options(None if channel is None else int(channel), rate and float(rate), unit, chosen, reading)


def moment(value: datetime | str) -> datetime:
    try:
        return datetime.fromisoformat(value if isinstance(value, str) else value.isoformat())
    except (ValueError, AttributeError) as error:
        raise HolterError(f"{value!r} is no date and time such as '2025-03-01 22:30'") from error


def in_python(message: str) -> str:
    """A message that names the command's options names the arguments instead."""
    for name in ("channel", "rate", "unit"):
        message = message.replace(f"--{name} ms", f"{name}='ms'").replace(f"--{name}", f"{name}=")
    return message


@contextmanager
def worded_for_python() -> Iterator[None]:
    try:
        yield
    except HolterError as error:
        raise HolterError(in_python(str(error))) from None
