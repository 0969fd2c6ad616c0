"""summary.json, and the few lines that the terminal gets. docs/outputs.md describes each key."""

import json
import textwrap
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

from holter.rhythm import events as kinds
from holter_tools.report.findings import Example, paced_percent
from holter_tools.report.first_page import FirstPage
from holter_tools.report.paragraph import predominant
from holter_tools.report.strips import SPARE_KINDS
from holter_tools.report.tables import STATUS
from holter_tools.report.words import counted, duration
from holter_tools.study import wearer
from holter_tools.study.model import kind_name

VERSION = 1
_TERMINAL_COLUMNS = 100

# The key of each extreme, the hour's field that it comes from, and the key of its value.
_EXTREMES = (
    ("slowest_rate", "min_bpm", "bpm"),
    ("fastest_rate", "max_bpm", "bpm"),
    ("longest_pause", "longest_pause_ms", "ms"),
    ("longest_run", "longest_run", "beats"),
    ("fastest_run", "fastest_run_bpm", "bpm"),
    ("longest_svt", "longest_svt", "beats"),
)


def facts(first_page: FirstPage) -> dict[str, Any]:
    content = first_page.content
    study, totals, times = content.study, content.study.totals, content.times
    total = totals.sum
    recorded_s = round(study.length / study.rate)

    def when(time: int | None) -> dict[str, Any]:
        return (
            {"time_s": None, "time": None}
            if time is None
            else {"time_s": round(time / study.rate, 3), "time": times.iso(time)}
        )

    def example(one: Example | None) -> dict[str, Any] | None:
        if not one:
            return None
        return {
            "s": round(one.seconds, 3) or None,
            "beats": one.beats or None,
            "bpm": one.bpm or None,
            "detail": one.detail or None,
            **when(one.start),
        }

    return {
        "version": VERSION,
        "study": study.study_id,
        "patient_id": study.patient_id,
        "method": study.method,
        "board": study.board,
        "firmware": study.firmware,
        "analyses": [
            {"analysis": source.analysis, "version": source.version, "s": source.seconds(study.rate)}
            for source in study.sources
        ],
        "source": study.source,
        "other_leads": [lead.name for lead in study.leads],
        "sample_rate": study.rate,
        "start": times.iso(0),
        "end": times.iso(study.length),
        "ended": study.ended,
        STATUS: study.status or None,
        "power_cuts": len(study.clock.power_cuts),
        "approximate_times": study.clock.bounds(),
        "recorded_s": recorded_s,
        "wear_s": max(recorded_s - total("lead_off_s"), 0),
        **{name: total(name) for name in ("analysable_s", "noise_s", "lead_off_s", "gap_s", "af_s")},
        "beats": totals.beats,
        "labels": totals.labels,
        "mean_bpm": totals.mean_bpm,
        "v_burden_percent": totals.v_burden_percent if study.has_waveform else None,
        "s_burden_percent": totals.s_burden_percent if study.has_waveform else None,
        "af_burden_percent": study.af_burden_percent,
        "paced_percent": paced_percent(study),
        **{name: total(name) if study.has_waveform else None for name in ("couplets", "runs")},
        "pauses": total("pauses"),
        **{
            key: {unit: extreme.value, **when(extreme.time)} if (extreme := content.extremes.get(name)) else None
            for key, name, unit in _EXTREMES
        },
        "findings": {
            row.key: {
                "count": row.total if row.total or (row.is_decided and row.is_complete) else None,
                "longest": example(row.longest),
                "fastest": example(row.fastest),
                "accepted": row.accepted,
                "rejected": row.rejected,
            }
            for row in content.findings
        },
        "all_pauses": next(
            {
                "count": row.total if row.total or (row.is_decided and row.is_complete) else None,
                "over_3_s": row.long,
                "longest": example(row.longest),
            }
            for row in first_page.rows
            if row.key == "pause"
        ),
        "predominant_rhythm": predominant(study, content.intervals),
        "wearer": {name: getattr(study.wearer, name) or None for name in wearer.PARTICULARS},
        "events": {name: totals.count(kind) for kind, name in enumerate(kinds.kind_names())},
        "intervals": content.intervals.medians,
        "variability": study.variability,
        "families": [
            {"family": family.number or None, "label": family.label, "beats": len(family.rows), "labels": family.labels}
            for family in study.families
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
        "dropped_records": sum(study.dropped_records.values()),
        "undecodable_blocks": sum(len(signal.undecodable) for signal in study.signals),
        "review": {
            "edits": len(study.review.edits),
            **{name: getattr(study.review, name) for name in ("changed_beats", "seen_beats", "reviewer", "conclusion")},
            "status": first_page.review_status,
            "signing": study.signing,
            "signed_at": study.signature.time.isoformat() if study.signature else None,
        },
        "paragraph": " ".join(first_page.sentences),
        "first_page": first_page.text(),
        "notices": [notice.text for notice in content.notices],
        "bookkeeping": [notice.text for notice in content.notices if notice.is_bookkeeping],
    }


def as_json(facts: dict[str, Any]) -> str:
    return json.dumps(facts, indent=2, allow_nan=False) + "\n"


def describe(summary: dict[str, Any], folder: str | PathLike[str]) -> str:
    """The first page for a terminal, from what `write_outputs` returned, and where the report is."""
    rate = f", {summary['mean_bpm']} bpm" if summary["mean_bpm"] else ""
    review = summary.get("review", {})
    lines = [
        f"{counted(summary['beats'], 'beat')} in {duration(summary['recorded_s'])}, "
        f"of which {duration(summary['analysable_s'])} analysable{rate}.",
        *([f"Read from {summary['source']}."] if summary.get("source") else []),
        first_page_text(summary),
        *([f"{review['signing']}."] if review.get("signed_at") else []),
        f"Report: {Path(folder) / 'report.html'}",
    ]
    pdf, latest, exports = (Path(folder, name) for name in ("report.pdf", "summary.json", "export"))
    if latest.exists() and any(each.stat().st_mtime_ns < latest.stat().st_mtime_ns for each in exports.glob("*/")):
        lines.append(f"{exports} is from before. `holter export` writes it again.")
    if pdf.exists() and latest.exists():
        is_fresh = pdf.stat().st_mtime_ns >= latest.stat().st_mtime_ns
        lines.append(f"PDF: {pdf}" if is_fresh else f"{pdf} is from before. `holter report --pdf` writes it again.")
        if is_fresh and not (names := summary.get("patient_id", "") + review.get("reviewer", "")).isascii():
            from holter_tools.report.pdf.fonts import doubt

            lines += filter(None, [doubt(names)])
    return "\n".join(lines)


def first_page_text(summary: dict[str, Any]) -> str:
    """A summary.json from before there was a paragraph gives only its notices."""
    fill = partial(textwrap.fill, width=_TERMINAL_COLUMNS, break_on_hyphens=False)
    paragraph = fill(summary.get("paragraph", ""))
    rows = "\n".join(fill(row, initial_indent="  ", subsequent_indent="    ") for row in summary.get("first_page", ()))
    notices = "\n".join(notice for notice in summary["notices"] if notice not in summary.get("bookkeeping", ()))
    return "\n" + "".join(f"{block}\n\n" for block in (paragraph, rows, notices) if block)[:-1]
