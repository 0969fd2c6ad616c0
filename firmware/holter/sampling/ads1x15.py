"""The ADS1015 and ADS1115 converters, reading input A0 against ground.

The chip's own clock is good to only 10 %, so it never paces the samples: each tick fetches the last result and starts
one more conversion at the chip's top speed.
"""

from holter.compat import TYPE_CHECKING, const
from holter.sampling.converters import Converter

if TYPE_CHECKING:
    from machine import I2C


_RESULT_REGISTER = const(0)
_CONFIG_REGISTER = const(1)


class Ads1x15(Converter):
    """`i2c` is a `machine.I2C` that nothing else uses. Raises OSError if the chip does not answer."""

    full_scale_mv = 4096
    delayed = True

    def __init__(self, i2c: "I2C", chip: str, address: int = 0x48) -> None:
        from holter.sampling.adafruit import set_up

        set_up(i2c, chip, address)
        self._i2c = i2c
        self._address = address
        self._result = bytearray(2)
        # The top bit reads as 1 while the chip is idle, and starts a conversion when it is written. So the register,
        # as the driver left it, is the whole command. Sending all of it each time also mends a chip that lost power.
        i2c.readfrom_mem_into(address, _CONFIG_REGISTER, self._result)
        self._command = bytes((_CONFIG_REGISTER,)) + bytes(self._result)

    def read(self) -> int:
        result = self._result
        self._i2c.readfrom_mem_into(self._address, _RESULT_REGISTER, result)
        self._i2c.writeto(self._address, self._command)  # `writeto_mem` would allocate on an RP2040
        return 0 if result[0] & 0x80 else result[0] << 8 | result[1]
