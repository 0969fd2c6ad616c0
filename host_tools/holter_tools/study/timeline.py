"""Joins the records of beats, from the beat log and from the strips, into one series."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from holter.beats.records import GAP, GOOD
from holter.rhythm.events import ONGOING, VF, Event
from holter.storage import records
from holter.storage.beatlog import QUALITY
from holter_tools.accelerate import accelerate
from holter_tools.study.decoding import decode_beats
from holter_tools.study.files import Found, StudyFiles
from holter_tools.study.model import Beats, QualitySpan, Span

_LOST_IN_A_CUT_S = 330  # a hole in the log that is no longer than this, and ends in a power cut, is that cut's doing
_WORTH_COMPILING_BYTES = 200_000  # about two days of beats


class Timeline(NamedTuple):
    beats: Beats
    quality: tuple[QualitySpan, ...]
    logged: tuple[Span, ...]


def join(files: StudyFiles, found: list[Found], power_cuts: tuple[int, ...], events: list[Event]) -> Timeline:
    """Records that overlap say the same, so each moment is taken from the first that covers it."""
    if sum(len(item.record) for item in found) > _WORTH_COMPILING_BYTES:
        accelerate()
    times, tags = [np.empty(0, np.int64)], [np.empty(0, np.int32)]
    quality: list[QualitySpan] = []
    logged: list[Span] = []
    covered = 0
    for item in sorted(found, key=lambda item: records.time_of(item.record)):
        start, stop = records.time_of(item.record), records.end_of(item.record)
        if stop > covered:
            try:
                decoded = decode_beats(item.record)
            except ValueError as error:
                files.reject(item, str(error))
                continue
            time, tag = np.array(decoded.times, np.int64), np.array(decoded.tags, np.int32)
            is_change = tag >= QUALITY
            edges = np.clip([start, *time[is_change], stop], covered, stop).tolist()
            quality += map(QualitySpan, edges, edges[1:], [decoded.quality, *(tag[is_change] - QUALITY).tolist()])
            is_new_beat = ~is_change & (time >= covered)
            times.append(time[is_new_beat])
            tags.append(tag[is_new_beat])
            covered = stop
        if item.file.stream != "strips":
            logged.append(Span(start, stop))
    lost = _lost_in_cuts(merged(logged), power_cuts, files.header.rate)
    spans = _coalesced(sorted([*quality, *_holes(quality, lost)]))
    beats = _beats(np.concatenate(times), np.concatenate(tags), spans, events)
    return Timeline(beats, spans, merged([*logged, *lost]))


def _beats(time: np.ndarray, tag: np.ndarray, quality: tuple[QualitySpan, ...], events: list[Event]) -> Beats:
    follows = np.zeros(len(time), bool)
    for first, stop in np.searchsorted(time, [span[:2] for span in quality if span.state == GOOD]).tolist():
        follows[first + 1 : stop] = True
    for event in events:
        if event.kind == VF and event.end == ONGOING:  # no beat is logged from this report until it ends
            follows[np.searchsorted(time, event.time) :][:1] = False
    return Beats.of(time, tag & 3, tag >> 3, tag & 4, follows)


def _lost_in_cuts(logged: tuple[Span, ...], power_cuts: tuple[int, ...], rate: int) -> list[Span]:
    """From where the log stops before each cut to where recording resumed."""
    stops = [0, *(span.stop for span in logged)]
    lost = []
    for earlier, cut in zip((0, *power_cuts), power_cuts, strict=False):
        last = max(earlier, stops[np.searchsorted(stops, cut, "right") - 1])
        lost.append(Span(last if cut - last <= _LOST_IN_A_CUT_S * rate else cut - rate, cut))
    return lost


def _holes(quality: list[QualitySpan], lost: list[Span]) -> Iterable[QualitySpan]:
    """The parts of the lost spans that no strip happens to cover, as gaps."""
    stops = [span.stop for span in quality]
    for start, stop in lost:
        for span in quality[np.searchsorted(stops, start, "right") :]:
            if span.start >= stop:
                break
            yield QualitySpan(start, span.start, GAP)
            start = span.stop
        yield QualitySpan(start, stop, GAP)


def _coalesced(quality: list[QualitySpan]) -> tuple[QualitySpan, ...]:
    spans: list[QualitySpan] = []
    for span in quality:
        if span.stop <= span.start:
            continue
        if spans and (spans[-1].stop, spans[-1].state) == (span.start, span.state):
            span = span._replace(start=spans.pop().start)
        spans.append(span)
    return tuple(spans)


def merged(spans: Iterable[tuple[int, int]]) -> tuple[Span, ...]:
    """Joins the spans that overlap or touch."""
    joined: list[Span] = []
    for start, stop in sorted(spans):
        if joined and start <= joined[-1].stop:
            joined[-1] = Span(joined[-1].start, max(stop, joined[-1].stop))
        elif stop > start:
            joined.append(Span(start, stop))
    return tuple(joined)
