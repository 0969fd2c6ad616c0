"""The radio as a WPA2 access point with one listening socket, on a Pico W's CYW43439 or on an ESP32."""

from holter.compat import TYPE_CHECKING, const
from holter.wifi import credentials

if TYPE_CHECKING:
    from typing import Any

    from holter.board import Board

PORT = const(80)

_CYW43_WPA2 = const(0x00400004)  # its driver's CYW43_AUTH_WPA2_AES_PSK, for which MicroPython has no name
_BACKLOG = const(4)


class AccessPoint:
    patience_ms = 3000  # for a request to arrive, and for the next part of an answer to be taken

    def __init__(self, board: "Board", network: "Any", socket: "Any", port: int = PORT) -> None:
        """`network` and `socket` are MicroPython's modules. The radio is not touched until `start`."""
        self._board = board
        self._network = network
        self._socket = socket
        self._port = port
        self._wlan: Any = None
        self._listener: Any = None
        self.address = ""

    def start(self) -> None:
        """It blocks for about a second. If it raises, the radio is off."""
        board = self._board
        try:
            with board.files.open(credentials.FILE) as file:
                name, key = credentials.unpack(file.read())
        except OSError:
            raise ValueError(credentials.FILE + " is missing")
        board.radio_is_on = True
        board.clock.sleep_ms(0)  # a board that saves power starts the radio's clocks as it sleeps
        try:
            self._bring_up(name, key)
            self._listen()
        except Exception:
            self.stop()
            raise

    def stop(self) -> None:
        listener, wlan = self._listener, self._wlan
        self._listener = self._wlan = None
        try:
            if listener:
                listener.close()
        finally:
            if wlan:
                wlan.active(False)
                if hasattr(wlan, "deinit"):
                    wlan.deinit()  # or a CYW43439 stays powered
            self._board.battery_mv()  # a Pico W takes its pin back with this last reading
            self._board.radio_is_on = False

    def accept(self) -> "Any":
        """A connection that never waits, or None."""
        try:
            connection = self._listener.accept()[0]
        except OSError:  # nobody is there, or they have left already
            return None
        connection.setblocking(False)
        return connection

    def _bring_up(self, name: str, key: str) -> None:
        kind = self._network.WLAN
        security = getattr(kind, "SEC_WPA2", _CYW43_WPA2)
        wlan = self._wlan = kind(kind.IF_AP)
        # Before it is active. Otherwise a Pico W comes up with a key that everyone knows, and an ESP32 with none.
        wlan.config(ssid=name, key=key, security=security)
        if (wlan.config("ssid"), wlan.config("security")) != (name, security):
            raise ValueError("the radio did not take its name and key")
        wlan.active(True)
        self.address = wlan.ifconfig()[0]
        if self.address == "0.0.0.0":  # a Pico W's driver raises nothing
            raise ValueError("the radio does not answer")

    def _listen(self) -> None:
        socket = self._socket
        listener = self._listener = socket.socket()
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        listener.bind(socket.getaddrinfo(self.address, self._port)[0][-1])
        listener.listen(_BACKLOG)
        listener.setblocking(False)
