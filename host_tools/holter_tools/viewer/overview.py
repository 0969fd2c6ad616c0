"""The study as a whole, in the words of its report."""

from typing import Any

from holter.patient import diary
from holter.rhythm import events as kinds
from holter_tools.report import words
from holter_tools.report.chart_data import clock_settings
from holter_tools.report.diary import is_note, said
from holter_tools.report.findings import KINDS, example, row_key
from holter_tools.study import Counted, Finding, Resolved
from holter_tools.study.beats import CODES
from holter_tools.study.edits import standing
from holter_tools.viewer.desk import Snapshot, last_step

_TEXTS = ("conclusion", "reviewer")  # edits that are changed by typing over them


def describe(snapshot: Snapshot) -> dict[str, Any]:
    """All that is known without counting."""
    study, history = snapshot.study, snapshot.history
    decisions = ([str(edit) for edit in step if edit.action not in _TEXTS] for step in standing(history.steps))
    return {
        "revision": snapshot.revision,
        "undo": last_step(history.steps),
        "redo": last_step(history.undone),
        "steps": len(history.steps),
        "decisions": list(filter(None, decisions)),
        "id": study.study_id,
        "patient": study.patient_id,
        "rate": study.rate,
        "length": study.length,
        "clock": clock_settings(study.clock),
        "kept": study.signal.spans,
        "hasWaves": bool(study.measurements),
        "leads": [study.lead_name, *(lead.name for lead in study.leads)],
        "diary": _diary(study),
        "labels": [{"symbol": symbol, "name": name} for symbol, name in words.LABEL_NAMES.items()],
        "kinds": [
            {
                "name": name,
                "title": kind.title,
                "lasts": kind.lasts,
                "label": CODES[kind.labels[0]] if kind.labels else None,
            }
            for name, kind in KINDS.items()
            if name != "af_interval"
        ],
        "families": [
            {
                "family": family.number,
                "symbol": family.label,
                "beats": len(family.rows),
                "others": [f"{count:,} {symbol}" for symbol, count in family.labels.items()][1:],
                "confirmed": bool(study.beats.edited[family.rows].all()),
            }
            for family in study.families
        ],
        "pins": [{**pin._asdict(), "text": words.pin_words(pin, study.rate)} for pin in study.review.pins],
        "conclusion": study.review.conclusion,
        "reviewer": study.review.reviewer,
        "signing": study.signing,
        "signatures": [{"folder": each.folder, "text": str(each)} for each in study.signatures],
    }


def summarise(revision: int, study: Counted) -> dict[str, Any]:
    totals = study.totals
    rates = f"{totals.mean_bpm} bpm" + (f" ({totals.min_bpm}{words.DASH}{totals.max_bpm})" if totals.min_bpm else "")
    pauses = sum(finding.kind in ("pause", "asystole") and finding.verdict != "rejected" for finding in study.findings)
    no_burden = "found, burden unknown" if study.spans(kinds.AF) else "cannot tell"
    figures = [
        ("Beats", "", f"{totals.beats:,}"),
        ("Rate", "", rates if totals.mean_bpm else words.DASH),
        ("V", "V", f"{totals.labels['V']:,} ({words.percent(totals.v_burden_percent)})"),
        ("V runs", "V", f"{totals.count(*kinds.RUNS):,}"),
        ("S", "S", f"{totals.labels['S']:,} ({words.percent(totals.s_burden_percent)})"),
        ("Pauses", "pause", f"{pauses:,}"),
        ("AF", "af", no_burden if study.af_burden_percent is None else words.percent(study.af_burden_percent)),
        ("Analysable", "", words.duration(totals.sum("analysable_s"))),
    ]
    figures = [(name, group, value) for name, group, value in figures if study.has_waveform or not group]
    figures += [("Download", "V", "not complete")] * study.is_partial
    return {
        "revision": revision,
        "totals": [{"name": name, "group": group, "value": value} for name, group, value in figures],
        "findings": [_finding(finding, study) for finding in study.findings],
    }


def _finding(finding: Finding, study: Counted) -> dict[str, Any]:
    kind = KINDS[row_key(finding)]
    return {
        "kind": finding.kind,
        "target": finding.target,
        "title": kind.title,
        "group": kind.group,
        "detail": str(example(finding, study.rate)),
        "analysis": study.maker(finding.start, finding.stop, finding.kind),
        "start": finding.start,
        "stop": finding.stop,
        "verdict": finding.verdict,
    }


def _diary(study: Resolved) -> list[dict[str, Any]]:
    """A press of the symptom button and the answers that followed it are one entry."""
    entries = {}
    for entry in sorted(study.diary, key=lambda entry: (entry.time, entry.kind)):
        is_asked = entry.kind == diary.INTERVIEW and entry.cause
        if entry.kind == diary.ACKNOWLEDGED or (is_asked and not entry.answers):
            continue
        group = "symptom" if entry.kind == diary.INTERVIEW and not is_asked else diary.KIND_NAMES[entry.kind]
        title = "Asked by the recorder" if is_asked else "Note" if is_note(entry) else group.capitalize()
        text = f"{title}: {said(entry)}" if entry.answers else title
        entries[entry.time, group] = {"time": entry.time, "group": group, "text": text}
    return list(entries.values())
