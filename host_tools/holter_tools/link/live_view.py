"""The live trace in a terminal, with its beat labels, the rate and advice on the electrodes."""

import time
from copy import copy

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from holter.beats.records import SYMBOLS
from holter_tools.braille import LABEL_STYLES, plot
from holter_tools.link.client import Glimpse
from holter_tools.link.placement import SPAN_S, Placement

_MOST_ROWS = 16
_STALE_S = 2.5
_RANGES_MV = (0.5, 1, 2, 3, 5, 10, 21)
_STYLES = {"good": "green", "doubtful": "yellow", "bad": "bold red"}


class LiveView(Placement):
    """A rich renderable. Time that has no signal, or that the line lost, is left blank."""

    heard_s = 0.0

    def add(self, glimpse: Glimpse) -> None:
        super().add(glimpse)
        self.heard_s = time.monotonic()

    def snapshot(self) -> "LiveView":
        """For another thread to draw."""
        view = copy(self)
        view.glimpses = self.glimpses.copy()
        return view

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        columns, rows = options.max_width, max(min(console.height - 5, _MOST_ROWS), 2)
        span = SPAN_S * self.glimpses[-1].rate
        low_mv, high_mv = self.extremes_mv
        range_mv = next(range_mv for range_mv in _RANGES_MV if range_mv >= high_mv - low_mv)
        top_mv = (high_mv + low_mv + range_mv) / 2
        points = [((at - self.start) / span, (top_mv - level) / range_mv) for at, level in self.points]

        yield self._heading()
        yield self._labels(span, columns)
        for line in plot(points, columns, rows):
            yield Text(line, "green")
        yield Text(f"{SPAN_S} s across, {range_mv} mV from top to bottom", "dim")

    def _heading(self) -> Text:
        if time.monotonic() - self.heard_s > _STALE_S:
            return Text("-- bpm   no word from the recorder", _STYLES["bad"])
        state, *warnings = (Text(advice.text, _STYLES[advice.level]) for advice in self.advice())
        size = [] if self.size_mv is None else [Text(f"{self.size_mv:.1f} mV")]
        return Text("   ").join([Text(f"{self.glimpses[-1].heart_rate or '--'} bpm", "bold"), state, *size, *warnings])

    def _labels(self, span: int, columns: int) -> Text:
        cells = [(" ", "")] * columns
        for glimpse in self.glimpses:
            for at, label in glimpse.beats:
                if 0 <= at - self.start < span:
                    cells[(at - self.start) * columns // span] = (SYMBOLS[label], LABEL_STYLES[SYMBOLS[label]])
        return Text.assemble(*cells)
