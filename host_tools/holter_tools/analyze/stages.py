"""Plots what each stage of a method makes of a stretch of signal."""

from collections import defaultdict
from itertools import islice
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from holter import methods, samples
from holter.beats.records import SYMBOLS, Beat
from holter.settings import Settings
from holter_tools.recordings import Recording

_LATENCY_S = 6  # a method has dealt with any signal by this long after
_INPUT = "input (mV)"

Curves = dict[str, list[tuple[float, float]]]


def plot_stages(recording: Recording, settings: Settings, start_s: float, stop_s: float, path: Path) -> None:
    curves, beats = trace_stages(recording, settings, start_s, stop_s)
    figure = Figure(figsize=(13, 0.8 + 1.5 * len(curves)), layout="constrained")
    rows = figure.subplots(len(curves), 1, sharex=True, squeeze=False)[:, 0]
    for row, (name, points) in zip(rows, curves.items(), strict=True):
        row.plot(*zip(*points, strict=True), color="#1d3557", linewidth=0.8)
        row.axhline(0, color="0.88", linewidth=0.8, zorder=0)
        row.set_ylabel(name, fontsize=9)
        row.spines[["top", "right"]].set_visible(False)
        for beat in beats:
            row.axvline(beat.time / settings.sample_rate, color="0.88", linewidth=0.8, zorder=0)
    for beat in beats:
        label = "\n".join(filter(None, (beat.detail, SYMBOLS[beat.label])))
        place = (beat.time / settings.sample_rate, 1)
        rows[0].annotate(label, place, xycoords=("data", "axes fraction"), ha="center", va="bottom", fontsize=8)
    rows[-1].set(xlim=(start_s, stop_s), xlabel="seconds")
    figure.suptitle(f"{recording.name}: the {settings.method} method", parse_math=False)
    figure.savefig(path, dpi=110)


def trace_stages(recording: Recording, settings: Settings, start_s: float, stop_s: float) -> tuple[Curves, list[Beat]]:
    """Each stage's points, as seconds and a value. The method runs from the start, so it knows what it then knew."""
    rate = settings.sample_rate
    method = methods.create(settings.method, rate, settings.mains_hz)
    curves: Curves = defaultdict(list)

    def probe(name: str, time: int, step: float, values: list[int] | list[float]) -> None:
        points = (((time + index * step) / rate, value) for index, value in enumerate(values))
        curves[name] += (point for point in points if start_s <= point[0] <= stop_s)

    found = []
    for frame in islice(recording.frames(rate), round((stop_s + _LATENCY_S) * samples.FRAMES_PER_SECOND)):
        if method.time >= (start_s - 1) * rate:
            method.probe = probe
            levels = (np.array(frame) & samples.LEVEL_MASK) - samples.ZERO
            probe(_INPUT, method.time, 1, (levels * samples.MICROVOLTS_PER_COUNT / 1000).tolist())
        found += [record for record in method.feed(frame) if record.time >= start_s * rate]
    found += method.finish()
    beats = [beat for beat in found if isinstance(beat, Beat) and start_s <= beat.time / rate <= stop_s]
    return {name: points for name, points in curves.items() if points}, beats
