"""Figures that pyplot knows of, so that a notebook shows them and `plt.show()` opens them."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import AutoMinorLocator

from holter.beats.records import GOOD, SYMBOLS
from holter_tools.errors import HolterError
from holter_tools.report import plots, variability_plots
from holter_tools.report.content import Content
from holter_tools.report.variability import Period
from holter_tools.report.words import COLOURS
from holter_tools.study import Counted
from holter_tools.study.beats import CODES
from holter_tools.study.spans import clipped, covered

_LONGEST_STRIP_S = 600
_MOST_LABELS = 60  # among more beats, only those that are not normal get one


def strip(study: Counted, start_s: float, stop_s: float) -> Figure:
    length_s = study.length / study.rate
    if not 0 <= start_s < min(stop_s, length_s):
        raise HolterError(f"{start_s:g} to {stop_s:g} s is no stretch of this study, which lasts {length_s:.0f} s")
    stop_s = min(stop_s, length_s)
    if stop_s - start_s > _LONGEST_STRIP_S:
        raise HolterError(f"a strip lasts {_LONGEST_STRIP_S} s at most; plot_trend shows the whole study")
    start, stop = round(start_s * study.rate), round(stop_s * study.rate)
    if not covered(study.signal.spans, start, stop):
        nearest = min(study.signal.spans, key=lambda span: abs(span[0] - start), default=None)
        where = f"the nearest begins at {nearest[0] / study.rate:.0f} s" if nearest else "this study has none"
        raise HolterError(f"no ECG was kept from {start_s:g} to {stop_s:g} s; {where}")
    names = [study.source or "ECG", *(lead.name for lead in study.leads)]
    with plots.style():
        figure = plt.figure(figsize=(plots.WIDTH_IN, 0.8 + 1.7 * len(names)), layout="constrained")
        rows = figure.subplots(len(names), sharex=True, squeeze=False)[:, 0]
        for axes, signal, name in zip(rows, study.signals, names, strict=True):
            axes.plot(np.arange(start, stop) / study.rate, signal.millivolts(start, stop), COLOURS["trace"], lw=0.8)
            axes.set_ylabel(f"{name}, mV", parse_math=False)
            axes.xaxis.set_minor_locator(AutoMinorLocator())
            axes.grid(which="both", axis="both", color=COLOURS["fine"])
            for span in clipped([span[:2] for span in study.quality if span.state != GOOD], start, stop):
                axes.axvspan(span.start / study.rate, span.stop / study.rate, color=COLOURS["poor"], alpha=0.6, lw=0)
        beats, place = study.beats.between(start, stop), rows[0].get_xaxis_transform()
        for time, label, code in zip(beats.time.tolist(), beats.label.tolist(), beats.code.tolist(), strict=True):
            if label or len(beats) <= _MOST_LABELS:
                look = {"color": COLOURS[SYMBOLS[label]], "ha": "center", "weight": "bold"}
                rows[0].text(time / study.rate, 1.02, CODES[code], look, transform=place)
        rows[-1].set(xlim=(start_s, stop_s), xlabel="Seconds from the start")
    return figure


def trend(content: Content) -> Figure:
    with plots.style():
        if figure := plots.trends(content, lambda size: plt.figure(figsize=size)):
            return figure
    raise HolterError("a trend needs beats, and two minutes or more")


def poincare(study: Counted) -> Figure:
    if not variability_plots.has_pairs(study.intervals):
        raise HolterError("this study has no two intervals in a row")
    with plots.style():
        figure = plt.figure(figsize=(4.6, 4.4), layout="constrained")
        variability_plots.draw_poincare(figure.subplots(), study.intervals)
    return figure


def spectrum(periods: list[Period]) -> Figure:
    if not any(period.spectrum for period in periods):
        raise HolterError("a spectrum needs a minute or more that NN intervals nearly fill")
    with plots.style():
        figure = plt.figure(figsize=(6.4, 3.4), layout="constrained")
        variability_plots.draw_spectrum(figure.subplots(), periods)
    return figure
