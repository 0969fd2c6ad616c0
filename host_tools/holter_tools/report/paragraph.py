"""The first page's few sentences, in words for a wearer."""

from collections import Counter
from collections.abc import Callable

from holter_tools.kinds import KINDS, LONG_PAUSE_S, SHORTEST_PAUSE_S, Kind
from holter_tools.report.diary import Line
from holter_tools.report.findings import Row, paced_percent
from holter_tools.report.intervals import Intervals
from holter_tools.report.words import counted, duration, listed, percent
from holter_tools.study import Counted
from holter_tools.study.model import NEARLY_ALL
from holter_tools.study.spans import covered, total

_MOST_DESCRIBED = 4  # kinds of finding; the rest are only named
_NOT_LOOKED_FOR = "Not looked for"
_WHY_ABSENT: tuple[tuple[str, Callable[[Row], object]], ...] = (
    (_NOT_LOOKED_FOR, lambda row: not (row.is_sought or row.rejected)),
    ("Cannot be told during AF, flutter or pacing", lambda row: row.is_hidden and not row.rejected),
    ("Looked for only in part of the recording", lambda row: not (row.is_sought_throughout or row.rejected)),
    ("Too short or too noisy to tell", lambda row: not (row.is_decided or row.rejected)),
    ("Not known for the hours whose beats are gone", lambda row: not row.is_complete),
    ("Rejected in review", lambda row: row.rejected),
    ("Looked for and not found", lambda row: True),
)
_BEATS_FOR_A_BURDEN = 500  # among fewer, one early beat would be called frequent
_BRISK_BPM, _RACING_BPM = 100, 130
_RARE_PERCENT, _FREQUENT_PERCENT = 1, 5


def sentences(study: Counted, rows: list[Row], symptoms: list[Line], intervals: Intervals) -> list[str]:
    """The first is the verdict: the rhythm, the rate and what was found."""
    found, brief = [row for row in rows if row.total], _brief_extremes(study, rows)
    if not found and _is_mostly_foreign(study):
        said = ["This does not look like an ECG.", "Nothing can be said of the rhythm. Check what was recorded."]
    elif not study.has_waveform:
        verdict = "These are RR intervals with no ECG, so no arrhythmia was looked for."
        mean = f"The rate averaged {study.totals.mean_bpm} bpm." * bool(study.totals.mean_bpm)
        said = [
            verdict,
            _coverage(study),
            _findings(study, rows) * bool(found),
            mean,
            _rate(study, rows),
            _early(study),
        ]
    elif not found and not any(row.is_decided for row in rows):
        why = "too little of the signal could be analysed" if study.totals.beats else "no heartbeat was found"
        said = [f"Nothing can be said of the rhythm: {why}."]
    else:
        verdict, coverage = _findings(study, rows), _coverage(study)
        extremes = [f"That is a {kind.words}, though too little was recorded to tell if it lasts." for kind in brief]
        # An all-clear must not hide how little it covers.
        opening = [_opening(study, intervals), *extremes, *((verdict, coverage) if found else (coverage, verdict))]
        said = [" ".join(filter(None, opening)), _foreign(study), _rate(study, rows)]
        said += [_ectopy(study, bool(found)), _unclassified(study), *intervals.remarks(bool(found))]
    return list(filter(None, [*said, _symptoms(symptoms), *_advice(found, brief)]))


def _brief_extremes(study: Counted, rows: list[Row]) -> list[Kind]:
    """The rate of a whole strip, which is too short to make it a finding."""
    bpm = study.totals.mean_bpm if study.has_waveform and any(row.is_decided for row in rows) else None
    undecided = [row.kind for row in rows if row.kind.rates and not (row.total or row.rejected or row.is_decided)]
    return [kind for kind in undecided if bpm and kind.rates and kind.rates[0] < bpm < kind.rates[1]]


def predominant(study: Counted, intervals: Intervals) -> str | None:
    """The rhythm of over half the analysable time. To be called sinus, it must have been seen to have P waves."""
    totals = study.totals
    seconds: Counter[str] = Counter()
    for one in study.conditions:
        seconds[one.name] += 0 if one.in_strips else covered(study.analysable, one.start, one.end) // study.rate
    seconds["af"] = totals.sum("af_s")
    most = [kind for name, kind in KINDS.items() if 2 * seconds[name] > totals.sum("analysable_s")]
    if arrhythmias := [kind.words for kind in most if kind.is_arrhythmia]:
        return arrhythmias[0]
    if KINDS["pacing"] in most:
        return "paced"
    is_sinus = intervals.has_p_waves and 2 * totals.labels["N"] > totals.beats and KINDS["fast_rate"] not in most
    return "sinus rhythm" if is_sinus else None


def ruled_out(rows: list[Row], intervals: Intervals) -> list[tuple[str, str]]:
    """A heading and a list: the kinds that were not found, those of which nothing can be said, and the intervals."""
    groups: dict[str, list[str]] = {heading: [] for heading, _ in _WHY_ABSENT}
    has_af = any(row.total for row in rows if row.key == "af")
    pauses = f"pauses of {SHORTEST_PAUSE_S} s or more" + " outside AF" * has_af
    for row in rows:
        if not row.total:
            heading = next(heading for heading, applies in _WHY_ABSENT if applies(row))
            groups[heading].append(pauses if row.key == "pause" else row.kind.words)
    groups[_NOT_LOOKED_FOR] += ["ST changes" if intervals.is_sought else "ST and QT changes"]
    absent = [(heading, ", ".join(names)) for heading, names in reversed(groups.items()) if names]
    return absent + [("Intervals", intervals.words)] * intervals.is_sought


def review_status(study: Counted) -> str:
    review = study.review
    verdicts = Counter(finding.verdict for finding in study.findings)
    if not (review.seen_beats or verdicts.keys() - {""} or review.changed_beats):
        if _has_marks(study):
            return "episodes marked or cleared, and no beat checked"
        return "no beat or finding checked" if review.edits else "automatic, not reviewed"
    beats = f"{review.seen_beats:,} of {counted(max(len(study.stack.beats), study.totals.beats), 'beat')}"
    findings = f"{verdicts.total() - verdicts['']:,} of {counted(verdicts.total(), 'finding')}"
    return f"{findings} and {beats} reviewed" if verdicts else f"{beats} reviewed"


def _has_marks(study: Counted) -> bool:
    return any(edit.action in ("mark", "clear") and edit.word in KINDS for edit in study.review.edits)


def _is_mostly_foreign(study: Counted) -> bool:
    return total(study.not_ecg) > total(study.analysable)


def _foreign(study: Counted) -> str:
    if not study.not_ecg:
        return ""
    return f"For {duration(total(study.not_ecg) / study.rate)} the signal does not look like an ECG, and is left out."


def _findings(study: Counted, rows: list[Row]) -> str:
    found = [row for row in rows if row.total]
    if not found and study.has_af_verdict:
        block = "heart block, " * all(row.is_decided for row in rows if row.key.startswith("av_block"))
        return f"No fibrillation, {block}abnormal run or pause was found."
    if not found:
        return "No abnormal run or pause was found, but there is too little signal to tell atrial fibrillation."
    is_reviewed = study.review.changed_beats or study.review.verdicts or _has_marks(study)
    finder = "Analysis and review" if is_reviewed else "The analysis"
    rest = [row.kind.words if row.kind.noun in ("episode", "run") else row.phrase for row in found[_MOST_DESCRIBED:]]
    return f"{finder} found {listed([*map(_described, found[:_MOST_DESCRIBED]), *rest])}."


def _described(row: Row) -> str:
    if row.burden_percent is not None:
        return f"{row.kind.words} for {row.burden}"
    longest = f"{'the longest ' * (row.total > 1)}{row.longest}" + f"; {row.over}" * bool(row.over)
    return f"{row.phrase} ({longest})" if row.longest else row.phrase


def _opening(study: Counted, intervals: Intervals) -> str:
    rhythm, bpm = predominant(study, intervals), study.totals.mean_bpm
    if rhythm:
        has_rate = bool(bpm) and rhythm != KINDS["vf"].words
        return f"Mostly {rhythm}" + f", at {bpm} bpm on average" * has_rate + "."
    mean = f"; the rate averaged {bpm} bpm" * bool(bpm)
    at_rest = " At rest, such a rate should be shown to a doctor." * _may_be_exercise(study, _RACING_BPM)
    return f"The predominant rhythm is not known, as {_why_unnamed(study, intervals)}{mean}.{at_rest}"


def _may_be_exercise(study: Counted, least_bpm: int) -> bool:
    """A tachycardia whose start and end were not recorded looks the same."""
    fastest_bpm, _ = KINDS["fast_rate"].rates or (0, 0)
    return least_bpm <= (study.totals.mean_bpm or 0) <= fastest_bpm and not study.findings


def _why_unnamed(study: Counted, intervals: Intervals) -> str:
    """So that a healthy runner does not take it for a finding."""
    labels, beats = study.totals.labels, study.totals.beats
    if 2 * labels["N"] <= beats:
        return f"most beats were {'ectopic' if 2 * (labels['S'] + labels['V']) > beats else 'not of the normal kind'}"
    if not intervals.is_sought:
        return "P waves were not looked for"
    if intervals.has_p_waves:
        return "it was mostly very fast"
    return "too few P waves were clear" + " (exercise often hides them)" * _may_be_exercise(study, _BRISK_BPM)


def leaves_runs_out(study: Counted, rows: list[Row]) -> bool:
    """Whether a run was faster than the fastest 15 s."""
    return any(row.kind.labels and row.fastest and row.fastest.bpm > (study.totals.max_bpm or 0) for row in rows)


def _rate(study: Counted, rows: list[Row]) -> str:
    totals = study.totals
    if totals.min_bpm == totals.max_bpm:
        return ""
    runs = ", which leaves out short runs" * leaves_runs_out(study, rows)
    return f"The slowest 15 s were at {totals.min_bpm} bpm and the fastest at {totals.max_bpm}{runs}."


def _ectopy(study: Counted, has_findings: bool) -> str:
    totals = study.totals
    sorts = [
        (name, totals.labels[label], share or 0)
        for name, label, share in (
            ("ventricular", "V", totals.v_burden_percent),
            ("supraventricular", "S", totals.s_burden_percent),
        )
        if totals.labels[label]
    ]
    if not sorts:
        return "No ectopic (early) beats were found." if totals.beats else ""
    if totals.beats < _BEATS_FOR_A_BURDEN:
        counts = listed([f"{count} {name}" for name, count, _ in sorts])
        return f"The {totals.beats} beats included {counts} ectopic (early) beat{'s' * (sorts[-1][1] > 1)}."
    if all(_how_often(share) == "rare" for *_, share in sorts):
        return "Ectopic (early) beats were rare" + "; most healthy people have some" * (not has_findings) + "."
    (name, _, share), *others = sorts
    rest = "".join(f", and {name} ones {_how_often(share)} ({percent(share)})" for name, _, share in others)
    return f"{name.capitalize()} ectopic (early) beats were {_how_often(share)} ({percent(share)} of all beats){rest}."


def _early(study: Counted) -> str:
    """Of a study with no waveform, in which they are labelled Q."""
    if not (count := study.totals.labels["Q"]):
        return ""
    share = 100 * count / study.totals.beats
    uneven = " So uneven a rhythm needs an ECG to tell what it is." * (share > _FREQUENT_PERCENT)
    return f"{counted(count, 'beat')} ({percent(share)}) came early, and variability is measured without them.{uneven}"


def _unclassified(study: Counted) -> str:
    paced = paced_percent(study)
    share = 100 * study.totals.labels["Q"] / max(study.totals.beats, 1) - (paced or 0)
    what = "were paced or could not" if paced is None else "could not"
    return f"{percent(share)} of the beats {what} be classified." * (share > _FREQUENT_PERCENT)


def _how_often(share: float) -> str:
    share = round(share, 1)  # as it is printed
    return "rare" if share < _RARE_PERCENT else "occasional" if share <= _FREQUENT_PERCENT else "frequent"


def _coverage(study: Counted) -> str:
    analysable_s, recorded_s = study.totals.sum("analysable_s"), study.length / study.rate
    if analysable_s >= NEARLY_ALL * recorded_s:
        return ""
    return (
        f"Only {duration(analysable_s)} of {duration(recorded_s)} could be analysed, and nothing is known of the rest."
    )


def _symptoms(symptoms: list[Line]) -> str:
    if not symptoms:
        return ""
    counts = Counter(line.company for line in sorted(symptoms, key=lambda line: line.rank))
    told = f"The wearer reported {counted(len(symptoms), 'symptom')}"
    if len(counts) == 1:
        return f"{told}, {'all ' * (len(symptoms) > 1)}{symptoms[0].company}."
    return f"{told}: {listed([f'{count} {way}' for way, count in counts.items()])}."


def _advice(found: list[Row], brief: list[Kind]) -> list[str]:
    urgent = [f"the {kind.words}" for kind in (*(row.kind for row in found), *brief) if kind.is_urgent]
    urgent += [f"any pause over {LONG_PAUSE_S} s" for row in found if row.long]
    show = f"Show {listed(urgent)} to a doctor promptly, and see one at once" if urgent else "See a doctor at once"
    mimic = ", and movement or a loose electrode can mimic any finding" * any(row.accepted < row.total for row in found)
    return [f"{show} for fainting, chest pain or breathlessness.", f"This report rules nothing out{mimic}."]
