"""Asks a file's other leads whether the beats went on where the first lead lost them, and takes them from there.

A lead is analysed only around what is in doubt, so an uneventful recording costs no more time for having several.
"""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from holter.analysis import Analysis
from holter.beats.records import GOOD, NO_FAMILY, NOISE, VENTRICULAR
from holter_tools.kinds import NOT_ECG, SHORTEST_PAUSE_S
from holter_tools.recordings.recording import as_frames
from holter_tools.study.beats import Beats
from holter_tools.study.collector import Collector
from holter_tools.study.layers import OTHER_LEAD, Layer, Spell
from holter_tools.study.model import Study
from holter_tools.study.signal import Lead
from holter_tools.study.spans import QualitySpan, Span, clipped, common, covered, merged, total, within, without
from holter_tools.study.stacking import SAME_BEAT_MS, Stack, board_layer, nearest, stacked

_BEFORE_S, _AFTER_S = 30, 15  # in which the board learns the lead, and the two leads are compared
_PIECE = 1 << 16
_BLOCKS = ("av_block_2", "av_block_3")
_FEWEST_SHARED = 3  # beats of a family that the first lead saw too. Only then is it known to be no P wave or artefact.
_SHORTEST_DEAD_S, _SHORTEST_NOISE_S = 10, 60  # anything shorter is likely to trouble every lead
_JUDGED_S = 300  # at a time, of a lead that is dead for long
_STANDS_IN = 0.9  # of the time, for which a lead must be good to stand in for a dead one
_SLOWEST_BPM = 20  # and the least rate of its beats
_EXTRA_BEATS = 0.05  # of those in a spell of block: the least that a lead must add, where no P waves were counted


class _Doubt(NamedTuple):
    span: Span
    kind: str  # a kind of finding, "silence" or "dead"


def board_on(study: Study, lead: Lead, start: int, stop: int) -> Layer:
    """What the board makes of a stretch of another lead. It needs some seconds to learn the beats."""
    settings = study.settings_at(start)
    settings.set("sample_rate", study.rate)
    analysis, collector = Analysis(study.rate, settings, start), Collector(settings)
    pieces = (lead.signal.read(at, min(at + _PIECE, stop)) for at in range(start, stop, _PIECE))
    for frame in as_frames(pieces, study.rate):
        collector.add(analysis.feed(frame))
    collector.add(analysis.finish())
    layer = board_layer(collector.study(stop, start))
    return replace(layer, analysis=OTHER_LEAD, version=f"{layer.version}, on {lead.name}", covered=(Span(start, stop),))


def witnessed(study: Study) -> Study:
    """With a layer on top for each lead that has something to put right. Any earlier such layer is replaced."""
    study = replace(study, layers=tuple(layer for layer in study.layers if layer.analysis != OTHER_LEAD))
    for lead in study.leads:
        stack = stacked(study)
        doubts, parts = sorted(_doubts(study, stack, lead)), []
        margins = ((start - _BEFORE_S * study.rate, stop + _AFTER_S * study.rate) for (start, stop), _ in doubts)
        for window in clipped(merged(margins), 0, study.length):
            witness = _Witness(study, stack, board_on(study, lead, *window))
            inside = (doubt for doubt in doubts if window.start <= doubt.span.start < window.stop)
            if spans := merged(span for doubt in inside for span in witness.overrules(doubt)):
                parts.append((witness.layer, spans))
        if parts:
            study = replace(study, layers=(*study.layers, _joined(parts, stack)))
    return study


def _doubts(study: Study, stack: Stack, lead: Lead) -> Iterator[_Doubt]:
    rate = study.rate
    good = without((span[:2] for span in stack.quality if span.state == GOOD), stack.spans("vf"))
    corners = np.sort(np.concatenate([stack.beats.time, np.ravel(good).astype(np.int64)]))
    long = np.flatnonzero(np.diff(corners) >= SHORTEST_PAUSE_S * rate)
    for row in long[within(corners[long], good)].tolist():
        yield _Doubt(Span(int(corners[row]), int(corners[row + 1])), "silence")
    for name in ("vf", *_BLOCKS):
        yield from (_Doubt(span, name) for span in stack.spans(name))
    noise = [span[:2] for span in stack.quality if span.state == NOISE]
    poor = without((span[:2] for span in stack.quality if span.state != GOOD), stack.spans("vf"))
    for span in common(without(merged(poor, SHORTEST_PAUSE_S * rate), stack.spans("vf")), lead.signal.spans):
        length = span.stop - span.start
        if length >= _SHORTEST_NOISE_S * rate or length - covered(noise, *span) >= _SHORTEST_DEAD_S * rate:
            yield _Doubt(span, "dead")


class _Witness:
    """Another lead over one stretch, with its families numbered as the first lead's are."""

    def __init__(self, study: Study, stack: Stack, layer: Layer) -> None:
        self._rate, self._stack = study.rate, stack
        beats, first = layer.beats, stack.beats
        self._good = merged(span[:2] for span in layer.quality if span.state == GOOD)
        rows = nearest(first.time, beats.time, SAME_BEAT_MS * study.rate // 1000)
        self._is_shared = (rows >= 0) & ~within(beats.time, stack.spans("vf"))
        pairs = Counter(
            zip(beats.family[self._is_shared].tolist(), first.family[rows[self._is_shared]].tolist(), strict=True)
        )
        family = np.full(len(beats), NO_FAMILY)
        self._is_sure = np.zeros(len(beats), bool)
        for (own, theirs), count in reversed(pairs.most_common()):
            members = beats.family == own
            if own != NO_FAMILY and count >= _FEWEST_SHARED:
                family[members], self._is_sure[members] = theirs, True
        self._is_sure &= within(beats.time, self._good)
        self.layer = replace(layer, beats=Beats.of(beats.time, beats.code, family, beats.provisional, beats.follows))

    def overrules(self, doubt: _Doubt) -> tuple[Span, ...]:
        """The time in which this lead is to be believed instead."""
        span, rate = doubt.span, self._rate
        if doubt.kind == "dead":
            pieces = max((span.stop - span.start) // (_JUDGED_S * rate), 1)
            edges = np.linspace(*span, pieces + 1, dtype=int).tolist()
            return merged(piece for piece in map(Span, edges, edges[1:]) if self._stands_in(piece))
        inside = slice(*np.searchsorted(self.layer.beats.time, span))
        is_sure, is_new = self._is_sure[inside], ~self._is_shared[inside]
        extra = int((is_sure & is_new).sum())
        if doubt.kind == "silence":
            is_false = extra > 0 and 2 * extra >= int(is_new.sum())
        elif doubt.kind == "vf":
            times = self.layer.beats.time[inside][is_sure & (self.layer.beats.label[inside] < VENTRICULAR)].tolist()
            beating = merged(((time, time + 1) for time in times), SHORTEST_PAUSE_S * rate)
            is_false = 2 * total(beating) >= span.stop - span.start
        else:
            table = self._stack.measurements.get("blocked_p")
            blocked = int(within(table["time"], [span]).sum()) if table else 0
            is_false = extra >= max(blocked / 2 if blocked else _EXTRA_BEATS * len(is_new), 1)
        reach = SAME_BEAT_MS * rate // 1000  # the beats at its ends may lie a little outside it in this lead
        return common([(span.start - reach, span.stop + reach)], self.layer.covered) if is_false else ()

    def _stands_in(self, span: Span) -> bool:
        """It must be good there, and show beats; or VF, if it is known to be a lead that shows them."""
        vf = merged(spell[:2] for spell in self.layer.spells["vf"]) if self._is_sure.any() else ()
        if covered(merged([*clipped(self._good, *span), *vf]), *span) < _STANDS_IN * (span.stop - span.start):
            return False
        beats = self.layer.beats.between(*span)
        counted = beats.follows & ((beats.label < VENTRICULAR) | self._is_sure.any())
        return covered(vf, *span) > 0 or 60 * self._rate * int(counted.sum()) >= _SLOWEST_BPM * (span.stop - span.start)


def _joined(parts: list[tuple[Layer, tuple[Span, ...]]], below: Stack) -> Layer:
    """One layer of the parts that overrule. It says nothing of the atria where the first lead's beats had been seen."""
    spans = tuple(span for _, own in parts for span in own)
    kept = [[column[within(layer.beats.time, own)] for column in layer.beats.columns] for layer, own in parts]
    quality = tuple(
        QualitySpan(*part, span.state)
        for layer, own in parts
        for span in layer.quality
        for part in clipped(own, *span[:2])
    )

    def found(name: str) -> tuple[Spell, ...]:
        return tuple(
            Spell(*part) for layer, own in parts for spell in layer.spells[name] for part in clipped(own, *spell[:2])
        )

    earlier_af = tuple(Spell(*part, one.detail) for one in below.spells["af"] for part in clipped(spans, *one[:2]))
    dead = merged(span[:2] for span in below.quality if span.state != GOOD)
    new_af = tuple(Spell(*span) for span in common((spell[:2] for spell in found("af")), dead))
    spells = {"vf": found("vf"), "asystole": found("asystole"), "af": tuple(sorted(earlier_af + new_af))}
    spells |= {name: () for name in (*_BLOCKS, NOT_ECG) if common(below.spans(name), spans)}
    beats = Beats.of(*map(np.concatenate, zip(*kept, strict=True)))
    return replace(parts[0][0], covered=spans, beats=beats, quality=quality, spells=spells)
