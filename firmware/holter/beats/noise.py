"""Decides when the beats can no longer be trusted to be all there, and to be nothing else."""

from holter.beats.complexes import Complex
from holter.beats.network import chance
from holter.beats.trace import ticks
from holter.compat import const

# Doubt is the number of errors that are likely among the last few beats, in 256ths.
_NOISY_FROM = const(150)
_CLEAN_FROM = const(60)
_MOST_DOUBT = const(350)
_SETTLING = ticks(2500)  # after the last stray peak or swing, before a silence is believed
_SWING_STEPS = const(800)  # 1 mV. A jolt that moves the baseline so far can block the amplifier for seconds.
_HEARD = const(8)  # trusted beats. Before so many, a silence says nothing about a heart.


class NoiseMeter:
    """Adds up the networks' own doubts.

    They have seen the level of the background, the ST segment's second difference and whether a shape recurs. So the
    verdict is on what the noise does to the analysis, which matters more than how loud it is.
    """

    def __init__(self) -> None:
        self.noisy = False
        self._doubt = 0
        self._trusted = 0
        self._usual_baseline = 0  # over some eight seconds, times 32
        self._last_swing = -_SETTLING  # a tick

    def watch(self, baseline: int, tick: int) -> None:
        """Takes the baseline once in each frame."""
        usual = self._usual_baseline or baseline << 5
        self._usual_baseline = usual + baseline - (usual >> 5)
        if abs(baseline - (usual >> 5)) > _SWING_STEPS:
            self._last_swing = tick

    def judge_interval(self, false_chance: int, following: Complex, expected_ticks: int) -> bool:
        """Whether the interval after a beat is noisy, given the classifier's chance that this was no beat at all."""
        doubt = self._doubt - (self._doubt >> 2) + false_chance + chance(-following.certainty) + following.missed
        self._doubt = min(doubt, _MOST_DOUBT)
        disturbed = following.after_stray or following.tick - self._last_swing < _SETTLING
        may_hide_a_beat = disturbed and not 0 < 5 * following.interval < 7 * expected_ticks
        self.noisy = may_hide_a_beat or doubt > (_CLEAN_FROM if self.noisy else _NOISY_FROM)
        if not self.noisy and self._trusted < _HEARD:
            self._trusted += 1
        return self.noisy

    def judge_silence(self, tick: int, last_stray: int) -> bool:
        """Whether a long stretch without beats is noise, and not a heart that has stopped."""
        self.noisy = tick - max(last_stray, self._last_swing) < _SETTLING or self._trusted < _HEARD
        return self.noisy
