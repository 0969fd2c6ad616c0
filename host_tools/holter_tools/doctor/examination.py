"""The steps of `holter doctor`, and the record of them that can go with a bug report."""

import json
import platform
import sys
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import asdict, dataclass, field
from typing import Any

from holter import __version__
from holter.patient import buttons
from holter.settings import Settings
from holter_tools.doctor.pace import judge_pace, measure_pace
from holter_tools.doctor.parts import Parts
from holter_tools.doctor.trace import judge_trace, measure_trace
from holter_tools.doctor.wifi import examine_wifi
from holter_tools.errors import HolterError
from holter_tools.install.finding import Finding
from holter_tools.install.pinout import name_pin
from holter_tools.link.client import Client
from holter_tools.link.ports import NoAnswer, NoPort
from holter_tools.link.wire import Refusal

VERSION = 1

_READINGS = 6
_PRESS_S = 10
_NO_PORT = (
    "no USB serial port was found. Try another cable, as many only carry power. A Pico that shows up as a drive has no "
    "MicroPython yet, and on Windows an ESP32 board needs the driver of its USB chip"
)
# All else in a status is of the study or its wearer.
_SHARED_STATUS = ("board", "firmware", "build", "rate", "battery_mv", "usb_powered", "free_kib", "errors", "card")


@dataclass
class Examination:
    seconds: int
    metered_mv: int | None = None
    instruct: Callable[[str], None] | None = None  # with it, the user is asked to press the buttons
    findings: list[Finding] = field(default_factory=list)
    measures: dict[str, Any] = field(default_factory=dict)

    def run(self, connect: Callable[[], AbstractContextManager[Client]]) -> Iterator[Finding]:
        """A study that is running goes on undisturbed."""
        for finding in self._examine(connect):
            self.findings.append(finding)
            yield finding

    def pack(self) -> bytes:
        host = {"holter": __version__, "python": platform.python_version(), "system": sys.platform}
        record = {"version": VERSION, "host": host, "findings": list(map(asdict, self.findings)), **self.measures}
        return json.dumps(record, indent=2).encode() + b"\n"

    def _examine(self, connect: Callable[[], AbstractContextManager[Client]]) -> Iterator[Finding]:
        try:
            with connect() as client:
                yield Finding("Port", "a recorder answers")
                yield from self._examine_recorder(client)
        except NoPort:
            yield Finding("Port", _NO_PORT, False)
        except NoAnswer as error:
            if len(error.ports) > 1:
                yield Finding("Port", f"{error}. Name the board's with --port, to find out more", False)
                return
            from holter_tools.doctor.silence import explain_silence

            yield Finding("Port", f"{error.ports[0]} opens, but no recorder answers", None)
            try:
                yield from explain_silence(error.ports[0])
            except HolterError as failure:
                yield Finding("Port", str(failure), False)
        except HolterError as error:
            yield Finding("Port", str(error), False)

    def _examine_recorder(self, client: Client) -> Iterator[Finding]:
        try:
            described = client.describe()
        except Refusal:
            yield Finding(
                "Firmware", "it is too old to be examined; `holter flash` updates it, and keeps its data", False
            )
            return
        yield from Parts(client.status(), described).software()

        first = [client.inspect() for _ in range(_READINGS)]
        glimpses = list(client.live(self.seconds))
        last = [client.inspect() for _ in range(_READINGS)]
        status = client.status()
        parts = Parts(status, described)
        pace, trace = measure_pace(first, last, status["rate"]), measure_trace(glimpses)
        mains_hz = int(client.configure({}).get("mains_hz", Settings().mains_hz))
        shared = {name: status[name] for name in _SHARED_STATUS if name in status}
        self.measures = {"status": shared, "board": described, "pace": pace, "trace": asdict(trace)}

        yield from parts.power(self.metered_mv)
        yield from parts.accessories(set.intersection(*(set(reading["pressed"]) for reading in first + last)))
        yield from parts.health()
        yield from examine_wifi(client, status)
        yield judge_pace(pace, status["rate"], is_simulated=described["python"][0] != "micropython")
        yield from judge_trace(trace, parts, last[-1]["lead_off"], mains_hz)
        if self.instruct and status["recording"]:
            yield Finding("Hands-on", "left out, since the presses would go into the study; stop it first", None)
        elif self.instruct:
            yield from _try_by_hand(client, parts, self.instruct)


def _try_by_hand(client: Client, parts: Parts, instruct: Callable[[str], None]) -> Iterator[Finding]:
    client.inspect(flash=True)
    pins = parts.pins("LEDS", "status", "alarm") + parts.pins("BUZZER", "buzzer").replace(":", ",", 1)
    yield Finding("LEDs and buzzer", f"each was on just now. Turn round any that you missed, and check it{pins}", None)

    gpios = dict(zip(buttons.NAMES, parts.described["wiring"].get("BUTTONS", ()), strict=False))
    seen: set[str] = set()
    for name in sorted(parts.described["buttons"], key=buttons.NAMES.index):
        instruct(f"Press the {name} button.")
        before = seen
        reading = client.inspect()
        until_s = reading["received_s"] + _PRESS_S
        while not (seen := set(reading["pressed"])) - before and reading["received_s"] < until_s:
            before &= seen
            reading = client.inspect()
        place = f"; it goes from {name_pin(parts.status['board'], gpios[name])} to ground" if name in gpios else ""
        heard = f"it reads as {' and '.join(sorted(seen - before))}" if seen - before else "no press was seen"
        yield Finding(f"Button {name}", "works" if seen - before == {name} else heard + place, seen - before == {name})
