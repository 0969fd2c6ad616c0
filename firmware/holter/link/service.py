"""What each request does. None of them runs code, or names a file outside the study."""

import struct

from holter.compat import TYPE_CHECKING, const
from holter.link import frames

if TYPE_CHECKING:
    from collections.abc import Iterable, Iterator
    from typing import Any

    from holter.board import Board

_PAGE_FILES = const(10)
_READ_BYTES = const(1024)  # opening a file costs more than reading it, so several pieces are read at once
_LONGEST_ID = const(64)
_FIRST_WALL_DAY = const(10957)  # 2000-01-01
_LAST_WALL_DAY = const(47482)  # 2100-01-01
_GREATEST_OFFSET_MIN = const(1439)


def argument(request: "Any", name: str, kind: type) -> "Any":
    if not isinstance(request, dict) or type(request.get(name)) is not kind:
        raise ValueError('the request needs "%s", of type %s' % (name, kind.__name__))
    return request[name]


class Service:
    """A request's verb names one of the `_do_` methods. A ValueError is a refusal, worded for the user."""

    def __init__(self, board: "Board", recorder: "Any") -> None:
        self._board = board
        self._recorder = recorder
        self._listing: Iterable[tuple[str, int]] = ()

    def needs_commit(self, request: "Any") -> bool:
        """Whether it begins a list of the flash, which should take in what is still in memory."""
        if argument(request, "do", str) != "list":
            return False
        self._store(request)
        return not (argument(request, "after", str) or argument(request, "card", bool))

    def answer(self, verb: str, request: "dict[str, Any]") -> "dict[str, Any]":
        handler = getattr(self, "_do_" + verb, None)
        if handler is None:
            raise ValueError("the recorder's firmware has no '%s' request" % verb)
        return handler(request) or {}

    def read(self, request: "dict[str, Any]") -> "Iterator[bytes]":
        """The payloads of the DATA frames for a range of a file."""
        name, offset = argument(request, "name", str), argument(request, "offset", int)
        end = offset + argument(request, "size", int)
        if not 0 <= offset < end:
            raise ValueError("the range to read is empty")
        buffer = memoryview(bytearray(_READ_BYTES))
        while offset < end:
            count = min(end - offset, _READ_BYTES)
            if self._store(request).read(name, offset, buffer[:count]) != count:
                raise ValueError("%s is shorter than was asked for" % name)
            for at in range(0, count, frames.PIECE_BYTES):
                piece = buffer[at : min(at + frames.PIECE_BYTES, count)]
                yield struct.pack(frames.DATA_HEADER, offset + at) + bytes(piece)
            offset += count

    def _do_hello(self, request: "dict[str, Any]") -> None:
        """Lets a host look for the recorder without waiting for the filesystem."""

    def _do_status(self, request: "dict[str, Any]") -> "dict[str, Any]":
        return self._recorder.status()

    def _do_live(self, request: "dict[str, Any]") -> "dict[str, Any]":
        return self._recorder.condition()

    def _do_inspect(self, request: "dict[str, Any]") -> "dict[str, Any]":
        from holter import inspection

        if request.get("wifi") and self._board.radio:
            return self._recorder.wifi().inspect(request["wifi"])
        if request.get("flash"):
            inspection.flash_and_beep(self._board)
        return inspection.describe(self._board) if request.get("describe") else inspection.read(self._recorder)

    def _do_start(self, request: "dict[str, Any]") -> None:
        patient_id = argument(request, "patient_id", str)
        if len(patient_id) > _LONGEST_ID:
            raise ValueError("a patient ID may have at most %d characters" % _LONGEST_ID)
        wall_s, utc_offset_min, zone = _clock(request)
        self._recorder.start_study(patient_id, wall_s, utc_offset_min, argument(request, "erase", bool), zone)

    def _do_stop(self, request: "dict[str, Any]") -> None:
        self._recorder.stop_study()

    def _do_clock(self, request: "dict[str, Any]") -> None:
        self._recorder.set_clock(*_clock(request))

    def _do_settings(self, request: "dict[str, Any]") -> "dict[str, Any]":
        self._recorder.configure(argument(request, "changes", dict))
        return self._recorder.settings.changes()

    def _do_questions(self, request: "dict[str, Any]") -> "dict[str, Any]":
        from holter.patient import questions

        if "replace" in request:
            questions.save(self._board.files, request["replace"])
        return questions.load(self._board.files)

    def _do_list(self, request: "dict[str, Any]") -> "dict[str, Any]":
        """The first page takes the sizes, so that all pages are of one moment."""
        store = self._store(request)
        after, card = argument(request, "after", str), argument(request, "card", bool)
        if not (after and self._listing):
            self._listing = store.listing(card)
        page: list[tuple[str, int]] = []
        for file in self._listing:
            if len(page) == _PAGE_FILES:
                return {"files": page, "more": True}
            if file[0] > after:
                page.append(file)
        self._listing = ()
        return {"files": page, "more": False}

    def _do_downloaded(self, request: "dict[str, Any]") -> None:
        self._store(request).mark_downloaded(argument(request, "revision", int))

    def _store(self, request: "dict[str, Any]") -> "Any":
        store = self._recorder.storage
        if store.header is None or store.header.study_id != argument(request, "study", str):
            raise ValueError("the recorder no longer holds that study")
        store.hold()
        return store


def _clock(request: "dict[str, Any]") -> tuple[int, int, str]:
    wall_s, utc_offset_min = argument(request, "wall_s", int), argument(request, "utc_offset_min", int)
    if not _FIRST_WALL_DAY <= wall_s // 86400 < _LAST_WALL_DAY or abs(utc_offset_min) > _GREATEST_OFFSET_MIN:
        raise ValueError("the time must lie between the years 2000 and 2100; check the computer's clock")
    zone = argument(request, "zone", str) if "zone" in request else ""
    if len(zone) > _LONGEST_ID:
        raise ValueError("the name of a time zone may have at most %d characters" % _LONGEST_ID)
    return wall_s, utc_offset_min, zone
