"""Lays each of a study's layers over the board's, to make the one timeline that a reviewer edits."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import GOOD, NOISE, SUPRAVENTRICULAR
from holter.rhythm.rules import LONGEST_OUTAGE_S
from holter_tools.kinds import KINDS, NOT_ECG
from holter_tools.study.beats import Beats
from holter_tools.study.events import EventIndex
from holter_tools.study.layers import BOARD, Layer, Spell, Table, rows_of
from holter_tools.study.model import Study
from holter_tools.study.signal import Signal
from holter_tools.study.spans import (
    QualitySpan,
    Span,
    coalesced,
    common,
    covered,
    merged,
    restated,
    total,
    within,
    without,
)

SAME_BEAT_MS = 150  # two analyses place one beat no farther apart than this
_LOOKING_AGAIN_S = 20  # of signal, in which a detector that lost sight of AF finds it again
_EDGE_S = 5  # AF that comes this near to an end of the recording did not begin or end there
_AF_LEAD_IN_S = 10
_AF_LEAD_IN_GAP = 6  # beats that need not look premature among those that do
_UNPROVEN = ("pacing",)  # the board's rule finds none in real recordings, so it does not count as having looked


class Source(NamedTuple):
    """An analysis, and the time whose beats and findings are its own."""

    analysis: str
    version: str
    spans: tuple[Span, ...]

    @property
    def name(self) -> str:
        return f"{self.analysis} {self.version}"

    def seconds(self, rate: int) -> float:
        return round(total(self.spans) / rate, 3)


class Stack(NamedTuple):
    beats: Beats
    quality: tuple[QualitySpan, ...]
    spells: dict[str, tuple[Spell, ...]]
    measurements: dict[str, Table]
    sought: dict[str, tuple[Span, ...]]  # by kind, the time in which some layer could look for it
    sources: tuple[Source, ...]

    def spans(self, name: str) -> tuple[Span, ...]:
        return _spans(self.spells.get(name, ()))


def board_layer(study: Study) -> Layer:
    log = EventIndex.as_recorded(study)
    spans = {
        name: merged((event.start, log.end(event) + 1) for event in log.of(*kind.board_events))
        for name, kind in KINDS.items()
        if kind.board_events and (kind.lasts or name == "asystole")
    }
    spans["af"] = _from_first_irregular(study, spans["af"])
    spells = {name: tuple(Spell(*span) for span in found) for name, found in spans.items()}
    version = f"{study.firmware}, {study.method} method" if study.firmware else f"{study.method} method"
    return Layer(BOARD, version, (Span(0, study.length),), study.beats, study.quality, spells)


def stacked(study: Study) -> Stack:
    board = board_layer(study)
    sought = {name: board.covered for name in board.spells if name not in _UNPROVEN and study.has_waveform}
    sources = (Source(board.analysis, board.version, board.covered),)
    stack = Stack(board.beats, board.quality, board.spells, {}, sought, sources)
    for layer in study.layers:
        stack = _overlaid(study, stack, layer) if layer.covered else stack
    if foreign := stack.spans(NOT_ECG):
        stack = _without_a_heart(stack, foreign)
    settled = replace(study, quality=stack.quality)
    atrial = [name for name in stack.spells if _is_atrial(name)]
    taken = merged(span for name in (*atrial, NOT_ECG) for span in stack.spans(name))
    bridged = {
        name: tuple(sorted([*stack.spells[name], *_bridges(settled, stack.spans(name), taken)])) for name in atrial
    }
    return stack._replace(spells=stack.spells | bridged)


def folded(study: Study, earlier: Layer, later: Layer) -> Layer:
    """Two layers of one analysis as one, so that a study which is downloaded often has no more to stack."""
    below = Stack(earlier.beats, earlier.quality, earlier.spells, earlier.measurements, {}, ())
    both = _overlaid(replace(study, signal=Signal()), below, later) if later.covered else below
    notes = tuple(dict.fromkeys(earlier.notes + later.notes))
    whole = merged([*earlier.covered, *later.covered])
    return Layer(later.analysis, later.version, whole, both.beats, both.quality, both.spells, both.measurements, notes)


def nearest(times: np.ndarray, wanted: np.ndarray, reach: float = np.inf) -> NDArray[np.intp]:
    """The row of the nearest of `times` to each that is wanted, or -1 if none is within reach."""
    if not times.size:
        return np.full(len(wanted), -1)
    after = np.searchsorted(times, wanted).clip(0, len(times) - 1)
    before = np.maximum(after - 1, 0)
    rows = np.where(np.abs(times[before] - wanted) <= np.abs(times[after] - wanted), before, after)
    return np.where(np.abs(times[rows] - wanted) <= reach, rows, -1)


def _overlaid(study: Study, below: Stack, layer: Layer) -> Stack:
    spans = merged(layer.covered)
    left = (QualitySpan(*part, span.state) for span in below.quality for part in without([span[:2]], spans))
    quality = coalesced([*left, *layer.quality])
    seen = merged(span[:2] for span in layer.quality if span.state == GOOD)
    spells = {
        # Noise speaks against VF, which it can pass for. Of the atria it says nothing.
        name: _spells(study, below.spells.get(name, ()), own, spans, seen if _is_atrial(name) else spans)
        for name, own in layer.spells.items()
    }
    tables = {name: rows_of(table, ~within(table["time"], spans)) for name, table in below.measurements.items()}
    tables |= {name: _joined(tables.get(name), table) for name, table in layer.measurements.items()}
    sources = {source[:2]: without(source.spans, spans) for source in below.sources}
    sources[layer.analysis, layer.version] = merged([*sources.get((layer.analysis, layer.version), ()), *spans])
    return Stack(
        _beats(below.beats, layer.beats, spans, quality, SAME_BEAT_MS * study.rate // 1000),
        quality,
        below.spells | spells,
        tables,
        below.sought | {name: merged([*below.sought.get(name, ()), *seen]) for name in layer.spells},
        tuple(Source(*maker, own) for maker, own in sources.items()),
    )


def _beats(below: Beats, own: Beats, spans: tuple[Span, ...], quality: tuple[QualitySpan, ...], reach: int) -> Beats:
    """A beat at a seam is taken once. An interval across one is an RR only if it was below, so never a new pause."""
    outside = np.flatnonzero(~within(below.time, spans))
    outside = outside[nearest(own.time, below.time[outside], reach) < 0]
    columns = [np.concatenate([old[outside], new]) for old, new in zip(below.columns, own.columns, strict=True)]
    order = np.argsort(columns[0], kind="stable")
    time, code, family, provisional, follows = (column[order] for column in columns)
    origin = np.concatenate([outside, np.arange(len(own)) + len(below) + 1])[order]
    crosses = np.diff(np.searchsorted(np.ravel(spans), time, "right")) != 0
    seams = np.flatnonzero(crosses | (np.diff(origin) != 1)) + 1
    earlier, later = (nearest(below.time, time[rows], reach) for rows in (seams - 1, seams))
    follows[seams] = (earlier >= 0) & (later == earlier + 1) & np.append(below.follows, False)[later]
    poor = [span[:2] for span in quality if span.state != GOOD]
    follows[[row for row in seams.tolist() if covered(poor, time[row - 1], time[row])]] = False
    return Beats.of(time, code, family, provisional, follows)


def _is_atrial(name: str) -> bool:
    return name in KINDS and KINDS[name].is_atrial


def _spells(
    study: Study, below: tuple[Spell, ...], own: tuple[Spell, ...], spans: Sequence[Span], telling: Sequence[Span]
) -> tuple[Spell, ...]:
    """Strips judge a spell as a whole: it stands unless they show most of it, and then goes if they show none in it."""
    strips, fair = common(telling, study.sampled), without(spans, study.sampled)
    found, left = _spans(own), []
    for spell in below:
        is_seen = 2 * covered(strips, spell.start, spell.stop) >= spell.stop - spell.start
        if not is_seen or covered(found, spell.start, spell.stop):
            for start, stop in without([spell[:2]], fair):
                is_sliver = stop - start < min(_EDGE_S * study.rate, spell.stop - spell.start)
                if not is_sliver or covered(found, start - 1, stop + 1):
                    left.append(Spell(start, stop, spell.detail))
    return tuple(sorted([*left, *own]))


def _without_a_heart(stack: Stack, foreign: tuple[Span, ...]) -> Stack:
    """What is no ECG has no beats, no finding and no measurement."""
    time = stack.beats.time
    follows = stack.beats.follows & ~np.isin(np.arange(len(time)), np.searchsorted(time, [stop for _, stop in foreign]))
    kept = ~within(time, foreign)
    spells = {
        name: tuple(Spell(*part, spell.detail) for spell in spells for part in without([spell[:2]], foreign))
        for name, spells in stack.spells.items()
    }
    return stack._replace(
        beats=Beats.of(*(column[kept] for column in (*stack.beats.columns[:-1], follows))),
        quality=restated(stack.quality, foreign, GOOD, NOISE),
        spells=spells | {NOT_ECG: stack.spells[NOT_ECG]},
        measurements={
            name: rows_of(table, ~within(table["time"], foreign)) for name, table in stack.measurements.items()
        },
    )


def _spans(spells: Sequence[Spell]) -> tuple[Span, ...]:
    return merged(spell[:2] for spell in spells)


def _joined(old: Table | None, new: Table) -> Table:
    if old and len(old["time"]):
        new = {heading: np.concatenate([old[heading], new[heading]]) for heading in new if heading in old}
    return rows_of(new, np.argsort(new["time"], kind="stable"))


def _from_first_irregular(study: Study, af: tuple[Span, ...]) -> tuple[Span, ...]:
    """AF is dated to within some beats. Its first ones look premature, and would otherwise make an SVT of their own."""
    time, premature = study.beats.time, study.beats.code == SUPRAVENTRICULAR
    spans = []
    for start, stop in af:
        row = earliest = int(np.searchsorted(time, start))
        while row and earliest - row < _AF_LEAD_IN_GAP and start - time[row - 1] < _AF_LEAD_IN_S * study.rate:
            row -= 1
            earliest = row if premature[row] else earliest
        spans.append((min(start, int(time[earliest])) if earliest < len(time) else start, stop))
    return merged(spans)


def _bridges(study: Study, spans: tuple[Span, ...], taken: tuple[Span, ...]) -> list[Spell]:
    """An atrial rhythm is not taken to have stopped merely because it could not be seen."""
    rate, bridges = study.rate, []
    for gap in without([(0, study.length)], spans) if spans else ():
        seen, length = covered(study.analysable, *gap), gap.stop - gap.start
        if gap.start == 0 or gap.stop == study.length:
            is_bridged = length <= _EDGE_S * rate
        else:
            is_bridged = length <= LONGEST_OUTAGE_S * rate and seen < length and seen <= _LOOKING_AGAIN_S * rate
        if is_bridged and covered(study.logged, *gap) == length and not covered(taken, *gap):
            bridges.append(Spell(*gap))
    return bridges
