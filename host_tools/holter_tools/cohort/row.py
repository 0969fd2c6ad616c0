"""What a cohort's tables say of one study."""

from typing import Any

from holter_tools.kinds import KINDS
from holter_tools.measures.series import STANDARD_S
from holter_tools.measures.variability import measure
from holter_tools.report.tables import STATUS
from holter_tools.report.words import Times, percent
from holter_tools.study import Counted
from holter_tools.study.variability import DAY_AND_NIGHT, daily, measured, windows

Row = dict[str, Any]

_FROM_SUMMARY = ("source", "start", "recorded_s", "analysable_s", "beats")
_BURDENS = ("v_burden_percent", "s_burden_percent", "af_burden_percent")
_BY_DAY_AND_NIGHT = ("usable_percent", "nn_bpm", "sdnn_ms", "rmssd_ms", "lf_ms2", "hf_ms2", "lf_hf")
_SOUND_PERCENT = 80


def tabulate(study: Counted, summary: dict[str, Any], strict: bool) -> tuple[Row, list[Row]]:
    """Its row, and one for each five minutes."""
    series, length_s = study.series.strict() if strict else study.series, study.length / study.rate
    whole = measure(series, [(0, length_s)])
    row: Row = {"doubts": "; ".join(_doubts(study, summary, whole["usable_percent"] or 0)) or None}
    row |= {name: summary[name] for name in _FROM_SUMMARY}
    row |= {f"{label.lower()}_beats": count for label, count in summary["labels"].items()}
    row |= {} if study.has_waveform else {"s_beats": None, "v_beats": None}
    row |= {"min_bpm": study.totals.min_bpm, "mean_bpm": summary["mean_bpm"], "max_bpm": study.totals.max_bpm}
    row |= {name: summary[name] for name in _BURDENS}
    row |= {f"{name}_count": found["count"] for name, found in summary["findings"].items()}
    row |= {name: value for name, value in summary["intervals"].items() if name.endswith("_ms")} | whole
    for period, hours in DAY_AND_NIGHT.items():
        values = measure(series, stretch) if (stretch := daily(study.clock, *hours)) else {}
        row |= {f"{period}_{name}": values.get(name) for name in _BY_DAY_AND_NIGHT}
    row |= {"review": summary["review"]["status"], "verdict": summary["paragraph"], STATUS: summary[STATUS]}
    times = Times(study.clock)
    return row, [
        {"start": times.iso(round(window[0][0] * study.rate))} | measured(series, window)
        for window in windows(length_s, STANDARD_S)
    ]


def _doubts(study: Counted, summary: dict[str, Any], usable_percent: float) -> list[str]:
    """Why its figures should not be used until somebody has looked at its report."""
    doubts = ["some of it does not look like an ECG"] * bool(study.not_ecg)
    if (analysable := 100 * summary["analysable_s"] / max(summary["recorded_s"], 1)) < _SOUND_PERCENT:
        doubts.append(f"only {percent(analysable)} could be analysed")
    elif usable_percent < _SOUND_PERCENT:
        doubts.append(f"NN intervals fill only {percent(usable_percent)}")
    if kinds := dict.fromkeys(KINDS[finding.kind].words for finding in study.findings if not finding.verdict):
        doubts.append("not reviewed: " + ", ".join(kinds))
    doubts += ["part of the study is damaged"] * bool(study.damage or study.damaged_files)
    doubts += ["its download is not complete"] * study.is_partial
    return [*doubts, *study.source_warnings, *failures(study)]


def failures(study: Counted) -> list[str]:
    """Of the readings that could not run."""
    return [note for layer in study.layers if not layer.covered for note in layer.notes]
