"""CSV and JSON of what the report's tables only sum up: each beat, event, diary entry and strip."""

import csv
import json
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from holter.beats.records import QUALITY_NAMES, SYMBOLS
from holter.patient import diary
from holter.rhythm.events import ONGOING, Event
from holter_tools.export.stretches import standing_episodes, stretch
from holter_tools.report import summary
from holter_tools.report.content import Content
from holter_tools.report.first_page import FirstPage
from holter_tools.report.tables import STATUS, as_csv, text_cell, with_status
from holter_tools.study import Counted, Episode, Study
from holter_tools.study.beats import CODES
from holter_tools.study.model import kind_name
from holter_tools.study.spans import merged

JSON_VERSION = 1
_MOMENT = ("sample", "time_s", "wall_time")


def write_csv(study: Counted, folder: Path) -> Iterator[int]:
    """Yields the number of samples in each strip as it is written. A card's full signal is left to WFDB and EDF+."""
    _write(
        folder / "beats.csv",
        (*_MOMENT, "label", "family", "rr_ms", "provisional", "code", "analysis"),
        _beat_rows(study),
        study.status,
    )
    events = [_event(study, event) for event in _events(study)]
    of_events, of_entries = ("start_s", "end_s", "value", "beats"), ("cause", "outcome", "topic", "answer")
    _write(folder / "events.csv", (*_MOMENT, "kind", *of_events), map(dict.values, events), study.status)
    _write(folder / "diary.csv", (*_MOMENT, "kind", *of_entries), _diary_rows(study), study.status)
    for start, stop in merged([(episode.start, episode.stop) for episode in standing_episodes(study)]):
        columns = (signal.millivolts(start, stop).tolist() for signal in study.signals)
        rows = (
            (f"{at / study.rate:.5f}", *("" if math.isnan(mv) else f"{mv:.3f}" for mv in millivolts))
            for at, millivolts in enumerate(zip(*columns, strict=True))
        )
        others = (f"ecg{number}_mv" for number in range(2, len(study.signals) + 1))
        _write(folder / f"{stretch(study, start, stop).name}.csv", ("time_s", "ecg_mv", *others), rows)
        yield stop - start


def write_json(study: Counted, folder: Path) -> Iterator[int]:
    """Yields the number of samples in each episode as it is added."""
    episodes = []
    for episode in standing_episodes(study):
        episodes.append(_episode(study, episode))
        yield episode.stop - episode.start
    beats = study.beats
    facts = ("study_id", "patient_id", "rate", "length", "ended", "method", "board", "firmware", "events_lost")
    document = {
        "version": JSON_VERSION,
        **{name: getattr(study, name) for name in facts},
        STATUS: study.status or None,
        "analyses": [source._asdict() for source in study.sources],
        "other_leads": [lead.name for lead in study.leads],
        "sessions": [{**_moment(study, part.start), "stop": part.stop} for part in study.clock.sessions],
        "approximate_times": study.clock.bounds(),
        "clock_notes": study.clock.statements(),
        "beats": {
            "sample": beats.time.tolist(),
            "label": "".join(SYMBOLS[label] for label in beats.label.tolist()),
            "code": "".join(CODES[code] for code in beats.code.tolist()),
            "family": beats.family.tolist(),
        },
        "quality": [{**span._asdict(), "state": QUALITY_NAMES[span.state]} for span in study.quality],
        "events": [_event(study, event) for event in _events(study)],
        "diary": [_entry(study, entry) for entry in study.diary],
        "episodes": episodes,
        "dropped_episodes": {kind_name(kind): count for kind, count in study.dropped.items()},
        "dropped_records": study.dropped_records,
        "undecodable_blocks": sorted(study.signal.undecodable),
        "damage": [asdict(damage) for damage in study.damage],
    }
    text = json.dumps(document, ensure_ascii=False, separators=(",", ":"))
    (folder / "study.json").write_text(text + "\n", encoding="utf-8")


def of_report(study: Counted, format_name: str) -> dict[str, str]:
    """The report's own files in that format, by name."""
    page = FirstPage(Content(study))
    return as_csv(page.content) if format_name == "csv" else {"summary.json": summary.as_json(summary.facts(page))}


def _write(path: Path, columns: Sequence[str], rows: Iterable[Iterable[Any]], status: str = "") -> None:
    with path.open("w", newline="", encoding="utf-8-sig") as file:  # without the mark, Excel misreads UTF-8
        csv.writer(file).writerows(with_status(chain([columns], rows), status))


def _moment(study: Study, time: int) -> dict[str, Any]:
    wall = study.clock.wall_time(time)
    text = wall.isoformat(timespec="milliseconds") if wall else None
    return {"sample": time, "time_s": round(time / study.rate, 3), "wall_time": text}


def _beat_rows(study: Counted) -> Iterator[tuple[Any, ...]]:
    beats = study.beats
    columns: tuple[np.ndarray, ...] = (
        beats.time,
        beats.label,
        beats.family,
        beats.rr_ms(study.rate),
        beats.provisional,
        beats.code,
    )
    makers = np.array([text_cell(source.name) for source in study.sources] + ["review"], object)
    columns += (makers[np.where(beats.edited, -1, study.made_by(beats.time))],)
    for time, label, family, rr, provisional, code, maker in zip(*(column.tolist() for column in columns), strict=True):
        yield (
            *_moment(study, time).values(),
            SYMBOLS[label],
            family or None,
            rr or None,
            int(provisional),
            CODES[code],
            maker,
        )


def _diary_rows(study: Study) -> Iterator[tuple[Any, ...]]:
    """A row for each answer, and one for an entry that has none."""
    for entry in study.diary:
        for answer in entry.answers or [("", "")]:
            texts = (diary.KIND_NAMES[entry.kind], entry.cause, diary.OUTCOME_NAMES[entry.outcome], *answer)
            yield (*_moment(study, entry.time).values(), *map(text_cell, texts))


def _events(study: Counted) -> list[Event]:
    """With the spells of the kinds that the board has no number for."""
    own = (event for event in study.conditions if not event.row.board_events)
    return sorted([*study.events, *own], key=lambda event: event.time)


def _event(study: Study, event: Event) -> dict[str, Any]:
    return {
        **_moment(study, event.time),
        "kind": event.name,
        "start_s": round(event.start / study.rate, 3),
        "end_s": None if event.end == ONGOING else round(event.end / study.rate, 3),
        "value": event.value,
        "beats": event.beats,
    }


def _entry(study: Study, entry: diary.Entry) -> dict[str, Any]:
    return {
        **_moment(study, entry.time),
        "kind": diary.KIND_NAMES[entry.kind],
        "cause": entry.cause,
        "outcome": diary.OUTCOME_NAMES[entry.outcome],
        "answers": entry.answers,
    }


def _episode(study: Study, episode: Episode) -> dict[str, Any]:
    first, *others = (
        [None if math.isnan(mv) else round(1000 * mv) for mv in signal.millivolts(episode.start, episode.stop).tolist()]
        for signal in study.signals
    )
    return {
        **_moment(study, episode.time),
        "reason": episode.reason,
        "severity": episode.severity,
        "start": episode.start,
        "stop": episode.stop,
        "interviews": [_entry(study, entry) for entry in episode.interviews],
        "microvolts": first,
        "other_leads": others,
    }
