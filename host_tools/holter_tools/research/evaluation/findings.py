"""Scores findings, which are what a reader sees: how many that were due were found, and how many claims were false."""

from bisect import bisect_left, bisect_right
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from holter_tools.annotations.marks import (
    CLASS_OF,
    MATCH_WINDOW_S,
    Mark,
    Span,
    fibrillation_spans,
    rhythm_spans,
    shutdown_spans,
)
from holter_tools.research.evaluation.tally import Tally

KINDS = {"v_run": "V run", "svt": "SVT", "af": "AF", "pause": "Pause", "vf": "VF", "block": "Block", "pacing": "Pacing"}
ATRIAL = ("(AFIB", "(AFL")
ASYSTOLE_S = 4

_RUN_BEATS, _SVT_BEATS = 3, 4
_BLOCK, _PACED_BEATS = ("(BII", "(B3"), 3
_AF_S = 30
_PAUSE_S, _NEARLY_A_PAUSE_S = 2.5, 2.2
_AGREEMENT = 2 / 3


class Finding(NamedTuple):
    kind: str
    start: int
    end: int
    beats: int = 0  # of a run


class Verdicts(NamedTuple):
    found: list[Finding]
    missed: list[Finding]
    true: list[Finding]
    false: list[Finding]

    def tallies(self) -> dict[str, Tally]:
        return {kind: Tally(*(sum(finding.kind == kind for finding in part) for part in self)) for kind in KINDS}


def claims_of(marks: Sequence[Mark], rate: float, length: int) -> list[Finding]:
    """SVT is taken from the rhythm marks, or from the labels where an annotator marks no rhythms."""
    svt = list(_runs(marks, "svt", "S", _SVT_BEATS))
    if any(mark.symbol == "+" for mark in marks):
        svt = [Finding("svt", start, end) for start, end in rhythm_spans(marks, "(SVTA", length)]
    return [
        *_runs(marks, "v_run", "V", _RUN_BEATS),
        *svt,
        *(Finding("af", *span) for span in rhythm_spans(marks, ATRIAL, length)),
        *(Finding("block", *span) for span in rhythm_spans(marks, _BLOCK, length)),
        *(Finding("pacing", *span) for span in rhythm_spans(marks, "(P", length)),
        *(Finding("pause", *span) for span in _silences(marks, _PAUSE_S * rate, length)),
        *(Finding("vf", *span) for span in fibrillation_spans(marks, length)),
    ]


def judge(reference: Sequence[Mark], claims: Sequence[Finding], rate: float, length: int) -> Verdicts:
    """Whatever lies within time that the reference marks as unreadable is left out."""
    truth = _Reference(reference, rate, length)
    unreadable = shutdown_spans(reference, length)
    verdicts = Verdicts([], [], [], [])
    for due in truth.due():
        if not _lost_in(unreadable, due):
            spans = [(claim.start, claim.end) for claim in claims if claim.kind == due.kind]
            (verdicts.found if truth.touches(spans, due) else verdicts.missed).append(due)
    for claim in claims:
        if not _lost_in(unreadable, claim):
            (verdicts.true if truth.bears_out(claim) else verdicts.false).append(claim)
    return verdicts


class _Reference:
    def __init__(self, marks: Sequence[Mark], rate: float, length: int) -> None:
        self._marks, self._rate, self._length = marks, rate, length
        self._window = round(MATCH_WINDOW_S * rate)
        beats = [mark for mark in _flutter_as_beats(marks) if mark.symbol in CLASS_OF]
        self._times = [beat.time for beat in beats]
        self._classes = [CLASS_OF[beat.symbol] for beat in beats]
        self._vf = fibrillation_spans(marks, length)
        self._excuses = {
            "af": self._rhythms("(AFIB", "(AFL", "(SVTA"),
            "pause": list(_silences(marks, _NEARLY_A_PAUSE_S * rate, length)),
            "vf": self._vf + self._rhythms("(VFL", "(VF", "(VT"),
            "block": self._rhythms(*_BLOCK),
            "pacing": [(beat.time, beat.time) for beat in beats if beat.symbol in "/f"] + self._rhythms("(PM"),
        }

    def due(self) -> list[Finding]:
        marks, rate = self._marks, self._rate
        return [
            *_runs(_flutter_as_beats(marks), "v_run", "VF", _RUN_BEATS),
            *_runs(marks, "svt", "S", _SVT_BEATS),
            *(Finding("af", start, end) for start, end in self._rhythms(*ATRIAL) if end - start >= _AF_S * rate),
            *(Finding("pause", *span) for span in _silences(marks, _PAUSE_S * rate)),
            *(Finding("vf", *span) for span in self._vf),
            *(Finding("block", *span) for span in self._excuses["block"]),
            *(Finding("pacing", *span) for span in self._rhythms("(P") or _paced_runs(marks)),
        ]

    def bears_out(self, claim: Finding) -> bool:
        if claim.kind == "svt":
            return self._mostly("S", claim)
        if claim.kind == "v_run":
            within = any(
                start - self._window <= claim.start and claim.end <= end + self._window
                for start, end in self._excuses["vf"]
            )
            return within or self._mostly("VF", claim)
        return self.touches(self._excuses[claim.kind], claim)

    def touches(self, spans: Sequence[Span], finding: Finding) -> bool:
        """Two pauses that only share a beat do not touch, but two runs do."""
        reach = -self._window if finding.kind == "pause" else self._window
        return any(start - reach <= finding.end and finding.start <= end + reach for start, end in spans)

    def _mostly(self, classes: str, claim: Finding) -> bool:
        first = bisect_left(self._times, claim.start - self._window)
        beneath = self._classes[first : bisect_right(self._times, claim.end + self._window)]
        return sum(name in classes for name in beneath) >= _AGREEMENT * len(beneath) > 0

    def _rhythms(self, *notes: str) -> list[Span]:
        return rhythm_spans(self._marks, notes, self._length)


def _flutter_as_beats(marks: Sequence[Mark]) -> list[Mark]:
    """A marked wave of ventricular flutter is the fastest kind of ventricular beat."""
    waves = any(mark.symbol == "!" for mark in marks)
    kept = (mark for mark in marks if not (waves and mark.symbol in ("[", "]")))
    return [mark._replace(symbol="V") if mark.symbol == "!" else mark for mark in kept]


def _paced_runs(marks: Sequence[Mark]) -> Iterator[Span]:
    for is_paced, group in groupby(
        (mark for mark in marks if mark.symbol in CLASS_OF), lambda beat: beat.symbol == "/"
    ):
        if is_paced and len(run := list(group)) >= _PACED_BEATS:
            yield run[0].time, run[-1].time


def _lost_in(unreadable: Sequence[Span], finding: Finding) -> bool:
    return any(start <= finding.start and finding.end <= end for start, end in unreadable)


def _stretches(marks: Sequence[Mark]) -> Iterator[tuple[list[Mark], int | None]]:
    """The beats of each stretch that is readable and free of VF, and when it ends: None if with the record."""
    beats: list[Mark] = []
    unreadable = fibrillating = False
    for mark in marks:
        if mark.symbol == "~":
            unreadable = mark.shuts_down
        elif mark.symbol in ("[", "]"):
            fibrillating = mark.symbol == "["
        if unreadable or fibrillating:
            if beats:
                yield beats, mark.time
            beats = []
        elif mark.symbol in CLASS_OF:
            beats.append(mark)
    if beats:
        yield beats, None


def _runs(marks: Sequence[Mark], kind: str, classes: str, least: int) -> Iterator[Finding]:
    for beats, _ in _stretches(marks):
        for inside, group in groupby(beats, lambda beat: CLASS_OF[beat.symbol] in classes):
            if inside and len(run := list(group)) >= least:
                yield Finding(kind, run[0].time, run[-1].time, len(run))


def _silences(marks: Sequence[Mark], least: float, length: int | None = None) -> Iterator[Span]:
    """Between beats. Given the record's length, also a silence that no beat ends, once it amounts to asystole."""
    for beats, end in _stretches(marks):
        yield from ((one.time, other.time) for one, other in pairwise(beats) if other.time - one.time >= least)
        if length and (end or length) - beats[-1].time >= least * ASYSTOLE_S / _PAUSE_S:
            yield beats[-1].time, end or length
