"""The one count, as pandas tables. A column's name ends in its unit, and NaN is what is not known."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from holter.beats.records import QUALITY_NAMES, SYMBOLS
from holter_tools.measures.intervals import NAMES
from holter_tools.measures.series import Stretch
from holter_tools.measures.variability import MEASURES
from holter_tools.report import tables
from holter_tools.report.content import Content
from holter_tools.report.findings import row_key, standing
from holter_tools.study import Counted
from holter_tools.study.beats import CODES
from holter_tools.study.variability import dated, measured
from holter_tools.study.waves import measured_beats


def beats(study: Counted) -> pd.DataFrame:
    found, series, waves = study.beats, study.series, measured_beats(study)
    intervals = {name: np.full(len(found), np.nan) for name in NAMES}
    for name, column in intervals.items():
        column[np.searchsorted(found.time, waves["time"])] = waves[name]
    makers = np.array([*(source.name for source in study.sources), "review"], object)
    return pd.DataFrame(
        {
            "time_s": series.time_s,
            "label": pd.Categorical.from_codes(found.label, list(SYMBOLS)),
            "rr_ms": series.rr_ms,
            "is_nn": series.is_normal,
            **intervals,
            "code": pd.Categorical.from_codes(found.code, list(CODES)),
            "family": found.family,
            "time": _by_the_clock(study, series.time_s),
            "analysis": pd.Categorical(makers[np.where(found.edited, -1, study.made_by(found.time))]),
        }
    )


def findings(study: Counted) -> pd.DataFrame:
    found = sorted(standing(study), key=lambda finding: finding.start)
    return _of_spans(
        study,
        [(each.start, each.stop) for each in found],
        kind=pd.array([row_key(each) for each in found], "string"),
        beats=np.array([each.beats or np.nan for each in found]),
        bpm=np.array([each.bpm or np.nan for each in found]),
        detail=pd.array([each.detail for each in found], "string"),
        accepted=np.array([each.verdict == "accepted" for each in found], bool),
        analysis=pd.array([study.maker(each.start, each.stop, each.kind) for each in found], "string"),
    )


def quality(study: Counted) -> pd.DataFrame:
    states = pd.Categorical.from_codes([span.state for span in study.quality], list(QUALITY_NAMES))
    return _of_spans(study, [span[:2] for span in study.quality], state=states)


def diary(content: Content) -> pd.DataFrame:
    study = content.study
    rows = [
        (line.time / study.rate, line.kind, line.said, line.answers, ", ".join(line.rhythm))
        for line in content.diary.lines
    ]
    frame = pd.DataFrame(rows, columns=["time_s", "kind", "said", "answers", "rhythm"]).astype({"time_s": float})
    return frame.assign(time=_by_the_clock(study, frame["time_s"]))


def hours(content: Content) -> pd.DataFrame:
    names, *rows = tables.hourly(content)
    frame = pd.DataFrame(rows, columns=names).drop(columns="start").apply(pd.to_numeric)
    frame.insert(0, "start", _by_the_clock(content.study, frame["start_s"]))
    return frame


def variability(study: Counted, stretches: list[Stretch], names: list[str] | None, strict: bool) -> pd.DataFrame:
    series = study.series.strict() if strict else study.series
    rows = [measured(series, stretch) for stretch in stretches]
    index = None if names is None else pd.Index(names, name="stretch")
    frame = pd.DataFrame(rows, index, ["start_s", "end_s", *(each.key for each in MEASURES)], dtype=float)
    frame.insert(2, "start", _by_the_clock(study, frame["start_s"]))
    return frame.astype({"nn_intervals": int})


def _of_spans(study: Counted, spans: list[Any], **columns: Any) -> pd.DataFrame:
    """The first of the `columns` says what each span is, so it leads."""
    start_s, end_s = np.reshape(spans, (-1, 2)).T / study.rate
    first = dict(list(columns.items())[:1])
    times = {"start_s": start_s, "end_s": end_s, "duration_s": end_s - start_s}
    return pd.DataFrame(first | times | columns | {"start": _by_the_clock(study, start_s)})


def _by_the_clock(study: Counted, time_s: ArrayLike) -> pd.DatetimeIndex:
    """A column has one zone, which is the one that the study began in. It is NaT where the clock is not known."""
    time_s = np.asarray(time_s, float)
    unix_s = np.full(len(time_s), np.nan)
    for first, last, wall in dated(study.clock):
        inside = (first <= time_s * study.rate) & (time_s * study.rate < last)
        unix_s[inside] = wall.timestamp() + time_s[inside] - first / study.rate
    zone = study.clock.anchors[0].wall.tzinfo if study.clock.anchors else "UTC"
    return pd.to_datetime(np.round(unix_s * 1000), unit="ms", utc=True).tz_convert(zone)
