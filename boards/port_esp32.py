"""What boards of the ESP32 family have in common."""

import gc
import sys
import time

import machine
from machine import ADC, Pin

from boards.hardware import Hardware
from boards.wired import WiredBoard
from holter import BUILD
from holter.compat import TYPE_CHECKING, const
from holter.sampling.collecting import Collector
from holter.sampling.converters import CalibratedAdc, Converter
from holter.sampling.front_end import FrontEnd
from holter.sampling.sampler import Sampler
from holter.sampling.timed import TimedSampler

if TYPE_CHECKING:
    from typing import Any

_FASTEST_HZ = const(240_000_000)
_CONSOLE_BAUD = const(115200)
_NO_BATTERY_MV = const(1000)  # under this, the divider is not connected to a cell
# At the pin, which has half of the board's 5V. USB gives it 2.05 V or more, which may not read as a 1. On battery, the
# 3.3 V leaks back through the board's regulator, and gives it up to 1.65 V.
_USB_FROM_UV = const(1_950_000)
_CLAIMED_WORDS = const(5000)  # the least room that the lean build's heap should have in one piece
_ONE_DAY_MS = const(86_400_000)


class Esp32Board(WiredBoard):
    CPU_HZ = 80_000_000  # any slower, and the timers' source clock falls with it
    SAMPLER_TIMER = 0
    SPARE_TIMER = 1
    LINEAR_UP_TO_MV = 3100 if sys.implementation._machine.endswith("S3") else 2450  # the on-chip converter's limit

    def __init__(self, hardware: Hardware) -> None:
        if BUILD == "lean" and hardware.adc != "max30003":
            self.CPU_HZ = _FASTEST_HZ  # so that a collection of garbage is short enough to be bridged
        super().__init__(hardware)
        self._battery = ADC(Pin(self.BATTERY), atten=ADC.ATTN_11DB)
        try:
            self._usb_level = ADC(self._usb_power, atten=ADC.ATTN_11DB) if self._usb_power else None
        except ValueError:  # a board file has chosen a pin with no converter
            self._usb_level = None
        if BUILD == "full":  # the lean build does so once it has been packed
            self._ration_garbage()

    def set_baud(self, baud: int) -> None:
        super().set_baud(baud)
        self.uart = _Paced(self.uart, baud)

    def take_console(self) -> None:
        super().take_console()
        self.console = _Paced(self.console, _CONSOLE_BAUD)

    def battery_mv(self) -> int:
        level_mv = self._battery.read_uv() // 1000 * self.BATTERY_DIVIDER
        return level_mv + self.BATTERY_DROP_MV if level_mv > _NO_BATTERY_MV else 0

    def usb_powered(self) -> bool:
        return self._usb_level.read_uv() > _USB_FROM_UV if self._usb_level else super().usb_powered()

    def _ration_garbage(self) -> int:
        if BUILD == "lean":
            self._claim_heap()
        room_bytes = super()._ration_garbage()
        if self.sampler.stalls:
            self.clock.pause = Collector(time, self.sampler, gc, room_bytes).sleep_ms  # type: ignore[arg-type]
        return room_bytes

    def _claim_heap(self) -> None:
        """The heap grows only for a request that fails after a collection. Just short of that, those never stop."""
        try:
            self._foothold = [None] * _CLAIMED_WORDS
            self._foothold.clear()  # it shrinks in place, and so keeps a new piece of heap from being given back
        except MemoryError:  # the heap has all that there is
            pass

    def _on_chip(self, front_end: FrontEnd) -> Sampler:
        return self._timed(CalibratedAdc(ADC(Pin(self.ECG), atten=ADC.ATTN_11DB), self.LINEAR_UP_TO_MV), front_end)

    def _timed(self, converter: Converter, front_end: FrontEnd) -> Sampler:
        return TimedSampler(converter, front_end, machine.Timer(self.SAMPLER_TIMER), self.clock)

    def _disarm_watchdog(self) -> None:
        machine.WDT(timeout=_ONE_DAY_MS)  # it cannot be stopped, only put off


class _Paced:
    """Takes nothing more until the last write has gone out. A write that had to wait would hold up the sampling."""

    def __init__(self, stream: "Any", baud: int) -> None:
        self.any = stream.any
        self.readinto = stream.readinto
        self._write = stream.write
        self._baud = baud
        self._written_at = time.ticks_ms()
        self._busy_ms = 0

    def write(self, data: "Any") -> int:
        now = time.ticks_ms()
        if 0 <= time.ticks_diff(now, self._written_at) < self._busy_ms:
            return 0
        count = self._write(data) or 0
        self._written_at = now
        self._busy_ms = count * 10_000 // self._baud + 1
        return count
