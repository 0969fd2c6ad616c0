"""Sends requests over a port and collects the answers, whatever the line drops or garbles."""

import json
import random
import struct
import time
from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Protocol

import serial

from holter.link import frames
from holter_tools.errors import HolterError

READ_TIMEOUT_S = 0.1
PATIENCE_S = 20.0

_RETRY_S = 1.0  # longer than the longest flash erase
_BURST_BYTES = 256  # what a board's UART can hold until the recorder next looks


class Port(Protocol):
    """The part of a pyserial port that is used. A read that finds nothing returns after READ_TIMEOUT_S."""

    baudrate: int

    @property
    def in_waiting(self) -> int: ...
    def read(self, size: int, /) -> bytes: ...
    def write(self, data: bytes, /) -> int | None: ...


class LinkError(HolterError):
    """The recorder cannot be reached."""


class Refusal(HolterError):
    """The recorder understood a request, and would not carry it out."""


@dataclass(frozen=True)
class Frame:
    kind: int
    number: int
    payload: bytes


class Wire:
    def __init__(self, port: Port, patience_s: float = PATIENCE_S) -> None:
        self.port = port
        self.patience_s = patience_s  # how long to go on trying while nothing gets through
        self.live: deque[bytes] = deque(maxlen=256)  # the payloads of live frames that have not been collected
        self._number = random.randrange(0x10000)  # so that a new program's first request is not taken for a repeat
        self._partial = b""
        self._damaged = False  # the last line that came was not a sound frame
        self._idle = False  # the last read found nothing
        self._reckoned_s = 0.0

    def ask(self, verb: str, **arguments: Any) -> dict[str, Any]:
        """A request is repeated under its own number until it is answered. The recorder acts on it only once."""
        request = self._request(verb, arguments)
        began_s = self.now_s()
        while True:
            for frame in self._answers(request):
                if frame.kind == frames.REPLY:
                    return json.loads(frame.payload)
            self._check_patience(began_s)

    def read(self, study: str, name: str, offset: int, size: int) -> bytes:
        """A range of one of the study's files. Only the pieces that were lost are asked for again."""
        end = offset + size
        starts = range(offset, end, frames.PIECE_BYTES)
        pieces: dict[int, bytes] = {}
        progress_s = self.now_s()
        while len(pieces) < len(starts):
            first = next(start for start in starts if start not in pieces)
            stop = min((start for start in pieces if start > first), default=end)
            request = self._request("read", {"study": study, "name": name, "offset": first, "size": stop - first})
            for frame in self._answers(request):
                (start,) = struct.unpack_from(frames.DATA_HEADER, frame.payload)
                piece = frame.payload[struct.calcsize(frames.DATA_HEADER) :]
                if start in starts and len(piece) == min(end - start, frames.PIECE_BYTES):
                    pieces[start] = piece
                    progress_s = self.now_s()
                    if start + len(piece) == stop:
                        break
            self._check_patience(progress_s)
        return b"".join(pieces[start] for start in starts)

    def listen(self) -> list[Frame]:
        """Waits for up to READ_TIMEOUT_S. Returns the answers that came in, and adds to `live`."""
        try:
            data = self.port.read(max(self.port.in_waiting, 1))
        except OSError as error:
            raise _lost(error) from error
        self._reckoned_s += self._carrying_s(len(data)) if data else READ_TIMEOUT_S
        self._idle = not data
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-0x10000:]
        found = []
        for line in lines:
            decoded = frames.decode(line.rpartition(frames.START)[2])
            self._damaged = decoded is None
            if decoded is None:
                continue
            version, kind, number, payload = decoded
            if version != frames.VERSION:
                advice = "upgrade MicroHolter" if version > frames.VERSION else "run `holter flash`"
                raise Refusal(f"the recorder speaks protocol {version} and this program {frames.VERSION}; {advice}")
            if kind == frames.LIVE:
                self.live.append(payload)
            elif kind != frames.REQUEST:  # which would be an echo
                found.append(Frame(kind, number, payload))
        return found

    def now_s(self) -> float:
        """A simulated line does not keep real time, so its time is reckoned from its bytes and its silences."""
        return time.monotonic() if isinstance(self.port, serial.SerialBase) else self._reckoned_s

    def _request(self, verb: str, arguments: dict[str, Any]) -> bytes:
        self._number = (self._number + 1) % 0x10000
        # MicroPython cannot read the escapes that JSON has for characters beyond 16 bits, so text goes as UTF-8.
        text = json.dumps({"do": verb, **arguments}, separators=(",", ":"), ensure_ascii=False)
        request = frames.encode(frames.REQUEST, self._number, text.encode(errors="replace"))
        if len(request) > frames.LONGEST_LINE:
            raise HolterError("that is too much to send to the recorder at once")
        return request

    def _answers(self, request: bytes) -> Iterator[Frame]:
        """Sends the request, and gives the frames that answer it until it is time to try again."""
        self._send(request)
        self._damaged = False
        heard_s = self.now_s()
        # A frame that is still arriving is waited for, however slow the line.
        while self.now_s() - heard_s < _RETRY_S + self._carrying_s(len(request) + self._arriving_bytes()):
            for frame in self.listen():
                heard_s = self.now_s()  # what is left of an earlier answer holds this one up
                if frame.number != self._number:
                    continue
                if frame.kind == frames.REFUSAL:
                    raise Refusal(frame.payload.decode(errors="replace"))
                yield frame
            if self._damaged and self._idle:
                return

    def _send(self, request: bytes) -> None:
        for at in range(0, len(request), _BURST_BYTES):
            if at:
                self.listen()
            try:
                self.port.write(request[at : at + _BURST_BYTES])
            except OSError as error:
                raise _lost(error) from error

    def _arriving_bytes(self) -> int:
        return min(len(self._partial), 2 * frames.LONGEST_LINE) if frames.START in self._partial else 0

    def _carrying_s(self, count: int) -> float:
        return count * 10 / self.port.baudrate

    def _check_patience(self, since_s: float) -> None:
        if self.now_s() - since_s > self.patience_s:
            raise LinkError("the recorder does not answer; check the cable, its power and --baud")


def _lost(error: OSError) -> LinkError:
    return LinkError(f"the connection to the recorder was lost ({error.strerror or error})")
