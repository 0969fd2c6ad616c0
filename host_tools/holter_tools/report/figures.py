"""The plots that do not zoom, as images for the page and the PDF to embed."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, LogLocator, MaxNLocator

from holter.beats.records import FEATURE_NAMES
from holter.summary.records import UNKNOWN
from holter.summary.trends import EPOCH_S, SPANS
from holter_tools.report import interval_plots, plots, variability_plots
from holter_tools.report.content import Content
from holter_tools.report.days import Day
from holter_tools.report.interval_plots import BEATS_TO_A_FIGURE
from holter_tools.report.words import COLOURS, duration
from holter_tools.study import Histogram

_LONGEST_RUN = 15  # that a trend holds
HISTOGRAM_TITLES = {
    "rr_ms": "RR interval, ms",
    "pvc_coupling_ms": "PVC coupling interval, ms",
    "prematurity_percent": "Prematurity, % of the expected RR",
    "width_ms": "QRS width, ms",
    "absolute_area_uvs": "Absolute area, µV·s",
    "signed_area_uvs": "Signed area, µV·s",
    "amplitude_uv": "Amplitude, µV",
    "area_width_ms": "Area over amplitude, ms",
    "offset_uv": "Offset, µV",
    "t_wave_uv": "T wave, µV",
}
_HISTOGRAM_PLACES = [
    ["rr_ms", "rr_ms", "pvc_coupling_ms", "prematurity_percent"],
    [*FEATURE_NAMES[:4]],
    [*FEATURE_NAMES[4:], "."],
]
_TREND_ROWS = (("Heart rate", 200), ("PVCs", 80), ("SVPBs", 80), ("V run", _LONGEST_RUN))


def figures(content: Content, days: list[Day]) -> dict[str, str]:
    """The address of each that there is anything to draw in."""
    makers: dict[str, Callable[[], Figure | None]] = {
        "histograms": lambda: _histograms(content.study.histograms),
        "poincare": lambda: variability_plots.poincare(content.study.intervals),
        "spectrum": lambda: variability_plots.spectrum(content.variability.periods),
        "latest": lambda: _latest_trends(content),
        "days": lambda: plots.by_day(content, days),
        "intervals": lambda: interval_plots.trends(content),
    }
    hours = content.intervals.hours
    for first in range(0, len(hours), BEATS_TO_A_FIGURE):
        makers[f"beats-{first}"] = partial(interval_plots.average_beats, content, hours[first:][:BEATS_TO_A_FIGURE])
    with plots.style():
        return {name: plots.address(figure) for name, make in makers.items() if (figure := make())}


def printed(content: Content, days: list[Day]) -> dict[str, bytes]:
    """The PDF's plots, as PNG. A long study's average beats are taken evenly through it."""
    width_in, hours = plots.PRINTED_WIDTH_IN, content.intervals.hours
    hours = hours[:: len(hours) // (BEATS_TO_A_FIGURE + 2) + 1]
    with plots.style():
        drawn = {
            "trends": plots.trends(content),
            "days": plots.by_day(content, days, width_in),
            "intervals": interval_plots.trends(content, width_in),
            "beats": interval_plots.average_beats(content, hours, width_in) if hours else None,
            "spectrum": variability_plots.spectrum(content.variability.periods, width_in),
        }
        return {name: plots.png(figure) for name, figure in drawn.items() if figure}


def _histograms(histograms: dict[str, Histogram]) -> Figure | None:
    if not any(histogram.counts.any() for histogram in histograms.values()):
        return None
    figure = Figure((plots.WIDTH_IN, 4.9))
    figure.subplots_adjust(0.04, 0.06, 0.985, 0.95, wspace=0.24, hspace=0.55)
    for name, axes in figure.subplot_mosaic(_HISTOGRAM_PLACES).items():  # type: ignore[arg-type]
        lowest, width, counts = histograms[name]
        edges = lowest + width * np.arange(len(counts) + 1)
        axes.stairs(counts, edges, fill=True, color=COLOURS["V"] if "pvc" in name else COLOURS["N"])
        axes.set(title=HISTOGRAM_TITLES[name], xlim=(edges[0], edges[-1]), ylim=(0, max(counts.max(), 1) * 1.05))
        axes.xaxis.set_major_locator(MaxNLocator(10 if name == "rr_ms" else 4, steps=[1, 2, 5, 10]))
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True, steps=[1, 2, 5, 10]))
        if name in FEATURE_NAMES:  # or the ectopic beats would not show beside the normal ones
            axes.set(ylim=(0.5, max(counts.max(), 10) * 1.3), yscale="log")
            axes.yaxis.set_major_locator(LogLocator(numticks=5))
            axes.minorticks_off()
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    return figure


def _latest_trends(content: Content) -> Figure | None:
    """The recorder's own four trends. The scales are fixed, as in the thesis, so that a glance means the same."""
    rate, latest = content.study.rate, content.study.latest
    shorter_s = [0, *(count * epochs * EPOCH_S for count, epochs, *_ in SPANS)]
    spans = [
        (span, points)
        for span, points, shown_s in zip(SPANS, latest, shorter_s, strict=False)
        if content.study.length > shown_s * rate and any(point[1] != UNKNOWN for point in points)
    ]
    if not spans:
        return None
    figure = Figure((plots.WIDTH_IN, 3.6))
    figure.subplots_adjust(0.06, 0.07, 0.99, 0.93, wspace=0.06, hspace=0.25)
    grid = figure.subplots(4, len(spans), sharex="col", sharey="row", squeeze=False, height_ratios=(2, 1, 1, 1))
    for column, ((count, epochs, *_), points) in zip(grid.T, spans, strict=True):
        step = epochs * EPOCH_S * rate
        _trend_column(list(column), np.array(points, float), step)
        start = points[0][0]
        column[0].set(title=duration(count * step / rate), xlim=(start, start + count * step))
        ticks = content.times.round_times(start, start + count * step * 15 // 16, count * epochs * EPOCH_S // 3)
        column[-1].set_xticks(ticks, [content.times.minute(tick) for tick in ticks])
    for axes, (title, top) in zip(grid[:, 0], _TREND_ROWS, strict=True):
        axes.set(ylabel=title, ylim=(0, top), yticks=(top // 2, top) if top > _LONGEST_RUN else (top,))
        axes.yaxis.set_label_coords(-0.037 * len(spans), 0.5)
    return figure


def _trend_column(column: list[Axes], points: np.ndarray, step: int) -> None:
    edges = np.append(points[:, 0], points[-1, 0] + step)
    rates = np.where(points[:, 1:4] == UNKNOWN, np.nan, points[:, 1:4])
    column[0].plot(edges[:-1] + step / 2, rates[:, 0], color=COLOURS["N"], linewidth=1)
    for axes, values, colour in zip(column[1:], rates.T[1:], (COLOURS["V"], COLOURS["S"]), strict=False):
        axes.stairs(np.nan_to_num(values), edges, fill=True, color=colour)
    for beats, is_fast in ((points[:, 5], False), (points[:, 4], True)):
        column[3].vlines(edges[:-1][beats > 0], 0, beats[beats > 0], COLOURS["V"], "solid" if is_fast else "dotted")
