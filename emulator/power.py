"""An estimate of a Pico's battery life, from the emulator's shares of time and the currents in docs/power.md."""

from dataclasses import dataclass

CELL_MAH = 1000

# Users' measurements with 5 V on VSYS, in mA. Those with the clocks running serve for busy and waiting alike.
_RUNNING_MA = ((18e6, 7.7), (125e6, 21.0))
_USB_PLL_ALONE = (48e6, 8.0)
_DOZING_MA = 0.99
_USB_PLL_MA = 2.2  # more, while it runs on through a doze
_SUPPLY_RATIO = 5 / 3.4  # the Pico's regulator switches, and sees a 3.7 V cell less the diode
_WAKING_S = 0.0005  # an allowance for two PLLs to lock, which takes the emulator no time
_OTHER_PARTS_MA = 0.5  # an allowance for the front end's board, a blinking LED and flash writes
_USABLE = 0.85


@dataclass(frozen=True)
class Duty:
    clock_hz: float  # while it is not dozing
    awake: float  # the share of the time that it runs code or writes flash
    dozing: float  # the share with its clocks stopped. For the rest it waits, with them running
    dozes_per_s: float
    dozing_with_usb: float  # the part of `dozing` in which USB's PLL was left on

    @property
    def milliamps(self) -> float:
        (low_hz, low_ma), (high_hz, high_ma) = _RUNNING_MA
        running_ma = low_ma + (high_ma - low_ma) * (self.clock_hz - low_hz) / (high_hz - low_hz)
        if self.clock_hz == _USB_PLL_ALONE[0]:
            running_ma = _USB_PLL_ALONE[1]
        dozing = self.dozing - self.dozes_per_s * _WAKING_S
        board_ma = dozing * _DOZING_MA + self.dozing_with_usb * _USB_PLL_MA + (1 - dozing) * running_ma
        return board_ma * _SUPPLY_RATIO + _OTHER_PARTS_MA

    @property
    def days(self) -> float:
        return CELL_MAH * _USABLE / self.milliamps / 24
