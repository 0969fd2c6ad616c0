"""`machine.lightsleep` on an RP2040 or an RP2350, with what MicroPython leaves undone.

It keeps USB's PLL running for as long as a host has the board configured, and never learns that the cable has gone. A
study is begun over USB, so that would treble the current of every doze. The addresses are those of pico-sdk.
"""

import machine
from machine import mem32

from holter.compat import const

# The speed that `lightsleep` leaves every clock at; USB's PLL; the controls of its two clocks, for USB and the
# converter; and the register that says what a watchdog resets, with the ring oscillator's bit.
_CHIPS = {
    "RP2040": (125_000_000, 0x4002C000, (0x40008054, 0x40008060), 0x40010008, 1),
    "RP2350": (150_000_000, 0x40058000, (0x40010060, 0x4001006C), 0, 0),
}
_SET_ALIAS = const(0x2000)
_CLEAR_ALIAS = const(0x3000)
_CLOCK_ENABLE = const(1 << 11)
_PLL_POWER = const(4)  # the register's offset; a 1 in it turns a part off
_PLL_OSCILLATOR = const(0x21)
_PLL_OUTPUT = const(0x08)
_PLL_LOCKED_BIT = const(31)


class Rp2Sleep:
    """Make it before the board's buses, or the UART would change its speed at the first doze."""

    def __init__(self, chip: str) -> None:
        self._hz, self._pll, clocks, resets, ring = _CHIPS[chip]
        # Each step is an address and a value. The addresses are worked out once, since they are no small integers.
        power = self._pll + _PLL_POWER
        self._stopping = [(clock + _CLEAR_ALIAS, _CLOCK_ENABLE) for clock in clocks]
        self._stopping.append((power + _SET_ALIAS, _PLL_OSCILLATOR | _PLL_OUTPUT))
        self._power_up = power + _CLEAR_ALIAS
        self._starting = [(self._power_up, _PLL_OUTPUT)] + [(clock + _SET_ALIAS, _CLOCK_ENABLE) for clock in clocks]
        if ring:  # a doze stops it, and before MicroPython 1.29 a watchdog that fires then locks an RP2040 up
            self._stopping.append((resets + _SET_ALIAS, ring))
            self._starting.append((resets + _CLEAR_ALIAS, ring))
        self._set_speed()

    def doze(self, duration_ms: int) -> None:
        """Only with no cable in USB."""
        for address, value in self._stopping:
            mem32[address] = value
        machine.lightsleep(duration_ms)
        mem32[self._power_up] = _PLL_OSCILLATOR
        while not mem32[self._pll] >> _PLL_LOCKED_BIT:
            pass
        for address, value in self._starting:
            mem32[address] = value
        if machine.freq() != self._hz:  # an image that was built for another speed
            self._set_speed()

    def _set_speed(self) -> None:
        machine.freq(self._hz, self._hz)  # type: ignore[call-overload]  # the second is the peripherals'
