"""Converters that are read once for each sample."""

from holter.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from machine import ADC


class Converter:
    full_scale_mv = 3300  # what a reading of 32768 would stand for
    lowest_mv = 0  # the range in which readings can be believed
    highest_mv = 3300
    delayed = False  # whether `read` returns the conversion that the call before it began

    def read(self) -> int:
        """A reading from 0 to 32767. It runs in the interrupt, so it may not allocate. It may raise OSError."""
        raise NotImplementedError


class OnChipAdc(Converter):
    """A `machine.ADC` that is linear from ground to its supply."""

    def __init__(self, adc: "ADC") -> None:
        self._read_u16 = adc.read_u16

    def read(self) -> int:
        return self._read_u16() >> 1


class CalibratedAdc(Converter):
    """An ESP32's `machine.ADC` at its widest range, straightened by the factory calibration."""

    full_scale_mv = 4096
    lowest_mv = 150

    def __init__(self, adc: "ADC", highest_mv: int) -> None:
        self._read_uv = adc.read_uv  # type: ignore[attr-defined, unused-ignore]  # only an ESP32 has it
        self.highest_mv = highest_mv

    def read(self) -> int:
        return self._read_uv() // 125
