"""What the base station can ask of a recorder."""

import math
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from holter.link import frames
from holter_tools.link import ports
from holter_tools.link.clock import as_clock
from holter_tools.link.wire import PATIENCE_S, Port, Wire

_RENEW_S = 1.0  # the recorder stops the live trace five seconds after the last request
_SLOWEST_FINE_BAUD = 19200


@dataclass(frozen=True)
class Glimpse:
    """A quarter of a second of the live trace, and the recorder's view of things at most a second before."""

    time: int  # of the first sample
    step: int  # from one sample to the next: 3 on a slow line, otherwise 1
    samples: tuple[int, ...]  # as in holter.samples
    beats: tuple[tuple[int, int], ...]  # the time and label of each beat that has just been labelled
    rate: int
    heart_rate: int  # 0 if it is not known
    quality: str
    usb_powered: bool


class Client:
    """Every method raises HolterError if the recorder refuses or cannot be reached."""

    def __init__(self, port: Port, patience_s: float = PATIENCE_S) -> None:
        self._wire = Wire(port, patience_s)

    def status(self) -> dict[str, Any]:
        return self._wire.ask("status")

    def start(self, patient_id: str, erase: bool = False, when: datetime | None = None) -> None:
        """Begins a study. One that has not been downloaded is replaced only if `erase` is true."""
        self._wire.ask("start", patient_id=patient_id, erase=erase, **as_clock(when or datetime.now()))

    def stop(self) -> None:
        self._wire.ask("stop")

    def set_clock(self, when: datetime | None = None) -> None:
        self._wire.ask("clock", **as_clock(when or datetime.now()))

    def configure(self, changes: dict[str, int | str]) -> dict[str, int | str]:
        """Makes all of the changes or none. Returns every setting that now differs from its default."""
        return self._wire.ask("settings", changes=changes)

    def questions(self, replacement: dict[str, Any] | None = None) -> dict[str, Any]:
        return self._wire.ask("questions", **({} if replacement is None else {"replace": replacement}))

    def listing(self, study: str, card: bool = False) -> list[tuple[str, int]]:
        """The name and size of each of the study's files, on the flash or on the card."""
        files: list[tuple[str, int]] = []
        while True:
            page = self._wire.ask("list", study=study, card=card, after=files[-1][0] if files else "")
            files += [(name, size) for name, size in page["files"]]
            if not page["more"]:
                return files

    def read(self, study: str, name: str, offset: int, size: int) -> bytes:
        return self._wire.read(study, name, offset, size)

    def mark_downloaded(self, study: str, revision: int) -> None:
        self._wire.ask("downloaded", study=study, revision=revision)

    def describe(self) -> dict[str, Any]:
        """The board's software, wiring and parts."""
        return self._wire.ask("inspect", describe=True)

    def inspect(self, flash: bool = False) -> dict[str, Any]:
        """The board's pins and counters now, and in `received_s` this computer's time. It can flash and beep first."""
        return self._wire.ask("inspect", flash=flash) | {"received_s": self._wire.now_s()}

    def inspect_wifi(self, wanted: str = "as it is") -> dict[str, Any]:
        """The state of a radio. Over a cable, it can be turned "on" or "off" first."""
        return self._wire.ask("inspect", wifi=wanted)

    def live(self, seconds: float = math.inf) -> Iterator[Glimpse]:
        """Goes on for about so long, or until it is dropped. A glimpse that the line loses is not sent again."""
        wire = self._wire
        wire.live.clear()
        until_s = wire.now_s() + seconds
        while wire.now_s() < until_s:
            state = wire.ask("live", coarse=wire.port.baudrate < _SLOWEST_FINE_BAUD)
            asked_s = wire.now_s()
            while wire.now_s() - asked_s < _RENEW_S:
                wire.listen()
                while wire.live:
                    yield _glimpse(wire.live.popleft(), state)


@contextmanager
def connect(port: str | None = None, baud: int | None = None, patience_s: float = PATIENCE_S) -> Iterator[Client]:
    """Opens a device or a pyserial URL. With no port or no baud rate, it looks for the recorder."""
    opened = ports.find(port, baud, patience_s)
    try:
        yield Client(opened, patience_s)
    finally:
        ports.close(opened)


def _glimpse(payload: bytes, state: dict[str, Any]) -> Glimpse:
    time, step, count = struct.unpack_from(frames.LIVE_HEADER, payload)
    at = struct.calcsize(frames.LIVE_HEADER)
    samples = struct.unpack_from(f"<{count}H", payload, at)
    beats = tuple(struct.iter_unpack(frames.LIVE_BEAT, payload[at + 2 * count :]))
    return Glimpse(
        time, step, samples, beats, state["rate"], state["heart_rate"], state["quality"], state["usb_powered"]
    )
