"""Runs the firmware's own rules and summariser over a resolved timeline."""

import copyreg
import hashlib
import io
import pickle
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import Beat, Quality
from holter.rhythm.events import FROM_WAVEFORM, Event
from holter.rhythm.rules import Rhythm
from holter.settings import Settings, names
from holter.summary.records import Record
from holter.summary.summariser import Summariser
from holter.summary.trends import EPOCH_S, SPANS
from holter_tools.study.resolution import Resolved
from holter_tools.study.spans import Span

_PART_S = SPANS[0][0] * EPOCH_S  # all that the finest trend holds
_LONGEST_RR_MS = 60_000
_time = attrgetter("time")

_Stages = tuple[Settings, Rhythm, Summariser]


@dataclass(frozen=True)
class Part:
    """What came of a quarter of an hour at most."""

    events: list[Event]  # those that follow from the beats
    records: list[Record]
    normal_times: NDArray[np.int32]  # of the beats that end NN intervals
    histograms: dict[str, tuple[int, int, list[int]]]
    points: list[NDArray[np.int32]]  # for each of SPANS, rows of a start and the values


@dataclass
class Memo:
    """Of the last two counts. A part is reused if its input, and the firmware's state before it, are the same."""

    parts: dict[bytes, tuple[Part, bytes]] = field(default_factory=dict)
    earlier: tuple[dict[bytes, tuple[Part, bytes]], ...] = ()

    def begin(self) -> None:
        self.earlier, self.parts = (self.parts, *self.earlier[:1]), {}


def run(study: Resolved, span: Span, hour_ends: Sequence[int] = (), memo: Memo | None = None) -> list[Part]:
    """Hours end at each of `hour_ends`, and every hour between and after them."""
    rate = study.rate
    settings = study.settings_at(span.start)
    stages = settings, Rhythm(rate, settings, span.start, find_af=False), Summariser(rate, span.start)
    state = _frozen(stages) if memo else b""
    given = _given(study, span)
    changes = {since for since, _ in study.settings}
    steps = range(span.start - span.start % (_PART_S * rate), span.stop, _PART_S * rate)
    edges = sorted({*span, *(edge for edge in (*steps, *hour_ends, *changes) if span.start < edge < span.stop)})
    parts = []
    for start, stop in pairwise(edges):
        rows = slice(*np.searchsorted(study.beats.time, (start, stop)))
        rr_ms = study.beats.rr_ms(rate, rows)
        rr_ms[: start == span.start] = 0
        columns = (study.beats.time[rows], study.beats.label[rows], study.beats.family[rows], rr_ms)
        task = (
            Span(start, stop),
            np.array(columns, np.int64),
            given[bisect_left(given, start, key=_time) : bisect_left(given, stop, key=_time)],
            study.settings_at(start) if start in changes else None,
            next(iter(hour_ends[bisect_left(hour_ends, stop) :][:1]), None),
            stop == span.stop,
        )
        if memo:
            key = hashlib.sha256(state + pickle.dumps(task)).digest()
            known = next((found[key] for found in memo.earlier if key in found), None)
            if not known:
                stages = pickle.loads(state)
                known = _count_part(stages, *task), _frozen(stages)
            part, state = memo.parts[key] = known
        else:
            part = _count_part(stages, *task)
        parts.append(part)
    return parts


class _Freezer(pickle.Pickler):
    """Has attributes restored one by one. CPython runs half as fast on an object whose `__dict__` was touched."""

    def reducer_override(self, item: Any) -> Any:
        if type(item).__module__.startswith("holter."):
            return copyreg.__newobj__, (type(item),), (None, vars(item))  # type: ignore[attr-defined]
        return NotImplemented


def _frozen(stages: _Stages) -> bytes:
    _Freezer(stream := io.BytesIO()).dump(stages)
    return stream.getvalue()


def _given(study: Resolved, span: Span) -> list[Quality | Event]:
    """The changes of quality, and the conditions, each told on time."""
    near = study.quality[bisect_left(study.quality, span.start + 1, key=attrgetter("stop")) :]
    near = near[: bisect_left(near, span.stop, key=attrgetter("start"))]
    ends: list[Quality | Event] = []
    onsets: list[Quality | Event] = []
    for event in study.conditions:
        if event.row.board_events and not event.in_strips and event.start < span.stop and event.end >= span.start:
            start = max(event.start, span.start)
            onsets.append(Event(event.kind, start, start))
            ends.append(Event(event.kind, event.end + 1, start, event.end + 1))
    return sorted([*ends, *(Quality(max(part.start, span.start), part.state) for part in near), *onsets], key=_time)


def _count_part(
    stages: _Stages,
    span: Span,
    columns: NDArray[np.int64],
    given: list[Quality | Event],
    changed: Settings | None,
    hour_end: int | None,
    is_last: bool,
) -> Part:
    settings, rhythm, summariser = stages
    if changed:
        settings.update({name: changed.get(name) for name in names()})
    if hour_end:
        summariser.set_clock(hour_end, 0)
    stream: list[Beat | Quality | Event] = [*given]
    for time, label, family, rr_ms in zip(*columns.tolist(), strict=True):
        beat = Beat(time, label, (), family)
        beat.rr_ms = rr_ms if rr_ms < _LONGEST_RR_MS else 0
        stream.append(beat)
    found = rhythm.feed(sorted(stream, key=_time) if given else stream, span.stop)
    if is_last:
        found += rhythm.finish(span.stop)
    normal_times = summariser.normal_times = []
    records = summariser.feed(found, span.stop)
    points = _points(summariser)
    if is_last:
        records += summariser.finish()
        points = [np.concatenate(pair) for pair in zip(points, _points(summariser), strict=True)]
    # Sums over the whole study would make every later state differ after any edit.
    histograms = summariser.histograms.read()
    summariser.histograms.clear()
    summariser.normal_times = None
    events = [item for item in found if isinstance(item, Event) and item.kind not in FROM_WAVEFORM]
    return Part(events, records, np.array(normal_times, np.int32), histograms, points)


def _points(summariser: Summariser) -> list[NDArray[np.int32]]:
    newest = (summariser.trends.read(index, _PART_S // (EPOCH_S * row[1])) for index, row in enumerate(SPANS))
    return [np.array(points, np.int32).reshape(-1, 6) for points in newest]
