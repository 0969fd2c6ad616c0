"""Judges the board's battery, which is taken to be one lithium-ion cell."""

from holter.compat import const

_LOW_MV = const(3550)
_FLAT_MV = const(3400)  # the study is saved and put aside
_UNSAFE_MV = const(3200)  # flash is left alone: a write that browns out can cost the whole filesystem
_RECOVERED_MV = const(3650)  # well above what a flat cell climbs back to when it rests
_CURVE_MV = (3400, 3600, 3680, 3730, 3770, 3810, 3860, 3930, 4010, 4090, 4170)  # at each tenth of the charge


class Battery:
    def __init__(self) -> None:
        self.millivolts = 0  # 0 if unknown
        self.percent = -1
        self.usb_powered = False
        self.low = False
        self.flat = False
        self.safe = True  # flash may be written
        self._doubtful = True  # a board that boots on a flat cell needs no second reading

    def update(self, millivolts: int, usb_powered: bool) -> None:
        """One low reading may be a sag under the buzzer or the display, so it takes two in a row to be flat."""
        self.millivolts = millivolts
        self.usb_powered = usb_powered
        self.percent = _percent(millivolts) if millivolts else -1
        if usb_powered or not millivolts:
            millivolts = _RECOVERED_MV
        self.flat = millivolts < _RECOVERED_MV if self.flat else millivolts < _FLAT_MV and self._doubtful
        self.low = millivolts < (_RECOVERED_MV if self.low else _LOW_MV)
        self.safe = millivolts >= _UNSAFE_MV
        self._doubtful = millivolts < _FLAT_MV


def _percent(millivolts: int) -> int:
    for tenth in range(10):
        low, high = _CURVE_MV[tenth], _CURVE_MV[tenth + 1]
        if millivolts < high:
            return max(0, 10 * tenth + 10 * (millivolts - low) // (high - low))
    return 100
