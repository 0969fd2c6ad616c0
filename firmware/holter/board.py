"""What a board hands the recorder. A board file makes a `Board` and fills in the parts that it has."""

import os

from holter.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable, Iterator
    from typing import IO, Any

    from holter.board_parts import Clock, Pin, Stream
    from holter.sampling.sampler import Sampler


class Files:
    """A folder of a filesystem. Paths are relative to it, and every failure is an OSError."""

    def __init__(self, root: str = "", system: "Any" = os, opener: "Callable[..., Any]" = open) -> None:
        self.root = root
        self._system = system
        self._open = opener
        self.on_progress: Callable[[], None] | None = None  # lets a long job feed the watchdog

    def open(self, path: str, mode: str = "rb") -> "IO[bytes]":
        """Binary modes only. What is written survives a power cut once the file is flushed or closed."""
        return self._open(self._path(path), mode)

    def listdir(self, path: str = "") -> list[str]:
        return self._system.listdir(self._path(path))

    def entries(self, path: str) -> "Iterator[tuple[str, int, int, int]]":
        """Each one's name, kind, inode and size, in one search of the folder. CPython's `os` cannot give them."""
        return self._system.ilistdir(self._path(path))

    def size(self, path: str) -> int:
        return self._system.stat(self._path(path))[6]

    def mkdir(self, path: str) -> None:
        self._system.mkdir(self._path(path))

    def rmdir(self, path: str) -> None:
        self._system.rmdir(self._path(path))

    def remove(self, path: str) -> None:
        self._system.remove(self._path(path))

    def rename(self, old: str, new: str) -> None:
        """On littlefs this is atomic, and replaces a file that has the new name."""
        self._system.rename(self._path(old), self._path(new))

    def space_kib(self) -> tuple[int, int]:
        """Free and total. littlefs walks every file to answer, so ask seldom."""
        block_bytes, _, total, free = self._system.statvfs(self._path(""))[:4]
        return free * (block_bytes // 512) // 2, total * (block_bytes // 512) // 2

    def _path(self, path: str) -> str:
        if self.on_progress:
            self.on_progress()
        return self.root + "/" + path


class Board:
    """Only a clock, a sampler and files are needed. The methods' defaults suit a board that lacks the part."""

    radio: "Any" = None  # a holter.wifi.access_point.AccessPoint
    radio_is_on = False  # then no clock may be stopped to save power

    def __init__(self, name: str, clock: "Clock", sampler: "Sampler", files: Files) -> None:
        self.name = name
        self.clock = clock
        self.sampler = sampler
        self.files = files  # the root of the board's own flash
        self.uart: Stream | None = None
        self.console: Stream | None = None  # the USB console, in binary and with Ctrl-C turned off
        self.display: Any = None  # a driver from holter.patient
        self.buttons: dict[str, Pin] = {}  # "symptom", "up", "down", "select", "back"; 0 while pressed
        self.leds: dict[str, Pin] = {}  # "status", "alarm"; 1 lights it
        self.buzzer: Pin | None = None  # 1 sounds it

    def mount_card(self) -> Files | None:
        """The SD card, mounted afresh, or None if there is none."""
        return None

    def set_baud(self, baud: int) -> None:
        """Called once, at boot, before `uart` is used."""

    def battery_mv(self) -> int:
        """The cell's voltage, or 0 if it cannot be known."""
        return 0

    def usb_powered(self) -> bool:
        return False

    def start_watchdog(self, timeout_ms: int) -> None:
        """Resets the board whenever `feed_watchdog` is not called for this long."""

    def feed_watchdog(self) -> None:
        pass

    def pack_heap(self, tightly: bool) -> None:
        """With True, what is made from now on will last long, and no samples are needed meanwhile."""

    def has_stack_for_a_pass(self) -> bool:
        """Whether the caller is shallow enough in the stack to run the analysis."""
        return True

    def call_regularly(self, action: "Callable[[], None] | None") -> None:
        """Interrupts whatever Python code is running twice a second, to call `action`. None puts an end to it."""

    def repl_globals(self) -> "dict[str, Any]":
        """A fresh namespace for the commands that mpremote sends."""
        return {"__name__": "__main__"}

    def release(self) -> None:
        """The recorder has ended: gives Ctrl-C back, and keeps a watchdog that cannot be stopped from firing."""
