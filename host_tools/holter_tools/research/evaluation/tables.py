"""The scores as text, and as JSON."""

from collections.abc import Callable, Iterator, Sequence
from statistics import fmean
from typing import Any

from holter_tools.research.evaluation import intervals, strips
from holter_tools.research.evaluation.findings import KINDS
from holter_tools.research.evaluation.score import PROMPT_ALARM_S, Score, average, gross
from holter_tools.research.evaluation.tally import Tally, percent

JSON_VERSION = 1

Extra = Callable[[Score], str]


def as_json(scores: Sequence[Score]) -> dict[str, Any]:
    return {
        "version": JSON_VERSION,
        "records": {score.name: score.as_dict() for score in scores},
        "gross": gross(scores).as_dict(),
        "average": average(scores),
        "challenge": _challenge_figures(gross(scores).strips),
    }


def as_text(scores: Sequence[Score]) -> str:
    """A table for each topic that has something to show."""
    tables = [
        _table(scores, "Beats", {"qrs": "QRS", "v": "V", "s": "S"}, _BEAT_EXTRAS),
        _table(scores, "Ventricular runs", _RUNS, {}),
        _table(scores, "Atrial fibrillation, by duration", {"af": "AF"}, {"AF (s)": _true_s("af")}),
        _table(scores, "Ventricular flutter and fibrillation, by duration", _VF, _vf_extras(scores)),
        _table(scores, "Pacing, by duration", {"pacing": "Pacing"}, {"Pacing (s)": _true_s("pacing")}),
        _intervals_table(scores),
        _findings_table(scores),
        _strips_table(gross(scores).strips),
    ]
    total = gross(scores)
    notes = ["Se is sensitivity and +P is positive predictivity, in percent."]
    if total.alarms:
        vf, false_vf, asystole = (total.alarms[name] for name in ("vf", "false_vf", "asystole"))
        notes.insert(0, f"Alarms: {vf} for VF, of which {false_vf} false; {asystole} for asystole.")
    return "\n\n".join([*filter(None, tables), "\n".join(notes)])


def _figure(value: float | None) -> str:
    return "-" if value is None else f"{value:.2f}"


def _true_s(name: str) -> Extra:
    return lambda score: f"{score.tallies[name].found + score.tallies[name].missed:.0f}"


_RUNS = {"couplets": "Couplet", "short_runs": "3-5", "long_runs": "6+", "runs": "3+"}
_VF = {"vf": "VF", "vf_outside_vt": "Outside VT"}
_CHALLENGE = {
    "af_sensitivity": "AF Se",
    "af_predictivity": "AF +P",
    "normal_with_finding_percent": "Normal strips with a finding, %",
    "alarm_score": "Alarm score",
    "resting_af_percent": "Resting strips with AF or flutter in which it was found, %",
    "resting_false_percent": "Resting strips with a false AF, block or pacing, %",
}
_BEAT_EXTRAS: dict[str, Extra] = {
    "S F1": lambda score: _figure(score.tallies["s"].f1),
    "Beats": _true_s("qrs"),
    "Not analysed %": lambda score: _figure(score.not_analysed_percent),
}


def _vf_extras(scores: Sequence[Score]) -> dict[str, Extra]:
    extras: dict[str, Extra] = {"VF (s)": _true_s("vf")}
    if any(score.alarms for score in scores):
        extras["Episodes"] = lambda score: str(len(score.vf_delays_s))
        extras[f"Alarmed in {PROMPT_ALARM_S} s"] = lambda score: str(score.prompt_vf_alarms)
        extras["False alarms"] = lambda score: str(score.alarms["false_vf"])
    return extras


def _table(scores: Sequence[Score], title: str, headings: dict[str, str], extras: dict[str, Extra]) -> str:
    """Leaves out the records in which neither side has anything of the kind."""
    shown = [score for score in scores if any(score.tallies.get(name, Tally()) != Tally() for name in headings)]
    if not shown:
        return ""
    rows = [["Record", *(f"{heading} {figure}" for heading in headings.values() for figure in ("Se", "+P")), *extras]]
    rows += ([score.name, *_figures(score, headings), *(cell(score) for cell in extras.values())] for score in shown)
    total, means = gross(scores), average(scores)
    rows.append([total.name, *_figures(total, headings), *(cell(total) for cell in extras.values())])
    rows.append(["Average", *(_figure(value) for name in headings for value in means[name].values())])
    return _aligned(title, rows)


def _findings_table(scores: Sequence[Score]) -> str:
    total = gross(scores)
    if not total.findings:
        return ""

    def row(score: Score) -> list[str]:
        tallies = (score.findings.get(kind, Tally()) for kind in total.findings)
        counts = [cell for t in tallies for cell in (f"{t.found:.0f}/{t.found + t.missed:.0f}", f"{t.false:.0f}")]
        ectopic = percent(score.labels["S"] + score.labels["V"], score.labels.total())
        analysable = percent(score.recorded_s - score.unreadable_s, score.recorded_s)
        return [score.name, *counts, _figure(ectopic), _figure(analysable)]

    headings = [heading for kind in total.findings for heading in (KINDS[kind], "false")]
    rates = [(_figure(tally.sensitivity), _figure(total.false_a_day(kind))) for kind, tally in total.findings.items()]
    rows = [["Record", *headings, "S or V %", "Analysable %"], *map(row, [*scores, total])]
    rows.append(["Found %, false a day", *(cell for pair in rates for cell in pair)])
    return _aligned("Findings: found of those due, and false", rows)


def _intervals_table(scores: Sequence[Score]) -> str:
    def row(score: Score) -> list[str]:
        errors = (score.interval_errors_ms.get(name) for name in intervals.NAMES)
        return [score.name, *(_figure(fmean(each) if each else None) for each in errors)]

    rows = [row(score) for score in (*scores, gross(scores)) if score.interval_errors_ms]
    return (
        _aligned("Errors of the median intervals, ms", [["Record", *intervals.NAMES.values()], *rows]) if rows else ""
    )


def _challenge_figures(counts: strips.Strips) -> dict[str, float]:
    af = strips.af_tally(counts)
    figures = {
        "af_sensitivity": af.sensitivity,
        "af_predictivity": af.predictivity,
        "normal_with_finding_percent": strips.normal_with_finding_percent(counts),
        "alarm_score": strips.alarm_score(counts),
        "resting_af_percent": strips.resting_af_percent(counts),
        "resting_false_percent": strips.resting_false_percent(counts),
    }
    return {name: figure for name, figure in figures.items() if figure is not None}


def _strips_table(counts: strips.Strips) -> str:
    if not counts:
        return ""
    labels, answers = (sorted(set(column)) for column in zip(*counts, strict=True))
    rows = [["Label", *answers], *([label, *(str(counts[label, said]) for said in answers)] for label in labels)]
    figures = (f"{_CHALLENGE[name]}: {figure:.2f}" for name, figure in _challenge_figures(counts).items())
    return "\n".join([_aligned("Strips, by their label and by what was said of them", rows), *figures])


def _aligned(title: str, rows: Sequence[Sequence[str]]) -> str:
    widths = [max(len(row[column]) for row in rows if column < len(row)) for column in range(len(rows[0]))]
    lines = (f"{row[0]:{widths[0]}}  " + "  ".join(map(str.rjust, row[1:], widths[1:])) for row in rows)
    return "\n".join([title, *lines])


def _figures(score: Score, names: dict[str, str]) -> Iterator[str]:
    for name in names:
        yield _figure(score.tallies[name].sensitivity)
        yield _figure(score.tallies[name].predictivity)
