"""The operator's decisions, and the file that keeps them beside the records."""

import json
import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from holter.beats.records import SYMBOLS
from holter_tools.errors import HolterError
from holter_tools.files import write_whole
from holter_tools.study import Study

FILE_NAME = "review.json"
VERSION = 1

CONFIRM = "confirm"
RELABEL = "relabel"
MERGE = "merge"
NOISE = "noise"
TIMING = "timing"
ARTIFACT = "artifact"
FORMS = {
    CONFIRM: "confirm TARGET",
    RELABEL: "relabel TARGET N|S|V|Q",
    MERGE: "merge TARGET FAMILY",
    NOISE: "noise TARGET",
    TIMING: "timing TARGET",
    ARTIFACT: "artifact BEAT",
}


class Target(NamedTuple):
    """A family, written F3, or one beat, written B and the sample at which it lies."""

    is_family: bool
    number: int

    @classmethod
    def parse(cls, text: str) -> "Target":
        match = re.fullmatch(r"([FB]?)([0-9]{1,9})", text.strip().upper())
        if not match:
            raise HolterError(f"{text!r} is neither a family such as F3 nor a beat such as B51840")
        return cls(match[1] != "B", int(match[2]))

    def __str__(self) -> str:
        return f"{'F' if self.is_family else 'B'}{self.number}"


@dataclass(frozen=True)
class Edit:
    action: str
    target: Target
    argument: int = 0  # the label of RELABEL, or the family that MERGE adds to

    @classmethod
    def parse(cls, text: str) -> "Edit":
        action, *words = text.lower().split() or [""]
        if action not in FORMS:
            raise HolterError(f"{text!r} is not an edit; the edits are {', '.join(FORMS.values())}")
        malformed = HolterError(f"{text!r} does not have the form '{FORMS[action]}'")
        if len(words) != FORMS[action].count(" "):
            raise malformed
        target = Target.parse(words[0])
        if action == ARTIFACT and target.is_family:
            raise malformed
        if action == RELABEL:
            if words[1].upper() not in tuple(SYMBOLS):
                raise malformed
            return cls(action, target, SYMBOLS.index(words[1].upper()))
        if action == MERGE:
            into = Target.parse(words[1])
            if not into.is_family:
                raise malformed
            if into == target:
                raise HolterError(f"{target} cannot be merged with itself")
            return cls(action, target, into.number)
        return cls(action, target)

    def __str__(self) -> str:
        if self.action == RELABEL:
            return f"{self.action} {self.target} {SYMBOLS[self.argument]}"
        return f"{self.action} {self.target}" + (f" F{self.argument}" if self.action == MERGE else "")


@dataclass
class History:
    """The edits in the order in which they were made, and those that have been taken back since the last one."""

    path: Path
    study_id: str
    edits: list[Edit] = field(default_factory=list)
    undone: list[Edit] = field(default_factory=list)

    @classmethod
    def of(cls, study: Study) -> "History":
        path = study.folder / FILE_NAME
        if not path.exists():
            return cls(path, study.study_id)
        remedy = "put it right, or move it away to see the recorder's own labels"
        try:
            stored = json.loads(path.read_bytes())
            if stored["version"] > VERSION:
                raise HolterError(f"it has version {stored['version']}, which needs a newer MicroHolter")
            if stored["study"] != study.study_id:
                raise HolterError(f"it belongs to study {stored['study']}, not {study.study_id}")
            edits, undone = ([Edit.parse(text) for text in stored[key]] for key in ("edits", "undone"))
        except (HolterError, ValueError) as error:
            raise HolterError(f"{path}: {error}; {remedy}") from error
        except (KeyError, TypeError, AttributeError) as error:
            raise HolterError(f"{path}: it must hold a version, a study, edits and undone; {remedy}") from error
        return cls(path, study.study_id, edits, undone)

    def add(self, edit: Edit) -> None:
        self.edits.append(edit)
        self.undone.clear()

    def undo(self) -> Edit:
        if not self.edits:
            raise HolterError("there is no edit to undo")
        self.undone.append(self.edits.pop())
        return self.undone[-1]

    def redo(self) -> Edit:
        if not self.undone:
            raise HolterError("there is no undone edit to make again")
        self.edits.append(self.undone.pop())
        return self.edits[-1]

    def save(self) -> None:
        stored = {
            "version": VERSION,
            "study": self.study_id,
            "edits": [str(edit) for edit in self.edits],
            "undone": [str(edit) for edit in self.undone],
        }
        write_whole(self.path, json.dumps(stored, indent=2).encode() + b"\n")
