"""The trends of Table 9-1 in Schluter's thesis, for the whole of a study.

The recorder has room for the three finer ones only over its last three hours. Here they are worked out from the beat
log, as `holter.summary.trends` defines them, with the recorder's five-minute points wherever the log is gone.
"""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import SUPRAVENTRICULAR, VENTRICULAR
from holter.rhythm.events import ONGOING, VF
from holter.summary.records import UNKNOWN
from holter.summary.trends import EPOCH_S, SPANS, read_points
from holter_tools.study import Study
from holter_tools.summaries.events import occurrences
from holter_tools.summaries.gather import Summaries
from holter_tools.summaries.replay import settings_at

COLUMNS = ("bpm", "pvc_rate", "svpb_rate", "fast_run", "slow_run")
LONGEST_RUN = 15
_COARSEST = SPANS[-1][1]  # epochs

Ints = NDArray[np.int64]


def whole_trends(study: Study, summaries: Summaries) -> list[NDArray[np.uint8]]:
    """For each of SPANS, a row of COLUMNS for each of its steps since the study began."""
    epoch = EPOCH_S * study.rate
    count = (study.length // (epoch * _COARSEST) + 1) * _COARSEST
    edges = np.arange(count + 1) * epoch
    artifact = epoch - covered(study.analysable, edges) + covered(_fibrillation(study), edges)
    logged = covered([*study.logged, (study.length, edges[-1])], edges) == epoch
    beats = study.beats
    at = beats.time // epoch
    intervals, intervals_ms, pvcs, svpbs = (
        np.bincount(at, weights, count).astype(np.int64)
        for weights in (
            beats.follows,
            beats.rr_ms(study.rate),
            beats.label == VENTRICULAR,
            beats.label == SUPRAVENTRICULAR,
        )
    )
    clean = artifact <= study.rate // 2
    runs = _longest_runs(study, count)
    stored = _stored(study, summaries, count // _COARSEST)
    trends = []
    for _, step, averaged, half_seconds in SPANS:
        bearable = _sums(artifact, step, step) * 2 <= half_seconds * study.rate
        columns = [_rates(_sums(intervals, step, step) * 1000, _sums(intervals_ms, step, step), bearable)]
        epochs = _sums(clean, step, averaged)
        for counts in (pvcs, svpbs):
            columns.append(_rates(_sums(counts * clean, step, averaged), epochs * EPOCH_S, epochs * 4 >= averaged * 3))
        points = np.column_stack([*columns, runs.reshape(-1, step, 2).max(axis=1)])
        from_log = logged.reshape(-1, step).all(axis=1)[:, None]
        trends.append(np.where(from_log, points, stored.repeat(_COARSEST // step, axis=0)).astype(np.uint8))
    return trends


def covered(spans: Iterable[tuple[int, ...]], edges: Ints) -> Ints:
    """How much of the time between each edge and the next lies in spans, which are in order and do not overlap."""
    corners = np.array([(0, 0), *(span[:2] for span in spans)])
    ends = np.cumsum(corners[:, 1] - corners[:, 0])
    so_far = np.column_stack([ends - (corners[:, 1] - corners[:, 0]), ends])
    return np.diff(np.rint(np.interp(edges, corners.ravel(), so_far.ravel()))).astype(np.int64)


def _fibrillation(study: Study) -> list[tuple[int, int]]:
    found = occurrences(event for event in study.events if event.kind == VF)
    return [(event.start, event.time if event.end == ONGOING else event.end) for event in found]


def _sums(by_epoch: NDArray[np.generic], step: int, window: int) -> Ints:
    """Over the `window` epochs up to the end of each step."""
    so_far = np.concatenate([np.zeros(window + 1, np.int64), np.cumsum(by_epoch)])
    return (so_far[window:] - so_far[:-window])[step::step]


def _rates(counts: Ints, seconds: Ints, known: NDArray[np.bool_]) -> Ints:
    per_minute = (60 * counts + seconds // 2) // np.maximum(seconds, 1)
    return np.where(known & (seconds > 0), np.minimum(per_minute, UNKNOWN - 1), UNKNOWN)


def _longest_runs(study: Study, count: int) -> Ints:
    """For each epoch, the beats of the longest fast run and of the longest slow run that ended in it."""
    beats = study.beats
    is_v = beats.label == VENTRICULAR
    goes_on = is_v & np.roll(is_v, 1) & beats.follows
    first, last = np.flatnonzero(is_v & ~goes_on), np.flatnonzero(is_v & ~np.roll(goes_on, -1))
    first, last = first[last - first >= 2], last[last - first >= 2]
    bpm = np.rint(60 * study.rate * (last - first) / (beats.time[last] - beats.time[first]))
    is_slow = bpm <= settings_at(study, study.length).fast_run_bpm
    runs = np.zeros((count, 2), np.int64)
    where = (beats.time[last] // (EPOCH_S * study.rate), is_slow.astype(int))
    np.maximum.at(runs, where, np.minimum(last - first + 1, LONGEST_RUN))
    return runs


def _stored(study: Study, summaries: Summaries, count: int) -> Ints:
    step = _COARSEST * EPOCH_S * study.rate
    points = np.tile([UNKNOWN, UNKNOWN, UNKNOWN, 0, 0], (count, 1))
    for record in summaries.trend_hours:
        for start, *values in read_points(record.start, step, record.tail):
            if start // step < count:
                points[start // step] = values
    return points
