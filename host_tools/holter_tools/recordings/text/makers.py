"""The headers in which some makers' programs describe their columns."""

import json
import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import Any

from holter_tools.errors import HolterError

# The span of the ECG sensor over the converter's whole range, which is its supply over its gain.
_BITALINO_SPAN_MV, _PLUX_SPAN_MV = 3300 / 1100, 3000 / 1019
_SENSOR = "sensor: "
_OTHER_SENSOR = re.compile(r"ppg|bvp|spo2|hspo2|eda|gsr|resp|pzt|rip|acc|xyz|lux|te?mp|ntc|fsr|btn|switch", re.I)

_SPREADSHEET_ZERO = datetime(1899, 12, 30)
_BLOCK_DAY = re.compile(r"ExcelDateTime=\W*(\d+(?:[.,]\d+)?(?:[eE]\+?\d{1,3})?)")
_BLOCK_HEADER = re.compile(r"(Interval|ExcelDateTime|(Time|Date)Format|ChannelTitle|Range|UnitName|(Top|Bottom)Value)=")


Described = list[tuple[str, list[str]]]
"""For each column, its name and what is stated about it."""


def described_columns(preamble: Sequence[str], width: int) -> Described:
    """Empty if there is no such header."""
    return _opensignals(preamble, width) or _acqknowledge(preamble)


def check_has_an_ecg(described: Described) -> None:
    sensors = [line.removeprefix(_SENSOR) for _, stated in described for line in stated if line.startswith(_SENSOR)]
    if sensors and all(map(_OTHER_SENSOR.match, sensors)):
        named = ", ".join(dict.fromkeys(sensors))[:100]
        raise HolterError(f"it holds no ECG: its header names only {named}; pass --channel to read one anyway")


def starts(preamble: Sequence[str]) -> list[str]:
    """LabChart gives its start as a spreadsheet would. An Apple Watch gives no other time, whatever its language."""
    if days := next(filter(None, map(block_day, preamble)), None):
        return [f"start: {_SPREADSHEET_ZERO + timedelta(seconds=round(days * 86400))}"]
    is_from_a_watch = any(re.search(r"\bWatch\d+,\d", line) for line in preamble)
    return [f"start: {line}" for line in preamble if is_from_a_watch]


def block_day(line: str) -> float | None:
    """When one of LabChart's blocks began, in days, if the line says so."""
    found = _BLOCK_DAY.match(line)
    days = float(found[1].replace(",", ".")) if found else 0
    return days if 1 < days < 1e5 else None


def is_block_header(line: str) -> bool:
    return bool(_BLOCK_HEADER.match(line))


def are_counts(stated: Sequence[str]) -> bool:
    return any(line.endswith(" per count") for line in stated)


def _acqknowledge(preamble: Sequence[str]) -> Described:
    """BIOPAC gives the number of channels, then a name and a unit for each on lines of their own, then the columns."""
    for number, line in enumerate(preamble):
        if found := re.fullmatch(r"(\d{1,3}) channels?", line.strip()):
            count = int(found[1])
            lines = [line.strip() for line in preamble[number + 1 : number + 2 + 2 * count]]
            if len(lines) == 2 * count + 1:
                time = [word for word in re.split(r"[\s,;]+", lines[-1])[:1] if not word.startswith("CH")]
                names = time + [f"{name} ({unit})" for name, unit in zip(lines[::2], lines[1::2], strict=False)]
                return [(name, []) for name in names]
    return []


def _opensignals(preamble: Sequence[str], width: int) -> Described:
    """For BITalino and biosignalsplux, a line of JSON has an entry for each device."""
    for line in preamble:
        if '"sensor"' in line:
            try:
                devices = json.loads(line[line.index("{") : line.rindex("}") + 1]).values()
                devices = sorted(devices, key=lambda device: device.get("position", 0))
                unnamed = {"column": [""] * width} if len(devices) == 1 else {}
                return [column for device in devices for column in _columns(unnamed | device)]
            except (ValueError, TypeError, LookupError, AttributeError, ArithmeticError, RecursionError):
                continue
    return []


def _columns(device: dict[str, Any]) -> Described:
    """The sensors are the last columns. Some versions give the resolution of every column, and others only theirs."""
    names, sensors, bits = list(map(str, device["column"])), device["sensor"], device.get("resolution", [])
    labels = device.get("label", [])
    columns = [(name, _start(device)) for name in names]
    for back in range(1, min(len(sensors), len(names)) + 1):
        words = [names[-back], *labels[-back:][:1], sensors[-back]]
        stated = columns[-back][1]
        stated.append(_SENSOR + sensors[-back])
        if "ECG" in sensors[-back].upper() and device.get("convertedValues"):
            stated.append("unit: mV")
        elif "ECG" in sensors[-back].upper() and back <= len(bits):
            is_plux = bits[-back] > 10 and "bitalino" not in device.get("device", "")
            stated.append(f"{(_PLUX_SPAN_MV if is_plux else _BITALINO_SPAN_MV) / 2.0 ** bits[-back]:.9f} mV per count")
        columns[-back] = " ".join(dict.fromkeys(words)).strip(), stated
    return columns


def _start(device: dict[str, Any]) -> list[str]:
    try:
        return [f"start: {datetime.strptime(device['date'] + ' ' + device['time'], '%Y-%m-%d %H:%M:%S.%f')}"]
    except (KeyError, ValueError):
        return []
