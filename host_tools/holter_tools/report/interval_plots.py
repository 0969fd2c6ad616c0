"""The trends of PR, QRS, QT and QTc, and the average beat of each hour."""

import math

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from holter_tools.measures import intervals
from holter_tools.measures.intervals import AFTER_MS, BEFORE_MS, NAMES
from holter_tools.report import plots
from holter_tools.report.content import Content
from holter_tools.report.intervals import Hourly, figure
from holter_tools.report.words import COLOURS, duration

BEATS_TO_A_FIGURE = 24
LEGEND = "Marked: the start of the P wave, both ends of the QRS complex, and the end of the T wave. Figures are in ms."
_STEPS_S = (15, 60, 300, 900, 3600)
_MOST_POINTS = 400
_SHORTEST_TREND_S = 120
_COLUMNS, _FEW_COLUMNS = 8, 4
_CELL_MS = BEFORE_MS + AFTER_MS + 90
_ROW_IN, _WORDS_SHARE = 1.45, 0.36  # of a row's height
_PANELS = (("pr_ms",), ("qrs_ms",), ("qt_ms", "qtc_ms"))
_TINTS = {
    "p_on": "S",
    "qrs_on": "N",
    "qrs_off": "N",
    "t_off": "af",
    "pr_ms": "S",
    "qrs_ms": "N",
    "qt_ms": "Q",
    "qtc_ms": "af",
}


def trends(content: Content, width_in: float = plots.WIDTH_IN) -> Figure | None:
    study = content.study
    length_s = study.length / study.rate
    if length_s < _SHORTEST_TREND_S or not content.intervals.is_known:
        return None
    step_s = next((step_s for step_s in _STEPS_S if length_s <= _MOST_POINTS * step_s), _STEPS_S[-1])
    values = intervals.trends(content.intervals.table, study.length, step_s * study.rate)
    panels = [names for names in _PANELS if np.isfinite(values[names[0]]).any()]
    if not panels:
        return None
    height_in = 0.95 * len(panels) + 0.45
    drawing = Figure((width_in, height_in))
    drawing.subplots_adjust(0.045, 0.42 / height_in, 0.985, 1 - 0.22 / height_in, hspace=0.5)
    rows = drawing.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    for axes, names in zip(rows, panels, strict=True):
        for name in names:
            times = (np.arange(len(values[name])) + 0.5) * step_s * study.rate
            axes.plot(
                times, values[name], ".-", color=COLOURS[_TINTS[name]], linewidth=0.9, markersize=2, label=NAMES[name]
            )
        shown = np.concatenate([values[name] for name in names])
        title = " and ".join(map(NAMES.__getitem__, names)) + f" in ms, each point over {duration(step_s)}"
        axes.set(title=title, xlim=(0, study.length), ylim=(np.nanmin(shown) - 20, np.nanmax(shown) + 20))
        axes.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        if len(names) > 1:
            axes.legend(loc="lower right", bbox_to_anchor=(1, 0.92), ncols=2, fontsize=7.5, borderpad=0)
    plots.time_axis(rows[-1], content)
    return drawing


def average_beats(content: Content, hours: list[Hourly], width_in: float = plots.WIDTH_IN) -> Figure:
    """All at one scale, and in one pair of axes, which is many times quicker than a pair for each."""
    columns = _COLUMNS if len(content.intervals.hours) > _FEW_COLUMNS else _FEW_COLUMNS
    rate, rows = content.study.rate, math.ceil(len(hours) / columns)
    top = max(max(hour.beat.millivolts.max() for hour in hours), 0.5)
    bottom = min(min(hour.beat.millivolts.min() for hour in hours), -0.2)
    row_mv = (top - bottom) / (1 - _WORDS_SHARE)
    drawing = Figure((width_in, _ROW_IN * rows * (_COLUMNS / columns) ** 0.5))
    axes = drawing.add_axes((0, 0, 1, 1), xlim=(-_CELL_MS / 4, columns * _CELL_MS), ylim=(-rows * row_mv, 0))
    axes.set_axis_off()
    for number, (start, medians, beat) in enumerate(hours):
        left, ceiling = number % columns * _CELL_MS, -(number // columns) * row_mv
        base = ceiling - 0.12 * row_mv - top
        across = left + np.arange(len(beat.millivolts)) * 1000 / rate
        axes.plot(across, base + beat.millivolts, color=COLOURS["trace"], linewidth=0.9)
        for name, ms in beat.marks_ms.items():
            axes.plot(
                [left + BEFORE_MS + ms] * 2,
                (base - 0.1 * row_mv, base + 0.16 * row_mv),
                color=COLOURS[_TINTS[name]],
                linewidth=0.9,
            )
        axes.text(left, ceiling - 0.02 * row_mv, content.times.moment(start)[:-3], va="top", weight="bold", size=7.5)
        pr, qrs, qt, qtc = (f"{name} {figure(medians[key])}" for key, name in NAMES.items())
        axes.text(
            left, base + bottom - 0.02 * row_mv, f"{pr}  {qrs}\n{qt}  {qtc}", va="top", size=7, color=COLOURS["muted"]
        )
    base, left = -0.12 * row_mv - top, 20 - _CELL_MS // 4
    axes.plot((left, left, left + 200), (base + 0.5, base, base), color=COLOURS["Q"], linewidth=0.9)
    axes.text(left, base - 0.03 * row_mv, "0.5 mV\n0.2 s", va="top", size=6, color=COLOURS["muted"])
    return drawing
