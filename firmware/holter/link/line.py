"""One serial line: picks the frames out of what arrives, and sends as fast as the line will take it."""

import json
import struct

from holter.beats.records import Beat
from holter.compat import TYPE_CHECKING, Ints, const
from holter.link import frames
from holter.link.service import Service, argument

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Iterator
    from typing import Any

    from holter.board import Board, Stream
    from holter.link.repl import RawRepl

    Job = tuple[Callable[[Any], None], Any]  # an action and its argument

_READ_BYTES = const(256)  # at most, in one step, so that a flood cannot starve the analysis
_WRITE_BYTES = const(400)
_PIECES = const(4)  # of a file, at most, in one step
_BACKLOG_BYTES = const(1024)  # beyond this, live frames are dropped
_BUSY_MS = const(300)
_ASLEEP_MS = const(5000)
_WATCH_MS = const(5000)  # after the last request for the live trace
_START = const(0x1E)

_BUFFER = bytearray(_READ_BYTES)  # the lines take turns with it


class Line:
    def __init__(self, stream: "Stream", board: "Board", recorder: "Any", service: Service | None = None) -> None:
        self._stream = stream
        self._board = board
        self._recorder = recorder
        self._service = service or Service(board, recorder)
        self._repl: RawRepl | None = None
        self._text: bytearray | None = None  # the frame that is arriving
        self._last = (-1, b"", b"")  # the number and text of the last request, and the answer to it
        self._pieces: Iterator[bytes] | None = None  # the rest of a read
        self._watcher = (0, 1)  # the number of the request for the live trace, and its step in samples
        self.unread = b""
        self.unsent = b""
        self._quiet_ms = _ASLEEP_MS  # since a byte last moved
        self.is_awake = False  # if not, there is nothing to do until another byte comes
        self.busy = False
        self.watch_ms = 0

    def step(self, elapsed_ms: int) -> "Iterator[Job]":
        """Leaves each request and command to its caller. They may run the whole analysis, and the stack is small."""
        self._quiet_ms = min(self._quiet_ms + elapsed_ms, _ASLEEP_MS)
        self.watch_ms = max(self.watch_ms - elapsed_ms, 0)
        self.receive()
        data, self.unread = self.unread, b""
        for byte in data:
            if job := self._take(byte):
                yield job
        for _ in range(_PIECES):
            while self.send():
                pass
            if self.unsent or not self._pieces:
                break
            self.unsent = next(self._pieces)
        self.busy = self._quiet_ms < _BUSY_MS
        self.is_awake = self._quiet_ms < _ASLEEP_MS
        if not self.is_awake:
            self.hush()

    def receive(self) -> None:
        """Moves what has arrived into `unread`."""
        count = self._stream.readinto(_BUFFER) if self._stream.any() else 0
        if count:
            self.unread = self.unread[-_READ_BYTES:] + _BUFFER[:count]
            self._quiet_ms = 0

    def send(self) -> bool:
        """Returns whether the line took any of `unsent`."""
        count = self._stream.write(self.unsent[:_WRITE_BYTES]) if self.unsent else 0
        if count:
            self.unsent = self.unsent[count:]
            self._quiet_ms = 0
        return bool(count)

    def hush(self) -> None:
        """Drops all that is still to be sent, since whoever asked for it has moved on."""
        self.unsent = b""
        self._pieces = None
        self.watch_ms = 0

    def feed(self, frame: Ints, time: int, records: "Iterable[Any]") -> None:
        if len(self.unsent) > _BACKLOG_BYTES:
            return
        number, step = self._watcher
        samples = [frame[at] for at in range(0, len(frame), step)]
        payload = struct.pack(frames.LIVE_HEADER + "%dH" % len(samples), time, step, len(samples), *samples)
        for record in records:
            if isinstance(record, Beat):
                payload += struct.pack(frames.LIVE_BEAT, record.time, record.label)
        self.unsent += frames.encode(frames.LIVE, number, payload)

    def _take(self, byte: int) -> "Job | None":
        text = self._text
        if byte == _START:
            self._text = bytearray()
        elif text is not None and byte >= 0x20 and len(text) < frames.LONGEST_LINE:
            text.append(byte)
        elif text is not None and byte == 0x0A:
            self._text = None
            frame = frames.decode(text)
            if frame and frame[1] == frames.REQUEST:
                return self._request, frame
        else:
            # A control key ends a frame, so half a frame cannot lock mpremote out.
            self._text = None
            if not self._repl and byte < 0x20 and self._stream is self._board.console:
                from holter.link.repl import RawRepl

                self._repl = RawRepl(self, self._board, self._recorder)
            if self._repl and (code := self._repl.take(byte)):
                return self._repl.run, code
        return None

    def _request(self, frame: tuple[int, int, int, bytes]) -> None:
        version, _, number, payload = frame
        if not self.watch_ms or len(self.unsent) > _BACKLOG_BYTES:
            self.hush()
        if self._last[:2] != (number, payload):  # a repeat means that the answer was lost, and is not acted on again
            try:
                if version != frames.VERSION:
                    raise ValueError("the recorder speaks version %d of the protocol" % frames.VERSION)
                request = json.loads(payload)
                if self._service.needs_commit(request):
                    self._recorder.flush()
                answer = self._answer(number, request)
            except Exception as error:
                answer = _refusal(number, error)
            self._last = (number, payload, answer) if answer else (-1, b"", b"")
        self.unsent += self._last[2]

    def _answer(self, number: int, request: "Any") -> bytes:
        verb = argument(request, "do", str)
        self.watch_ms = 0
        if verb == "read":
            self._pieces = self._frames(number, self._service.read(request))
            return b""
        if verb == "live":
            self._watcher = (number, 3 if argument(request, "coarse", bool) else 1)
            self.watch_ms = _WATCH_MS
        return frames.encode(frames.REPLY, number, json.dumps(self._service.answer(verb, request)).encode())

    def _frames(self, number: int, pieces: "Iterator[bytes]") -> "Iterator[bytes]":
        try:
            for piece in pieces:
                yield frames.encode(frames.DATA, number, piece)
        except Exception as error:
            yield _refusal(number, error)
        self._pieces = None  # so that nothing asks for one more
        yield b""


def _refusal(number: int, error: Exception) -> bytes:
    """A ValueError is worded for the user. Anything else is a fault, which the user should also hear of."""
    message = str(error) if isinstance(error, ValueError) else "the recorder failed with " + repr(error)
    return frames.encode(frames.REFUSAL, number, (message or "the request is malformed").encode())
