"""Runs mpremote's commands. Whenever one prints or sleeps, the recorder gets a turn and Ctrl-C is heeded."""

import errno
import io
import sys

from holter.compat import ON_MICROPYTHON, TYPE_CHECKING, const
from holter.storage.records import FOLDER

if TYPE_CHECKING:
    from typing import Any

    from holter.board import Board
    from holter.link.line import Line

_NAP_MS = const(20)
_PATIENCE_MS = const(2000)  # for a host that has stopped reading


class Shell:
    def __init__(self, line: "Line", board: "Board", recorder: "Any") -> None:
        self._line = line
        self._clock = board.clock
        self._recorder = recorder
        self._names = board.repl_globals()
        # The board's own, which are not this module's when the board is simulated.
        self._modules, self._time, self._open = eval("__import__('sys').modules, __import__('time'), open", self._names)
        self._names.update(print=self._print, open=self._open_file, leave_recorder=self._leave)
        self._unheard = False
        self.should_commit = False  # before a command first names the study, so that a copy of it is up to date
        self.leaving = False

    def run(self, code: bytearray) -> str:
        """Returns the error that the code raised, as a traceback."""
        self._recorder.storage.hold()
        self._modules["time"] = _Time(self._time, self)
        try:
            text = str(code, "utf-8")
            if self.should_commit and FOLDER in text:
                self.should_commit = False
                self._recorder.flush()
            exec(text, self._names)
        except SystemExit:
            pass
        except (Exception, KeyboardInterrupt) as error:
            return _describe(error)
        finally:
            self._modules["time"] = self._time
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
                self._recorder.keep_up()
                self._clock.sleep_ms(2)
                waited_ms += 2

    def sleep_ms(self, duration_ms: int) -> None:
        clock = self._clock
        while True:
            began = clock.ticks_ms()
            self._give_way()
            if duration_ms <= 0:
                return
            clock.sleep_ms(min(duration_ms, _NAP_MS))
            duration_ms -= max(clock.ticks_diff(clock.ticks_ms(), began), 1)

    def _give_way(self) -> None:
        self._recorder.keep_up()
        self._line.receive()
        if b"\x03" in self._line.unread:
            raise KeyboardInterrupt

    def _print(self, *values: object, sep: str = " ", end: str = "\n", file: "Any" = None, flush: bool = False) -> None:
        text = sep.join([str(value) for value in values]) + end
        if file is not None:
            file.write(text)
        else:
            self.write(text.replace("\n", "\r\n").encode())
            self._give_way()

    def _open_file(self, path: str, mode: str = "r", **options: "Any") -> "Any":
        """An ordinary handle on one of the study's files would go stale as soon as the recorder added to it."""
        folder, _, name = path.lstrip("./").partition("/")
        if folder == FOLDER and mode == "rb":
            return self._recorder.storage.open(name)
        if folder == FOLDER and mode.strip("rbt"):
            raise OSError(errno.EPERM)
        return self._open(path, mode, **options)

    def _leave(self) -> None:
        self.leaving = True


class _Time:
    """The `time` module, with sleeps that let the recorder work."""

    def __init__(self, module: "Any", shell: Shell) -> None:
        self._module = module
        self.sleep_ms = shell.sleep_ms

    def sleep(self, duration_s: "Any") -> None:
        self.sleep_ms(int(duration_s * 1000))

    def __getattr__(self, name: str) -> "Any":
        return getattr(self._module, name)


def _describe(error: BaseException) -> str:
    if ON_MICROPYTHON:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        return text.getvalue()
    if isinstance(error, OSError):  # mpremote reads the cause from this form
        return "OSError: %s\n" % (error.errno or error)
    return "%s: %s\n" % (type(error).__name__, error)
