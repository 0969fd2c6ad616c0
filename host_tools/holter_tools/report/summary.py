"""summary.json, and the few lines that the terminal gets. docs/report.md describes each key."""

import json
from os import PathLike
from pathlib import Path
from typing import Any

from holter.rhythm import events as kinds
from holter.summary.records import UNKNOWN
from holter_tools.report.content import Content
from holter_tools.report.strips import SPARE_KINDS
from holter_tools.report.words import counted, duration, percent
from holter_tools.study.model import kind_name
from holter_tools.summaries import Summaries

VERSION = 1

# The key of each extreme, the hour's field that it comes from, and the key of its value.
_EXTREMES = (
    ("slowest_rate", "min_bpm", "bpm"),
    ("fastest_rate", "max_bpm", "bpm"),
    ("longest_pause", "longest_pause_ms", "ms"),
    ("longest_run", "longest_run", "beats"),
    ("fastest_run", "fastest_run_bpm", "bpm"),
    ("longest_svt", "longest_svt", "beats"),
)


def facts(content: Content) -> dict[str, Any]:
    study, summaries, times = content.study, content.summaries, content.times
    total = summaries.total
    beats = total("beats")
    labels = {"S": total("s_beats"), "V": total("v_beats"), "Q": total("q_beats")}
    recorded_s = round(study.length / study.rate)

    def when(time: int | None) -> dict[str, Any]:
        return (
            {"time_s": None, "time": None}
            if time is None
            else {"time_s": round(time / study.rate, 3), "time": times.iso(time)}
        )

    return {
        "version": VERSION,
        "study": study.study_id,
        "patient_id": study.patient_id,
        "method": study.method,
        "board": study.board,
        "firmware": study.firmware,
        "sample_rate": study.rate,
        "start": times.iso(0),
        "end": times.iso(study.length),
        "ended": study.ended,
        "power_cuts": len(study.clock.power_cuts),
        "recorded_s": recorded_s,
        "wear_s": max(recorded_s - total("lead_off_s"), 0),
        **{name: total(name) for name in ("analysable_s", "noise_s", "lead_off_s", "gap_s", "af_s")},
        "beats": beats,
        "labels": {"N": beats - sum(labels.values()), **labels},
        "mean_bpm": _mean_bpm(summaries),
        "v_burden_percent": _share(labels["V"], beats),
        "s_burden_percent": _share(labels["S"], beats),
        "af_burden_percent": _share(total("af_s"), total("analysable_s")),
        **{name: total(name) for name in ("couplets", "runs", "pauses")},
        **{
            key: {unit: extreme.value, **when(extreme.time)} if (extreme := content.extremes.get(name)) else None
            for key, name, unit in _EXTREMES
        },
        "events": {name: summaries.count(kind) for kind, name in enumerate(kinds.kind_names())},
        "variability": content.variability,
        "families": [
            {"family": family.number or None, "label": family.label, "beats": len(family.rows), "labels": family.labels}
            for family in content.families
        ],
        "diary": [
            {
                **when(line.time),
                "kind": line.kind,
                "answers": [list(pair) for pair in line.answers],
                "rhythm": line.rhythm,
            }
            for line in content.diary.lines
        ],
        "strips": sum(episode.kind not in SPARE_KINDS for episode in study.episodes),
        "dropped_strips": {kind_name(kind): count for kind, count in study.dropped.items()},
        "damaged_records": len(study.damage),
        "review": {"edits": len(content.reviewed.edits), "changed_beats": content.reviewed.changed_beats},
        "notices": [notice.text for notice in content.notices],
    }


def as_json(facts: dict[str, Any]) -> str:
    return json.dumps(facts, indent=2, allow_nan=False) + "\n"


def describe(summary: dict[str, Any], folder: str | PathLike[str]) -> str:
    """A few lines for the terminal, from what `write_outputs` returned."""
    rate = f", {summary['mean_bpm']} bpm" if summary["mean_bpm"] else ""
    lines = [
        f"{counted(summary['beats'], 'beat')} in {duration(summary['recorded_s'])}, "
        f"of which {duration(summary['analysable_s'])} analysable{rate}."
    ]
    if summary["beats"]:
        burdens = [
            f"{label} {summary['labels'][label]:,} ({percent(summary[label.lower() + '_burden_percent'])})"
            for label in "VS"
        ]
        counts = [counted(summary[noun + "s"], noun) for noun in ("couplet", "run", "pause")]
        lines.append(", ".join([*burdens, *counts, f"AF {percent(summary['af_burden_percent'])}"]) + ".")
    return "\n".join([*lines, *summary["notices"], f"Report: {Path(folder) / 'report.html'}"])


def _share(part: int, whole: int) -> float | None:
    return float(f"{min(100 * part / whole, 100):.6g}") if whole else None


def _mean_bpm(summaries: Summaries) -> int | None:
    """Each hour's mean, weighted by its analysable time."""
    hours = [hour for hour in summaries.hours if hour.mean_bpm != UNKNOWN]
    seconds = sum(hour.analysable_s for hour in hours)
    return round(sum(hour.mean_bpm * hour.analysable_s for hour in hours) / seconds) if seconds else None
