"""What `holter doctor` asks a running recorder about its board. It holds nothing of the wearer's."""

import sys

from holter.compat import TYPE_CHECKING, const
from holter.samples import FRAMES_PER_SECOND

if TYPE_CHECKING:
    from typing import Any

    from holter.board import Board

_HARDWARE_FILE = "hardware.json"
_PINS = ("ECG", "LEAD_OFF", "BATTERY", "USB_POWER", "BUTTONS", "LEDS", "BUZZER")
_BUSES = ("ADS_I2C", "MAX30003_SPI", "DISPLAY_I2C", "CARD_SPI")
_FLASH_MS = const(400)


def describe(board: "Board") -> "dict[str, Any]":
    """What does not change while it runs."""
    hardware = ""
    if _HARDWARE_FILE in board.files.listdir():
        with board.files.open(_HARDWARE_FILE) as file:
            hardware = file.read().decode()
    return {
        "python": [sys.implementation.name] + list(sys.implementation.version[:3]),
        "image": getattr(sys.implementation, "_machine", ""),
        "hardware": hardware,
        "wiring": {name: getattr(board, name) for name in _PINS + _BUSES if hasattr(board, name)},
        "battery_drop_mv": getattr(board, "BATTERY_DROP_MV", 0),
        "display": board.display is not None,
        "buttons": list(board.buttons),
        "wifi": board.radio is not None,
        "stalls": board.sampler.stalls,
    }


def read(recorder: "Any") -> "dict[str, Any]":
    """`frame_end` is the count of samples that will have been taken in `frame_in_ms`, if that is not 0."""
    board, monitor = recorder.board, recorder.monitor
    front_end = board.sampler.front_end
    return {
        "frame_end": monitor.time + monitor.rate // FRAMES_PER_SECOND,
        "frame_in_ms": board.sampler.wait_ms(),
        "ticks_ms": board.clock.ticks_ms(),
        "lost": board.sampler.lost,
        "lead_off": [pin.value() for pin in front_end.lead_off_pins] if front_end else [],
        "pressed": [name for name, pin in board.buttons.items() if not pin.value()],
    }


def flash_and_beep(board: "Board") -> None:
    pins = list(board.leds.values()) + ([board.buzzer] if board.buzzer else [])
    for pin in pins:
        pin.value(1)
    board.clock.sleep_ms(_FLASH_MS)
    for pin in pins:
        pin.value(0)
