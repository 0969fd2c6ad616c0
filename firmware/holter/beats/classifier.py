"""Turns the evidence on a beat into its label."""

from holter.beats.network import ODDS_UNIT, Network, chance
from holter.beats.records import NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR

_CLEAR_LEAD = 3 * ODDS_UNIT // 2  # what a V label needs in noise: odds of nine to two
_IN_A_RUN = ODDS_UNIT  # a doubtful beat straight after a ventricular one most likely goes with it


class Classifier:
    """Each beat is first considered, and then labelled once the noise around it is known."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._odds: list[int] = []  # for N, S, V, and no beat at all
        self._after_ventricular = False

    def consider(self, evidence: "list[int] | None") -> int:
        """Returns the chance, in 256ths, that it is no beat. One against which there is no evidence is normal."""
        odds = self._odds = self._network.evaluate(evidence) if evidence else [8 * ODDS_UNIT, 0, 0, 0]
        return chance(odds[UNKNOWN] - max(odds[:UNKNOWN]))

    def label(self, noisy: bool) -> int:
        odds = self._odds
        if self._after_ventricular:
            odds[VENTRICULAR] += _IN_A_RUN
        best = max(odds)
        label = odds.index(best)
        if noisy and label != NORMAL and (label == SUPRAVENTRICULAR or best - sorted(odds)[-2] < _CLEAR_LEAD):
            label = UNKNOWN
        self._after_ventricular = label == VENTRICULAR
        return label
