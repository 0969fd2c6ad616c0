"""Fits the three networks of `holter.beats.classifier` together, on stretches of successive beats."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from holter.beats.classifier import IMPRESSION, MEMORY, REACH
from holter.beats.evidence import FROM_STANDARD
from holter.beats.labeller import Labeller
from holter.beats.network import ODDS_UNIT, OUTPUT_BIAS
from holter.beats.records import NORMAL, Beat
from holter_tools.research.training.clips import KINDS
from holter_tools.research.training.harvest import Beats
from holter_tools.research.training.perceptron import Array, Layers, Recipe, Scaler, Table, drawn, full_scale, logistic
from holter_tools.research.training.targets import CLASSES, FLAGS

RECIPE = Recipe(hidden=(48, 24), steps=14_000, input_noise=0.13, input_dropout=0.04, decay=0.06, connections=1850)

# Made-up rhythms teach what is rare, but real ones must set the odds.
KIND_WEIGHTS = {"plain": 2, "varied": 1, "recomposed": 0.7, "healthy": 1, "no heart": 1}
CLASS_WEIGHTS = {
    "N": 1,
    "S": 1.3,
    "V": 1,
    "false": 1,
    "F": 1.5,
    "Q": 1,
    "sinus or false": 0.6,
    "not S": 0.6,
    "V or false": 0.5,
    "unknown": 0.4,
}
FLAG_WEIGHTS = {"in a run": 1, "in SVT": 0.5, "lost": 0.5, "noisy": 0.3, "in AF": 0.25}
REAL_RUN_WEIGHT = 2.5
LOOKALIKE_WEIGHT = 0.3  # of a V beat that only another lead shows for what it is
_LIKE_NORMAL = 440

_RIGHT_LABELS = np.array(list(CLASSES.values()), np.float32)
_LABELS = _RIGHT_LABELS.shape[1]
_WARM_UP, _TAUGHT = 14, 22  # beats of a stretch: those that only fill the averages, and those that are learned from
_STRETCHES = 40  # in a batch
_PLAIN_SHARE = 0.15  # how often a plain beat is drawn, against any other
_WINDOW = 2 * REACH + 1


class ContextModel:
    def __init__(self, records: Sequence[Beats], recipe: Recipe, seed: int) -> None:
        random = np.random.default_rng(seed)
        beats = Beats.joined(records)
        self._scalers = Scaler(beats.brief[beats.plain], recipe, random), Scaler(beats.full, recipe, random)
        self._encoders = (
            Layers((beats.brief.shape[1], 24, IMPRESSION), recipe, random, gives_odds=False),
            Layers((beats.full.shape[1], recipe.hidden[0], IMPRESSION), recipe, random, gives_odds=False),
        )
        self._context = Layers(((_WINDOW + 2) * IMPRESSION, *recipe.hidden, _LABELS + len(FLAGS)), recipe, random)
        self._take(beats)

        weights = np.concatenate([_weights_within(record) for record in records])
        weights = _balanced(weights, beats)
        interest = np.convolve(weights * np.where(beats.plain, _PLAIN_SHARE, 1), np.ones(_TAUGHT))[_TAUGHT - 1 :]
        reach = np.convolve(interest, np.ones(_TAUGHT))[: len(weights)]  # in proportion to the chance of being drawn
        weights = (weights / reach * (interest.sum() / weights.sum() / _STRETCHES)).astype(np.float32)
        for step, firsts in enumerate(drawn(interest, (recipe.steps, _STRETCHES), random), 1):
            self._learn(firsts, weights, step)

    def log_odds(self, beats: Beats) -> Array:
        self._take(beats)
        firsts = np.arange(0, len(beats.plain), _TAUGHT)
        parts = [self._forward(part, shaken=False) for part in np.array_split(firsts, 1 + len(firsts) // 100)]
        return np.concatenate(parts)[: len(beats.plain)]

    def tables(self) -> dict[str, Table]:
        pairs = list(zip(self._encoders, self._scalers, strict=True))
        scale = min(full_scale(encoder.forward(scaler.sample)) for encoder, scaler in pairs)
        plain, other = ((s.table(), *encoder.tables(s.sample, s.deviation, s.mean, scale)) for encoder, s in pairs)
        width = self._sample.shape[1]
        context = self._context.tables(self._sample, np.full(width, scale), np.zeros(width))
        return {"PLAIN_BEAT": plain, "OTHER_BEAT": other, "CONTEXT": (b"", *context)}

    def _take(self, beats: Beats) -> None:
        self._beats = beats
        self._bytes = self._scalers[0].bytes_of(beats.brief), self._scalers[1].bytes_of(beats.full)
        self._full_rows = np.cumsum(~beats.plain) - 1
        self._clips = np.cumsum(beats.places == 0)

    def _forward(self, firsts: NDArray[np.int64], shaken: bool) -> Array:
        """The log-odds of the taught beats of the stretches, which begin with these."""
        beats = self._beats
        wanted = firsts[:, None] + np.arange(-_WARM_UP, _TAUGHT + REACH)
        rows = np.clip(wanted, 0, len(beats.plain) - 1)
        clips = np.where(rows == wanted, self._clips[rows], -1)
        plain = self._plain = beats.plain[rows]
        impressions = np.empty((*rows.shape, IMPRESSION), np.float32)
        for chosen, at, scaled, scaler, encoder in zip(
            (plain, ~plain), (rows, self._full_rows[rows]), self._bytes, self._scalers, self._encoders, strict=True
        ):
            impressions[chosen] = encoder.forward(
                (scaler.shaken_scores if shaken else scaler.scores)(scaled[at[chosen]])
            )

        taught = rows[:, _WARM_UP:-REACH]
        seen = (beats.later[taught][..., None] >= _OFFSETS) & (clips[:, _NEIGHBOURS] == clips[:, _WARM_UP:-REACH, None])
        self._seen = seen[..., None].astype(np.float32)
        self._shares = _averaging(clips), _averaging(clips * 0x10000 + beats.families[rows])
        averages = [(shares @ impressions)[:, :, None] for shares in self._shares]
        inputs = np.concatenate([impressions[:, _NEIGHBOURS] * self._seen, *averages], 2).reshape(taught.size, -1)
        if shaken:
            self._sample = inputs
        return self._context.forward(inputs)

    def _learn(self, firsts: NDArray[np.int64], weights: Array, step: int) -> None:
        odds = self._forward(firsts, shaken=True)
        rows = np.minimum(firsts[:, None] + np.arange(_TAUGHT), len(weights) - 1).ravel()
        powers = np.exp(np.maximum(odds[:, :_LABELS] - odds[:, :_LABELS].max(1, keepdims=True), -20))
        right = powers * _RIGHT_LABELS[self._beats.classes[rows]]
        of_labels = powers / powers.sum(1, keepdims=True) - right / right.sum(1, keepdims=True)
        of_flags = np.nan_to_num(logistic(odds[:, _LABELS:]) - self._beats.flags[rows])
        error = np.hstack([of_labels, of_flags * np.array(list(FLAG_WEIGHTS.values()), np.float32)])
        at_inputs = self._context.learn(error * weights[rows, None], step, passes_back=True)
        at_inputs = at_inputs.reshape(len(firsts), _TAUGHT, -1, IMPRESSION)
        recent, family = (shares.transpose(0, 2, 1) for shares in self._shares)
        back = recent @ at_inputs[:, :, _WINDOW] + family @ at_inputs[:, :, _WINDOW + 1]
        for place, first in enumerate(_NEIGHBOURS[0]):
            back[:, first : first + _TAUGHT] += at_inputs[:, :, place] * self._seen[:, :, place]
        for chosen, encoder in zip((self._plain, ~self._plain), self._encoders, strict=True):
            encoder.learn(back[chosen], step)


def labelled(beats: Beats, odds: Array, rows: range) -> list[tuple[Beat, bool]]:
    """What the firmware's labeller makes of one clip's log-odds: each beat, and whether noise follows it."""
    part = slice(rows.start, rows.stop)
    judgements = (odds[part] * ODDS_UNIT + OUTPUT_BIAS).astype(int).tolist()
    labeller, final = Labeller(), []
    for time, evidence, judgement in zip(
        beats.times[part].tolist(), beats.brief[part].tolist(), judgements, strict=True
    ):
        final += labeller.add(Beat(time, NORMAL, ()), evidence, judgement)
    return final + labeller.episodes.release()


def _shares() -> Array:
    """The share that an average gives its j-th member once it has had i of them. Member 0 is no member."""
    shares = np.zeros((_WARM_UP + _TAUGHT + REACH + 1,) * 2, np.float32)
    for count in range(1, len(shares)):
        shares[count] = shares[count - 1] * (1 - 1 / min(count, MEMORY))
        shares[count, count] = 1 / min(count, MEMORY)
    return shares


_SHARES = _shares()
_EARLIER = np.tri(len(_SHARES) - 1, dtype=bool)
_OFFSETS = np.arange(-REACH, REACH + 1)
_NEIGHBOURS = _WARM_UP + np.arange(_TAUGHT)[:, None] + _OFFSETS


def _averaging(groups: NDArray[np.int64]) -> Array:
    """For each taught beat of each stretch, the share of every other in the running average of its group."""
    together = (groups[:, :, None] == groups[:, None, :]) & _EARLIER
    ranks = together.sum(2, dtype=np.uint8).astype(np.intp)
    taught = slice(_WARM_UP, -REACH)
    return _SHARES.take(ranks[:, taught, None] * len(_SHARES) + ranks[:, None, :]) * together[:, taught]


def _weights_within(record: Beats) -> Array:
    """A patient with a hundred times as many beats of a class counts ten times as much, not a hundred."""
    return (np.bincount(record.classes)[record.classes] + 100.0) ** -0.5


def _balanced(weights: Array, beats: Beats) -> Array:
    means = np.bincount(beats.classes, weights, len(CLASSES)) / np.maximum(
        np.bincount(beats.classes, None, len(CLASSES)), 1
    )
    weights = weights / means[beats.classes] * np.array([CLASS_WEIGHTS[name] for name in CLASSES])[beats.classes]
    lookalike = (beats.classes == list(CLASSES).index("V")) & (beats.brief[:, FROM_STANDARD] < _LIKE_NORMAL)
    weights[lookalike] *= LOOKALIKE_WEIGHT
    real_run = (beats.flags[:, FLAGS.index("in a run")] == 1) & (beats.kinds <= KINDS.index("varied"))
    return (
        weights * np.array([KIND_WEIGHTS[kind] for kind in KINDS])[beats.kinds] * np.where(real_run, REAL_RUN_WEIGHT, 1)
    )
