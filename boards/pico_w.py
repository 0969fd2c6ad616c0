"""The Raspberry Pi Pico W. Its LED and its USB sense are on the radio's pins, and the radio is seldom on."""

import time

import machine
from machine import ADC, Pin

from boards.hardware import Hardware
from boards.pico_by_vsys import PicoByVsys
from holter.compat import const

CHIP = "RP2040"

_RADIO_SELECT = const(25)
_SETTLING_US = const(700)  # ten time constants of the divider and its capacitor


class PicoW(PicoByVsys):
    LEDS = (8, 15)

    def __init__(self, hardware: Hardware) -> None:
        Pin(_RADIO_SELECT, Pin.OUT, value=1)  # while it is high, GP29 is joined to the supply's divider
        super().__init__(hardware)

    def _supply_mv(self) -> int:
        """GP29 is also the radio's clock, and each transfer takes it back. None can begin while interrupts are off."""
        if not self.radio_is_on:
            return super()._supply_mv()
        pin = Pin(self.BATTERY)
        interrupts = machine.disable_irq()
        try:
            ADC(pin)
            time.sleep_us(_SETTLING_US)
            return super()._supply_mv()
        finally:
            machine.enable_irq(interrupts)


create = PicoW
