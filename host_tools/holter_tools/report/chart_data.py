"""The data behind the page's zoomable charts. Long columns travel compressed, and the browser unpacks them."""

import base64
import gzip
from datetime import UTC
from typing import Any

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GOOD, NO_FAMILY
from holter.rhythm import events as kinds
from holter.summary.records import UNKNOWN
from holter.summary.trends import EPOCH_S, SPANS
from holter_tools.report.content import Content
from holter_tools.report.words import KINDS, event_detail, title
from holter_tools.study import Beats, WallClock
from holter_tools.study.families import Family
from holter_tools.study.trends import TREND_COLUMNS

# Flags above a beat's two bits of label.
FOLLOWS = 4
EARLY = 8
LATE = 16

# The scanner's limits, as shares of the expected interval, and the weight of each new interval in that.
_EARLY_BELOW = 0.8
_LATE_ABOVE = 1.2
_WEIGHT = 0.24
_RESET_AFTER = 3

_SLIGHT = (kinds.COUPLET, kinds.BIGEMINY, kinds.TRIGEMINY)  # drawn paler, so that runs stand out among them
_EXTREME_RATES = (kinds.SEVERE_BRADYCARDIA, kinds.SEVERE_TACHYCARDIA)


def chart_data(content: Content, families: list[Family]) -> dict[str, Any]:
    """Each of `families` gets a row of marks. Times are in seconds, except in the packed columns."""
    study, rate = content.study, content.study.rate
    beats = study.beats
    rows = np.full(len(beats), len(families))
    for row, family in enumerate(families):
        rows[family.rows] = row
    row_titles = [
        f"{family.name} ({family.label})" if family.number != NO_FAMILY else family.name for family in families
    ]
    poor = np.array([span for span in study.quality if span.state != GOOD], np.int64).reshape(-1, 3)
    return {
        "rate": rate,
        "length": study.length / rate,
        "clock": _clock(study.clock),
        "cuts": [time / rate for time in study.clock.power_cuts],
        "logged": [[start / rate, stop / rate] for start, stop in study.logged],
        "hours": [
            [
                hour.start / rate,
                hour.end / rate,
                hour.analysable_s,
                *(() if hour.min_bpm == UNKNOWN else (hour.min_bpm, hour.max_bpm)),
            ]
            for hour in content.study.hours
        ],
        "trends": [
            {
                "span": points * epochs * EPOCH_S,
                "step": epochs * EPOCH_S,
                **{name: _packed(column, "u1") for name, column in zip(TREND_COLUMNS, trend.T, strict=True)},
            }
            for (points, epochs, *_), trend in zip(SPANS, study.trends, strict=True)
        ],
        "beats": {
            "intervals": _packed(np.diff(beats.time, prepend=0), "<u4"),
            "flags": _packed(beats.label | beats.follows * FOLLOWS | timing(beats), "u1"),
            "rows": _packed(rows, "u1"),
        },
        "families": row_titles + ["Other families"] * (len(families) < len(content.study.families)),
        "poor": _packed(poor, "<u4"),
        "marks": _marks(content),
    }


def timing(beats: Beats) -> NDArray[np.int64]:
    """Flags beats as the scanner does: against an average of the intervals that were on time.

    When none has been for the time of three, the rate has changed, and the average starts again.
    """
    flags = [0] * len(beats)
    expected = since_on_time = 0
    for index, interval in enumerate(beats.rr_samples.tolist()):
        if not interval:
            continue
        expected = expected or interval
        if _EARLY_BELOW * expected <= interval <= _LATE_ABOVE * expected:
            expected += _WEIGHT * (interval - expected)
            since_on_time = 0
            continue
        flags[index] = EARLY if interval < expected else LATE
        since_on_time += interval
        if since_on_time > _RESET_AFTER * expected:
            expected, since_on_time = interval, 0
    return np.array(flags, np.int64)


def _packed(column: NDArray[np.integer], dtype: str) -> str:
    return base64.b64encode(gzip.compress(column.astype(dtype).tobytes(), 6, mtime=0)).decode()


def clock_settings(clock: WallClock) -> list[tuple[int, float | None, bool]]:
    """For axes.js: each time at which the wearer's clock may jump, what it then reads if known, and whether roughly."""
    times = sorted({0, *clock.power_cuts, *(anchor.time for anchor in clock.anchors if anchor.time < clock.length)})
    walls = map(clock.likely_time, times)
    return [
        (time, wall.replace(tzinfo=UTC).timestamp() if wall else None, bool(clock.approximation(time)))
        for time, wall in zip(times, walls, strict=True)
    ]


def _clock(clock: WallClock) -> list[list[float | None]]:
    return [[time / clock.rate, *reading] for time, *reading in clock_settings(clock)]


def _marks(content: Content) -> list[list[Any]]:
    """Each has a start, a stop, a group, words, and the id of its strip."""
    rate = content.study.rate
    marks = []
    findings = [finding.event for finding in content.study.findings if finding.event]
    for event in sorted([*findings, *content.events.of(*_SLIGHT, *_EXTREME_RATES)], key=lambda event: event.start):
        group = "slight" if event.kind in _SLIGHT else KINDS[event.kind].group
        words = ": ".join(filter(None, (title(event, content.study), event_detail(event, rate))))
        marks.append((event.start, content.events.end(event), group, words, content.strips.showing(event)))
    for line in content.diary.lines:
        if line.kind != "acknowledged":
            marks.append(
                (line.time, line.time, line.kind, ": ".join(filter(None, (line.title, line.said))), line.strip)
            )
    return [
        [round(start / rate, 2), round(stop / rate, 2), group, words, strip.id if strip and strip.is_drawn else ""]
        for start, stop, group, words, strip in marks
    ]
