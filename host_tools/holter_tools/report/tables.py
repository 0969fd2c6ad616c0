"""The CSV files. A cell is empty where its value is not known."""

import csv
import io
from collections.abc import Iterable, Iterator
from typing import Any

from holter.rhythm.events import ONGOING, Event, kind_names
from holter.summary.records import UNKNOWN, UNKNOWN_WORD, Hour, Record
from holter_tools.report.content import Content
from holter_tools.report.strips import Strip
from holter_tools.report.words import event_detail
from holter_tools.study import FINDINGS

Row = list[Any]

STATUS = "study_status"

# The fields of one byte in which UNKNOWN can stand.
_MAY_BE_UNKNOWN = {
    *("min_bpm", "mean_bpm", "max_bpm", "min_pvc_rate", "mean_pvc_rate", "max_pvc_rate"),
    *("bpm_before_normal", "bpm_before_pvc", "earliest_pvc_percent"),
}
_ZERO_IS_UNKNOWN = {"battery_mv", "mean_nn_ms"}
_NEEDS_WAVEFORM = {
    *("af_s", "v_beats", "s_beats", "isolated_v", "isolated_s", "min_pvc_rate", "mean_pvc_rate", "max_pvc_rate"),
    *("couplets", "runs", "longest_run", "fastest_run_bpm", "longest_svt"),
}


def readings(record: Record, has_waveform: bool = True) -> dict[str, Any]:
    """A record's fields in whole units, with None for what could not be measured."""
    values: dict[str, Any] = {}
    for name, value in record.as_dict().items():
        if name in _NEEDS_WAVEFORM and not has_waveform:
            values[name] = None
        elif name.endswith("_x10"):
            values[name.removesuffix("_x10")] = None if value == UNKNOWN_WORD else value / 10
        elif (name in _MAY_BE_UNKNOWN and value == UNKNOWN) or (name in _ZERO_IS_UNKNOWN and not value):
            values[name] = None
        else:
            values[name] = value
    return values


def text_cell(text: str) -> str:
    """A spreadsheet takes text that does not begin with a letter for a formula, a number or a date, unless quoted."""
    return "'" + text if text and not text[0].isalpha() else text


def as_csv(content: Content) -> dict[str, str]:
    makers = {"hourly.csv": hourly, "histograms.csv": _histograms, "episodes.csv": _episodes}
    return {name: csv_text(with_status(make(content), content.study.status)) for name, make in makers.items()}


def with_status(rows: Iterable[Iterable[Any]], status: str) -> Iterator[Row]:
    """A table gains a last column only if there is a status to give. Its first row is its heading."""
    for number, row in enumerate(rows):
        yield [*row, status if number else STATUS] if status else [*row]


def csv_text(rows: Iterable[Row]) -> str:
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    # Without the mark, Excel reads the wearer's accents in a legacy code page.
    return ("" if text.getvalue().isascii() else "\ufeff") + text.getvalue()


def _seconds(content: Content, time: int) -> float:
    return round(time / content.study.rate, 3)


def hourly(content: Content) -> Iterator[Row]:
    fields = [name.removesuffix("_x10") for name in Hour.FIELDS.split()[2:]]
    yield ["start", "start_s", "duration_s", *fields, *(f"events_{name}" for name in kind_names())]
    has_waveform = content.study.has_waveform
    for hour in content.study.hours:
        values = readings(hour, has_waveform)
        events = (count if count or has_waveform else None for count in hour.tail)
        timing = [
            content.times.iso(hour.start),
            _seconds(content, hour.start),
            _seconds(content, hour.end - hour.start),
        ]
        yield [*timing, *(values[name] for name in fields), *events]


def _histograms(content: Content) -> Iterator[Row]:
    yield ["histogram", "from", "to", "count"]
    for name, (lowest, width, counts) in content.study.histograms.items():
        edges = [None, *range(lowest + width, lowest + len(counts) * width, width), None]
        yield from ([name, edges[index], edges[index + 1], count] for index, count in enumerate(counts.tolist()))


def _episodes(content: Content) -> Iterator[Row]:
    """Each event and each strip, once."""
    yield [
        *("start", "start_s", "duration_s", "kind", "beats", "value", "detail"),
        *("strip_start_s", "strip_end_s", "withdrawn", "wearer", "analysis"),
    ]
    strips = content.strips
    # A second reading may join what the board took for several episodes, each with its strip.
    shown = [
        (strip.event if strip.event and strips.showing(strip.event) is strip else None, strip) for strip in strips.all
    ]
    pairs: list[tuple[int, Event | None, Strip | None]] = [
        *((event.start if event else strip.time, event, strip) for event, strip in shown),
        *((event.start, event, None) for event in content.events.all if not strips.showing(event)),
    ]
    yield from (_episode(content, *pair) for pair in sorted(pairs, key=lambda pair: pair[0]))


def _episode(content: Content, start: int, event: Event | None, strip: Strip | None) -> Row:
    measured: Row = [None, strip.episode.reason if strip else "", None, None, ""]
    wearer = content.diary.about(strip) if strip else ""
    if event:
        length_s = None if event.end == ONGOING else _seconds(content, event.end - start)
        detail = event_detail(event, content.study.rate) + ", a long interval during AF" * content.study.is_af_interval(
            event
        )
        measured = [length_s, event.name, event.beats, event.value, detail]
        wearer = wearer or content.diary.feeling(event).said
    kept: Row = [None, None, 0]
    if strip:
        kept = [_seconds(content, strip.episode.start), _seconds(content, strip.episode.stop), int(strip.withdrawn)]
    study = content.study
    kind = next((name for name, events in FINDINGS.items() if event and event.kind in events), "")
    maker = study.maker(start, content.events.end(event), kind) if event else study.sources[0].name
    return [content.times.iso(start), _seconds(content, start), *measured, *kept, text_cell(wearer), text_cell(maker)]
