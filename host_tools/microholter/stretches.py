"""The ways in which a user can say what time to measure."""

import re
from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from numbers import Real
from typing import Any

import pandas as pd

from holter_tools.errors import HolterError
from holter_tools.measures.series import Stretch
from holter_tools.study import WallClock
from holter_tools.study.spans import merged
from holter_tools.study.variability import DAY_AND_NIGHT, between, daily, windows
from microholter.arguments import moment

Moment = float | timedelta | datetime | time | str
Pair = tuple[Moment, Moment]
Over = str | float | timedelta | Pair | Mapping[str, Pair | Sequence[Pair]] | None

_SHORTEST_WINDOW_S = 10
_BY_THE_CLOCK = {"day_night": DAY_AND_NIGHT} | {name: {name: hours} for name, hours in DAY_AND_NIGHT.items()}


def stretches(over: Over, clock: WallClock) -> tuple[list[Stretch], list[str] | None]:
    """With their names, if they have any."""
    length_s = clock.length / clock.rate
    if over is None:
        return [[(0, length_s)]], None
    named: Any = _BY_THE_CLOCK.get(over) if isinstance(over, str) else over
    if isinstance(named, Mapping):
        return [_stretch(pairs, clock) for pairs in named.values()], list(map(str, named))
    if isinstance(over, tuple | list):
        return [_stretch(over, clock)], None
    if not (window_s := _seconds(over)) >= _SHORTEST_WINDOW_S:
        raise HolterError(f"a window must last {_SHORTEST_WINDOW_S} s or more, and {over!r} does not")
    return windows(length_s, window_s), None


def _stretch(pairs: Any, clock: WallClock) -> Stretch:
    is_several = isinstance(pairs, tuple | list) and all(isinstance(pair, tuple | list) for pair in pairs)
    spans: Any = [span for pair in (pairs if is_several else [pairs]) for span in _spans(pair, clock)]
    return merged(spans)


def _spans(pair: Any, clock: WallClock) -> Stretch:
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise HolterError(f"a stretch is a start and an end, such as (60, 360) or ('23:00', '07:00'), not {pair!r}")
    start, stop = map(_read, pair)
    length_s = clock.length / clock.rate
    if isinstance(start, float) and isinstance(stop, float):
        if not 0 <= start < min(stop, length_s):
            raise HolterError(f"{pair!r} is no stretch of this study, which lasts {length_s:.0f} s")
        return [(start, min(stop, length_s))]
    if not clock.anchors:
        raise HolterError("this study does not know the time of day; pass start= to analyze, or give seconds")
    if isinstance(start, time) and isinstance(stop, time):
        return daily(clock, start, stop)
    if isinstance(start, datetime) and isinstance(stop, datetime):
        if spans := between(clock, start, stop):
            return spans
        raise HolterError(f"{pair!r} is no stretch of this study, whose clock was set at {clock.anchors[0].wall}")
    raise HolterError(f"the two ends of {pair!r} must both be seconds, times of day, or dates with times")


def _read(value: Any) -> float | time | datetime:
    if isinstance(value, time):
        return value
    if isinstance(value, datetime) or (isinstance(value, str) and re.match(r"\d{4}-", value)):
        return moment(value)
    if isinstance(value, str) and (found := re.fullmatch(r"([01]?\d|2[0-4]):([0-5]\d)(?::([0-5]\d))?", value)):
        return time(int(found[1]) % 24, int(found[2]), int(found[3] or 0))
    return _seconds(value)


def _seconds(value: Any) -> float:
    """pandas would take a bare number for nanoseconds."""
    try:
        if isinstance(value, Real) or (isinstance(value, str) and re.fullmatch(r"[\d.]+", value)):
            return float(value)
        return float(pd.Timedelta(value).total_seconds())
    except (ValueError, TypeError) as error:
        raise HolterError(f"{value!r} is no time; give seconds, a length such as '5min', or 'day_night'") from error
