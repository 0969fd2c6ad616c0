"""Sets an ADS1x15 up through Adafruit's CircuitPython driver, without Blinka.

The driver allocates at every read, so it is used once and then dropped from memory.
"""

import errno
import sys

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

    from machine import I2C

_A0_TO_GROUND = const(4)
_GAIN_FOR_4096_MV = const(1)


class BusAdapter:
    """Gives a `machine.I2C` the methods of CircuitPython's `busio.I2C`."""

    def __init__(self, i2c: "I2C") -> None:
        self._i2c = i2c

    def try_lock(self) -> bool:
        return True  # the bus has one user

    def unlock(self) -> None:
        pass

    def writeto(self, address: int, buffer: "Any", start: int = 0, end: "int | None" = None) -> None:
        self._i2c.writeto(address, memoryview(buffer)[start:end])

    def readfrom_into(self, address: int, buffer: "Any", start: int = 0, end: "int | None" = None) -> None:
        self._i2c.readfrom_into(address, memoryview(buffer)[start:end])

    def writeto_then_readfrom(self, address: int, out: "Any", into: "Any", **ends: int) -> None:
        self._i2c.writeto(address, memoryview(out)[ends["out_start"] : ends["out_end"]], False)
        self.readfrom_into(address, into, ends["in_start"], ends["in_end"])


def set_up(i2c: "I2C", chip: str, address: int) -> None:
    """Leaves the chip idle in single-shot mode, at its fastest rate, having converted A0 once."""
    import adafruit_ads1x15

    try:
        driver = getattr(adafruit_ads1x15, chip.upper())(BusAdapter(i2c), gain=_GAIN_FOR_4096_MV, address=address)
    except ValueError:
        raise OSError(errno.ENODEV, "no %s answers at I2C address 0x%02x" % (chip.upper(), address))
    driver.data_rate = max(driver.rates)
    driver.read(_A0_TO_GROUND)
    for name in [name for name in sys.modules if name.startswith("adafruit_")]:
        del sys.modules[name]
