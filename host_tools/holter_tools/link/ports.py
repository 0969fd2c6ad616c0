"""Finds the port that a recorder is on, and its baud rate."""

import errno
import os
import sys
from contextlib import suppress

import serial
from serial.tools import list_ports

from holter_tools.link.network_port import NetworkPort, as_url
from holter_tools.link.wire import READ_TIMEOUT_S, LinkError, Wire

BAUD_RATES = (115200, 9600, 19200, 38400, 57600)  # in the order in which they are tried

_SILICON_LABS = 0x10C4
_TRY_S = 1.5
_WRITE_TIMEOUT_S = 5
_LAST_TRY_S = 6  # long enough for a board that was reset by the opening of its port
_HINTS = {
    errno.ENOENT: "there is no such port",
    errno.EACCES: "permission denied; on Linux, join the group that owns the port (often dialout)",
    errno.ENOTTY: "it is not a serial port",
    errno.EAGAIN: "another program is using it",
    errno.EBUSY: "another program is using it",
}


class NoPort(LinkError):
    """This computer has no USB serial port."""


class NoAnswer(LinkError):
    def __init__(self, message: str, ports: list[str]) -> None:
        super().__init__(message)
        self.ports = ports  # that could be opened


def candidates() -> list[str]:
    """The USB serial ports. No other kind is written to unless the user names it."""
    return sorted(port.device for port in list_ports.comports() if port.vid is not None)


def find(name: str | None, baud: int | None, patience_s: float) -> serial.SerialBase:
    """Returns an open port on which a recorder has answered. Give it to `close` afterwards."""
    name = name and as_url(name)
    opened, problems = [], []
    for candidate in [name] if name else candidates():
        try:
            opened.append(_open(candidate))
        except LinkError as error:
            problems.append(str(error))
    rates = (baud or BAUD_RATES[0],) if baud or "://" in (name or "") else BAUD_RATES
    last_try_s = patience_s if name and len(rates) == 1 else min(patience_s, _LAST_TRY_S)
    found = []
    try:
        for rate, try_s in [*((rate, _TRY_S) for rate in rates), (rates[0], last_try_s)]:
            if found := [port for port in opened if _answers(port, rate, try_s)]:
                break
    finally:
        for port in opened:
            if found != [port]:
                close(port)
    if len(found) == 1:
        return found[0]
    if found:
        raise LinkError(f"recorders answer on {_names(found)}; choose one with --port")
    if opened:
        problems.append(f"no recorder answers on {_names(opened)}; check the cable, its power, and that it was flashed")
        raise NoAnswer("; ".join(problems), [port.name for port in opened])
    if problems:
        raise LinkError("; ".join(problems))
    raise NoPort("no USB serial port was found; plug the recorder in, or pass --port")


def close(port: serial.SerialBase) -> None:
    with suppress(OSError):  # a pseudo-terminal has no such line
        port.rts = False  # an ESP32 board is reset if DTR falls first
    port.close()


def _open(name: str) -> serial.SerialBase:
    try:
        options = {"timeout": READ_TIMEOUT_S, "write_timeout": _WRITE_TIMEOUT_S, "exclusive": True}
        if name.startswith("socket://"):
            return NetworkPort(name, **options)
        port = serial.serial_for_url(name, do_not_open=True, **options)
        if _raises_rts_first(name):
            port.dtr = port.rts = False
            port.open()
            port.dtr = True
            port.rts = True
        else:
            port.open()
        return port
    except (OSError, ValueError) as error:
        cause = error.__context__ or error  # pyserial wraps the system's error, in more than one way
        code = cause.args[0] if cause.args else None
        reason = _HINTS.get(code, os.strerror(code)) if isinstance(code, int) else str(error)
        if isinstance(cause, OSError) and name.startswith("socket://"):
            reason = f"{cause.strerror or cause}. Turn the recorder's Wi-Fi on, and join its network"
        raise LinkError(f"cannot open {name}: {reason}") from error


def _raises_rts_first(name: str) -> bool:
    """Windows' driver for a CP210x can, as it opens. An ESP32 board is reset while RTS is up and DTR is not."""
    return sys.platform == "win32" and any(
        port.device.upper() == name.upper() and port.vid == _SILICON_LABS for port in list_ports.comports()
    )


def _answers(port: serial.SerialBase, rate: int, patience_s: float) -> bool:
    try:
        port.baudrate = rate
        Wire(port, patience_s).ask("hello")
    except (LinkError, OSError, ValueError):  # pyserial raises the last two for a rate that the port cannot do
        return False
    return True


def _names(ports: list[serial.SerialBase]) -> str:
    return " and ".join(port.name for port in ports)
