"""MicroPython's own console as a stream that never waits."""

import select
import sys

import micropython

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_CTRL_C = const(3)
_PIECE_BYTES = const(64)  # one USB packet, or half of an ESP32's UART FIFO


class Console:
    def __init__(self) -> None:
        self._byte = bytearray(1)
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)

    def open(self) -> None:
        """From now on Ctrl-C is a byte like any other."""
        micropython.kbd_intr(-1)

    def close(self) -> None:
        micropython.kbd_intr(_CTRL_C)

    def any(self) -> int:
        for _ in self._input.ipoll(0):
            return 1
        return 0

    def readinto(self, buffer: "Any") -> int:
        """Goes byte by byte, because the console cannot say how many it holds, and would wait for the rest."""
        byte = self._byte
        read = sys.stdin.buffer.readinto
        waiting = self._input.ipoll
        for count in range(len(buffer)):
            for _ in waiting(0):
                read(byte)
                buffer[count] = byte[0]
                break
            else:
                return count
        return len(buffer)

    def write(self, data: "Any") -> int:
        for _ in self._output.ipoll(0):
            return sys.stdout.buffer.write(data[:_PIECE_BYTES])
        return 0
