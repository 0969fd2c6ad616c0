"""A recorder's Wi-Fi as a port."""

import re
import socket

from serial.urlhandler import protocol_socket

from holter.wifi.access_point import PORT

_ADDRESS = re.compile(r"(?:http://|socket://)?(\d{1,3}(?:\.\d{1,3}){3})(?::(\d+))?/?")
_MOST_BYTES = 0x4000


def as_url(name: str) -> str:
    """Takes the address that the recorder shows, or that of its page. Any other name stays as it is."""
    found = _ADDRESS.fullmatch(name)
    return f"socket://{found[1]}:{found[2] or PORT}" if found else name


class NetworkPort(protocol_socket.Serial):
    @property
    def in_waiting(self) -> int:
        """pyserial's own says at most 1, which would have a download read byte by byte."""
        return len(self._socket.recv(_MOST_BYTES, socket.MSG_PEEK)) if super().in_waiting else 0
