"""Sets of time, as spans that are in order and do not overlap."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterable, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray


class Span(NamedTuple):
    start: int
    stop: int


class QualitySpan(NamedTuple):
    start: int
    stop: int
    state: int  # indexes holter.beats.records.QUALITY_NAMES


def merged(spans: Iterable[tuple[int, int]], reach: int = 0) -> tuple[Span, ...]:
    """Joins the spans that overlap, or that lie within `reach` of each other."""
    joined: list[Span] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1].stop + reach:
            joined[-1] = Span(joined[-1].start, max(stop, joined[-1].stop))
        elif stop > start:
            joined.append(Span(start, stop))
    return tuple(joined)


def clipped(spans: Sequence[tuple[int, int]], start: int, stop: int) -> list[Span]:
    near = spans[bisect_right(spans, start, key=itemgetter(1)) : bisect_left(spans, stop, key=itemgetter(0))]
    return [Span(max(span[0], start), min(span[1], stop)) for span in near]


def covered(spans: Sequence[tuple[int, int]], start: int, stop: int) -> int:
    return sum(span.stop - span.start for span in clipped(spans, start, stop))


def without(spans: Iterable[tuple[int, int]], holes: Sequence[tuple[int, int]]) -> tuple[Span, ...]:
    left = []
    for start, stop in spans:
        for hole in clipped(holes, start, stop):
            left.append(Span(start, hole.start))
            start = hole.stop
        left.append(Span(start, stop))
    return tuple(span for span in left if span.stop > span.start)


def within(times: NDArray[np.int64], spans: Sequence[tuple[int, int]]) -> NDArray[np.bool_]:
    return np.searchsorted(np.ravel(spans).astype(np.int64), times, "right") % 2 == 1


def coalesced(quality: Iterable[QualitySpan]) -> tuple[QualitySpan, ...]:
    spans: list[QualitySpan] = []
    for span in sorted(span for span in quality if span.stop > span.start):
        joins = spans and (spans[-1].stop, spans[-1].state) == (span.start, span.state)
        spans.append(span._replace(start=spans.pop().start) if joins else span)
    return tuple(spans)


def restated(quality: tuple[QualitySpan, ...], spans: Sequence[Span], old: int, new: int) -> tuple[QualitySpan, ...]:
    """Within the spans, one state becomes another."""
    if not spans:
        return quality
    changing = [Span(start, stop) for start, stop, state in quality if state == old]
    parts = [QualitySpan(*part, new) for span in changing for part in clipped(spans, *span)]
    parts += [QualitySpan(*part, old) for part in without(changing, spans)]
    return coalesced([*parts, *(span for span in quality if span.state != old)])


def common(spans: Iterable[tuple[int, int]], others: Sequence[tuple[int, int]]) -> tuple[Span, ...]:
    return tuple(part for start, stop in spans for part in clipped(others, start, stop))


def total(spans: Iterable[tuple[int, int]]) -> int:
    return sum(stop - start for start, stop in spans)
