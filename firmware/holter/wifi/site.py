"""What the page asks of the recorder. docs/protocol.md lists it."""

import json
from binascii import b2a_base64

from holter.compat import TYPE_CHECKING, Ints, const
from holter.link.service import Service
from holter.patient import diary
from holter.wifi import http
from holter.wifi.last_day import last_day

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from holter.board import Board

PAGE = "lib/holter_page.html"

_PAGE_HEADERS = (
    "Content-Length: %d\r\nContent-Security-Policy: default-src 'none'; script-src 'unsafe-inline'; "
    "style-src 'unsafe-inline'; img-src data:; connect-src 'self'; form-action 'none'; frame-ancestors 'none'\r\n"
)
_PAGE_PIECE_BYTES = const(1000)
_KEPT_FRAMES = const(8)  # two seconds
_WATCH_MS = const(5000)
_LONGEST_NOTE = const(200)


class Site:
    def __init__(self, board: "Board", recorder: "Any") -> None:
        self._board = board
        self._recorder = recorder
        self._frames: list[bytes] = []
        self._frames_fed = 0
        self.watch_ms = 0  # for how much longer it wants frames
        self.was_used = False  # by its own page. The server clears it.
        self.is_done = False  # the wearer has asked for the radio to go off

    def feed(self, frame: Ints) -> None:
        self._frames_fed += 1
        self._frames.append(bytes(frame))
        del self._frames[:-_KEPT_FRAMES]

    def answer(self, request: http.Request) -> "Iterator[bytes]":
        """Raises HttpError."""
        host = request.header(b"host")
        if host.partition(b":")[0] != self._board.radio.address.encode():  # another site's name can be pointed here
            raise http.HttpError(http.FORBIDDEN, "the recorder's page is at " + self._board.radio.address)
        try:
            if request.route == b"GET /":
                return self._page(self._board.files.size(PAGE))
            # Another site's page may add a header only with leave, which it is never given.
            if not request.header(b"x-holter") or request.header(b"origin") not in (b"", b"http://" + host):
                raise http.HttpError(http.FORBIDDEN, "only the recorder's own page may ask that")
            rows = self._act_on(request)
        except http.HttpError:
            raise
        except ValueError as error:
            raise http.HttpError(http.MALFORMED, str(error) or "the request is malformed")
        except Exception as error:
            self._recorder.faults.note("wifi", error)
            raise http.HttpError(http.FAILED, "the recorder failed with " + repr(error))
        self.was_used = True
        return _as_json(rows)

    def _act_on(self, request: http.Request) -> "Iterable[Any]":
        route = request.route
        if route == b"GET /now":
            return self._now(int(request.query or b"0"))
        if route == b"GET /day":
            return last_day(self._recorder)
        if route == b"POST /clock":
            Service(self._board, self._recorder).answer("clock", json.loads(request.body))
        elif route == b"POST /diary":
            self._add_to_diary(str(request.body, "utf-8"))
        elif route == b"POST /off":
            self.is_done = True
        else:
            raise http.HttpError(http.NOT_FOUND, "the recorder has no such page")
        return ()

    def _page(self, size: int) -> "Iterator[bytes]":
        yield http.head(http.OK, "text/html", _PAGE_HEADERS % size)
        for offset in range(0, size, _PAGE_PIECE_BYTES):
            with self._board.files.open(PAGE) as file:  # afresh, since the answer may be given up at any piece
                file.seek(offset)
                piece = file.read(_PAGE_PIECE_BYTES)
            yield piece

    def _now(self, seen: int) -> "Iterator[Any]":
        """How things stand, and then the frames that came after the first `seen`."""
        recorder = self._recorder
        study, battery = recorder.monitor.study, recorder.battery
        if self.watch_ms <= 0:
            self._frames = []
        self.watch_ms = _WATCH_MS
        state = recorder.condition()
        state["frames"] = self._frames_fed
        state["recording"] = study is not None
        state["clock_set"] = study is not None and study.clock_s >= 0
        state["alarm"] = study.alarm_title if study else ""
        state["battery_percent"] = battery.percent
        new = self._frames[max(len(self._frames) - (self._frames_fed - seen), 0) :]
        yield state
        for frame in new:
            yield b2a_base64(frame).decode().strip()

    def _add_to_diary(self, text: str) -> None:
        if not self._recorder.monitor.study:
            raise ValueError("no study is running, so there is no diary")
        if len(text) > _LONGEST_NOTE:
            raise ValueError("a line of the diary may have at most %d characters" % _LONGEST_NOTE)
        text = "".join([character if character >= " " else " " for character in text]).strip()
        if not text:
            raise ValueError("the line is empty")
        time = self._recorder.monitor.time
        self._recorder.note([diary.Entry(diary.ACTIVITY, time, "", diary.ANSWERED, [(diary.NOTE, text)])])


def _as_json(rows: "Iterable[Any]") -> "Iterator[bytes]":
    """An array, a row at a time. A row that is None only asks for a rest."""
    yield http.head(http.OK, "application/json") + b"["
    comma = b""
    for row in rows:
        if row is None:
            yield b""
        else:
            yield comma + json.dumps(row).encode()
            comma = b","
    yield b"]"
