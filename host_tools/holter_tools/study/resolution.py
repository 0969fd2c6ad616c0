"""Settles a study's timeline: its layers, with each spell at its true time, and then the reviewer's edits."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GOOD, NOISE, NORMAL, SUPRAVENTRICULAR, UNKNOWN
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter_tools.kinds import KINDS, NOT_ECG, SHORTEST_PAUSE_S, Kind
from holter_tools.study.beats import PACED, Beats
from holter_tools.study.draft import Draft
from holter_tools.study.edits import Edit, Pin
from holter_tools.study.events import Condition
from holter_tools.study.families import Family, Rows, census
from holter_tools.study.layers import Table
from holter_tools.study.model import Study
from holter_tools.study.signal import runs_of
from holter_tools.study.signatures import Signature
from holter_tools.study.spans import Span, covered, merged, restated, within, without
from holter_tools.study.stacking import Source, Stack
from holter_tools.study.sustained import sustained

_NEIGHBOURS = 8  # intervals on each side, from which the usual one is taken
_LONGEST_BRIDGE = 1.3  # usual intervals: under the least that can count as a missed beat
_MARGIN_MS = 200  # of good signal that is left around a real beat
_SHORTEST_RUN = 3  # beats in a row that make a run, or an episode of pacing
_PACING_GOES_ON_S = 30  # through the wearer's own beats


@dataclass(frozen=True)
class Decisions:
    edits: tuple[Edit, ...] = ()
    conclusion: str = ""
    reviewer: str = ""
    pins: tuple[Pin, ...] = ()
    verdicts: dict[tuple[str, Span], str] = field(default_factory=dict)  # by the finding's kind and time
    seen_beats: int = 0  # that some edit was about
    changed_beats: int = 0


@dataclass(frozen=True, eq=False)
class Resolved(Study):
    """Its `beats` and `quality` are settled. Its events and summaries are still the recorder's."""

    recorded: Study = field(default_factory=Study)
    conditions: tuple[Condition, ...] = ()  # each episode of each kind that lasts
    review: Decisions = field(default_factory=Decisions)
    stack: Stack = field(default_factory=lambda: Stack(Beats.of(), (), {}, {}, {}, ()))  # as it was before the edits

    @property
    def measurements(self) -> dict[str, Table]:
        return self.stack.measurements

    @property
    def sources(self) -> tuple[Source, ...]:
        """The board first."""
        return self.stack.sources

    @property
    def not_ecg(self) -> tuple[Span, ...]:
        return self.stack.spans(NOT_ECG)

    def sought(self, name: str) -> tuple[Span, ...]:
        """The time in which a kind of finding was looked for."""
        if KINDS[name].rates:
            return self.logged
        is_given = KINDS[name].lasts or not self.has_waveform
        return self.stack.sought.get(name, ()) if is_given else (Span(0, self.length),)

    def made_by(self, times: NDArray[np.int64]) -> NDArray[np.intp]:
        """Which of `sources` each of these moments has its labels from."""
        rows = np.zeros(len(times), np.intp)
        for row, source in enumerate(self.sources[1:], 1):
            rows[within(times, source.spans)] = row
        return rows

    def maker(self, start: int, stop: int, kind: str = "") -> str:
        """The name of the source that has the most of this time, unless it is a finding that only edits have made."""
        if self.review.edits and kind in KINDS and self._is_from_edits(KINDS[kind], Span(start, stop + 1)):
            return "review"
        return max(reversed(self.sources), key=lambda source: covered(source.spans, start, stop + 1)).name

    def _is_from_edits(self, kind: Kind, span: Span) -> bool:
        if kind.labels and self.review.changed_beats:
            before, after = (
                np.sum(beats.between(*span).label == kind.labels[0]) for beats in (self.stack.beats, self.beats)
            )
            return bool(before < min(after, _SHORTEST_RUN))
        if kind.rates:
            marks = (edit.target.span for edit in self.review.edits if (edit.action, edit.word) == ("mark", kind.name))
            return covered(merged(marks), *span) > 0
        return kind.lasts and not covered(self.stack.spans(kind.name), *span)

    @property
    def provenance(self) -> str:
        """The sources that the labels are from, in a line."""
        return "; ".join(source.name for source in self.sources if source.spans or source is self.sources[0])

    def detail(self, name: str, start: int, stop: int) -> str:
        """What the layers said of the spells of a kind in that time."""
        return _detail(self.stack, name, Span(start, stop))

    @cached_property
    def digest(self) -> str:
        """Names this state of the study, which any edit, download, new reading or damage changes."""
        recorded = self.recorded
        parts = [
            [self.study_id, self.patient_id, self.length, self.ended, self.signal.spans, self.quality],
            [len(records) for records in (recorded.events, recorded.hours, self.episodes, self.clock.anchors)],
            [(entry.time, entry.kind, entry.answers) for entry in self.diary],
            [(event.name, event.start, event.end) for event in self.conditions if not event.row.rates],
            [self.provenance, list(map(str, self.review.edits)), asdict(self.wearer)],
        ]
        digest = hashlib.sha256(json.dumps(parts, default=int).encode())
        for column in (self.beats.time.astype("<i8"), self.beats.code.astype("u1")):
            digest.update(column.tobytes())
        return digest.hexdigest()

    @property
    def signature(self) -> Signature | None:
        """The latest that covers the study as it is now."""
        return next((each for each in reversed(self.signatures) if each.state == self.digest), None)

    @property
    def status(self) -> str:
        """For the outputs that have no room for notices. It is empty for a whole study that was never signed."""
        signing = "signed" if self.signature else "changed since it was signed" * bool(self.signatures)
        return "; ".join(filter(None, (signing, "download not complete" * self.is_partial)))

    @property
    def signing(self) -> str:
        """Whether it is signed, in words."""
        if self.signature:
            return f"Signed by {self.signature}"
        return f"Not signed: changed since it was signed by {self.signatures[-1]}" if self.signatures else "Not signed"

    @cached_property
    def families(self) -> list[Family]:
        return census(self.beats.code, self.beats.family)

    def spans(self, kind: int) -> list[Span]:
        return [Span(event.start, event.end + 1) for event in self.conditions if event.kind == kind]

    def is_af_interval(self, event: Event) -> bool:
        """Whether it is a pause between two beats of AF. One that follows the last is a pause like any other."""
        return event.kind == kinds.PAUSE and covered(self._af, event.start, event.end + 1) > event.end - event.start

    @cached_property
    def _af(self) -> list[Span]:
        return self.spans(kinds.AF)


def resolve(study: Study, edits: Iterable[Edit] = ()) -> Resolved:
    study, edits = study.recorded if isinstance(study, Resolved) else study, tuple(edits)
    draft = Draft(study, edits)
    vf = draft.conditions["vf"]
    lasting = {name: without(spans, vf) for name, spans in draft.conditions.items()} | {"vf": vf}
    atrial = merged(span for name, spans in lasting.items() if KINDS[name].is_atrial for span in spans)
    rows = np.flatnonzero(draft.kept & ~within(draft.time, vf))
    time, code = draft.time[rows], draft.code[rows]
    code[(code == SUPRAVENTRICULAR) & within(time, atrial)] = NORMAL  # nothing is premature in fibrillation
    seen = draft.seen[rows]
    code[(code == PACED) & ~seen & within(time, merged(draft.cleared["pacing"]))] = UNKNOWN

    # Unknown intervals become unanalysable time, so that they never become pauses.
    follows = _follows(draft, rows)
    unknown = [_inside(study, interval) for interval in (*draft.false_intervals, *_spoilt(draft, time, follows))]
    noise = merged([*draft.noise, *without(unknown, vf)])
    timeline = replace(study, quality=restated(restated(draft.study.quality, vf, NOISE, GOOD), noise, GOOD, NOISE))
    silences = _false_silences(timeline, draft, time)
    breaks = np.searchsorted(time, [span.start for span in (*vf, *noise, *silences)])
    follows[breaks[breaks < len(time)]] = False

    beats = Beats.of(time, code, draft.family[rows], draft.provisional[rows] & ~seen, follows, seen)
    for name, spans in _from_beats(draft, beats).items():
        lasting[name] = without(merged([*lasting[name], *without(spans, merged(draft.cleared[name]))]), vf)
    conditions = [_condition(draft, beats, name, span) for name, spans in lasting.items() for span in spans]
    pins = tuple(sorted(draft.pins.values(), key=lambda pin: pin.start))
    counts = {"seen_beats": int(draft.seen.sum()), "changed_beats": int(draft.changed.sum())}
    return Resolved(
        **study.parts(beats=beats, quality=restated(timeline.quality, silences, GOOD, NOISE)),
        recorded=study,
        stack=draft.stack,
        conditions=tuple(sorted(conditions, key=lambda event: event.start)),
        review=Decisions(edits, draft.texts["conclusion"], draft.texts["reviewer"], pins, draft.verdicts, **counts),
    )


def _follows(draft: Draft, rows: Rows) -> np.ndarray:
    """An interval that spans rejected beats is whole if each of its parts was, and they cannot have hidden a beat."""
    follows = np.diff(np.cumsum(~draft.follows)[rows], prepend=-1) == 0
    bridged = np.flatnonzero(follows & (np.diff(rows, prepend=0) > 1))
    if bridged.size:
        intervals = np.diff(draft.time[rows], prepend=0).astype(float)
        untouched = np.where(np.diff(rows, prepend=-2) == 1, intervals, np.inf)
        padded = np.pad(untouched, _NEIGHBOURS, constant_values=np.inf)
        near = np.sort(padded[bridged[:, None] + np.arange(2 * _NEIGHBOURS + 1)])
        usual = near[np.arange(len(near)), np.isfinite(near).sum(axis=1) // 2]
        follows[bridged] = np.isfinite(usual) & (intervals[bridged] <= _LONGEST_BRIDGE * usual)
    return follows


def _spoilt(draft: Draft, time: np.ndarray, follows: np.ndarray) -> Iterable[Span]:
    """The intervals that are unknown because beats in them were rejected, unless as part of a stretch of noise."""
    rejected = draft.time[~draft.kept]
    following = np.unique(np.searchsorted(time, rejected[~within(rejected, merged(draft.noise))]))
    following = following[~np.append(follows, False)[following]]
    corners = np.concatenate([[-draft.study.rate], time, [draft.study.length + draft.study.rate]])
    return map(Span, corners[following].tolist(), corners[following + 1].tolist())


def _inside(study: Study, interval: Span) -> Span:
    margin = min(_MARGIN_MS * study.rate // 1000, (interval.stop - interval.start) // 3)
    return Span(interval.start + margin, interval.stop - margin)


def _false_silences(study: Study, draft: Draft, time: np.ndarray) -> list[Span]:
    """Only a layer, which saw the waveform, can tell asystole from a flutter that had no beats marked."""
    watched, vouched = without(study.analysable, draft.conditions["vf"]), draft.stack.spans("asystole")
    corners = np.sort(np.concatenate([time, np.ravel(watched).astype(np.int64)]), kind="stable")
    long = np.flatnonzero(np.diff(corners) > SHORTEST_PAUSE_S * study.rate)
    long = long[within(corners[long], watched)]
    return [
        _inside(study, Span(start, stop))
        for start, stop in zip(corners[long].tolist(), corners[long + 1].tolist(), strict=True)
        if (stop - start) * 1000 > study.settings_at(start).asystole_ms * study.rate
        and not covered(vouched, start + 1, stop)
    ]


def _from_beats(draft: Draft, beats: Beats) -> dict[str, tuple[Span, ...]]:
    """The spells that follow from the rate, and the pacing that follows from a reviewer's labels."""
    rate = draft.study.rate
    runs = [run for run in runs_of((beats.code == PACED) & beats.edited) if run[1] - run[0] >= _SHORTEST_RUN]
    paced = [(int(beats.time[first]), int(beats.time[stop - 1]) + 1) for first, stop in runs]
    rates = {name: sustained(beats, rate, *kind.rates) for name, kind in KINDS.items() if kind.rates}
    return rates | {"pacing": merged(paced, _PACING_GOES_ON_S * rate)}


def _condition(draft: Draft, beats: Beats, name: str, span: Span) -> Condition:
    kind, inside = KINDS[name], slice(*np.searchsorted(beats.time, span))
    intervals = np.diff(beats.time[inside])[beats.follows[inside][1:]]
    is_whole = len(without([span], draft.study.logged)) == 0
    told = draft.log.during(kind.events[0], *span)
    logged = [event.value for event in told if event.value and not is_whole]
    bpm = logged[0] if logged else round(60 * draft.study.rate / intervals.mean()) if intervals.size else 0
    in_strips = not told and covered(draft.study.sampled, *span) > 0 and not without([span], draft.stack.spans(name))
    return Condition(kind, span.start, span.stop - 1, bpm, _detail(draft.stack, name, span), in_strips)


def _detail(stack: Stack, name: str, span: Span) -> str:
    near = (spell for spell in stack.spells.get(name, ()) if spell.start < span.stop and span.start < spell.stop)
    return ", ".join(dict.fromkeys(spell.detail for spell in near if spell.detail))
