"""What the parts of a board can do. This is a stub, which only the type checker reads, so it costs a board no RAM."""

from typing import Any, Protocol

class Clock(Protocol):
    """MicroPython's `time` module is one. Ticks wrap at 2**30, so compare them only with `ticks_diff`."""

    def ticks_ms(self) -> int: ...
    def ticks_us(self) -> int: ...
    def ticks_add(self, ticks: int, delta: int, /) -> int: ...
    def ticks_diff(self, later: int, earlier: int, /) -> int: ...
    def sleep_ms(self, duration_ms: int, /) -> None: ...

class Stream(Protocol):
    """A serial line that never waits. `machine.UART` with no timeout is one."""

    def any(self) -> int:
        """More than 0 if there is something to read."""

    def readinto(self, buffer: Any, /) -> int | None:
        """Returns how many bytes had arrived; 0 or None if none had."""

    def write(self, data: Any, /) -> int | None:
        """Returns how many bytes were taken, which may be fewer than were offered; 0 or None if none were."""

class Pin(Protocol):
    def value(self, level: int = ..., /) -> Any: ...
