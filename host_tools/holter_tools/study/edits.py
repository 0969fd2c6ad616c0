"""A reviewer's decisions, as they are typed and stored. docs/review.md says what each does."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from holter.beats.records import NO_FAMILY
from holter_tools.durations import read_seconds
from holter_tools.errors import HolterError
from holter_tools.kinds import KINDS, lasting
from holter_tools.study.beats import CODES
from holter_tools.study.spans import Span

FINDINGS = {name: kind.events for name, kind in KINDS.items()}  # with the kinds of event that make each up
_LABELS, _CONDITIONS, _FINDINGS = "|".join(CODES), "|".join(lasting()), "|".join(KINDS)
FORMS = {
    "confirm": "TARGET",
    "relabel": f"TARGET {_LABELS}",
    "merge": "TARGET FAMILY",
    "noise": "TARGET",
    "timing": "TARGET",
    "artifact": "BEAT",
    "insert": f"BEAT {_LABELS}",
    "mark": f"{_CONDITIONS} STRETCH",
    "clear": f"{_CONDITIONS} STRETCH",
    "accept": f"{_FINDINGS} STRETCH",
    "reject": f"{_FINDINGS} STRETCH",
    "pin": "STRETCH [interval|qt|amplitude] [rr=SAMPLES] [uv=FROM,TO] [: COMMENT]",
    "unpin": "STRETCH",
    "conclusion": ": TEXT",
    "reviewer": ": NAME",
    "withdraw": ": EDIT",
}
_MEASUREMENT = re.compile(r"(?: (interval|qt|amplitude))?(?: rr=([0-9]{1,6}))?(?: uv=(-?[0-9]{1,6}),(-?[0-9]{1,6}))?")
_LONGEST_TEXT = 10_000


class Absent(HolterError):
    """An edit names something that the study does not have."""


class Target(NamedTuple):
    """One of three: a family, written F3; beats, each written B and its sample; or a stretch, as its two ends."""

    family: int | None = None
    beats: tuple[int, ...] = ()
    ends: tuple[int, int] | None = None

    @classmethod
    def parse(cls, text: str, rate: int = 360) -> "Target":
        word = text.strip().lower()
        if re.fullmatch(r"f?[0-9]{1,9}", word):
            return cls(int(word.lstrip("f")))
        if re.fullmatch(r"b[0-9]{1,10}(,b[0-9]{1,10})*", word):
            return cls(beats=tuple(sorted({int(beat[1:]) for beat in word.split(",")})))
        match [_sample(end, rate) for end in word.split("-")]:
            case [int(first), int(last)] if first <= last:
                return cls(ends=(first, last))
            case [int(), int()]:
                raise HolterError(f"the stretch {text} ends before it begins")
        raise HolterError(
            f"{text!r} is neither a family such as F3, a beat such as B51840 nor a stretch such as 90s-95s"
        )

    @property
    def form(self) -> str:
        return "STRETCH" if self.ends else "BEAT" if len(self.beats) == 1 else "BEATS" if self.beats else "FAMILY"

    @property
    def span(self) -> Span:
        first, last = self.ends or (self.beats[0], self.beats[-1])
        return Span(first, last + 1)

    def rows(self, time: NDArray[np.int64], family: NDArray[np.int32]) -> NDArray[np.intp]:
        """Of its beats, in these columns."""
        if self.family is not None:
            return np.flatnonzero((family == self.family) & (self.family != NO_FAMILY))
        rows = np.arange(*np.searchsorted(time, self.span))
        return rows[np.isin(time[rows], self.beats)] if self.beats else rows

    def absence(self) -> HolterError:
        what = f"beat {self}" if self.beats else f"beat in {self}" if self.ends else f"family {self}"
        return Absent(f"there is no {what}, or an edit has removed it")

    def __str__(self) -> str:
        if self.ends:
            return f"{self.ends[0]}-{self.ends[1]}"
        return ",".join(f"B{beat}" for beat in self.beats) if self.family is None else f"F{self.family}"


class Pin(NamedTuple):
    """A stretch for the report, which may have been measured."""

    start: int
    stop: int
    comment: str = ""
    measure: str = ""  # interval, qt or amplitude
    rr: int = 0  # the interval before, for QTc
    levels_uv: tuple[int, int] | None = None


@dataclass(frozen=True)
class Edit:
    action: str
    target: Target
    word: str = ""  # a label, a family, a kind of finding or a measurement
    text: str = ""

    @classmethod
    def parse(cls, line: str, rate: int = 360) -> "Edit":
        head, *texts = re.split(r":(?:\s|\Z)", line, maxsplit=1)
        action, *words = head.lower().split() or [""]
        if action not in FORMS:
            raise HolterError(f"{line!r} is not an edit; an edit begins with one of {', '.join(FORMS)}")
        form, text = FORMS[action], "".join(texts)
        malformed = HolterError(f"{line!r} does not have the form '{action} {form}'".replace(" : ", ": "))
        if action == "withdraw" and text and not words:
            if text.lstrip().lower().startswith(action):
                raise HolterError("a withdrawal cannot be withdrawn; make the edit again")
            return cls(action, Target(), text=str(cls.parse(text, rate)))
        if len(text) > _LONGEST_TEXT:
            raise HolterError(f"the text of an edit may have at most {_LONGEST_TEXT:,} characters")
        if re.search("[\\ud800-\\udfff]", text):
            raise HolterError("the text of the edit has a broken character")
        word = ""
        if action == "pin":
            word, words = "".join(f" {word}" for word in words[1:]), words[:1]
            if not _MEASUREMENT.fullmatch(word):
                raise malformed
        slots = re.split(r"\[|:", form)[0].split()
        if len(words) != len(slots) or (texts and ":" not in form) or not (slots or texts):
            raise malformed
        target = None
        for slot, given in zip(slots, words, strict=True):
            if "|" in slot:
                word = given.upper() if slot == _LABELS else given
                fits = word in slot.split("|")
            else:
                parsed = Target.parse(given, rate)
                fits = slot in ("TARGET", parsed.form)
                if parsed == target:
                    raise HolterError(f"{target} cannot be merged with itself")
                target, word = (target, str(parsed)) if target else (parsed, word)
            if not fits:
                raise malformed
        return cls(action, target or Target(), word.strip(), text)

    @property
    def pin(self) -> Pin:
        match = _MEASUREMENT.match(f" {self.word}")
        assert match and self.target.ends
        levels = (int(match[3]), int(match[4])) if match[3] else None
        return Pin(*self.target.ends, self.text, match[1] or "", int(match[2] or 0), levels)

    def __str__(self) -> str:
        words = (self.word, self.target) if FORMS[self.action][0].islower() else (self.target, self.word)
        head = " ".join(filter(None, (self.action, *map(str, words))))
        return f"{head}: {self.text}" if self.text or head == self.action else head


def standing(steps: Sequence[Sequence[Edit]]) -> list[list[Edit]]:
    """The steps as if what was withdrawn had never been in them. A withdrawal is of the last edit that reads so."""
    owed: dict[str, int] = defaultdict(int)

    def stands(edit: Edit) -> bool:
        if edit.action == "withdraw":
            owed[edit.text] += 1
        elif owed and owed.get(str(edit)):
            owed[str(edit)] -= 1
        else:
            return True
        return False

    backwards = [list(filter(stands, reversed(step))) for step in reversed(steps)]
    return [step[::-1] for step in reversed(backwards) if step]


def _sample(text: str, rate: int) -> int | None:
    """A bare number is a sample. With a unit or a colon it is recording time."""
    if re.fullmatch(r"[0-9]{1,10}", text):
        return int(text)
    seconds = read_seconds(text) if re.search("[smh:]", text) else None
    return None if seconds is None else round(seconds * rate)
