"""What a file says about its rate, unit and date: in the lines above a table, in names, or in named values."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime

import numpy as np

from holter_tools.recordings.conventions import LOWEST_RATE, is_readable_rate, names_an_ecg
from holter_tools.recordings.streams import Signal

_NUMBER = r"(\d+(?:[.,]\d+)?)"
_SAMPLING = r"sampl\w*[ _]?(?:rate|freq|at\b)|\bfs\b|\bsrate\b|\bsfreq\b"
_HERTZ = "hz|hertz|hercios|гц|герц|ヘルツ|赫[兹茲]|헤르츠"  # a watch writes in its owner's language
_RATE_NAMES = "rate|freq|frequency|sr|hz|sps|odr|sampling|samples per sec(?:ond)?"
_SURE_RATE = re.compile(rf"(?:{_SAMPLING})\D{{0,24}}?{_NUMBER}\s*(k?)", re.IGNORECASE)
_LIKELY_RATES = (
    re.compile(rf"^\W*(?:e[ck]g )?(?:{_RATE_NAMES})\b\D{{0,24}}?{_NUMBER}\s*(k?)", re.IGNORECASE),
    re.compile(rf"{_NUMBER}\s*(k?)(?:{_HERTZ}|sps|samples ?(?:/|per) ?s)", re.IGNORECASE),
)
_INTERVAL = re.compile(rf"(?:interval|period)\D{{0,8}}{_NUMBER}\s*(m?)s", re.IGNORECASE)
_PER_SAMPLE = re.compile(rf"{_NUMBER} ?(m?)s(?:ec)?(?:/| per )sample", re.IGNORECASE)
_NAMED_INTERVAL = re.compile(rf"^(?:dt|ts|isi|(?:sampl\w+ )?(?:period|interval))(?: \w+)?: {_NUMBER}$", re.IGNORECASE)
_OTHER_FREQUENCY = re.compile(r"filter|notch|mains|pass|band|response|cut|power|line freq|\b[hl]pf?\b", re.IGNORECASE)
_OTHER_SENSOR = re.compile(r"(?<![a-z])(acc|accel\w*|gyro\w*|imu|ppg|eda|gsr|resp|respiration|temp)(?![a-z])", re.I)

_MICRO = "[u\N{MICRO SIGN}\N{GREEK SMALL LETTER MU}]"
_VOLTAGE = re.compile(rf"(?<![a-z/])({_MICRO}v|mv|(?:micro|milli)?volts?)(?![a-z])|(?:[(\[_]|unit\W+)(v)(?!\w)", re.I)
_COUNT, _PER = "(?:lsb|bit|count|adu|unit|digit|step)s?", r"(?: ?/ ?| per | to )"
_FACTOR, _VOLTS = r"(?P<factor>\d+(?:[.,]\d+)?(?:e-?\d+)?)", rf"(?P<unit>(?:{_MICRO}|[mn])?v)"
# Ways to state the size of a count, and whether each gives the counts in a unit instead.
_SCALES = [
    (re.compile(pattern, re.IGNORECASE), inverse)
    for pattern, inverse in (
        (rf"{_FACTOR} ?{_VOLTS}{_PER}{_COUNT}", False),
        (rf"\b{_VOLTS}{_PER}{_COUNT}\W+{_FACTOR}", False),
        (rf"\b(?:lsb|resolution|scale)(?: size| factor)?\W+{_FACTOR} ?{_VOLTS}\b(?!/)", False),
        (rf"\b(?:lsb|resolution|scale)(?: to)?\W+{_VOLTS}\W+{_FACTOR}", False),
        (rf"{_FACTOR} ?(?:{_COUNT})?{_PER}{_VOLTS}\b", True),
        (rf"\b{_COUNT}(?: ?/ ?| per ){_VOLTS}\W+{_FACTOR}", True),
    )
]
# And the names that do so without a unit: Kardia's, in nV, and Fitbit's, in counts to the mV.
_NAMED_SCALES = ((r"amplitude resolution", "nV", False), (r"(?:waveform )?scaling factor", "mV", True))
_TIME_UNITS = {
    1e-9: "ns|nano[a-z]*",
    1e-6: f"{_MICRO}s|{_MICRO}sec|micro[a-z]*",
    1e-3: "ms|msec|milli[a-z]*",
    1.0: "s|secs?|seconds?",
    60.0: "min|minutes?",
}
_UNIX_YEARS_S = (1.26e9, 4.1e9)  # 2010 to 2100. Polar counts from 2000, and stays under this until 2039.
_FEWEST_STAMPS = 200
_ZONE = r"Z|[-+]\d\d:?\d\d| [-+][01]\d[03]0$"  # after a space, anything else is more likely a sample
_YEAR_FIRST = re.compile(rf"\d{{4}}[-/.]\d\d[-/.]\d\d[ T]\d\d:\d\d:\d\d(?![\d.]* ?[AaPp][Mm])(\.\d+)?({_ZONE})?")


def statement(name: str, value: object) -> str:
    """A named value as a line of plain words, such as "sample rate: 250" for `sampleRate`."""
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{3})(?=[A-Z][a-z])|_", " ", name.strip(" \"'"))
    return f"{words}: {np.format_float_positional(value, trim='-') if isinstance(value, float) else value}"


def names_a_rate(name: str) -> bool:
    return stated_rate([statement(name, 250)]) == 250


def is_about_something_else(name: str) -> bool:
    """Whether a group of settings with this name is a filter's, another sensor's or the heart rate's."""
    words = statement(name, "")
    is_other = _OTHER_SENSOR.search(words) or re.search(r"filter|notch|mains|pass\b|heart rate", words, re.IGNORECASE)
    return bool(is_other) and not names_an_ecg(words)


def stated_rate(lines: Sequence[str]) -> float | None:
    """One that is given for another sensor is taken only if there is no other."""
    own = [line for line in lines if names_an_ecg(line) or not _OTHER_SENSOR.search(line)]
    return _first_rate(own) or _first_rate(lines)


def _first_rate(lines: Sequence[str]) -> float | None:
    if sure := _rates(_SURE_RATE, lines):
        return sure[0]
    plain = [line for line in lines if not _OTHER_FREQUENCY.search(line)]
    if likely := [rate for pattern in _LIKELY_RATES for rate in _rates(pattern, plain) if is_readable_rate(rate)]:
        return likely[0]
    for line in lines:
        if (
            (found := _INTERVAL.search(line) or _PER_SAMPLE.search(line))
            and "sampl" in line.lower()
            and _number(found[1])
        ):
            return (1000 if found[2] else 1) / _number(found[1])
    intervals = [_number(found[1]) for found in map(_NAMED_INTERVAL.match, lines) if found and _number(found[1])]
    return next(filter(is_readable_rate, (unit / each for each in intervals for unit in (1, 1e3, 1e6))), None)


def stated_unit(column_name: str, lines: Sequence[str]) -> str:
    """The column's own unit, or else the size of a count, or else what a line about units gives. Empty if none."""
    if not _VOLTAGE.search(column_name) and (scale := _stated_scale(lines)):
        return scale
    about_units = [line for line in lines if re.search(r"uni[td]|einheit|eenheid|enhet", line, re.IGNORECASE)]
    for text in (column_name, *about_units):
        if found := _VOLTAGE.search(text):
            return found[1] or found[2]
    return ""


def stated_start(first_row: str, lines: Sequence[str]) -> datetime | None:
    """Only a date with the year first is believed, since 05/03 may be in March or in May."""
    about_start = [line for line in lines if re.search(r"record|start", line, re.IGNORECASE)]
    found = next(filter(None, map(_YEAR_FIRST.search, [first_row, *about_start])), None)
    if not found:
        return None
    try:
        return datetime.fromisoformat(re.sub(r"\D", "-", found[0][:10]) + re.sub(r" (?=[-+])", "", found[0][10:]))
    except ValueError:
        return None


def unix_start(first_stamps: Signal, step_s: float) -> datetime | None:
    """From stamps in Unix time, in any unit, of values that are about `step_s` apart. It is in this computer's zone.

    A counter of microseconds passes through the same numbers, but at another pace. The least delayed stamp decides.
    """
    places = np.flatnonzero(np.isfinite(first_stamps))
    for unit_s in (1.0, 1e-3, 1e-6, 1e-9) if len(places) > 1 else ():
        stamps_s = first_stamps[places] * unit_s
        pace = np.ptp(stamps_s) / (np.ptp(places) * step_s)
        if _UNIX_YEARS_S[0] < stamps_s[0] < _UNIX_YEARS_S[1] and 1 / 30 < pace < 30:
            start_s = (stamps_s - places * step_s)[: max(len(places) // 10, _FEWEST_STAMPS)]
            return datetime.fromtimestamp(start_s[abs(start_s - start_s[0]) < 60].min(), UTC).astimezone()
    return None


def seconds_per(column_name: str) -> float | None:
    for seconds, spellings in _TIME_UNITS.items():
        if re.search(rf"(?<![a-z:])({spellings})(?![a-z])", column_name, re.IGNORECASE):
            return seconds
    return None


def _stated_scale(lines: Sequence[str]) -> str:
    for line in lines:
        stated = [
            (found["factor"], found["unit"], inverse) for form, inverse in _SCALES if (found := form.search(line))
        ]
        for name, unit, inverse in _NAMED_SCALES:
            if found := re.fullmatch(rf"{name}: (\d\d+)", line, re.IGNORECASE):
                stated.append((found[1], unit, inverse))
        for factor, unit, inverse in stated:
            if size := _number(factor):
                return f"{1 / size if inverse else size:.9g} {unit}"
    return ""


def _rates(pattern: re.Pattern[str], lines: Sequence[str]) -> list[float]:
    rates = []
    for found in filter(None, map(pattern.search, lines)):
        rate = _number(found[1])
        grouped = rate < LOWEST_RATE and re.fullmatch(r"\d[.,]\d{3}", found[1])
        rates.append(rate * 1000 if found[2] or grouped else rate)
    return rates


def _number(text: str) -> float:
    return float(text.replace(",", "."))
