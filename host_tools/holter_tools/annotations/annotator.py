"""Turns a counted study into WFDB annotations."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import groupby
from operator import itemgetter
from pathlib import Path

from holter.beats.records import GOOD, QUALITY_NAMES
from holter.rhythm import events
from holter.rhythm.events import Event
from holter_tools.annotations.annotation_file import write_annotations
from holter_tools.annotations.marks import UNREADABLE, Mark
from holter_tools.kinds import FIBRILLATION, KINDS
from holter_tools.study import Counted, Study
from holter_tools.study.beats import CODES

_SYMBOLS = CODES.replace("P", "/")
_BATCH = 4096  # beats that are objects at once
_NORMAL = "(N"
# Conditions overlap, but an annotation file has one rhythm at a time. The earlier in this table prevails.
_RHYTHMS = {number: kind.annotation for kind in KINDS.values() if kind.is_arrhythmia for number in kind.events}
_RHYTHMS |= {events.BIGEMINY: "(B", events.TRIGEMINY: "(T"}
_RHYTHMS |= {number: kind.annotation for kind in KINDS.values() for number in kind.events}
_RHYTHMS = {number: annotation for number, annotation in _RHYTHMS.items() if annotation}


def marks_of(study: Counted) -> Iterator[Mark]:
    """Its rhythms, the quality of its signal and its beats."""
    rhythms = rhythm_marks(study.occurrences.of(*_RHYTHMS))
    return heapq.merge(rhythms, _quality_marks(study), _beat_marks(study), key=itemgetter(0))


def credit(study: Counted) -> str:
    parts = study.provenance, "review" * bool(study.review.edits), study.status
    return "Labels by MicroHolter: " + "; ".join(filter(None, parts))


def write_source_annotations(study: Counted, folder: Path) -> None:
    """If the study was made from a file, writes its marks in that file's own sample numbers."""
    if (source := study.source_file) and source.stem:
        marks = rescaled(marks_of(study), source.rate / study.rate, source.length)
        write_annotations(folder / Path(f"{source.stem}.hol").name, marks, source.rate, credit(study))


def rescaled(marks: Iterable[Mark], scale: float, length: int) -> Iterator[Mark]:
    """The marks in the sample numbers of a recording of `length` samples, whose rate is `scale` times theirs."""
    for mark in marks:
        time = round(mark.time * scale)
        if not 0 <= time < length:
            time = 0 if time < 0 else length - 1
        yield mark if time == mark.time else Mark(time, *mark[1:])


def rhythm_marks(episodes: Iterable[Event]) -> Iterator[Mark]:
    # An episode ends on its last beat, and the next rhythm begins just after that.
    edges = [edge for event in episodes for edge in ((event.start, event.kind, 1), (event.end + 1, event.kind, -1))]
    going_on = dict.fromkeys(_RHYTHMS, 0)
    rhythm = _NORMAL
    yield Mark(0, "+", note=rhythm)
    for time, changes in groupby(sorted(edges), itemgetter(0)):
        for _, kind, change in changes:
            going_on[kind] += change
        before, rhythm = rhythm, next((name for kind, name in _RHYTHMS.items() if going_on[kind]), _NORMAL)
        if rhythm != before:
            if before == FIBRILLATION:
                yield Mark(time, "]")
            yield Mark(time, "[") if rhythm == FIBRILLATION else Mark(time, "+", note=rhythm)


def _beat_marks(study: Study) -> Iterator[Mark]:
    for at in range(0, len(study.beats), _BATCH):
        times, codes = (column[at : at + _BATCH].tolist() for column in (study.beats.time, study.beats.code))
        yield from map(Mark, times, map(_SYMBOLS.__getitem__, codes))


def _quality_marks(study: Study) -> Iterator[Mark]:
    """Time whose beats are no longer known is marked unreadable too, so that no reader takes it for a pause."""
    covered, state = 0, GOOD
    for span in study.quality:
        if span.start > covered:
            yield Mark(covered, "~", UNREADABLE, "not kept")
        if span.start > covered or span.state != state:
            yield Mark(span.start, "~", 0 if span.state == GOOD else UNREADABLE, QUALITY_NAMES[span.state])
        covered, state = span.stop, span.state
    if covered < study.length:
        yield Mark(covered, "~", UNREADABLE, "not kept")
