"""Turns the evidence on a beat into its label."""

from holter.beats.network import ODDS_UNIT, Network, chance
from holter.beats.records import NORMAL, SUPRAVENTRICULAR, UNKNOWN

_CLEAR_LEAD = 2 * ODDS_UNIT  # what an ectopic label needs in noise: odds of seven to one


class Opinion:
    """The network's log-odds for N, S, V, and for no beat at all."""

    def __init__(self, odds: list[int]) -> None:
        self._odds = odds
        self.false_chance = chance(odds[UNKNOWN] - max(odds[:UNKNOWN]))  # in 256ths

    def label(self, noisy: bool) -> int:
        odds = self._odds
        best = max(odds)
        label = odds.index(best)
        if noisy and label != NORMAL and (label == SUPRAVENTRICULAR or best - sorted(odds)[-2] < _CLEAR_LEAD):
            return UNKNOWN
        return label


_PLAINLY_NORMAL = Opinion([8 * ODDS_UNIT, 0, 0, 0])


class Classifier:
    def __init__(self, network: Network) -> None:
        self._network = network

    def consider(self, evidence: "list[int] | None") -> Opinion:
        """A beat against which there is no evidence is normal."""
        return Opinion(self._network.evaluate(evidence)) if evidence else _PLAINLY_NORMAL
