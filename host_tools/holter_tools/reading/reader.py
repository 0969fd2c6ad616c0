"""Reads a study's kept signal a part at a time, in level memory, and makes one layer of it."""

from collections.abc import Callable, Iterable, Iterator
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from holter.beats.records import GAP, GOOD, NO_FAMILY
from holter_tools.kinds import NOT_ECG
from holter_tools.reading.conditioning import RATE, Floats, conditioned, upright
from holter_tools.reading.first import SLIGHT_GAP_S, FirstReading, first_reading
from holter_tools.reading.foreign import MOSTLY
from holter_tools.reading.intervals import ENDS
from holter_tools.reading.judgement import KINDS, Judgement, judged
from holter_tools.reading.model import Model, chosen_model
from holter_tools.reading.outputs import RHYTHM_STEP
from holter_tools.reading.quality import straight_lines
from holter_tools.recordings.streams import mended
from holter_tools.study.beats import Beats
from holter_tools.study.layers import READING, Layer, Spell, Table, rows_of
from holter_tools.study.model import Study
from holter_tools.study.spans import QualitySpan, Span, clipped, coalesced, merged, restated, total, within
from holter_tools.study.stacking import SAME_BEAT_MS, board_layer

_RULES = 3  # rises when a change to the code alone changes what is read
_PART_S, _MARGIN_S = 1800, 72  # both are whole numbers of the survey's hops, so two parts agree at their seam
_SHORTEST_S = 3
_LEADING_BEATS, _MOST_MARGINS = 30, 8


def version() -> str:
    """Of the rules and the networks. Raises ModelError."""
    return f"{_RULES}.{chosen_model().checksum}"


def read(
    study: Study, spans: Iterable[tuple[int, int]] | None = None, advance: Callable[[float], None] | None = None
) -> Layer:
    """Reads the kept signal, or what of it lies within `spans`. `advance` is told each number of seconds done."""
    model, board = chosen_model(), board_layer(study)
    parts = {}
    for own, stretch in _parts(study, spans):
        # A strip may hold nothing but a smooth VT, so strips alone never show that a signal is no ECG.
        parts[own, stretch] = _read_part(model, study, board, own, stretch, may_be_foreign=not study.sampled)
        if advance:
            advance((own.stop - own.start) / study.rate)
    foreign = [part for part, layer in parts.items() if layer.spells[NOT_ECG]]
    with_beats = [own for (own, _), layer in parts.items() if len(layer.beats)]
    if total(with_beats) > (1 - MOSTLY) * total([own for own, _ in foreign]):
        parts |= {part: _read_part(model, study, board, *part, may_be_foreign=False) for part in foreign}
    return _joined(list(parts.values()), study.rate)


def _read_part(model: Model, study: Study, board: Layer, own: Span, stretch: Span, may_be_foreign: bool) -> Layer:
    millivolts = study.signal.millivolts(*stretch)
    if np.isfinite(millivolts).sum() < _SHORTEST_S * study.rate:
        return _unread(board, own)
    millivolts = np.concatenate([*mended([millivolts], round(SLIGHT_GAP_S * study.rate))])
    for start, stop in straight_lines(millivolts, study.rate):
        millivolts[start:stop] = np.nan
    signal = upright(conditioned(millivolts, study.rate))
    first = first_reading(board, stretch, study.rate, -(-len(signal) // RHYTHM_STEP))
    judgement = judged(model, signal, _levels(millivolts, len(first.quality), study.rate), first, may_be_foreign)
    return _as_layer(judgement, first, board, own, stretch, study.rate)


def _parts(study: Study, spans: Iterable[tuple[int, int]] | None) -> Iterator[tuple[Span, Span]]:
    """Each part, and the stretch that is read for it."""
    kept = clipped(study.signal.spans, 0, study.length)
    length, margin = _PART_S * study.rate, _MARGIN_S * study.rate
    for whole in kept:
        for start, stop in [whole] if spans is None else clipped(merged(spans), *whole):
            for own in pairwise([*range(start, max(stop - 2 * margin, start + 1), length), stop]):
                first = own[0] - margin * _margins_before(study.beats.time, own[0], margin)
                yield Span(*own), Span(max(first, whole.start), min(own[1] + margin, whole.stop))


def _margins_before(beats: np.ndarray, start: int, margin: int) -> int:
    """A silence is judged by the beats before it, so a part that begins in one reaches back to them."""
    earlier = beats[: np.searchsorted(beats, start)][-_LEADING_BEATS:]
    return min((start - int(earlier[0])) // margin + 1, _MOST_MARGINS) if len(earlier) else 1


def _levels(millivolts: Floats, columns: int, rate: int) -> Floats:
    """The mean of each column, or NaN if it has no signal."""
    starts = np.minimum(np.arange(columns) * RHYTHM_STEP * rate // RATE, len(millivolts) - 1)
    counts = np.add.reduceat(np.isfinite(millivolts), starts)
    return np.add.reduceat(np.nan_to_num(millivolts), starts) / np.where(counts, counts, np.nan)


def _as_layer(found: Judgement, first: FirstReading, board: Layer, own: Span, stretch: Span, rate: int) -> Layer:
    """In the study's time. A beat that the board saw keeps its time and its family, by which a reviewer knows it."""

    def in_study(times: ArrayLike) -> np.ndarray:
        return np.minimum(stretch.start + np.rint(np.multiply(times, rate / RATE)).astype(np.int64), stretch.stop)

    rows, exact = found.beats.rows, stretch.start + found.beats.times * (rate / RATE)
    times = np.where(rows >= 0, np.append(first.beats.time, 0)[rows], in_study(found.beats.times))
    edges = np.flatnonzero(np.diff(found.states, prepend=-1))
    corners = np.clip([*in_study(edges * RHYTHM_STEP), stretch.stop], *own).tolist()
    quality = coalesced(map(QualitySpan, corners, corners[1:], found.states[edges].tolist()))
    # Samples that were lost for less than a column can still hide a beat.
    gaps = clipped([span[:2] for span in board.quality if span.state == GAP], *own)
    quality = restated(quality, gaps, GOOD, GAP)
    follows = found.follows & ~np.isin(np.arange(len(times)), np.searchsorted(times, [gap.start for gap in gaps]))
    family = np.append(first.beats.family, NO_FAMILY)[rows]
    kept = within(times, [own])
    beats = Beats.of(times[kept], found.codes[kept], family[kept], False, follows[kept])
    if len(beats):
        beats.follows[0] = follows[kept][0]  # its interval began in the part before

    spells = {
        name: tuple(
            Spell(*part, detail)
            for start, stop, detail in spells
            for part in clipped([in_study([start, stop]).tolist()], *own)
        )
        for name, spells in found.spells.items()
    }
    shift_ms = ((exact - times) * 1000 / rate)[found.is_measured].astype(np.float32)
    intervals = found.intervals | {name: found.intervals[name] + shift_ms for name in ENDS}
    tables: dict[str, Table] = {
        "intervals": {"time": times[found.is_measured], **intervals},
        "blocked_p": {"time": in_study(found.blocked_p)},
    }
    tables = {name: rows_of(table, within(table["time"], [own])) for name, table in tables.items()}
    return Layer(READING, version(), (own,), beats, quality, spells, tables)


def _unread(board: Layer, own: Span) -> Layer:
    """Too little signal to read: what the board said stands."""
    quality = tuple(QualitySpan(*part, span.state) for span in board.quality for part in clipped([span[:2]], *own))
    spans = {name: [spell[:2] for spell in board.spells.get(name, ())] for name in KINDS}
    spells = {name: tuple(Spell(*part) for part in clipped(spans[name], *own)) for name in KINDS}
    return Layer(READING, version(), (own,), board.beats.between(*own), quality, spells)


def _joined(parts: list[Layer], rate: int) -> Layer:
    if not parts:
        return Layer(READING, version())
    time, *columns = map(np.concatenate, zip(*(part.beats.columns for part in parts), strict=True))
    once = np.diff(time, prepend=-rate) > SAME_BEAT_MS * rate / 1000
    measured = [part.measurements for part in parts if part.measurements]
    tables: dict[str, Table] = {
        name: {heading: np.concatenate([one[name][heading] for one in measured]) for heading in table}
        for name, table in (measured[0] if measured else {}).items()
    }
    return Layer(
        READING,
        version(),
        merged(span for part in parts for span in part.covered),
        Beats.of(time[once], *(column[once] for column in columns)),
        coalesced(span for part in parts for span in part.quality),
        {name: _rejoined([spell for part in parts for spell in part.spells[name]]) for name in KINDS},
        tables,
    )


def _rejoined(spells: list[Spell]) -> tuple[Spell, ...]:
    """Joins those that a seam has cut."""
    whole: list[Spell] = []
    for spell in spells:
        if whole and whole[-1].stop == spell.start and whole[-1].detail == spell.detail:
            spell = spell._replace(start=whole.pop().start)
        whole.append(spell)
    return tuple(whole)
