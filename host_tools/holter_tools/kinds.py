"""Every kind of finding, declared once. A new one is a row here, and a layer that gives its spells."""

import math
from enum import Enum, auto
from typing import NamedTuple

from holter.beats.records import NORMAL, SUPRAVENTRICULAR, UNKNOWN, VENTRICULAR
from holter.rhythm import events as board

SHORTEST_PAUSE_S, LONG_PAUSE_S = 2, 3
SUSTAINED_S = 30
FIBRILLATION = "["  # as an annotation: it is enclosed, and is no change of rhythm
NOT_ECG = "not_ecg"  # a layer gives spells of this too, though it is no finding of the heart
_FIRST_OWN_NUMBER = 1000  # of the events of kinds that the board does not know. These are never stored.


class Rejecting(Enum):
    """What it does to reject a finding."""

    CLEARS = auto()  # the spell is gone, and its beats stay
    MAKES_NOISE = auto()  # the spell is gone, and its time is not analysable
    VOIDS = auto()  # the interval is not known
    RELABELS = auto()  # the beats of the run get another label


class Kind(NamedTuple):
    name: str  # in summary.json, in edits and in layers
    title: str
    meaning: str
    group: str  # decides its colour
    annotation: str = ""
    rejecting: Rejecting = Rejecting.CLEARS
    board_events: tuple[int, ...] = ()  # the numbers by which the board stores it
    noun: str = "episode"  # what one of them is called; a run is measured in beats, and the others in time
    labels: tuple[int, int] | None = None  # that the beats of a run have, and that they get if it is rejected
    is_atrial: bool = False  # no beat is premature in it, it goes on through outages, and it takes a while to tell
    short: str = ""  # heads its column in the table of days
    marker: str = ""  # tells it apart on a printer without colour; with none, its time is shaded
    is_urgent: bool = False  # a doctor should see it promptly
    rates: tuple[float, float] | None = None  # between which a mean over SUSTAINED_S makes it, in bpm
    hidden_by: tuple[str, ...] = ()  # the kinds within which it is not looked for

    @property
    def lasts(self) -> bool:
        """Whether it comes in spells, which a reviewer can mark and clear. The others are runs and intervals."""
        return self.rejecting in (Rejecting.CLEARS, Rejecting.MAKES_NOISE)

    @property
    def is_arrhythmia(self) -> bool:
        """Or it is the rate or the pace at which the heart goes, within which arrhythmias can come."""
        return self.group != "rate"

    @property
    def events(self) -> tuple[int, ...]:
        """The kinds of event that make it up."""
        return self.board_events or (_FIRST_OWN_NUMBER + list(KINDS).index(self.name),)

    @property
    def words(self) -> str:
        """Its title, within a sentence."""
        return self.title[0].lower() + self.title[1:]


_V_RUN, _S_RUN = (VENTRICULAR, UNKNOWN), (SUPRAVENTRICULAR, NORMAL)
_HIDE_BLOCK = ("af", "flutter", "pacing")
_CLEARS, _MAKES_NOISE, _VOIDS, _RELABELS = Rejecting

# Gravest first.
# fmt: off
_ROWS = (
    Kind("vf", "Ventricular flutter or fibrillation", "a wave in place of beats", "ventricular", FIBRILLATION,
         _MAKES_NOISE, (board.VF,), short="VF", marker="X", is_urgent=True),
    Kind("asystole", "Asystole", "a very long pause", "pause", "",
         _VOIDS, (board.ASYSTOLE,), short="Asystole", marker="s", is_urgent=True),
    Kind("vt", "Ventricular tachycardia", "a fast run from the lower chambers", "ventricular", "(VT",
         _RELABELS, (board.LONG_FAST_RUN, board.SHORT_FAST_RUN), "run", _V_RUN, short="VT", marker="v", is_urgent=True),
    Kind("av_block_3", "Complete heart block", "the lower chambers do not follow the upper", "pause", "(B3",
         short="Block III", marker="P", is_urgent=True, hidden_by=_HIDE_BLOCK),
    Kind("av_block_2", "Second-degree heart block", "some beats do not reach the lower chambers", "pause", "(BII",
         short="Block II", marker="d", is_urgent=True, hidden_by=_HIDE_BLOCK),
    Kind("ivr", "Idioventricular rhythm", "a slow run from the lower chambers", "ventricular", "(IVR",
         _RELABELS, (board.LONG_SLOW_RUN, board.SHORT_SLOW_RUN), "run", _V_RUN, short="IVR", marker="1"),
    Kind("af", "Atrial fibrillation", "AF, an irregular rhythm", "af", "(AFIB",
         _CLEARS, (board.AF,), is_atrial=True, is_urgent=True, hidden_by=("pacing",)),
    Kind("flutter", "Atrial flutter", "the upper chambers race in a steady wave", "af", "(AFL",
         is_atrial=True, short="Flutter", is_urgent=True, hidden_by=("pacing",)),
    Kind("svt", "Supraventricular tachycardia", "a fast run from the upper chambers", "supraventricular", "(SVTA",
         _RELABELS, (board.SVT,), "run", _S_RUN, short="SVT", marker="^"),
    Kind("pause", "Pause", f"{SHORTEST_PAUSE_S} s or more between beats", "pause", "",
         _VOIDS, (board.PAUSE,), "pause", short="Pauses", marker="o"),
    # A fit sleeper goes down to 40 or so, and a young runner up to 200.
    Kind("slow_rate", "Very slow rate", f"under 38 bpm for {SUSTAINED_S} s or more", "rate",
         short="Slow", is_urgent=True, rates=(0, 38)),
    Kind("fast_rate", "Very fast rate", f"over 205 bpm for {SUSTAINED_S} s or more", "rate",
         short="Fast", is_urgent=True, rates=(205, math.inf)),
    Kind("pacing", "Pacing", "beats from a pacemaker", "rate", "(P",
         _CLEARS, (board.PACING,)),
)
# fmt: on
KINDS = {kind.name: kind for kind in _ROWS}


def lasting() -> list[str]:
    return [name for name, kind in KINDS.items() if kind.lasts]
