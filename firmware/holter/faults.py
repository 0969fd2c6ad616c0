"""Keeps a fault in one part from stopping the others."""

from holter.compat import TYPE_CHECKING, const
from holter.storage.records import FAULT

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from holter.storage.store import Store

_LONGEST_TEXT = const(120)
_SAME_PART_S = const(600)  # a part that keeps failing is logged this seldom


class Faults:
    """Nothing is printed, since that would corrupt mpremote's replies."""

    def __init__(self) -> None:
        self.count = 0
        self.last = ""
        self.waiting: dict[str, str] = {}  # part: its first fault that is not yet in the log
        self._logged_s: dict[str, int] = {}

    def note(self, part: str, error: Exception) -> None:
        self.count += 1
        try:
            self.last = ("%s: %r" % (part, error))[:_LONGEST_TEXT]
            self.waiting.setdefault(part, self.last)
        except MemoryError:
            pass

    def attempt(self, part: str, action: "Callable[..., Any]", *arguments: "Any") -> "Any":
        """Returns None if the action failed."""
        try:
            return action(*arguments)
        except Exception as error:
            self.note(part, error)
            return None

    def log(self, store: "Store", uptime_s: int) -> None:
        while self.waiting:
            part, text = self.waiting.popitem()
            if uptime_s - self._logged_s.get(part, -_SAME_PART_S) >= _SAME_PART_S:
                self._logged_s[part] = uptime_s
                store.log(FAULT, store.time, text.encode())
