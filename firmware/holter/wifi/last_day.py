"""Reads the last 24 hours of recording back from the study, a few records at a time, for the page."""

import struct

from holter.compat import TYPE_CHECKING, const
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.rhythm.table import COLUMNS, SEVERITY, YELLOW
from holter.storage import records
from holter.summary.records import Hour

if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from holter.storage.stream import Stream

_DAY_S = const(86400)
_RECORDS_PER_STEP = const(12)
_HOUR_FIELDS = "start end analysable_s beats v_beats s_beats mean_bpm af_s"


def last_day(recorder: "Any") -> "Iterator[Any]":
    """The rows come in no order, and some may come twice. None is a moment to let the analysis run."""
    store, study = recorder.storage, recorder.monitor.study
    rate = store.header.rate if store.header else 0
    yield dict(store.status(), time=store.time, rate=rate, problem=store.problem)
    if not rate:
        return
    if study:
        yield _hour(study.summaries.hour())
    first = store.time - _DAY_S * rate
    alarms = recorder.settings.alarms
    for name, since in (("clock", 0), ("summaries", first), ("alarms", first)):
        for record in _newest_first(recorder.board.files, store.stream_named(name), since):
            if record is None:
                yield None
            elif records.time_of(record) >= since and (row := _row(record, alarms)):
                yield row


def _newest_first(files: "Any", stream: "Stream", since: int) -> "Iterator[bytes | None]":
    """By file. None is left open between steps, since the recorder may add to it or delete it."""
    yield from stream.waiting[:]
    for number in sorted(stream.sizes, reverse=True):
        offset = stream.empty_bytes
        reaches_back = False
        while offset < stream.sizes.get(number, 0):
            batch = []
            with files.open(stream.path(number)) as file:
                file.seek(offset)
                for record in records.scan(file):
                    batch.append(record)
                    if len(batch) == _RECORDS_PER_STEP:
                        break
                offset = file.tell()
            for record in batch:
                reaches_back = reaches_back or records.time_of(record) < since
                yield record
            yield None
            if not batch:
                break
        if reaches_back:
            return


def _row(record: bytes, alarms: bytearray) -> "list[Any] | None":
    kind, time, payload = record[0], records.time_of(record), records.payload_of(record)
    if kind == records.SUMMARY and payload[0] == Hour.TAG:
        return _hour(Hour.unpack(payload, 1))
    if kind == records.CLOCK:
        return ["clock", time, struct.unpack_from(records.CLOCK_FORMAT, payload)[0]]
    if kind == records.RESUME:
        return ["cut", time]
    if kind == records.ALARM:
        event = Event.unpack(payload)
        is_notable = alarms[event.kind * COLUMNS + SEVERITY] >= YELLOW or event.kind in (kinds.PAUSE, kinds.SVT)
        if is_notable and event.is_new and not event.held:
            return ["alarm", time, event.name]
    return None


def _hour(hour: Hour) -> "list[Any]":
    fields = hour.as_dict()
    row: list[Any] = ["hour"]
    return row + [fields[name] for name in _HOUR_FIELDS.split()]
