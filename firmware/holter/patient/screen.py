"""Stands between the wearer's interface and a display that may be missing or may fail."""

from holter.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Protocol

    class Display(Protocol):
        def show(self, title: str, text: str) -> None: ...
        def step(self, elapsed_ms: int) -> None: ...
        def blank(self) -> None: ...


class Screen:
    """Draws only what has changed. A fault is reported once, and the next change tries the display again."""

    def __init__(self, display: "Display | None", report: "Callable[[Exception], None]") -> None:
        self._display = display
        self._report = report
        self._failed = False
        self.page: tuple[str, str] | None = ("", "")  # unknown at first: a reset leaves a display as it was

    def show(self, page: tuple[str, str] | None, elapsed_ms: int = 0) -> None:
        """A page is a title and a text. With none, the display goes dark."""
        changed = page != self.page
        self.page = page
        if self._display is None or (self._failed and not changed):
            return
        try:
            if not changed:
                self._display.step(elapsed_ms)
            elif page:
                self._display.show(*page)
            else:
                self._display.blank()
            self._failed = False
        except Exception as error:
            if not self._failed:
                self._report(error)
            self._failed = True
