"""The Poincaré plot and the spectrum of NN intervals."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LinearSegmentedColormap, LogNorm
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from holter_tools.measures.spectrum import BANDS
from holter_tools.report.variability import WHOLE, Period
from holter_tools.report.words import COLOURS
from holter_tools.study.variability import Intervals

_LINES = {WHOLE: (COLOURS["N"], "-"), "Day": (COLOURS["af"], "-"), "Night": (COLOURS["pause"], "--")}
_HIGHEST_HZ = 0.5
_DECADES = 5


def poincare(intervals: Intervals) -> Figure | None:
    if not has_pairs(intervals):
        return None
    figure = Figure((4.3, 4.1))
    figure.subplots_adjust(0.15, 0.11, 0.96, 0.97)
    draw_poincare(figure.subplots(), intervals)
    return figure


def spectrum(periods: list[Period], width_in: float = 4.3) -> Figure | None:
    """Of the day and the night if both have one, or else of the whole study."""
    known = [period for period in periods if period.spectrum]
    if not known:
        return None
    figure = Figure((width_in, 2.6))
    figure.subplots_adjust(0.65 / width_in, 0.17, 1 - 0.17 / width_in, 0.92)
    draw_spectrum(figure.subplots(), known[1:] if len(known) == 3 else known[:1])
    return figure


def has_pairs(intervals: Intervals) -> bool:
    return not np.isnan(intervals.rr_ms[:-1] + intervals.rr_ms[1:]).all()


def draw_poincare(axes: Axes, intervals: Intervals) -> None:
    """As a density, so that a fortnight takes no more room than an hour."""
    first, second = intervals.rr_ms[:-1], intervals.rr_ms[1:]
    known = ~np.isnan(first + second)
    normal = intervals.is_normal[:-1] & intervals.is_normal[1:]
    top = min(max(500 * np.ceil(np.percentile(first[known], 99.5) / 450), 1000), 3000)
    # Intervals come in whole samples at either rate every 1/60 s, so bins of that size show no false stripes.
    edges = np.arange(0, top + 1, 1000 / 60) + 0.01
    for wanted, colours in ((known & ~normal, ("#eab0a4", COLOURS["V"])), (normal, ("#6db3c0", "#0b3540"))):
        counts = np.histogram2d(second[wanted], first[wanted], (edges, edges))[0]
        shades = LinearSegmentedColormap.from_list("", colours)
        scale = LogNorm(1, max(counts.max(), 2))
        axes.imshow(counts, shades, scale, origin="lower", extent=(0, top, 0, top), interpolation="none")
    axes.axline((0, 0), slope=1, color=COLOURS["muted"], linewidth=0.5, linestyle=":")
    axes.grid(axis="both")
    axes.set(xlabel="RR interval, ms", ylabel="The next RR interval, ms")


def draw_spectrum(axes: Axes, periods: list[Period]) -> None:
    """On a log scale, or the slowest waves would flatten those of breathing."""
    top = 1.0
    for name, _, power in periods:
        if power:
            shown = (BANDS["vlf"].low_hz <= power.hz) & (power.hz <= _HIGHEST_HZ)
            colour, line = _LINES.get(name.capitalize(), (None, "-"))
            axes.plot(power.hz[shown], power.ms2_per_hz[shown], line, color=colour, linewidth=1.1, label=name)
            top = max(top, power.ms2_per_hz[shown].max())
    for name, (low_hz, high_hz, _) in BANDS.items():
        axes.axvspan(low_hz, high_hz, color=COLOURS["rule"], alpha=0.2 if name == "lf" else 0.55, linewidth=0, zorder=0)
        axes.text((low_hz + high_hz) / 2, 1.02, name.upper(), transform=axes.get_xaxis_transform(), ha="center")
    axes.set(xlim=(0, _HIGHEST_HZ), ylim=(2 * top / 10**_DECADES, 2 * top), yscale="log")
    axes.set(xlabel="Frequency, Hz", ylabel="Power, ms²/Hz")
    axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    axes.minorticks_off()
    if len(periods) > 1:
        axes.legend(loc="lower left", ncols=3)
