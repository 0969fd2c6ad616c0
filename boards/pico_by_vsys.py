"""A Pico that tells USB power from the height of its supply rail, because it cannot rely on GP24."""

from boards.pico import Pico
from holter.compat import const

_USB_FROM_MV = const(4150)  # a port that has sagged to 4.45 V, after the board's diode
_OVER_ANY_CELL_MV = const(4300)  # before a diode of its own, if it has one


class PicoByVsys(Pico):
    USB_POWER = None

    def usb_powered(self) -> bool:
        return self._supply_mv() > max(_USB_FROM_MV, _OVER_ANY_CELL_MV - self.BATTERY_DROP_MV)
