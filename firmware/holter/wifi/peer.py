"""One TCP connection as a stream, like a serial line."""

import errno

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_READ_BYTES = const(256)


class Peer:
    def __init__(self, connection: "Any", bridge: "Callable[..., Any]") -> None:
        """`bridge` is the recorder's."""
        self._connection = connection
        self._bridge = bridge
        self.unread = b""
        self.is_gone = False

    def any(self) -> int:
        if not (self.unread or self.is_gone):
            try:
                self.unread = self._connection.recv(_READ_BYTES)
                self.is_gone = not self.unread
            except OSError as error:
                self.is_gone = error.args[0] != errno.EAGAIN
        return len(self.unread)

    def readinto(self, buffer: "Any") -> int:
        count = min(self.any(), len(buffer))
        buffer[:count], self.unread = self.unread[:count], self.unread[count:]
        return count

    def write(self, data: "Any") -> int:
        """On a Pico W, even a socket that should never wait does so for up to 10 s if lwIP is out of memory."""
        try:
            return 0 if self.is_gone else self._bridge(self._connection.send, data)
        except OSError as error:
            self.is_gone = error.args[0] != errno.EAGAIN
            return 0

    def close(self) -> None:
        self.is_gone = True
        self._connection.close()
