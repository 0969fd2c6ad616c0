"""A row for each kind of finding, gravest first: how many there were, and the longest and the fastest."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from holter.rhythm.events import LONG_SLOW_RUN
from holter.study import FASTEST_RUN
from holter.summary.records import UNKNOWN
from holter.summary.trends import EPOCH_S, SPANS
from holter_tools.kinds import KINDS as FOUND
from holter_tools.kinds import LONG_PAUSE_S, SHORTEST_PAUSE_S, SUSTAINED_S, Kind
from holter_tools.report.strips import Strip, Strips
from holter_tools.report.words import AF_INTERVAL, counted, duration, percent
from holter_tools.study import FINDINGS, Counted, Finding, Span, Totals
from holter_tools.study.beats import PACED
from holter_tools.study.model import NEARLY_ALL
from holter_tools.study.spans import common, merged, total, without

_FEWEST_S = 5  # of analysable signal, below which nothing is ruled out
_RATE_TREND = 1  # of SPANS: the one of 15 s
_PAUSES = {"asystole": "asystole", "pause": "", "af_interval": "during AF"}  # and what is said of the longest

_AF_INTERVAL = FOUND["pause"]._replace(
    name="af_interval", title=AF_INTERVAL, meaning="counted apart from pauses", noun="long interval", short="Long in AF"
)
# summary.json and the viewer part the pauses in two.
KINDS = {
    row.name: row for kind in FOUND.values() for row in ((kind, _AF_INTERVAL) if kind.name == "pause" else (kind,))
}


class Example(NamedTuple):
    start: int
    seconds: float
    beats: int  # of a run
    bpm: int  # the mean over the whole of it; this and the others are 0 if they are not known
    strip: Strip | None
    detail: str = ""

    @property
    def length(self) -> str:
        if self.beats:
            return counted(self.beats, "beat")
        return f"{self.seconds:.2f} s" if self.seconds < 10 and not self.bpm else duration(self.seconds)

    def __str__(self) -> str:
        rate = f" at {self.bpm} bpm" if self.bpm and (self.beats or self.seconds) else ""
        return self.length + rate + f", {self.detail}" * bool(self.detail)


class Row(NamedTuple):
    key: str
    kind: Kind
    total: int
    is_complete: bool  # or there may have been more, in hours whose beats are gone or where it was not looked for
    is_sought: bool
    is_sought_throughout: bool  # or only where the signal was read again, and that is little of it
    is_hidden: bool  # for much of the time, by a rhythm within which it is not looked for
    is_decided: bool  # it was looked for, in enough signal
    seconds: float  # in all, or 0 if that is not known
    burden_percent: float | None  # of the analysable time in an atrial rhythm, or of the beats that are paced
    mean_bpm: int | None  # in an atrial rhythm
    longest: Example | None
    fastest: Example | None
    accepted: int
    rejected: int
    span_bpm: tuple[int, int] | None = None  # the slowest and the fastest 15 s of an atrial rhythm
    long: int = 0  # of pauses, those over LONG_PAUSE_S
    in_strips: int = 0  # of the total, those seen only in a strip, which may all be parts of one episode

    @property
    def amount(self) -> str:
        fewest = max(self.total - self.in_strips, 1) if self.in_strips else self.total
        return "at least " * (not self.is_complete or self.in_strips > 0) + counted(fewest, self.kind.noun)

    @property
    def burden(self) -> str:
        whole = "the analysable time" if self.kind.is_atrial else "the beats"
        return "" if self.burden_percent is None else f"{percent(self.burden_percent)} of {whole}"

    @property
    def phrase(self) -> str:
        """The amount, and of what."""
        return self.amount + f" of {self.kind.words}" * (self.key not in _PAUSES)

    @property
    def over(self) -> str:
        """How many of several pauses were long."""
        return f"{self.long or 'none'} over {LONG_PAUSE_S} s" if self.key == "pause" and self.total > 1 else ""


def rows(study: Counted, strips: Strips) -> list[Row]:
    """Those of the kinds that were not found have a total of 0."""
    return [_row(study, strips, key) for key in KINDS]


def with_one_pause(rows: list[Row]) -> list[Row]:
    """The first page has one count of pauses and one longest, in the place of the gravest sort that there is."""
    parts = [row for row in rows if row.key in _PAUSES]
    plain = next(row for row in parts if row.key == "pause")
    examples = (
        row.longest._replace(detail=", ".join(filter(None, (_PAUSES[row.key], row.longest.detail))))
        for row in parts
        if row.longest
    )
    whole = plain._replace(
        total=sum(row.total for row in parts),
        accepted=sum(row.accepted for row in parts),
        rejected=sum(row.rejected for row in parts),
        long=sum(row.long for row in parts),
        longest=max(examples, key=lambda one: one.seconds, default=None),
    )
    place = parts[0] if parts[0].total else plain
    return [whole if row is place else row for row in rows if row is place or row.key not in ("pause", "af_interval")]


def row_key(finding: Finding) -> str:
    """Of KINDS."""
    return "af_interval" if finding.in_af else finding.kind


def standing(study: Counted) -> list[Finding]:
    """The findings that no reviewer has rejected."""
    return [finding for finding in study.findings if finding.verdict != "rejected"]


def example(finding: Finding, rate: int) -> Example:
    kind = KINDS[finding.kind]
    beats = finding.beats if kind.noun == "run" else 0
    return Example(finding.start, (finding.stop - finding.start) / rate, beats, finding.bpm, None, finding.detail)


def _row(study: Counted, strips: Strips, key: str) -> Row:
    kind = KINDS[key]
    verdicts = [finding.verdict for finding in study.findings if row_key(finding) == key]
    found = [finding for finding in standing(study) if row_key(finding) == key]
    measured = {example(finding, study.rate): finding.event for finding in found}
    examples = [*measured, *_from_strips(study, strips, key)]
    rated = [example for example in examples if example.bpm]
    longest = max(examples, key=lambda example: (example.beats, example.seconds), default=None)
    fastest = max(rated, key=lambda example: (example.bpm, example == longest), default=None)

    def shown(example: Example | None) -> Example | None:
        event = example and measured.get(example)
        return example._replace(strip=strips.provide(event)) if example and event else example

    unlogged = _unlogged(study, key) if key in FOUND and kind.board_events else 0
    is_sought = bool(_sought(study, kind) or kind.rates) or key in study.stack.sought
    is_sought_throughout = _is_throughout(study, kind) or (is_sought and not study.analysable)
    af_s = study.totals.sum("af_s") if key == "af" else 0
    rated_s = sum(example.seconds for example in rated)
    return Row(
        key,
        kind,
        total=max(len(found) + unlogged * (key != "pause"), len(examples), min(af_s, 1)),
        is_complete=not (key == "pause" and unlogged) and (is_sought_throughout or not (is_sought and found)),
        is_sought=is_sought,
        is_sought_throughout=is_sought_throughout,
        is_hidden=_is_hidden(study, kind),
        is_decided=is_sought_throughout and _has_signal(study, kind),
        seconds=af_s or (0 if unlogged else sum(example.seconds for example in examples)),
        burden_percent=_burden(study, key, examples) if is_sought_throughout else None,
        mean_bpm=round(sum(one.bpm * one.seconds for one in rated) / rated_s) if kind.is_atrial and rated_s else None,
        longest=shown(longest),
        fastest=shown(fastest),
        accepted=verdicts.count("accepted"),
        rejected=verdicts.count("rejected"),
        span_bpm=_span_bpm(study, found) if kind.is_atrial else None,
        long=sum(one.seconds > LONG_PAUSE_S for one in examples) if key in _PAUSES else 0,
        in_strips=sum(one.name == key and one.in_strips for one in study.conditions),
    )


def _has_signal(study: Counted, kind: Kind) -> bool:
    """A strip that goes at a kind's rate may have ended before that had lasted long enough."""
    if kind.is_atrial:
        return study.has_af_verdict
    goes_so = kind.rates and kind.rates[0] < (study.totals.mean_bpm or 0) < kind.rates[1]
    return study.totals.sum("analysable_s") >= (2 * SUSTAINED_S if goes_so else _FEWEST_S)


def _is_hidden(study: Counted, kind: Kind) -> bool:
    hiding = merged((one.start, one.end) for one in study.conditions if one.name in kind.hidden_by)
    return total(common(hiding, study.analysable)) > (1 - NEARLY_ALL) * total(study.analysable)


def _span_bpm(study: Counted, found: list[Finding]) -> tuple[int, int] | None:
    step, rates = SPANS[_RATE_TREND][1] * EPOCH_S * study.rate, study.trends[_RATE_TREND][:, 0]
    inside = np.concatenate([rates[:0], *(rates[-(-one.start // step) : one.stop // step] for one in found)])
    inside = inside[inside != UNKNOWN]
    return (int(inside.min()), int(inside.max())) if inside.size and np.ptp(inside) else None


def paced_percent(study: Counted) -> float | None:
    """Of the beats. None unless nearly all of them were read for it."""
    if not (_is_throughout(study, KINDS["pacing"]) and len(study.beats)):
        return None
    return float(f"{100 * np.count_nonzero(study.beats.code == PACED) / max(study.totals.beats, len(study.beats)):.6g}")


def _sought(study: Counted, kind: Kind) -> tuple[Span, ...]:
    return study.sought(kind.name if kind.name in FOUND else "pause")


def _is_throughout(study: Counted, kind: Kind) -> bool:
    """Strips never are, however many. A rate is sought in the beat log, whether or not a strip was kept."""
    sought = _sought(study, kind)
    fair = total(sought if kind.rates or total(sought) >= study.length else without(sought, study.sampled))
    return bool(sought) and fair >= NEARLY_ALL * study.totals.sum("analysable_s") * study.rate


def _burden(study: Counted, key: str, examples: list[Example]) -> float | None:
    if key == "af":
        return study.totals.af_burden_percent or None
    if key == "pacing":
        return paced_percent(study) or None
    if not (KINDS[key].is_atrial and examples and study.analysable):
        return None
    return 100 * total(common(study.spans(KINDS[key].events[0]), study.analysable)) / total(study.analysable)


def _unlogged(study: Counted, key: str) -> int:
    """Events that only the recorder's hours know of, as their beats are gone. Pauses among them may have been short."""
    hours = [hour for hour in study.stand_ins if key != "pause" or hour.longest_pause_ms >= 1000 * SHORTEST_PAUSE_S]
    logged = [event for hour in hours for event in study.occurrences.beginning(hour.start, hour.end)]
    # A slow run that sped up is counted in its hour, but its beats all belong to the fast run.
    sped_up = (event for event in study.recorded.events if event.kind == LONG_SLOW_RUN and not event.beats)
    logged += [event for event in sped_up if any(hour.start <= event.start < hour.end for hour in hours)]
    return max(Totals(hours).count(*FINDINGS[key]) - sum(event.kind in FINDINGS[key] for event in logged), 0)


def _from_strips(study: Counted, strips: Strips, key: str) -> Iterator[Example]:
    """Where the log has been overwritten, a strip still says how extreme its event was."""
    kind = KINDS[key]
    for strip in strips.of(*FINDINGS.get(key, ())) if study.events_lost else ():
        size = strip.episode.magnitude
        if strip.event:
            continue
        if kind.noun == "run":
            fastest = (one for one in study.episodes if (one.kind, one.time) == (FASTEST_RUN, strip.episode.time))
            yield Example(strip.time, 0, size, next((one.magnitude for one in fastest), 0), strip)
        elif kind.group != "pause":
            yield Example(strip.time, size, 0, 0, strip)
        elif key == "asystole" or 1000 * SHORTEST_PAUSE_S <= size <= study.settings_at(strip.time).asystole_ms:
            yield Example(strip.time, size / 1000, 0, 0, strip)
