"""What boards with an RP2040 or an RP2350 have in common."""

import sys

import _rp2
import machine
import micropython
from machine import ADC, Pin

from boards.hardware import Hardware
from boards.wired import WiredBoard
from holter import BUILD
from holter.compat import TYPE_CHECKING, const
from holter.sampling.front_end import FrontEnd
from holter.sampling.sampler import Sampler

if TYPE_CHECKING:
    from holter.sampling.converters import Converter

_FIRST_ADC_PIN = const(26)
_REFERENCE_MV = const(3300)
_STACK_BYTES = const(7900)
_PASS_STACK_BYTES = 4200 if BUILD == "full" else 5300  # a page is fetched by an import
_INTERRUPT_STACK_BYTES = const(1200)  # of a sampler that runs from a timer
_CLEAR_ALIAS = const(0x3000)  # of any register: each 1 that is written there clears its bit
_WATCHDOG_ENABLE_BIT = const(30)
_IS_RP2350 = "RP2350" in sys.implementation._machine

# MicroPython's own start-up loads `rp2`, which is the built-in `_rp2` and 1.4 KB of assembler for the PIO.
sys.modules.pop("rp2", None)
__import__("__main__").__dict__.pop("rp2", None)


class Rp2Board(WiredBoard):
    # USB needs 10 % more than its own 48 MHz (erratum RP2040-E16). The lean build takes several times the cycles.
    CPU_HZ = 60_000_000 if BUILD == "full" else 120_000_000
    SPARE_TIMER = -1
    LARGE_OBJECTS_FROM = 0x20077000 if _IS_RP2350 else 0x20038000  # the last 32 KiB of the heap

    def __init__(self, hardware: Hardware) -> None:
        self._battery = ADC(Pin(self.BATTERY))
        self._read_battery = self._battery.read_u16
        self._pass_bytes = _PASS_STACK_BYTES + (0 if hardware.adc == "onchip" else _INTERRUPT_STACK_BYTES)
        super().__init__(hardware)
        if hardware.power_saving == "all" and hardware.adc != "max30003" and not _IS_RP2350:
            from boards.rp2040_saving import Saver

            self.clock.pause = Saver(self).sleep_ms

    def battery_mv(self) -> int:
        return 0 if self.usb_powered() else self._supply_mv() + self.BATTERY_DROP_MV  # USB hides the cell

    def has_stack_for_a_pass(self) -> bool:
        return micropython.stack_use() + self._pass_bytes < _STACK_BYTES

    def _supply_mv(self) -> int:
        return self._read_battery() * _REFERENCE_MV * self.BATTERY_DIVIDER >> 16

    def _on_chip(self, front_end: FrontEnd) -> Sampler:
        from holter.sampling.rp2040 import DmaSampler

        ADC(Pin(self.ECG))  # makes the pin an analogue input
        sampler = DmaSampler(self.ECG - _FIRST_ADC_PIN, front_end, machine, _rp2, self.clock, _IS_RP2350)
        self._read_battery = lambda: sampler.read_aside(self.BATTERY - _FIRST_ADC_PIN, self._battery)
        return sampler

    def _timed(self, converter: "Converter", front_end: FrontEnd) -> Sampler:
        from holter.sampling.timed import TimedSampler

        return TimedSampler(converter, front_end, machine.Timer(self.SAMPLER_TIMER), self.clock, hard=True)

    def _disarm_watchdog(self) -> None:
        control = 0x400D8000 if _IS_RP2350 else 0x40058000
        machine.mem32[control + _CLEAR_ALIAS] = 1 << _WATCHDOG_ENABLE_BIT
