"""The module `socket` for a board whose radio is not emulated. It runs on MicroPython, in the firmware's heap.

Each folder in /peers is a peer, which connects again whenever it has been closed, and sends its files in turn.
"""
# mypy: ignore-errors

import errno
import os
import time

SOL_SOCKET = SO_REUSEADDR = 0
_PAUSE_MS = 1000  # between one file and the next on the same connection

answers = {}  # by the file that was sent and the first 12 bytes of its answer: how many there were


class _Peer:
    def __init__(self, name):
        self._name = name
        self._turn = 0
        self.is_open = False

    def connect(self):
        self.is_open = True
        self._next_file()
        return self

    def setblocking(self, flag):
        pass

    def recv(self, count):
        if self._name == "host" and time.ticks_diff(time.ticks_ms(), self._active_at) > _PAUSE_MS:
            self._next_file()
        with open(self._path, "rb") as file:
            file.seek(self._offset)
            data = file.read(count)
        if not data:
            raise OSError(errno.EAGAIN)
        self._offset += len(data)
        return data

    def send(self, data):
        if not self._is_answered:
            key = self._path, data[:12]
            answers[key] = answers.get(key, 0) + 1
        self._is_answered = True
        return len(data)

    def close(self):
        self.is_open = False

    def _next_file(self):
        names = sorted(os.listdir("/peers/" + self._name))
        self._path = f"/peers/{self._name}/{names[self._turn % len(names)]}"
        self._turn += 1
        self._offset, self._is_answered, self._active_at = 0, False, time.ticks_ms()


class socket:
    def __init__(self):
        self._peers = [_Peer(name) for name in sorted(os.listdir("/peers"))]

    def accept(self):
        for peer in self._peers:
            if not peer.is_open:
                return peer.connect(), None
        raise OSError(errno.EAGAIN)

    def close(self, *arguments):
        pass

    setsockopt = bind = listen = setblocking = close


def getaddrinfo(host, port):
    return [((host, port),)]
