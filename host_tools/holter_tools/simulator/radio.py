"""The simulated board's radio: a model of `network`, and this computer's own sockets, on its loopback address only."""

import socket
from collections.abc import Callable
from typing import Any
from weakref import WeakSet

from holter.wifi.access_point import AccessPoint
from holter_tools.simulator.wlan import Cyw43, Esp32Wifi

_SEND_BUFFER_BYTES = 6400  # lwIP's on a Pico W


class Radio:
    """It is the firmware's module `socket` too."""

    SOL_SOCKET, SO_REUSEADDR = socket.SOL_SOCKET, socket.SO_REUSEADDR

    def __init__(self, is_esp32: bool, block: Callable[[int], None]) -> None:
        self.network = (Esp32Wifi if is_esp32 else Cyw43)(block)
        self.block = block
        self.waits_ms: list[int] = []  # of the next calls of `send`, as when lwIP is short of memory
        self.patience_ms = AccessPoint.patience_ms
        self.sockets: WeakSet[_Socket] = WeakSet()
        with socket.create_server(("127.0.0.1", 0)) as probe:
            self.port: int = probe.getsockname()[1]  # in place of 80

    def getaddrinfo(self, host: str, port: int) -> list[Any]:
        return socket.getaddrinfo(host, port, socket.AF_INET, flags=socket.AI_NUMERICHOST)

    def power_off(self) -> None:
        for each in self.sockets:
            each.close()
        self.network.reset()

    def socket(self) -> "_Socket":
        return _Socket(self)


class _Socket(socket.socket):
    def __init__(self, radio: Radio, fileno: int | None = None) -> None:
        super().__init__(fileno=fileno)
        self.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BUFFER_BYTES)
        self._radio = radio
        radio.sockets.add(self)

    def accept(self) -> tuple["_Socket", Any]:
        connection, address = super().accept()
        return _Socket(self._radio, connection.detach()), address

    def send(self, data: Any, flags: int = 0, /) -> int:
        if self._radio.waits_ms:
            self._radio.block(self._radio.waits_ms.pop(0))
        return super().send(data, flags)
