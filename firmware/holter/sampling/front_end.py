"""The analogue side: what a converter's readings mean at the electrodes.

A reading is 15 bits, 0 to 32767, whatever the converter's own resolution.
"""

from holter.compat import TYPE_CHECKING, Ints, const, micropython, ptr16, ptr32, words
from holter.samples import MICROVOLTS_PER_COUNT

if TYPE_CHECKING:
    from collections.abc import Sequence

    from machine import Pin

GAINS = (50, 5000)  # any less would overflow the kernel, and any more would be rounded coarsely

# Slots of a calibration.
_CENTRE = const(0)  # the reading at 0 mV
_STEP_Q16 = const(1)  # sample levels per unit of reading
_LOWEST = const(2)  # readings up to this one are clipped
_HIGHEST = const(3)  # and so are those from this one up

_READINGS = const(32768)
_RAIL_MARGIN_MV = const(100)  # the AD8232's output gets no nearer than this to its supply rails

# Viper folds only a module's own constants. These are those of holter.samples.
_ZERO = const(2048)
_LEVEL_MASK = const(0x0FFF)
_CLIPPED = const(0x4000)


class FrontEnd:
    """An ECG amplifier whose output rests at half its supply. The defaults are those of an AD8232 board."""

    def __init__(self, lead_off_pins: "Sequence[Pin]" = (), gain: int = 1100, supply_mv: int = 3300) -> None:
        if not GAINS[0] <= gain <= GAINS[1]:
            raise ValueError("the front end's gain must be from %d to %d" % GAINS)
        self.lead_off_pins = lead_off_pins  # each reads high while its electrode is loose
        self.gain = gain
        self.supply_mv = supply_mv

    def lead_is_off(self) -> bool:
        for pin in self.lead_off_pins:  # noqa: SIM110 (a generator would allocate, and interrupts call this)
            if pin.value():
                return True
        return False

    def calibration(self, full_scale_mv: int, lowest_mv: int, highest_mv: int) -> Ints:
        """The table for `to_levels`, given a converter's full scale and the range in which it is linear."""
        table = words(4)
        table[_CENTRE] = self.supply_mv * _READINGS // (2 * full_scale_mv)
        table[_STEP_Q16] = (2000 // MICROVOLTS_PER_COUNT * full_scale_mv + self.gain // 2) // self.gain
        table[_LOWEST] = max(lowest_mv, _RAIL_MARGIN_MV) * _READINGS // full_scale_mv
        table[_HIGHEST] = min(highest_mv, self.supply_mv - _RAIL_MARGIN_MV) * _READINGS // full_scale_mv
        return table


@micropython.viper
def to_levels(frame: ptr16, flags: ptr16, count: int, calibration: ptr32) -> int:
    """Turns a frame of readings into samples, in place, and adds each one's flags."""
    centre = calibration[_CENTRE]
    step = calibration[_STEP_Q16]
    lowest = calibration[_LOWEST]
    highest = calibration[_HIGHEST]
    for index in range(count):
        reading = frame[index]
        level = _ZERO + (((reading - centre) * step + 0x8000) >> 16)
        if level < 0:
            level = _CLIPPED
        elif level > _LEVEL_MASK:
            level = _LEVEL_MASK | _CLIPPED
        elif reading <= lowest or reading >= highest:
            level |= _CLIPPED
        frame[index] = level | flags[index]
    return count
