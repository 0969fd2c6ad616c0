"""Lets a row of ectopic beats stand only if it holds up as an episode.

One wrong label in a thousand beats would still fill a report with runs. So a run or an SVT is only as good as its
weakest beat, and the doubtful beats of a row that fails become Q or N.
"""

from holter.beats.records import NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR, Beat
from holter.compat import const

_RUN_BEATS = const(3)
_SVT_BEATS = const(4)
_LULL = const(8)  # beats, within which an episode may take up again
_KEPT = const(180)  # the lead with which a beat keeps its label in a row that fails: odds of 17 to 1


class Candidate:
    """A beat that may begin an episode. Its support for one is positive if it is good enough."""

    def __init__(self, beat: Beat, noisy: bool, lead: int, for_run: int, for_svt: int) -> None:
        self.beat = beat
        self.noisy = noisy
        self.label = beat.label  # as it came
        self.lead = lead  # the log-odds of that label
        self.for_run = for_run
        self.for_svt = for_svt


class Episodes:
    """Each method returns the beats whose labels have become final, each with whether noise follows it."""

    def __init__(self) -> None:
        self.held: list[Candidate] = []
        self.kind = NORMAL  # the label of the beats of the episode that is going on
        self.lately = NORMAL  # the same, until a few beats after its end
        self._lull = 0

    def extend(self, beat: Beat) -> list[tuple[Beat, bool]]:
        beat.label = self.kind
        return [(beat, False)]

    def pass_over(self, beat: Beat, noisy: bool) -> list[tuple[Beat, bool]]:
        """Takes a beat that is in no episode."""
        self._count_down(noisy)
        final = self._hand_over(0) if self.held else []
        final.append((beat, noisy))
        return final

    def consider(self, candidate: Candidate, is_fast: bool) -> list[tuple[Beat, bool]]:
        """A row of S beats that is not fast is no SVT, so it may keep its labels."""
        if candidate.label == VENTRICULAR == self.kind:  # it would count into the run that it failed to carry on
            candidate.label = candidate.beat.label = UNKNOWN
        self._count_down(candidate.noisy)
        held = self.held
        held.append(candidate)
        if len(held) >= _RUN_BEATS:
            three = held[-_RUN_BEATS:]
            if min(one.for_run for one in three) > 0:
                return self._begin(VENTRICULAR, three)
            if len(held) == _SVT_BEATS:
                if min(one.for_svt for one in held) > 0 and any(one.label == SUPRAVENTRICULAR for one in held):
                    return self._begin(SUPRAVENTRICULAR, held)
                if is_fast:
                    _break_up(held, SUPRAVENTRICULAR, NORMAL)
            _break_up(three, VENTRICULAR, UNKNOWN)
        return self._hand_over(_SVT_BEATS - 1)

    def prolong_lull(self) -> None:
        self._lull = _LULL

    def release(self) -> list[tuple[Beat, bool]]:
        self.kind = self.lately = NORMAL
        return self._hand_over(0)

    def _begin(self, kind: int, members: list[Candidate]) -> list[tuple[Beat, bool]]:
        self.kind = self.lately = kind
        self._lull = _LULL
        for member in members:
            member.beat.label, member.noisy = kind, False
        return self._hand_over(0)

    def _count_down(self, noisy: bool) -> None:
        if self.lately:
            self.kind = NORMAL
            self._lull -= 1
            if not self._lull or (noisy and self.lately == VENTRICULAR):  # an SVT is known again by its rate
                self.lately = NORMAL

    def _hand_over(self, kept: int) -> list[tuple[Beat, bool]]:
        final = []
        while len(self.held) > kept:
            candidate = self.held.pop(0)
            final.append((candidate.beat, candidate.noisy))
        return final


def _break_up(row: list[Candidate], label: int, instead: int) -> None:
    """If the whole row came with the label, takes it from the doubtful ones, and at the least from the weakest."""
    if all(one.label == label for one in row):
        for one in row:
            if one.lead < _KEPT:
                one.beat.label = instead
        if all(one.beat.label == label for one in row):
            min(row, key=lambda one: one.lead).beat.label = instead
