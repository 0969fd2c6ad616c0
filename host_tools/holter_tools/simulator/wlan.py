"""MicroPython's module `network`, as far as an access point goes. It runs on MicroPython too.

The models follow extmod/network_cyw43.c with its driver, and ports/esp32/network_wlan.c. `broadcasts` lists every
network that has been on the air, however briefly.
"""

_LOOPBACK = "127.0.0.1"
_NO_ADDRESS = "0.0.0.0"

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any


class _Radio:
    """It is the module, the class `WLAN` and its one object."""

    IF_STA, IF_AP = 0, 1
    SEC_OPEN = 0
    START_MS = 0
    _WPA2 = 0
    _SETTINGS = ("ssid", "key", "security", "channel")

    def __init__(self, block: "Callable[[int], None]") -> None:
        """`block` holds the firmware up for so many milliseconds."""
        self.WLAN = self
        self.broadcasts: list[tuple[str, str, bool]] = []  # the name, the key, and whether it was WPA2
        self.is_powered = self.is_up = False
        self._block = block
        self._settings: dict[str, Any] = {}
        self.reset()

    def __call__(self, interface: int = 0) -> "_Radio":
        if interface != self.IF_AP:
            raise ValueError("the recorder must join no network")
        return self

    def reset(self) -> None:
        self.is_powered = self.is_up = False

    def config(self, *query: str, **changes: "Any") -> "Any":
        if query and changes:
            raise TypeError("can't specify pos and kw args")
        if any(name not in self._SETTINGS for name in query + tuple(changes)) or query == ("key",):
            raise ValueError("unknown config param")
        if query:
            return self._settings[query[0]]
        self._settings.update(changes)
        if self.is_up:
            self._go_on_air()
        return None

    def ifconfig(self) -> tuple[str, str, str, str]:
        address = _LOOPBACK if self.is_up else _NO_ADDRESS
        return address, "255.255.255.0", address, _NO_ADDRESS

    def _go_on_air(self) -> None:
        if not self.is_powered:
            self._block(self.START_MS)
        settings = self._settings
        self.is_powered = self.is_up = True
        self.broadcasts.append((settings["ssid"], settings["key"], settings["security"] == self._WPA2))


class Cyw43(_Radio):
    """A Pico W's. It has no name for plain WPA2, and says nothing if it fails to start."""

    SEC_WPA_WPA2 = 0x00400006
    START_MS = 2500  # longer than the part should take, and than the sampler's ring lasts
    _WPA2 = 0x00400004
    is_broken = False

    def reset(self) -> None:
        super().reset()
        self._settings = {"ssid": "PICO0A1B", "key": "picoW123", "security": self._WPA2}

    def active(self, is_wanted: bool) -> None:
        if is_wanted and not self.is_broken:
            self._go_on_air()
        else:
            self.is_up = False

    def deinit(self) -> None:
        self.is_powered = self.is_up = False
        self._settings.update(ssid="", key="")


class Esp32Wifi(_Radio):
    """It is an open network unless it is told otherwise, whatever key it has been given."""

    SEC_WPA2 = _WPA2 = 3
    SEC_WPA_WPA2 = 4
    START_MS = 200

    def reset(self) -> None:
        super().reset()
        self._settings = {"ssid": "ESP_0A1B2C", "key": "", "security": self.SEC_OPEN}

    def config(self, *query: str, **changes: "Any") -> "Any":
        wanted = dict(self._settings, **changes)
        if wanted["security"] and len(wanted["key"]) < 8:
            raise OSError("Wifi Invalid Password")
        return super().config(*query, **changes)

    def active(self, is_wanted: bool) -> bool:
        if is_wanted:
            self._go_on_air()
        else:
            self.is_powered = self.is_up = False
        return is_wanted
