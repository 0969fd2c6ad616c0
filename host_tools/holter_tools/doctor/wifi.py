"""Checks as much of a recorder's radio as can be without a phone."""

from collections.abc import Iterator
from typing import Any

from holter_tools.install.finding import Finding
from holter_tools.link.client import Client

_LEAST_FREE_KB = 25
_GREATEST_SAG_MV = 250


def examine_wifi(client: Client, status: dict[str, Any]) -> Iterator[Finding]:
    """A radio that is off is turned on for a moment, unless that could cost a study some samples."""
    if status.get("build") == "lean":
        return
    if "wifi" not in status:
        yield Finding(
            "Wi-Fi",
            "not installed. On a Pico W, a Pico 2 W or an ESP32 with PSRAM, `holter flash --wifi` adds it",
            None,
        )
        return
    before = during = client.inspect_wifi()
    if not before["is_on"]:
        if status["recording"] and client.describe()["stalls"]:
            yield Finding("Wi-Fi", "installed, and not tried while a study runs. Turn it on, and run this again", None)
            return
        try:
            during = client.inspect_wifi("on")
        finally:
            client.inspect_wifi("off")
    if not during["is_on"]:
        advice = "`holter flash --no-wifi` and then `holter flash --wifi` install it afresh, with a new key"
        is_low = "battery" in during["problem"]
        yield Finding("Wi-Fi", f"it does not start: {during['problem']}. {'Charge it' if is_low else advice}", False)
        return
    text = f"it started with WPA2 in {during['start_ms'] / 1000:.1f} s, at {during['address']}"
    yield Finding("Wi-Fi", f"{text}. Only a phone can show that it is on the air")
    if during["free_kb"] >= 0:
        has_room = during["free_kb"] >= _LEAST_FREE_KB
        advice = "" if has_room else f", where it needs {_LEAST_FREE_KB}; use the default method, or a larger board"
        yield Finding("Memory with Wi-Fi", f"{during['free_kb']} KB free{advice}", has_room)
    if during is not before:
        yield from _compare(before, during)


def _compare(before: dict[str, Any], during: dict[str, Any]) -> Iterator[Finding]:
    if lost := during["lost"] - before["lost"]:
        yield Finding("Sampling with Wi-Fi", f"starting the radio cost {lost} samples, which are marked as a gap", None)
    if before["battery_mv"]:
        is_steady = abs(during["battery_mv"] - before["battery_mv"]) <= _GREATEST_SAG_MV
        text = f"{during['battery_mv'] / 1000:.2f} V, against {before['battery_mv'] / 1000:.2f} V without"
        advice = "" if is_steady else "; the cell is worn, its wires are thin, or the board file is not this board's"
        yield Finding("Battery with Wi-Fi", text + advice, is_steady)
