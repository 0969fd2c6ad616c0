"""The trends of a whole study, at each of the recorder's steps."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from holter.summary.records import UNKNOWN, TrendHour
from holter.summary.trends import EPOCH_S, SPANS, read_points
from holter_tools.study.firmware_count import Part
from holter_tools.study.model import Study
from holter_tools.study.spans import Span, within

TREND_COLUMNS = ("bpm", "pvc_rate", "svpb_rate", "fast_run", "slow_run")


def recorded_trend(study: Study, stored: Iterable[TrendHour]) -> NDArray[np.uint8]:
    """TREND_COLUMNS for each five minutes since the start."""
    step = SPANS[-1][1] * EPOCH_S * study.rate
    trend = np.tile(np.array([UNKNOWN, UNKNOWN, UNKNOWN, 0, 0], np.uint8), (study.length // step + 1, 1))
    for record in stored:
        for start, *values in read_points(record.start, step, record.tail):
            trend[start // step :][:1] = values
    return trend


def trends(
    study: Study, stored: list[TrendHour], parts: list[Part], fresh: tuple[Span, ...]
) -> tuple[NDArray[np.uint8], ...]:
    """The recorder's five-minute points fill in wherever the beats are gone."""
    coarsest = SPANS[-1][1] * EPOCH_S * study.rate
    kept = recorded_trend(study, stored)
    trends = []
    for index, (_, epochs, *_) in enumerate(SPANS):
        step = epochs * EPOCH_S * study.rate
        trend = kept.repeat(coarsest // step, axis=0)
        points = np.concatenate([np.empty((0, 6), np.int32), *(part.points[index] for part in parts)])
        points = points[within(points[:, 0], fresh)]
        trend[points[:, 0] // step] = points[:, 1:]
        trends.append(trend)
    return tuple(trends)
