"""Turns the evidence on a beat into its label. The leanings here were chosen by cross-validation."""

from holter.beats.families import Family
from holter.beats.network import ODDS_UNIT, Network, chance
from holter.beats.records import NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR
from holter.compat import Ints, const

_CLEAR_LEAD = 5 * ODDS_UNIT // 4  # what counts as clear in noise: odds of seven to two
_IN_A_RUN = 9 * ODDS_UNIT // 8  # a doubtful beat straight after a ventricular one most likely goes with it
_S_OVER_N = 9 * ODDS_UNIT // 8  # at which as many S beats are missed as are false
_V_OVER_S = 3 * ODDS_UNIT // 4  # training favours the rare S, which should not cost V beats
_GREATEST_VOTE = 3 * ODDS_UNIT
_VOTERS = const(8)
_QUORUM = const(4)  # members


class Classifier:
    """Each beat is first considered, and then labelled once the noise around it is known."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._if_clean = self._if_noisy = NORMAL
        self._after_ventricular = False

    def consider(self, evidence: "Ints | None", stranger: "Family | None") -> int:
        """Returns the chance, in 256ths, that it is no beat. One against which there is no evidence is normal.

        `stranger` is the beat's family, unless that is the normal one. Beats of one shape mostly have one origin, so
        its earlier members have a vote.
        """
        if not evidence:
            self._if_clean = self._if_noisy = NORMAL
            return 0
        normal, premature, ventricular, false = self._network.evaluate(evidence)
        doubt = chance(false - max(normal, premature, ventricular))
        conducted = max(normal, premature - _V_OVER_S)
        if stranger:
            vote = max(-_GREATEST_VOTE, min(_GREATEST_VOTE, ventricular - conducted))
            if stranger.members >= _QUORUM:
                ventricular += stranger.verdict * 3 // 4
            stranger.verdict += (vote - stranger.verdict) // _VOTERS
        if self._after_ventricular:
            ventricular += _IN_A_RUN

        if false > max(normal, premature, ventricular):
            self._if_clean = self._if_noisy = UNKNOWN
        elif ventricular > conducted:
            self._if_clean = VENTRICULAR
            self._if_noisy = VENTRICULAR if ventricular - max(conducted, false) >= _CLEAR_LEAD else UNKNOWN
        else:
            self._if_clean = SUPRAVENTRICULAR if premature + _S_OVER_N > normal else NORMAL
            self._if_noisy = UNKNOWN if premature - normal >= _CLEAR_LEAD else NORMAL  # timing is not trusted there
        return doubt

    def label(self, noisy: bool) -> int:
        label = self._if_noisy if noisy else self._if_clean
        self._after_ventricular = label == VENTRICULAR
        return label
