"""Finds and labels the beats by three opinions: the signal network's, the beat network's and the board's."""

from typing import NamedTuple

import numpy as np

from holter.beats import records as board
from holter_tools.reading.conditioning import RATE, Floats, centred
from holter_tools.reading.first import FirstReading
from holter_tools.reading.likeness import cycles_at, shapes_of, timings_of, usual_cycle
from holter_tools.reading.model import Model
from holter_tools.reading.outputs import BEAT_STEP, Kind
from holter_tools.reading.survey import Survey
from holter_tools.reading.tracks import Flags, Rows, columns_of, odds, peaks, shares
from holter_tools.study.stacking import nearest

_FAINTEST = 0.04  # the signal network's probability of a beat, below which there is not even a doubt
_SAME_BEAT = round(0.11 * RATE)
_CLOSEST = 0.19 * RATE
_ROW, _ROW_HOP, _USUAL_BEATS = 56, 40, 48

# Weights, in log-odds.
_BOARD_SAW, _BOARD_MISSED = 1.5, -0.7
_SHAPE_SAYS_BEAT, _MOST_FROM_SHAPE = 0.4, 1.0
_SIGNAL_SHARE, _BEAT_SHARE = 0.3, 0.7
_BOARD_LABEL = {board.SUPRAVENTRICULAR: 1.0, board.VENTRICULAR: 1.3}
ONLY_JUST = 0.3
_V_LEANING = 0.5  # in new patients far more V beats are missed than are claimed falsely
_FAMILY_SHARE = 0.25


class Weighed(NamedTuple):
    """Beats in the order of their times."""

    times: Floats
    rows: Rows  # among the board's beats, or -1
    presence: Floats  # the log-odds that it is a beat
    kinds: Floats  # the probability of each `Kind`, given that it is one: a row for each beat
    af: Floats  # the beat network's log-odds

    def only(self, kept: Flags | Rows) -> "Weighed":
        return Weighed(self.times[kept], self.rows[kept], self.presence[kept], self.kinds[kept], self.af[kept])


def weighed(model: Model, signal: Floats, survey: Survey, first: FirstReading) -> tuple[Weighed, Weighed]:
    """The beats, and the humps that were nearly taken for beats."""
    humps = _humps(signal, survey, first)
    is_candidate = humps.presence > -_MOST_FROM_SHAPE
    if is_candidate.sum() < 2:
        return humps.only(humps.presence > 0), humps.only(humps.presence <= 0)
    logits, af = _by_likeness(model, signal, humps.only(is_candidate))
    by_shape = np.logaddexp.reduce(logits[:, 1:], axis=1) - logits[:, Kind.NONE] - 2
    humps.presence[is_candidate] += np.clip(_SHAPE_SAYS_BEAT * by_shape, -3 * _MOST_FROM_SHAPE, _MOST_FROM_SHAPE)
    is_beat = _alone(humps.times, humps.presence)
    beats = humps.only(is_beat)
    if len(beats.times) > 1 and (is_candidate != is_beat).any():  # a false beat spoils its neighbours' intervals
        logits, af = _by_likeness(model, signal, beats)
    else:
        logits, af = logits[is_beat[is_candidate]], af[is_beat[is_candidate]]
    return beats._replace(kinds=_kinds(beats, logits, first), af=af), humps.only(~is_beat)


def _humps(signal: Floats, survey: Survey, first: FirstReading) -> Weighed:
    """Everything that the signal network or the board has taken for a beat."""
    presence = 1 - survey.kinds[Kind.NONE]
    own = (peaks(presence, _FAINTEST, 4)[0] + 0.5) * BEAT_STEP - 0.5
    rows = nearest(first.times, own, _SAME_BEAT)
    missed = np.setdiff1d(np.arange(len(first.times)), rows)
    times, rows = np.concatenate([own, first.times[missed]]), np.concatenate([rows, missed])

    near = survey.kinds.take((times // BEAT_STEP).astype(np.intp)[:, None] + np.arange(-1, 2), axis=1, mode="clip")
    is_sure = np.append(first.beats.label != board.UNKNOWN, False)[rows]
    has_looked = first.quality[columns_of(times, len(first.quality))] == board.GOOD
    by_board = np.where(is_sure, _BOARD_SAW, _BOARD_MISSED * (has_looked & (rows < 0)))
    kinds = near.sum(axis=2).T + 1e-9
    kinds[:, Kind.NONE] = 0
    kinds /= kinds.sum(axis=1, keepdims=True)
    by_signal = odds(1 - near[Kind.NONE].min(axis=1))
    humps = Weighed(centred(signal, times), rows, by_signal + by_board, kinds, np.zeros(len(times)))
    return humps.only(np.argsort(humps.times, kind="stable"))


def _alone(times: Floats, presence: Floats) -> Flags:
    """The likely beats. Of two that no heart could give so close together, it takes the likelier."""
    kept = presence > 0
    while (crowded := np.flatnonzero(np.diff(times[rows := np.flatnonzero(kept)]) < _CLOSEST)).size:
        one, other = rows[crowded], rows[crowded + 1]
        kept[np.where(presence[one] < presence[other], one, other)] = False
    return kept


def _by_likeness(model: Model, signal: Floats, beats: Weighed) -> tuple[Floats, Floats]:
    """The beat network's logits of each beat's kind, and of AF."""
    count, length = len(beats.times), min(len(beats.times), _ROW)
    cycles = cycles_at(signal, beats.times)
    usual = np.flatnonzero((beats.kinds[:, Kind.VENTRICULAR] < 0.5) & (beats.presence > 0))
    starts = [*range(0, count - length, _ROW_HOP), count - length]
    shapes, timings = [], []
    for start in starts:
        row = slice(start, start + length)
        first = np.clip(np.searchsorted(usual, start + length // 2) - _USUAL_BEATS // 2, 0, None)
        nearby = usual[max(min(first, len(usual) - _USUAL_BEATS), 0) :][:_USUAL_BEATS]
        shapes.append(shapes_of(cycles[row], usual_cycle(cycles[nearby])))
        timings.append(timings_of(beats.times[row]))
    kinds, af = model.run("beat", shapes=np.stack(shapes), timings=np.stack(timings))
    fade = np.minimum(np.minimum(np.arange(length), np.arange(length)[::-1]) + 0.5, _ROW - _ROW_HOP) ** 2
    sums = np.zeros((len(Kind) + 2, count))
    for start, own_kinds, own_af in zip(starts, kinds, af, strict=True):
        sums[:, start : start + length] += fade * np.vstack([own_kinds, own_af, np.ones(length)])
    return (sums[:-2] / sums[-1]).T, sums[-2] / sums[-1]


def _kinds(beats: Weighed, by_likeness: Floats, first: FirstReading) -> Floats:
    by_likeness[:, Kind.NONE] = -np.inf
    by_signal, by_likeness = (np.log(kinds + 1e-4) for kinds in (beats.kinds, shares(by_likeness, 1)))
    logits = _SIGNAL_SHARE * by_signal + _BEAT_SHARE * by_likeness
    logits[:, Kind.PACED] = np.minimum(by_signal, by_likeness)[:, Kind.PACED]  # a false pacemaker would hide runs
    labels = np.append(first.beats.label, board.UNKNOWN)[beats.rows]
    for label, kind in ((board.SUPRAVENTRICULAR, Kind.SUPRAVENTRICULAR), (board.VENTRICULAR, Kind.VENTRICULAR)):
        by_board = np.select([labels == label, labels == board.UNKNOWN], [1, 0], -1)
        logits[:, kind] += _BOARD_LABEL[label] * by_board
    logits[:, Kind.VENTRICULAR] += _V_LEANING
    logits[:, Kind.NONE] = -np.inf
    # In new patients the board tells S from N better than the networks do, so its S stands, if only just.
    is_early = labels == board.SUPRAVENTRICULAR
    at_most = logits[is_early, Kind.SUPRAVENTRICULAR] - ONLY_JUST
    logits[is_early, Kind.NORMAL] = np.minimum(logits[is_early, Kind.NORMAL], at_most)

    # Beats of one shape come from one place, so the clear ones speak for the doubtful.
    families = np.append(first.beats.family, board.NO_FAMILY)[beats.rows]
    lead = np.clip(logits[:, Kind.VENTRICULAR] - np.delete(logits, Kind.VENTRICULAR, axis=1).max(axis=1), -5, 5)
    _, members = np.unique(families, return_inverse=True)
    of_others = (np.bincount(members, lead)[members] - lead) / (np.bincount(members)[members] + 2)
    logits[:, Kind.VENTRICULAR] += _FAMILY_SHARE * of_others * (families != board.NO_FAMILY)
    return shares(logits, 1)
