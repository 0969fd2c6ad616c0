"""The live trace, with its beat labels, the rate and advice on the electrodes."""

from collections import deque

from rich.console import Console, ConsoleOptions, RenderResult
from rich.text import Text

from holter import samples
from holter.beats.records import SYMBOLS
from holter_tools.braille import LABEL_STYLES, plot
from holter_tools.link.client import Glimpse

_SPAN_S = 6  # longer than a beat waits for its label
_MOST_ROWS = 16
_RANGES_MV = (0.5, 1, 2, 3, 5, 10, 21)
_SMALL_MV = 0.4
_STATES = {
    "good": ("leads on", "green"),
    "noise": ("noisy: keep still, and check the electrodes and cables", "yellow"),
    "lead-off": ("lead off: check the electrodes", "bold red"),
    "gap": ("no samples", "bold red"),
}


class LiveView:
    """A rich renderable. Time that has no signal, or that the line lost, is left blank."""

    def __init__(self) -> None:
        self._glimpses: deque[Glimpse] = deque(maxlen=_SPAN_S * samples.FRAMES_PER_SECOND)
        self.watched_s = 0.0

    def add(self, glimpse: Glimpse) -> None:
        if self._glimpses and glimpse.time <= self._glimpses[-1].time:
            self._glimpses.clear()  # a new study has begun
        self._glimpses.append(glimpse)
        self.watched_s += 1 / samples.FRAMES_PER_SECOND

    def __rich_console__(self, console: Console, options: ConsoleOptions) -> RenderResult:
        columns, rows = options.max_width, max(min(console.height - 5, _MOST_ROWS), 2)
        last = self._glimpses[-1]
        span = _SPAN_S * last.rate
        start = last.time + last.rate // samples.FRAMES_PER_SECOND - span
        points = [
            ((time - start) / span, (sample & samples.LEVEL_MASK) * samples.MICROVOLTS_PER_COUNT / 1000, sample)
            for glimpse in self._glimpses
            for time, sample in zip(range(glimpse.time, start + span, glimpse.step), glimpse.samples, strict=False)
            if time >= start and not sample & (samples.LEAD_OFF | samples.GAP)
        ]
        levels = [level for _, level, _ in points] or [0.0]
        size_mv = max(levels) - min(levels)
        range_mv = next(range_mv for range_mv in _RANGES_MV if range_mv >= size_mv)
        top_mv = (max(levels) + min(levels) + range_mv) / 2

        yield self._heading(size_mv, any(sample & samples.CLIPPED for _, _, sample in points))
        yield self._labels(start, span, columns)
        for line in plot([(x, (top_mv - level) / range_mv) for x, level, _ in points], columns, rows):
            yield Text(line, "green")
        yield Text(f"{_SPAN_S} s across, {range_mv} mV from top to bottom", "dim")

    def _heading(self, size_mv: float, clipped: bool) -> Text:
        last = self._glimpses[-1]
        heading = Text.assemble((f"{last.heart_rate or '--'} bpm", "bold"), "   ", _STATES[last.quality])
        if last.quality == "good":
            heading.append(f"   {size_mv:.1f} mV")
            if clipped:
                heading.append(", clipped: move the electrodes closer together", "yellow")
            elif size_mv < _SMALL_MV and self.watched_s >= _SPAN_S:
                heading.append(", small: try another position", "yellow")
        if last.usb_powered:
            heading.append("   USB power: not safe to wear", "bold red")
        return heading

    def _labels(self, start: int, span: int, columns: int) -> Text:
        cells = [(" ", "")] * columns
        for glimpse in self._glimpses:
            for time, label in glimpse.beats:
                if start <= time < start + span:
                    cells[(time - start) * columns // span] = (SYMBOLS[label], LABEL_STYLES[SYMBOLS[label]])
        return Text.assemble(*cells)
