"""Runs mpremote's commands.

Whenever one prints or sleeps, the recorder gets a turn and Ctrl-C is heeded. In between, a timer sets its frames aside.
"""

import errno
import io
import sys

from holter.compat import ON_MICROPYTHON, TYPE_CHECKING, const
from holter.storage.records import FOLDER

if TYPE_CHECKING:
    from typing import Any

    from holter.board import Board
    from holter.link.channel import Channel

_NAP_MS = const(20)
_PATIENCE_MS = const(2000)  # for a host that has stopped reading
_COMMIT_MS = const(6000)  # in each command, since mpremote gives up after 10 s of silence


class Shell:
    def __init__(self, line: "Channel", board: "Board", recorder: "Any") -> None:
        self._line = line
        self._board = board
        self._clock = board.clock
        self._recorder = recorder
        self._names = board.repl_globals()
        # The board's own, which are not this module's when the board is simulated.
        self._modules, self._open = eval("__import__('sys').modules, open", self._names)
        self._originals = eval("{name: __import__(name) for name in ('os', 'time')}", self._names)
        self._names.update(print=self._print, open=self._open_file, leave_recorder=self._leave)
        self._stand_ins = {
            "os": _Module(self._originals["os"], remove=self._remove, unlink=self._remove, rename=self._rename),
            "time": _Module(self._originals["time"], sleep=self._sleep, sleep_ms=self._sleep_ms),
        }
        self._unheard = self._is_committing = self._is_holding_up = False
        self.should_commit = False  # before a command first names the study, so that a copy of it is up to date
        self.leaving = False

    def run(self, code: bytearray) -> str:
        """Returns the error that the code raised, as a traceback."""
        self._recorder.storage.hold()
        self._modules.update(self._stand_ins)
        try:
            text = str(code, "utf-8")
            if FOLDER in text and (self.should_commit or self._is_committing):
                # Where each write waits for its moment between beats, this takes several commands.
                self._is_committing = not self._recorder.flush(_COMMIT_MS, not self.should_commit)
                self.should_commit = False
            self._is_holding_up = True
            self._board.call_regularly(self._on_timer)
            exec(text, self._names)
        except SystemExit:
            pass
        except (Exception, KeyboardInterrupt) as error:
            return _describe(error)
        finally:
            self._is_holding_up = False
            self._board.call_regularly(None)
            self._modules.update(self._originals)
            if ON_MICROPYTHON:
                __import__("micropython").kbd_intr(-1)  # `mpremote mount` turns Ctrl-C back on
        return ""

    def write(self, data: bytes) -> None:
        """Returns once the line has taken it, so that it stays in order with what goes straight to `sys.stdout`."""
        line = self._line
        line.unsent += data
        waited_ms = _PATIENCE_MS if self._unheard else 0
        while line.unsent:
            if line.send():
                waited_ms = 0
                self._unheard = False
            elif waited_ms >= _PATIENCE_MS:
                line.unsent = b""
                self._unheard = True
            else:
                self._take_turn()
                self._clock.sleep_ms(2)
                waited_ms += 2

    def _sleep(self, duration_s: "Any") -> None:
        self._sleep_ms(int(duration_s * 1000))

    def _sleep_ms(self, duration_ms: int) -> None:
        clock = self._clock
        while True:
            began = clock.ticks_ms()
            self._take_turn()
            self._heed_ctrl_c()
            if duration_ms <= 0:
                return
            clock.sleep_ms(min(duration_ms, _NAP_MS))
            duration_ms -= max(clock.ticks_diff(clock.ticks_ms(), began), 1)

    def _take_turn(self) -> None:
        """The timer must not interrupt the recorder itself."""
        was_holding_up, self._is_holding_up = self._is_holding_up, False
        try:
            if self._board.has_stack_for_a_pass():
                self._recorder.keep_up()
            else:
                self._recorder.set_frames_aside()
        finally:
            self._is_holding_up = was_holding_up
            if was_holding_up:
                self._board.call_regularly(self._on_timer)  # the recorder may have borrowed the timer

    def _on_timer(self) -> None:
        if self._is_holding_up:
            self._recorder.faults.attempt("link", self._recorder.set_frames_aside)

    def _heed_ctrl_c(self) -> None:
        self._line.receive()
        if b"\x03" in self._line.unread:
            raise KeyboardInterrupt

    def _print(self, *values: object, sep: str = " ", end: str = "\n", file: "Any" = None, flush: bool = False) -> None:
        text = sep.join([str(value) for value in values]) + end
        if file is not None:
            file.write(text)
        else:
            self.write(text.replace("\n", "\r\n").encode())
            self._take_turn()
            self._heed_ctrl_c()

    def _open_file(self, path: str, mode: str = "r", **options: "Any") -> "Any":
        """An ordinary handle on one of the study's files would go stale as soon as the recorder added to it."""
        folder, _, name = path.lstrip("./").partition("/")
        if folder == FOLDER and mode == "rb":
            return self._recorder.storage.open(name)
        if folder == FOLDER and mode.strip("rbt"):
            raise OSError(errno.EPERM)
        if mode.strip("rbt"):
            _spare_firmware(path)
        return self._open(path, mode, **options)

    def _remove(self, path: str) -> None:
        _spare_firmware(path)
        self._originals["os"].remove(path)

    def _rename(self, old: str, new: str) -> None:
        _spare_firmware(old)
        _spare_firmware(new)
        self._originals["os"].rename(old, new)

    def _leave(self) -> None:
        self.leaving = True


class _Module:
    """A module with some of its functions replaced."""

    def __init__(self, module: "Any", **replacements: "Any") -> None:
        self._module = module
        self._replacements = replacements

    def __getattr__(self, name: str) -> "Any":
        return self._replacements.get(name) or getattr(self._module, name)


def _spare_firmware(path: str) -> None:
    """Parts of it are loaded late, and an RP2040 runs the rest from where it lies."""
    name = path.rpartition("/")[2]
    if name.startswith(("holter_", "boards_")) and name.endswith((".mpy", ".bin")):
        raise RuntimeError('the recorder is running from %s; end it first: mpremote exec "leave_recorder()"' % name)


def _describe(error: BaseException) -> str:
    if ON_MICROPYTHON:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        return text.getvalue()
    if isinstance(error, OSError):  # mpremote reads the cause from this form
        return "OSError: %s\n" % (error.errno or error)
    return "%s: %s\n" % (type(error).__name__, error)
