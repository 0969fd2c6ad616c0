"""The statistics of NN intervals and of the steps between them (Task Force of the ESC and NASPE, 1996)."""

import numpy as np

from holter_tools.measures.series import STANDARD_S, Series

FEWEST_INTERVALS = 30
_TRIANGLE_BIN_MS = 1000 / 128
_ROUNDING_MS = 1e-6  # a step of exactly 50 ms is not over 50


def spread(series: Series) -> dict[str, float]:
    nn = series.nn_ms
    tallest = np.bincount((nn / _TRIANGLE_BIN_MS).astype(int)).max()
    found = {"nn_bpm": 60_000 / nn.mean(), "mean_nn_ms": nn.mean(), "sdnn_ms": nn.std(ddof=1)}
    found["triangular_index"] = len(nn) / tallest
    segments = np.split(nn, np.flatnonzero(np.diff((series.nn_time_s - series.time_s[0]) // STANDARD_S)) + 1)
    segments = [segment for segment in segments if segment.sum() >= STANDARD_S * 1000 / 2]
    if len(segments) >= 2:
        found["sdann_ms"] = np.std([segment.mean() for segment in segments], ddof=1)
        found["sdnn_index_ms"] = np.mean([segment.std(ddof=1) for segment in segments])
    return found


def steps(series: Series) -> dict[str, float]:
    """No step is taken across an interval that was left out."""
    first, second = series.runs(2).T
    if len(first) < FEWEST_INTERVALS:
        return {}
    step = second - first
    return {
        "rmssd_ms": np.sqrt(np.mean(step**2)),
        "pnn50_percent": 100 * np.mean(abs(step) > 50 + _ROUNDING_MS),
        "sd1_ms": step.std(ddof=1) / 2**0.5,
        "sd2_ms": (first + second).std(ddof=1) / 2**0.5,
    }
