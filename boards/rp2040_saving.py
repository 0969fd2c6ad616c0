"""What `--power-saving all` does to an RP2040 that samples by itself, and so cannot doze.

The registers are those of sections 2.15 and 2.18 of its data sheet.
"""

import time

import machine
from machine import mem32

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_SYSTEM_CONTROL = 0x4000803C
_SYSTEM_SELECTED = 0x40008044
_WAKE_EN0 = 0x400080A0
_SYSTEM_PLL_POWER = 0x40028004
_SET_ALIAS = const(0x2000)
_CLEAR_ALIAS = const(0x3000)

_FROM_AUXILIARY = const(1)  # or else from the crystal
_AUXILIARY_IS_USB_PLL = const(1 << 5)
_ALL_POWERED_DOWN = const(0x2D)
_UNUSED_BLOCKS = const(1 << 9 | 1 << 12 | 1 << 13 | 1 << 17)  # JTAG, both PIOs, PWM


class Saver:
    """On battery it stops the clocks of unused blocks, and runs from the 48 MHz that the converter needs anyway."""

    def __init__(self, board: "Any") -> None:
        self._board = board
        self._is_saving = False

    def sleep_ms(self, duration_ms: int) -> None:
        if self._board.radio_is_on or self._board.usb_powered():  # the radio's bus is a PIO
            self._restore()
        elif not self._is_saving:
            self._save()
        time.sleep_ms(duration_ms)

    def _restore(self) -> None:
        if self._is_saving:
            self._is_saving = False
            mem32[_WAKE_EN0 + _SET_ALIAS] = _UNUSED_BLOCKS
            machine.freq(self._board.CPU_HZ)

    def _save(self) -> None:
        self._is_saving = True
        mem32[_WAKE_EN0 + _CLEAR_ALIAS] = _UNUSED_BLOCKS
        _select(0, 1)  # the auxiliary source may be changed only while it is not in use
        mem32[_SYSTEM_CONTROL] = _AUXILIARY_IS_USB_PLL
        _select(_AUXILIARY_IS_USB_PLL | _FROM_AUXILIARY, 2)
        mem32[_SYSTEM_PLL_POWER] = _ALL_POWERED_DOWN


def _select(control: int, selected: int) -> None:
    mem32[_SYSTEM_CONTROL] = control
    while mem32[_SYSTEM_SELECTED] != selected:
        pass
