"""The episodes that a reader is told of and a reviewer judges. Each appears once."""

from typing import NamedTuple

import numpy as np

from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter_tools.kinds import KINDS, SHORTEST_PAUSE_S, Rejecting
from holter_tools.study.events import EventIndex
from holter_tools.study.resolution import Resolved


class Finding(NamedTuple):
    kind: str  # one of KINDS
    start: int
    stop: int
    beats: int = 0
    bpm: int = 0
    verdict: str = ""  # accepted or rejected
    event: Event | None = None  # None once it is rejected
    in_af: bool = False  # a pause that is a long interval during AF
    detail: str = ""  # what its layer said of it

    @property
    def target(self) -> str:
        """As `accept` and `reject` take it."""
        return f"{self.kind} {self.start}-{self.stop}"


def findings(study: Resolved, events: EventIndex) -> tuple[Finding, ...]:
    """The gravest kind first, and within a kind the longest. An acceptance lasts when later edits move the ends."""
    found = []
    for name, kind in KINDS.items():
        sorts, spells = kind.events, "asystole" if kind.rejecting is Rejecting.VOIDS else name
        verdicts = {span: verdict for (kind, span), verdict in study.review.verdicts.items() if kind == name}
        accepted = np.array([span for span in verdicts if verdicts[span] == "accepted"]).reshape(-1, 2)
        rows = [
            Finding(
                name,
                start,
                stop - 1,
                verdict=verdict,
                in_af=study.is_af_interval(Event(sorts[0], stop, start, stop - 1)),
            )
            for (start, stop), verdict in verdicts.items()
            if verdict == "rejected"
        ]
        for event in _pauses(study, events) if name == "pause" else events.of(*sorts):
            stop = events.end(event)
            is_accepted = accepted.size and np.any((accepted[:, 0] < stop) & (accepted[:, 1] - 1 > event.start))
            bpm = 0 if kind.rejecting is Rejecting.VOIDS else event.value
            verdict = "accepted" if is_accepted else ""
            in_af, detail = study.is_af_interval(event), study.detail(spells, event.start + 1, stop)
            if event.kind == kinds.LONG_FAST_RUN:
                detail = _slow_part(study, event, stop)
            rows.append(Finding(name, event.start, stop, event.beats, bpm, verdict, event, in_af, detail))
        found += sorted(rows, key=lambda row: (row.start - row.stop, row.start))
    return tuple(found)


def _slow_part(study: Resolved, run: Event, stop: int) -> str:
    """Eight fast beats make a whole run a fast one, though it began slowly or then slowed."""
    limit_bpm = study.settings_at(run.start).fast_run_bpm
    fast_beats = (run.value + 1) * (stop - run.start) / (60 * study.rate) + 2
    return f"in part under {limit_bpm} bpm" if run.value <= limit_bpm or run.beats > fast_beats else ""


def _pauses(study: Resolved, events: EventIndex) -> list[Event]:
    """The rules' pauses are relative to the rate. These are the intervals that are long by any measure."""
    beats = study.beats
    rows = np.flatnonzero(beats.rr_samples >= SHORTEST_PAUSE_S * study.rate)
    ends = zip(beats.time[rows - 1].tolist(), beats.time[rows].tolist(), strict=True)
    long = (Event(kinds.PAUSE, end, start, end, round((end - start) * 1000 / study.rate)) for start, end in ends)
    pauses = {event.start: event for event in long if not study.is_af_interval(event)}  # AF has the rules' longer limit
    pauses |= {event.start: event for event in events.of(kinds.PAUSE) if event.value >= SHORTEST_PAUSE_S * 1000}
    return [event for event in pauses.values() if not events.during(kinds.ASYSTOLE, event.start + 1, event.end - 1)]
