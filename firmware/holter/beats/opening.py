"""Finds a VT that is under way when the analysis begins, which would otherwise be learned as the normal beat.

Nothing has been seen for it to differ from, so a network judges a row of fast beats by what they are in themselves.
"""

from holter.beats import weights
from holter.beats.averages import clamp, follow, row
from holter.beats.complexes import SIZE, STEEPNESS, Complex
from holter.beats.logarithm import log
from holter.beats.network import log_odds
from holter.beats.outline import distance, p_wave_coherence
from holter.beats.standard import Standard
from holter.beats.trace import ticks
from holter.compat import Ints, const, shorts

_WATCHED = const(20)  # beats, and as many again while they are fast
_FEWEST = const(5)  # in a row. The first of so many has yet to be labelled.
_MEMORY = const(8)
_FAST = ticks(600)
_WIDER = const(32)  # in steepness
_MUCH_NARROWER = const(80)
_ITS_OWN = const(225)  # a distance: a correlation of 0.89
_SURE = const(80)  # log-odds
_SURE_IF_WIDER = const(16)  # than the beat that the wearer is known to have
_DISPROVED = const(-192)
_NEVER = const(0x4000)
_POSITIVE = const(1024)  # added to a trait that has a sign
_TRAITS = const(24)


class Opening:
    def __init__(self, known: "Standard | None") -> None:
        self.known = known  # from before a loss of power
        self.in_vt = False
        self.beats = 0  # in the row, up to _WATCHED
        self._left = _WATCHED
        self._averages = shorts(_TRAITS)  # in sixteenths

    def is_over(self) -> bool:
        return not self.in_vt and self._left + self.beats <= 0

    def hear(self, beat: Complex, following: "Complex | None") -> None:
        """Takes the beats in order. One that is missed in the row leaves its neighbours a fast interval each."""
        before, after = beat.interval, following.interval if following else 0
        narrower = self.in_vt and beat.measures[STEEPNESS] > (self._averages[STEEPNESS] >> 4) + _MUCH_NARROWER
        if not self.in_vt:
            self._left -= 1
        if narrower or not (0 < after < _FAST or 0 < before < _FAST or (self.in_vt and not before + after)):
            self.beats, self.in_vt, self._left = 0, False, _WATCHED if self.in_vt else self._left
        elif following and after:
            self.beats = clamp(self.beats + 1, 1, _WATCHED)
            follow(self._averages, _traits(beat, following), _TRAITS, clamp(self.beats, 1, _MEMORY))
            if self.beats >= _FEWEST:
                self.in_vt = self.judge(beat, self._averages) > self._odds_needed(beat)

    def judge(self, beat: Complex, averages: Ints) -> int:
        """The log-odds that the row which has come so far is VT."""
        return log_odds(weights.OPENING, averages)

    def _odds_needed(self, beat: Complex) -> int:
        known = self.known
        if self.in_vt:
            return _DISPROVED
        if known and distance(beat.outline, known.outline) < _ITS_OWN:
            return _NEVER
        is_wider = known and (known.measures[STEEPNESS] - self._averages[STEEPNESS]) >> 4 > _WIDER
        return _SURE_IF_WIDER if is_wider else _SURE


def _traits(beat: Complex, following: Complex) -> Ints:
    """None of them changes with the gain. They begin as `Complex.measures`."""
    traits = beat.measures[:]
    size = traits[SIZE]
    for i in range(STEEPNESS):
        traits[i] += _POSITIVE - size
    interval = log(following.interval)
    change = abs(interval - log(beat.interval)) if beat.interval else 0
    resizing = abs(following.measures[SIZE] - size)
    coherence = p_wave_coherence(beat.family.template)
    traits[SIZE] = interval
    traits += row(following.from_previous)
    traits += row((change, resizing, coherence, beat.misfit, beat.certainty, clamp(beat.clutter, 0, 2047)))
    return traits
