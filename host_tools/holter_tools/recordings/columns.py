"""Tells clocks from signals by their first values, and picks the ECG among the signals."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.recordings.conventions import choose_channel, list_channels, millivolts_per, names_an_ecg
from holter_tools.recordings.statements import seconds_per
from holter_tools.recordings.streams import Signal

NAMED = 2
_FEWEST_LEVELS = 5  # a column with fewer is a flag or a setting
_SHORT_COUNTERS = (16, 100, 128, 255, 256, 1000, 1024)  # where packet and sample numbers wrap
_DERIVED = re.compile(r"(?<![a-z])((ecgto)?hr|bpm|rr|ibi|rate|resp|status|quality)(?![a-z])", re.IGNORECASE)

_INTERVALS = re.compile(r"(?<![a-z])(r[-_ ]?r(i|s|interval)?s?|ibis?|nni?|inter-?beat)(?![a-z])", re.IGNORECASE)

Kind = Literal["time of day", "time", "index", "countdown", "signal"]


@dataclass(frozen=True)
class Column:
    name: str
    kind: Kind
    levels: int = 0  # how many different values were seen
    modulus: int = 0  # of an index that wraps
    even: bool = False  # whether a clock advances alike in nearly every row
    length: int = 0  # in all, where the columns of a file may differ in it
    is_held: bool = False  # whether a value mostly stays for several rows, as one does that is derived from the ECG

    @classmethod
    def of(cls, name: str, first_values: Signal, times_of_day: bool = False, length: int = 0) -> "Column":
        values = first_values[np.isfinite(first_values)]
        steps, levels = np.diff(values), len(set(values.tolist()))
        usual = np.median(steps) if len(steps) else 0
        even = bool(usual > 0 and np.mean(np.abs(steps - usual) < usual / 2) > 0.95)
        kind: Kind = "time" if _keeps_rising(values) else "signal"
        modulus = 0
        if times_of_day:
            kind = "countdown" if _keeps_rising(-values) else "time of day"
        elif (len(values) > 100 and np.mean(steps < 0) > 0.99) or _fall_evenly(steps):
            kind = "countdown"
        elif len(values) > 2 and np.mean(steps == 1) > 0.9:
            modulus = int(values.max()) + 1 if values.max() + 1 in _SHORT_COUNTERS and steps.min() < 0 else 0
            is_unix_ms = values[0] > 1e11
            kind = "time" if seconds_per(name) or is_unix_ms else "index"
        return cls(name, kind, levels, modulus, even, length, bool(5 * np.count_nonzero(steps) < len(steps)))

    @property
    def is_lively(self) -> bool:
        return self.levels >= _FEWEST_LEVELS


def choose_clock(columns: Sequence[Column]) -> int | None:
    clocks = [at for at, column in enumerate(columns) if column.kind not in ("signal", "countdown")]
    if any(column.kind == "countdown" for column in columns) and all(columns[at].kind == "index" for at in clocks):
        raise HolterError("its times run backwards; sort the rows so that the oldest comes first")
    return max(clocks, key=lambda at: (_merit_as_clock(columns[at]), columns[at].even), default=None)


def choose_signal(signals: Sequence[Column], channel: int | None) -> int:
    """The channel that was asked for, or the first named as an ECG or else as RR intervals, or the only lively one."""
    if not signals:
        raise HolterError("it is not an ECG file: it has times or an index, but no column of samples")
    names = [column.name for column in signals]
    if channel is not None or len(signals) == 1:
        return choose_channel(names, channel)
    lively = [at for at, column in enumerate(signals) if column.is_lively]
    likeness = {at: likeness_to_ecg(names[at]) for at in lively or range(len(signals))}
    named = [at for at, value in likeness.items() if value == max(likeness.values()) > 0]
    named = named or [at for at, column in enumerate(signals) if holds_intervals(column)]
    if not (named or lively):
        raise HolterError("it is not an ECG file: it has no column of numbers that vary as a signal does")
    longest = max(signals[at].length for at in named or lively)
    likely = [at for at in named or lively if 2 * signals[at].length >= longest]
    if named or len(likely) == 1:
        return likely[0]
    raise HolterError(f"it is not clear which column is the ECG; pass --channel with one of {list_channels(names)}")


def names_intervals(name: str) -> bool:
    return bool(_INTERVALS.search(name))


def holds_intervals(column: Column) -> bool:
    return names_intervals(column.name) and not column.is_held


def arrangement(rows: np.ndarray) -> Literal["one signal", "channels", "unclear"]:
    """Whether each row holds successive samples of one signal, or one sample of several.

    A signal that runs on steps from the end of a row to the start of the next as it does within a row.
    """
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < 8 or not np.ptp(rows, axis=0).any():
        return "unclear"
    rows = rows - rows.mean(axis=0)  # mains hum may keep step with the rows
    onwards = np.abs(rows[1:, 0] - rows[:-1, -1]).mean()
    along = np.append(np.abs(np.diff(rows, axis=1)).mean(axis=0), onwards)
    down = np.abs(np.diff(rows, axis=0)).mean()
    backwards = np.abs(rows[:, 0] - rows[:, -1]).mean()
    chance = 1.5 + 30 / np.sqrt(len(rows))  # a QRS complex falls in only some of the places
    least, most = np.quantile(along, [0, 1] if len(rows) > 2 * len(along) else [0.1, 0.9])
    if most > chance * least:
        return "channels"
    if max(onwards, along.mean()) < 0.85 * max(down, backwards):
        return "one signal"
    return "channels" if down < 0.7 * along.mean() else "unclear"


def _keeps_rising(values: Signal) -> bool:
    """Jitter may put neighbours out of order, but a signal that drifts still falls back after each beat."""
    if len(values) < 3:
        return False
    stride = len(values) // 200 + 1
    rises = values[stride:] - values[:-stride]
    return bool(np.mean(rises < 0) < min(0.01, np.mean(rises > 0) / 2))


def _fall_evenly(steps: Signal) -> bool:
    """As the stamps of a few long packets do, if the newest comes first."""
    return len(steps) > 5 and bool(np.ptp(steps) < -steps.mean() / 2)


def _merit_as_clock(column: Column) -> int:
    """A flag that changes once keeps rising too. A time of day is often the host's, and less even than the sensor's."""
    if column.kind == "time":
        return 1 if column.levels <= 2 else 4 if seconds_per(column.name) else 3
    return 2 if column.kind == "index" else 3


def likeness_to_ecg(name: str) -> int:
    """NAMED for the name of an ECG or a lead, less for one that only says volts, and 0 for any other."""
    words = [] if _DERIVED.search(name) else filter(names_an_ecg, re.split(r"[\s.]", name))
    return max((NAMED - bool(millivolts_per(word)) for word in words), default=0)
