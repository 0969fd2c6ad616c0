"""Rate and findings against time: the PDF's trends, and the chart by day. Also the style of every plot."""

import base64
import io
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import matplotlib
import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from holter.beats.records import GOOD
from holter.summary.records import UNKNOWN
from holter.summary.trends import EPOCH_S, SPANS
from holter_tools.report.content import Content
from holter_tools.report.days import Day
from holter_tools.report.findings import KINDS, standing
from holter_tools.report.words import COLOURS, duration

WIDTH_IN = 10.6
_STYLE = {
    "svg.fonttype": "none",
    "svg.hashsalt": "holter",
    "font.family": "sans-serif",
    "font.sans-serif": ["Segoe UI", "Helvetica", "Arial", "Liberation Sans", "DejaVu Sans"],
    "font.size": 8.5,
    "text.color": COLOURS["ink"],
    "axes.titlesize": 9,
    "axes.titleweight": "bold",
    "axes.titlelocation": "left",
    "axes.titley": 1.0,
    "axes.labelcolor": COLOURS["muted"],
    "axes.edgecolor": COLOURS["rule"],
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.grid.axis": "y",
    "axes.axisbelow": True,
    "grid.color": COLOURS["rule"],
    "grid.linewidth": 0.5,
    "xtick.color": COLOURS["rule"],
    "ytick.left": False,
    "xtick.labelcolor": COLOURS["muted"],
    "ytick.labelcolor": COLOURS["muted"],
    "legend.frameon": False,
}
PRINTED_WIDTH_IN = 8.6  # a little wider than the page, which brings the type down to that of the text
_SHORTEST_TREND_S = 120
_MOST_POINTS = 800
_TICK_STEPS_S = (30, 60, 120, 300, 600, 1800, 3600, 7200, 10800, 21600, 43200, 86400, 172800, 345600)
_DAY_S = 86400
_MARKERS = {key: kind.marker for key, kind in KINDS.items() if kind.marker} | {"symptom": "D"}


@contextmanager
def style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE):  # type: ignore[arg-type]
        yield


def address(figure: Figure) -> str:
    """For the page to embed."""
    svg = io.BytesIO()
    figure.savefig(svg, format="svg", metadata=dict.fromkeys(("Date", "Creator", "Format", "Type")), transparent=True)
    return "data:image/svg+xml;base64," + base64.b64encode(svg.getvalue()).decode()


def png(figure: Figure) -> bytes:
    figure.savefig(image := io.BytesIO(), format="png", dpi=220)
    return image.getvalue()


def by_day(content: Content, days: list[Day], width_in: float = WIDTH_IN) -> Figure | None:
    """A row for each day, from midnight to midnight."""
    if not days:
        return None
    rate, times = content.study.rate, content.times
    height_in = min(0.62 * len(days), 9.4) + 0.6
    figure = Figure((width_in, height_in))
    figure.subplots_adjust(1.35 / width_in, 0.55 / height_in, 0.98, 1 - 0.05 / height_in, hspace=0.12)
    legend: dict[str, Artist] = {}
    for axes, day in zip(figure.subplots(len(days), squeeze=False)[:, 0], days, strict=True):
        noon = (day.start + day.stop) // 2
        midnight = noon - round(times.second_of_day(noon) * rate)
        legend |= _heart_rate(axes, content, day.start, day.stop, len(SPANS) - 1)
        axes.set(xlim=(midnight, midnight + _DAY_S * rate), yticks=(60, 120))
        hours = range(0, 25, 3)
        labels = [f"{hour:02}:00" if day is days[-1] else "" for hour in hours]
        axes.set_xticks([midnight + hour * 3600 * rate for hour in hours], labels)
        axes.grid(axis="x")
        axes.tick_params("y", labelsize=6.5)
        axes.set_ylabel(day.name, rotation=0, ha="right", va="center", color=COLOURS["ink"])
    figure.legend(legend.values(), legend, loc="lower center", ncols=5, borderpad=0, borderaxespad=0.1, fontsize=7.5)
    return figure


def trends(content: Content, new: Callable[[tuple[float, float]], Figure] = Figure) -> Figure | None:
    study = content.study
    length_s = study.length / study.rate
    if length_s < _SHORTEST_TREND_S or not study.totals.beats:
        return None
    level = next((at for at, span in enumerate(SPANS) if length_s <= _MOST_POINTS * span[1] * EPOCH_S), len(SPANS) - 1)
    step = SPANS[level][1] * EPOCH_S * study.rate
    sorts = ("ventricular", "supraventricular") * study.has_waveform
    figure = new((PRINTED_WIDTH_IN, 4.6))
    figure.subplots_adjust(0.045, 0.2, 0.985, 0.95, hspace=0.5)
    heart, *ectopy = figure.subplots(
        1 + len(sorts), sharex=True, squeeze=False, height_ratios=(4, *[1] * len(sorts))
    ).flat
    legend = _heart_rate(heart, content, 0, study.length, level)
    heart.set(title=f"Heart rate in bpm, each point over {duration(step / study.rate)}", xlim=(0, study.length))
    for axes, values, name in zip(ectopy, study.trends[level].T[1:], sorts, strict=False):
        values = np.where(values == UNKNOWN, 0, values)
        axes.stairs(values, np.arange(len(values) + 1) * step, fill=True, color=COLOURS[name])
        axes.set(title=f"{name.capitalize()} beats a minute", ylim=(0, max(values.max() * 1.1, 10)))
        axes.yaxis.set_major_locator(MaxNLocator(2, integer=True))
    time_axis(figure.axes[-1], content)
    figure.legend(legend.values(), legend, loc="lower center", ncols=4, fontsize=7.5)
    return figure


def time_axis(axes: Axes, content: Content) -> None:
    study, times = content.study, content.times
    length_s = study.length / study.rate
    tick_s = next((step_s for step_s in _TICK_STEPS_S if length_s <= 10 * step_s), _TICK_STEPS_S[-1])
    ticks = times.round_times(0, study.length, tick_s)
    clock = times.second if tick_s < 60 else times.minute
    dates = [times.day(tick).removesuffix(f" {wall.year}") if (wall := times.wall(tick)) else "" for tick in ticks]
    below = [date * (date != before) for before, date in zip(["", *dates], dates, strict=False)]
    axes.set_xticks(ticks, [f"{clock(tick)}\n{date}" for tick, date in zip(ticks, below, strict=True)])


def _heart_rate(axes: Axes, content: Content, start: int, stop: int, level: int) -> dict[str, Artist]:
    """Draws the rate from `start` to `stop`, with the findings and symptoms over it. Returns what the legend needs."""
    study = content.study
    step = SPANS[level][1] * EPOCH_S * study.rate
    rates = study.trends[level][:, 0]
    rates = np.where(rates == UNKNOWN, np.nan, rates)
    points = np.arange(start // step, min(stop // step + 1, len(rates)))
    (line,) = axes.plot((points + 0.5) * step, rates[points], color=COLOURS["N"], linewidth=0.9)
    top = float(np.nanmax(rates, initial=100)) * 1.4
    axes.set(ylim=(0, top))
    legend: dict[str, Artist] = {"Heart rate": line}

    spans = {"Not analysable": ("poor", [(span.start, span.stop) for span in study.quality if span.state != GOOD])}
    moments = {"symptom": [line.time for line in content.diary.symptoms]}
    for finding in standing(study):
        kind = KINDS[finding.kind]
        if finding.kind in _MARKERS:
            moments.setdefault(finding.kind, []).append(finding.start)
        else:
            spans.setdefault(kind.title, (kind.group, []))[1].append((finding.start, finding.stop))
    for title, (colour, stretches) in spans.items():
        bars = [(max(left, start), min(right, stop) - max(left, start)) for left, right in stretches]
        if bars := [bar for bar in bars if bar[1] > 0]:
            look = {"facecolor": COLOURS[colour], "alpha": 0.7 if colour == "poor" else 0.25, "linewidth": 0}
            axes.broken_barh(bars, (0, top), **look)  # type: ignore[arg-type]
            legend[title] = Patch(**look)  # type: ignore[arg-type]
    for key, marker in _MARKERS.items():
        if shown := [time for time in moments.get(key, ()) if start <= time < stop]:
            title, group = (KINDS[key].title, KINDS[key].group) if key in KINDS else ("Symptom", key)
            height = top * {"symptom": 0.1, "svt": 0.78, "pause": 0.78}.get(key, 0.92)
            (legend[title],) = axes.plot(shown, [height] * len(shown), marker, color=COLOURS[group], markersize=4)
    return legend
