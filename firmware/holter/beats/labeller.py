"""Turns the classifier's judgement of a beat into its label, and into its support for a run or an SVT.

All numbers are log-odds in the networks' units unless they say otherwise. They were chosen by cross-validation.
"""

from holter.beats.averages import clamp
from holter.beats.episodes import Candidate, Episodes
from holter.beats.evidence import (
    FROM_PREVIOUS,
    HAS_PACEMAKER,
    LEARNING,
    NARROWING,
    NEXT_KNOWN,
    NEXT_STRAY,
    P_MISFIT,
    PACED,
    ST_ROUGHNESS,
)
from holter.beats.network import OUTPUT_BIAS
from holter.beats.onset import OFF_TIME, Onset
from holter.beats.records import NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR, Beat
from holter.compat import Ints, const

_S_OVER_N = const(30)
_V_OVER_N = const(60)
_CLEAR_LEAD = const(80)  # what a V label needs in noise: odds of seven to two
_MEMBER = const(-100)  # the lead from which a beat may join an episode, whatever its own label
_NEVER = const(-2000)
_CERTAIN = const(2000)
_NOISY_FROM = const(0)
_CLEAN_FROM = const(-64)
_LOST_FROM = const(-32)
_VANISHED_FROM = const(160)  # the same, if not even a hump lay between the two beats
_QUIET = const(-384)  # the odds of noise in a clean signal

# What counts against a label.
_UNREMARKABLE = const(64)  # it is on time, or little is known of the wearer's beats yet
_BREATH = const(128)  # against S: it is within the swing of a sinus rhythm, and has the sinus P wave

# What each beat needs to begin an episode, and to carry one on.
_RUN_PROOF = const(30)
_SVT_PROOF = const(-50)
_RUN_GOES_ON = const(-40)
_RACING_RUN_GOES_ON = const(-130)
_SAME_RUN_GOES_ON = const(-150)  # with the shape and the interval of the beat before
_SVT_GOES_ON = const(-60)
_LOST_FAITH = const(-330)  # on average, in an SVT that keeps its rate
_ABERRANCY = const(100)  # by so much may V outweigh S in a beat of an SVT

# What counts against each beat of an episode that has yet to begin.
_UNLEARNED = const(150)  # the normal beat is not known well
_UNBROKEN = const(80)  # it is about on time, as after a change of posture or of conduction
_CONDUCTED = const(120)  # it is not much early, and has something of the sinus P wave
_UNHERALDED = const(210)  # the rate is fast, but did not leap, as in exercise
_AFTER_SVT = const(200)  # whose complexes often change
_PACEMAKER = const(400)  # it may well be a paced beat, or the wearer's own among those
_CREPT = const(1200)  # the rate did not leap, or it did so from one that was learned in noise
_CHAOTIC = const(360)  # the rhythm was so uneven already that a few short intervals mean little

# Limits in the units of the evidence.
_ALIKE = const(480)  # a correlation of 0.91
_SINUS_P = const(-48)  # a misfit
_SOME_P = const(-16)
_SMOOTH = const(800)
_WELL_EARLY = const(20)  # 80 % of the expected interval
_VERY_EARLY = const(48)  # 60 %


class Labeller:
    def __init__(self) -> None:
        self.episodes = Episodes()
        self._onset = Onset()
        self._noisy = False
        self._unrest = 0  # how far the odds of noise have lately been above _QUIET, times 16
        self._after_s = False
        self._faith = 0  # the average log-odds of S in an SVT that is going on

    def add(self, beat: Beat, evidence: Ints, odds: Ints) -> list[tuple[Beat, bool]]:
        """Returns the beats whose labels have become final, each with whether noise follows it."""
        normal, premature, ventricular, false, in_run, in_svt, lost, noise, in_af = odds
        beat.af_odds = clamp((in_af - OUTPUT_BIAS + 512) >> 2, 1, 255)
        noise -= OUTPUT_BIAS
        self._unrest += clamp(noise - _QUIET, 0, 900) - (self._unrest >> 4)
        noisy = self._noisy = noise > (_CLEAN_FROM if self._noisy else _NOISY_FROM)
        onset = self._onset
        onset.add(evidence, noisy)
        if onset.may_be_breathing and evidence[P_MISFIT] < _SINUS_P:
            premature -= _BREATH

        conducted = normal if normal > premature else premature
        v_lead = _NEVER if evidence[PACED] else ventricular - (conducted if conducted > false else false)
        s_lead = _NEVER
        after_svt = self.episodes.lately == SUPRAVENTRICULAR
        if beat.label == VENTRICULAR:  # the opening has found it so
            v_lead, noisy = _CERTAIN, False
        elif after_svt and self._keeps_svt_up(evidence, premature - max(normal, ventricular), v_lead):
            beat.label, s_lead, v_lead = SUPRAVENTRICULAR, _CERTAIN, _NEVER
        elif not evidence[PACED]:
            if not noisy and (onset.is_early or (self._after_s and onset.earliness > 0)):
                s_lead = premature - max(normal, false, ventricular - _ABERRANCY)
            label = self._label(evidence, v_lead, s_lead)
            if label == SUPRAVENTRICULAR:  # an SVT may begin with it
                onset.set_pace()
                self._faith = 0
            if (false > conducted and false > ventricular) or (ventricular > conducted and label != VENTRICULAR):
                label = UNKNOWN
            beat.label = label

        if evidence[NEXT_KNOWN] and lost > OUTPUT_BIAS + (_LOST_FROM if evidence[NEXT_STRAY] else _VANISHED_FROM):
            noisy = True
        for_run, for_svt = v_lead + (in_run - OUTPUT_BIAS) // 2, s_lead + (in_svt - OUTPUT_BIAS) // 4
        if self.episodes.kind and self._goes_on(evidence, for_run, for_svt):
            final = self.episodes.extend(beat)
        elif v_lead < _MEMBER and s_lead < _MEMBER:
            final = self.episodes.pass_over(beat, noisy)
        else:
            lead = v_lead if beat.label == VENTRICULAR else s_lead * onset.has_leapt
            for_run -= _RUN_PROOF + self._against_run(evidence)
            for_svt -= _SVT_PROOF + self._against_svt(evidence)
            final = self.episodes.consider(Candidate(beat, noisy, lead, for_run, for_svt), onset.is_fast())
        self._after_s = beat.label == SUPRAVENTRICULAR
        return final

    def _label(self, evidence: Ints, v_lead: int, s_lead: int) -> int:
        if v_lead < -_V_OVER_N and s_lead < -_S_OVER_N:
            return NORMAL
        doubt = (self._unrest >> 6) + _UNREMARKABLE * (self._onset.is_on_time() or evidence[LEARNING] > 0)
        if v_lead + _V_OVER_N > doubt:
            return UNKNOWN if self._noisy and v_lead < _CLEAR_LEAD else VENTRICULAR
        return SUPRAVENTRICULAR if s_lead + _S_OVER_N > doubt else NORMAL

    def _keeps_svt_up(self, evidence: Ints, support: int, v_lead: int) -> bool:
        """An SVT does not end at the same rate, though its complexes may change, and in time look normal."""
        onset = self._onset
        self._faith += (support - self._faith) >> 4
        if self._faith < _LOST_FAITH or not onset.keeps_pace():
            return False
        if v_lead > 0 and not (self._after_s and evidence[FROM_PREVIOUS] < _ALIKE):
            return False
        if support > 0:
            onset.set_pace()
        self.episodes.prolong_lull()
        return True

    def _goes_on(self, evidence: Ints, for_run: int, for_svt: int) -> bool:
        onset = self._onset
        if self.episodes.kind == SUPRAVENTRICULAR:
            return for_svt > _SVT_GOES_ON and not onset.has_crept
        same = evidence[FROM_PREVIOUS] < _ALIKE and onset.is_steady()
        return for_run > (_SAME_RUN_GOES_ON if same else _RACING_RUN_GOES_ON if onset.is_racing() else _RUN_GOES_ON)

    def _against_either(self, evidence: Ints) -> int:
        return _UNLEARNED * (evidence[LEARNING] > 0) + (self._unrest * 3 >> 7)

    def _against_run(self, evidence: Ints) -> int:
        onset, lately = self._onset, self.episodes.lately
        against = _CONDUCTED * (evidence[P_MISFIT] < _SOME_P and onset.earliness < _WELL_EARLY)
        if evidence[HAS_PACEMAKER] and not onset.is_racing():
            against += _PACEMAKER * (onset.earliness < _WELL_EARLY or evidence[NARROWING] > 0)
        if lately == VENTRICULAR:  # the same run goes on
            return against
        against += self._against_either(evidence) + (max(0, evidence[ST_ROUGHNESS] - _SMOOTH) >> 1)
        against += _UNHERALDED * (onset.is_fast() and not onset.has_leapt)
        return against + _UNBROKEN * (-OFF_TIME < onset.earliness < OFF_TIME) + _AFTER_SVT * (lately != NORMAL)

    def _against_svt(self, evidence: Ints) -> int:
        """The earlier a beat is, the less."""
        onset = self._onset
        against = self._against_either(evidence) + _CHAOTIC * onset.is_restless() + _CREPT * (not onset.has_leapt)
        against += _PACEMAKER * (evidence[HAS_PACEMAKER] and not onset.is_racing())
        return against - 2 * clamp(onset.earliness, 0, _VERY_EARLY)
