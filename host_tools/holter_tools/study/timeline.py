"""Joins the records of beats, from the beat log and from the strips, into one series."""

from typing import NamedTuple

import numpy as np

from holter.beats.records import GAP, GOOD
from holter.rhythm.events import ONGOING, VF, Event
from holter.storage import records
from holter.storage.beatlog import QUALITY
from holter_tools.study.beats import Beats
from holter_tools.study.decoding import decode_beats
from holter_tools.study.files import Found, StudyFiles
from holter_tools.study.spans import QualitySpan, Span, coalesced, merged, without

_LOST_IN_A_CUT_S = 330  # a hole in the log that is no longer than this, and ends in a power cut, is that cut's doing


class Timeline(NamedTuple):
    beats: Beats
    quality: tuple[QualitySpan, ...]
    logged: tuple[Span, ...]


def join(files: StudyFiles, found: list[Found], power_cuts: tuple[int, ...], events: list[Event]) -> Timeline:
    """Records that overlap say the same, so each moment is taken from the first that covers it."""
    times, tags = [np.empty(0, np.int64)], [np.empty(0, np.int32)]
    quality: list[QualitySpan] = []
    logged: list[Span] = []
    covered = 0
    for item in sorted(found, key=lambda item: records.time_of(item.record)):
        start, stop = records.time_of(item.record), records.end_of(item.record)
        if stop > covered:
            try:
                state, time, tag = decode_beats(item.record)
            except ValueError as error:
                files.reject(item, str(error))
                continue
            quality += quality_of(Span(max(start, covered), stop), state, time, tag)
            times.append(time[time >= covered])
            tags.append(tag[time >= covered])
            covered = stop
        if item.file.stream != "strips":
            logged.append(Span(start, stop))
    lost = merged(_lost_in_cuts(merged(logged), power_cuts, files.header.rate))
    gaps = (QualitySpan(*hole, GAP) for hole in without(lost, merged(span[:2] for span in quality)))
    spans = coalesced([*quality, *gaps])
    beats = beats_of(np.concatenate(times), np.concatenate(tags), spans, events)
    return Timeline(beats, spans, merged([*logged, *lost]))


def quality_of(span: Span, state: int, time: np.ndarray, tag: np.ndarray) -> list[QualitySpan]:
    """From the entries of a beat log, and the state before the first."""
    is_change = tag >= QUALITY
    edges = [span.start, *time[is_change].clip(*span).tolist(), span.stop]
    return list(map(QualitySpan, edges, edges[1:], [state, *(tag[is_change] - QUALITY).tolist()]))


def beats_of(time: np.ndarray, tag: np.ndarray, quality: tuple[QualitySpan, ...], events: list[Event]) -> Beats:
    """Any entry about the quality breaks the interval that it lies in. So does VF, in which no beat is logged."""
    breaks = [*time[tag >= QUALITY], *(event.time for event in events if event.kind == VF and event.end == ONGOING)]
    time, tag = time[tag < QUALITY], tag[tag < QUALITY]
    follows = np.zeros(len(time) + 1, bool)
    for first, stop in np.searchsorted(time, [span[:2] for span in quality if span.state == GOOD]).tolist():
        follows[first + 1 : stop] = True
    follows[np.searchsorted(time, breaks)] = False
    return Beats.of(time, tag & 3, tag >> 3, tag & 4, follows[:-1])


def _lost_in_cuts(logged: tuple[Span, ...], power_cuts: tuple[int, ...], rate: int) -> list[Span]:
    """From where the log stops before each cut to where recording resumed."""
    stops = [0, *(span.stop for span in logged)]
    lost = []
    for earlier, cut in zip((0, *power_cuts), power_cuts, strict=False):
        last = max(earlier, stops[np.searchsorted(stops, cut, "right") - 1])
        lost.append(Span(last if cut - last <= _LOST_IN_A_CUT_S * rate else cut - rate, cut))
    return lost
