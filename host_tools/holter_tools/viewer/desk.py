"""The study under review, shared by all the requests of all the tabs."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple

from holter_tools.errors import HolterError
from holter_tools.report import write_study
from holter_tools.review import Review, reach
from holter_tools.review.signing import sign
from holter_tools.study import Counted, Edit, Resolved
from holter_tools.study.history import History

_VERDICTS = ("accept", "reject", "withdraw")  # a step that begins so is about just what the reviewer pointed at


class Snapshot(NamedTuple):
    revision: int  # rises with every change of the edits or the records
    study: Resolved
    history: History


class FarReaching(Exception):
    """An edit was not made, since the reviewer should first be told how much it changes."""


class Desk:
    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._review = Review(folder)
        self._changing = threading.Lock()
        self.current = Snapshot(1, self._review.resolved, self._review.history)
        self.last_count: Counted | None = None
        self.has_unwritten_edits = False  # the report in the folder lacks an edit that was made here

    def refresh(self) -> Snapshot:
        """Takes up what `holter review` or a download has changed."""
        with self._changing:
            self._review.refresh()
            return self._catch_up()

    def counted(self) -> tuple[int, Counted]:
        """With a revision that the count is at least as new as."""
        revision = self.current.revision
        self.last_count = study = self._review.study
        return revision, study

    def apply(self, edits: list[str], replacing: dict[str, Any], warn: bool) -> list[str]:
        """This and the next two return a line for each thing done. `replacing` has the texts as the tab knew them."""

        def vet(after: Resolved) -> None:
            before = self.current.study
            for name in replacing.keys() & {"conclusion", "reviewer"}:
                if getattr(before.review, name) not in (replacing[name], getattr(after.review, name)):
                    raise HolterError(f"the {name} has been changed elsewhere meanwhile; look at both, and save again")
            findings = self.last_count.findings if self.last_count else ()
            if warn and not edits[0].startswith(_VERDICTS) and (warning := reach.warning(before, after, findings)):
                raise FarReaching(warning)

        return self._edit(lambda: self._review.change(steps=[edits], vet=vet))

    def undo(self, step: list[str]) -> list[str]:
        return self._edit(lambda: _if_seen(step, self.current.history.steps, self._review.undo))

    def redo(self, step: list[str]) -> list[str]:
        return self._edit(lambda: _if_seen(step, self.current.history.undone, self._review.redo))

    def sign(self, revision: int, paper: str) -> Path:
        with self._held():
            if revision != self.current.revision:
                raise HolterError("the study has changed meanwhile, so it was not signed; look at it, and sign again")
            folder = sign(self._review, paper)
            self.has_unwritten_edits = False
        return folder

    def write_report(self) -> dict[str, Any]:
        with self._held():
            study = self._review.study
            study.signal.check()
            return write_study(study, self.folder)

    def _edit(self, make: Callable[[], list[str]]) -> list[str]:
        with self._held():
            said = make()
            self.has_unwritten_edits = True
        return said

    @contextmanager
    def _held(self) -> Iterator[None]:
        with self._changing, self._review.held():
            self._catch_up()
            yield
            self._catch_up()

    def _catch_up(self) -> Snapshot:
        if self._review.resolved is not self.current.study:
            self.current = Snapshot(self.current.revision + 1, self._review.resolved, self._review.history)
        return self.current


def last_step(steps: list[list[Edit]]) -> list[str]:
    return list(map(str, steps[-1])) if steps else []


def _if_seen(step: list[str], steps: list[list[Edit]], take: Callable[[], str]) -> list[str]:
    """So that one tab never takes back what another has done without its user knowing."""
    if steps and step != last_step(steps):
        raise HolterError("the study has been edited elsewhere meanwhile; look at it, and try again")
    done = take().partition(": ")[0]
    return [f"{done}: {step[0]}", *step[1:]]
