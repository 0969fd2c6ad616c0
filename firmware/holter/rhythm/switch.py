"""Turns a series of doubtful judgements into a steady verdict, by Page's cumulative sum."""

from holter.compat import TYPE_CHECKING

if TYPE_CHECKING:
    from typing import Any


class Switch:
    def __init__(self, limits: tuple[int, int, int, int]) -> None:
        """The limits are in log-odds: what is neutral, the most that one judgement counts, and the sums to switch on and off."""
        self.on = False
        self.since: Any = None  # the mark of the first judgement that led to the present verdict
        self.doubt = 0  # the evidence against the verdict
        self._limits = limits
        self._doubted_since: Any = None

    def add(self, odds: int, mark: "Any") -> bool:
        """Returns whether the verdict has changed."""
        neutral, most, to_switch_on, to_switch_off = self._limits
        if not self.doubt:
            self._doubted_since = mark
        against = neutral - odds if self.on else odds - neutral
        self.doubt = max(0, self.doubt + max(-most, min(against, most)))
        if self.doubt < (to_switch_off if self.on else to_switch_on):
            return False
        self.on = not self.on
        self.since = self._doubted_since
        self.doubt = 0
        return True
