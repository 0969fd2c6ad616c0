"""What boards with an RP2040 have in common."""

import machine
import micropython
import rp2
from machine import ADC, Pin

from boards.hardware import Hardware
from boards.wired import WiredBoard
from holter.compat import TYPE_CHECKING, const
from holter.sampling.front_end import FrontEnd
from holter.sampling.sampler import Sampler

if TYPE_CHECKING:
    from holter.sampling.converters import Converter

_FIRST_ADC_PIN = const(26)
_REFERENCE_MV = const(3300)
_STACK_BYTES = const(7900)
_PASS_STACK_BYTES = const(4200)
_INTERRUPT_STACK_BYTES = const(1200)  # of a sampler that runs from a hard timer
_WATCHDOG_CONTROL_CLEAR = 0x4005B000  # the alias of the register at which each 1 that is written clears its bit
_WATCHDOG_ENABLE = 1 << 30


class Rp2Board(WiredBoard):
    CPU_HZ = 60_000_000  # USB needs 10 % more than its own 48 MHz (erratum RP2040-E16)
    SPARE_TIMER = -1
    LARGE_OBJECTS_FROM = 0x20038000  # the heap ends at 0x20040000

    def __init__(self, hardware: Hardware) -> None:
        self._battery = ADC(Pin(self.BATTERY))
        self._read_battery = self._battery.read_u16
        super().__init__(hardware)

    def battery_mv(self) -> int:
        if self.usb_powered():
            return 0  # the supply rail then shows USB, and not the cell
        return self._read_battery() * _REFERENCE_MV * self.BATTERY_DIVIDER >> 16

    def has_stack_for_a_pass(self) -> bool:
        needed = _PASS_STACK_BYTES + (_INTERRUPT_STACK_BYTES if self.sampler.stalls else 0)
        return micropython.stack_use() + needed < _STACK_BYTES

    def _on_chip(self, front_end: FrontEnd) -> Sampler:
        from holter.sampling.rp2040 import DmaSampler

        ADC(Pin(self.ECG))  # makes the pin an analogue input
        sampler = DmaSampler(self.ECG - _FIRST_ADC_PIN, front_end, machine, rp2, self.clock)
        self._read_battery = lambda: sampler.read_aside(self.BATTERY - _FIRST_ADC_PIN, self._battery)
        return sampler

    def _timed(self, converter: "Converter", front_end: FrontEnd) -> Sampler:
        from holter.sampling.timed import TimedSampler

        return TimedSampler(converter, front_end, machine.Timer(-1), self.clock, hard=True)

    def _disarm_watchdog(self) -> None:
        machine.mem32[_WATCHDOG_CONTROL_CLEAR] = _WATCHDOG_ENABLE
