"""All the figures for one record, or for several together."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from statistics import fmean
from typing import Any

from holter_tools.annotations.marks import CLASS_OF, LEARNING_S, Mark, fibrillation_spans, rhythm_spans, shutdown_spans
from holter_tools.research.evaluation import episodes, findings
from holter_tools.research.evaluation.beats import Pair, confusion, match_beats, score_beats
from holter_tools.research.evaluation.findings import Finding
from holter_tools.research.evaluation.runs import score_runs
from holter_tools.research.evaluation.subjects import Subject
from holter_tools.research.evaluation.tally import Tally, percent

PROMPT_ALARM_S = 10
_DAY_S = 86_400


@dataclass
class Score:
    name: str
    tallies: dict[str, Tally] = field(default_factory=dict)  # qrs, v, s, the kinds of run, and the rhythms
    confusion: Counter[str] = field(default_factory=Counter)
    scored_s: float = 0
    not_analysed_s: float = 0
    vf_delays_s: list[float | None] = field(default_factory=list)  # one for each episode; None if it was missed
    alarms: Counter[str] = field(default_factory=Counter)  # vf, false_vf and asystole
    findings: dict[str, Tally] = field(default_factory=dict)  # by the kinds of `findings.KINDS`
    false_findings: list[Finding] = field(default_factory=list)
    missed_findings: list[Finding] = field(default_factory=list)
    labels: Counter[str] = field(default_factory=Counter)  # of all the beats under test
    recorded_s: float = 0
    unreadable_s: float = 0  # of the whole record, by the marks under test
    strips: Counter[tuple[str, str]] = field(default_factory=Counter)  # by the strip's label, and what was said of it
    interval_errors_ms: dict[str, list[float]] = field(default_factory=dict)  # one for each person

    def false_a_day(self, kind: str) -> float:
        return self.findings[kind].false * _DAY_S / self.recorded_s

    @property
    def not_analysed_percent(self) -> float | None:
        return percent(self.not_analysed_s, self.scored_s)

    @property
    def prompt_vf_alarms(self) -> int:
        return sum(delay_s is not None and delay_s <= PROMPT_ALARM_S for delay_s in self.vf_delays_s)

    def as_dict(self) -> dict[str, Any]:
        tallies = {
            name: asdict(tally) | {"sensitivity": tally.sensitivity, "predictivity": tally.predictivity, "f1": tally.f1}
            for name, tally in self.tallies.items()
        }
        return tallies | {
            "confusion": dict(sorted(self.confusion.items())),
            "scored_s": self.scored_s,
            "not_analysed_s": self.not_analysed_s,
            "vf_delays_s": self.vf_delays_s,
            "findings": {
                kind: asdict(tally) | {"sensitivity": tally.sensitivity, "false_a_day": self.false_a_day(kind)}
                for kind, tally in self.findings.items()
            },
            "labels": dict(sorted(self.labels.items())),
            "recorded_s": self.recorded_s,
            "unreadable_s": self.unreadable_s,
            "strips": {f"{label}: {said}": count for (label, said), count in sorted(self.strips.items())},
            "interval_errors_ms": {name: fmean(errors) for name, errors in self.interval_errors_ms.items()},
            "alarms": {name: self.alarms[name] for name in ("vf", "false_vf", "asystole") if name in self.alarms},
        }


def score_record(
    name: str, reference: Sequence[Mark], subject: Subject, rate: float, length: int, start_s: float | None = None
) -> tuple[Score, list[Pair]]:
    """Unless `start_s` is given, beats are scored after the learning period, and rhythms from the first sample."""
    score, pairs, test = score_findings(name, reference, subject, rate, length), [], subject.marks
    period = (round((start_s or 0) * rate), length)
    if subject.has_beats and not _has_rhythms_only(reference):
        beats_from_s = LEARNING_S if start_s is None else start_s
        pairs = match_beats(reference, test, rate, beats_from_s, length)
        score.confusion = confusion(pairs)
        score.tallies = score_beats(pairs) | score_runs(reference, test, rate, beats_from_s)
        score.scored_s = max(length / rate - beats_from_s, 0)
        score.not_analysed_s = episodes.total(shutdown_spans(test, length), (round(beats_from_s * rate), length)) / rate

    true_af, found_af = rhythm_spans(reference, "(AFIB", length), rhythm_spans(test, findings.ATRIAL, length)
    flutter = rhythm_spans(reference, "(AFL", length)
    score.tallies["af"] = episodes.score_duration(true_af, found_af, rate, period, unscored=flutter)
    true_vf, found_vf = (fibrillation_spans(marks, length) for marks in (reference, test))
    score.tallies["vf"] = episodes.score_duration(true_vf, found_vf, rate, period)
    vt = rhythm_spans(reference, "(VT", length)
    score.tallies["vf_outside_vt"] = episodes.score_duration(true_vf, found_vf, rate, period, unscored=vt)
    true_pacing, found_pacing = (rhythm_spans(marks, ("(P", "(PM"), length) for marks in (reference, test))
    score.tallies["pacing"] = episodes.score_duration(true_pacing, found_pacing, rate, period)
    if subject.vf_alarms is not None:
        begun = [episode for episode in true_vf if episode[0] >= period[0]]
        score.vf_delays_s = episodes.alarm_delays_s(begun, subject.vf_alarms, rate)
        false = episodes.count_false(found_vf, true_vf)
        score.alarms = Counter(vf=len(subject.vf_alarms), false_vf=false, asystole=subject.asystole_alarms or 0)
    return score, pairs


def score_findings(name: str, reference: Sequence[Mark], subject: Subject, rate: float, length: int) -> Score:
    """With no reference, every finding is false. Beats that were given can show AF, and nothing else."""
    test = subject.marks
    kinds = ["af"] if not subject.has_beats else ["vf"] if _has_rhythms_only(reference) else list(findings.KINDS)
    verdicts = findings.judge(reference, findings.claims_of(test, rate, length), rate, length)
    return Score(
        name,
        findings={kind: verdicts.tallies()[kind] for kind in kinds},
        false_findings=[finding for finding in verdicts.false if finding.kind in kinds],
        missed_findings=[finding for finding in verdicts.missed if finding.kind in kinds],
        labels=Counter(CLASS_OF[mark.symbol] for mark in test if mark.symbol in CLASS_OF),
        recorded_s=length / rate,
        unreadable_s=episodes.total(shutdown_spans(test, length)) / rate,
    )


def _has_rhythms_only(reference: Sequence[Mark]) -> bool:
    return bool(reference) and not any(mark.symbol in CLASS_OF for mark in reference)


def gross(scores: Sequence[Score]) -> Score:
    """Every beat, run and second counts the same."""
    total = Score("Gross")
    for score in scores:
        for name, tally in score.tallies.items():
            total.tallies[name] = total.tallies.get(name, Tally()) + tally
        for kind, tally in score.findings.items():
            total.findings[kind] = total.findings.get(kind, Tally()) + tally
        for name, errors in score.interval_errors_ms.items():
            total.interval_errors_ms.setdefault(name, []).extend(errors)
        total.labels.update(score.labels)
        total.strips.update(score.strips)
        total.recorded_s += score.recorded_s
        total.unreadable_s += score.unreadable_s
        total.confusion.update(score.confusion)
        total.alarms.update(score.alarms)
        total.scored_s += score.scored_s
        total.not_analysed_s += score.not_analysed_s
        total.vf_delays_s += score.vf_delays_s
    return total


def average(scores: Sequence[Score]) -> dict[str, dict[str, float | None]]:
    """Every record that has a figure counts the same."""

    def mean(name: str, figure: str) -> float | None:
        values = [getattr(score.tallies.get(name, Tally()), figure) for score in scores]
        known = [value for value in values if value is not None]
        return fmean(known) if known else None

    figures = ("sensitivity", "predictivity")
    return {name: {figure: mean(name, figure) for figure in figures} for name in gross(scores).tallies}
