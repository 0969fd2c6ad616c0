"""The loop's end of the link. Most of a study passes with no cable, so the rest is loaded when a byte first comes."""

from holter.compat import TYPE_CHECKING, Ints

if TYPE_CHECKING:
    from collections.abc import Iterable
    from typing import Any

    from holter.board import Board
    from holter.link.line import Line


class Link:
    def __init__(self, board: "Board", recorder: "Any") -> None:
        self._board = board
        self._recorder = recorder
        self._streams = [stream for stream in (board.uart, board.console) if stream is not None]
        self._lines: list[Line] = []
        self._has_lines = False
        self.is_awake = False  # a host was there a moment ago
        self.busy = False  # the next step should come at once
        self.watching = False  # someone wants `feed` to be called

    def has_input(self) -> bool:
        for stream in self._streams:  # noqa: SIM110 (a generator would cost more than all the rest)
            if stream.any():
                return True
        return False

    def step(self, elapsed_ms: int) -> None:
        """It has nothing to do unless it is awake or has input."""
        if not self._has_lines:
            from holter.link.line import Line

            self._lines += [Line(stream, self._board, self._recorder) for stream in self._streams]
            self._has_lines = True
        busy = watching = awake = False
        for line in self._lines:
            for action, argument in line.step(elapsed_ms):
                action(argument)
            awake |= line.is_awake
            busy |= line.busy
            watching |= line.watch_ms > 0
        self.is_awake, self.busy, self.watching = awake, busy, watching

    def add(self, line: "Any") -> None:
        """Something that behaves as a Line does."""
        self._lines.append(line)

    def feed(self, frame: Ints, time: int, records: "Iterable[Any]") -> None:
        """Passes a frame that begins at `time`, and the beats among the records, to whoever is watching."""
        for line in self._lines:
            if line.watch_ms > 0:
                line.feed(frame, time, records)
