"""A study that is open for review, perhaps by several threads and programs at once."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path
from threading import Lock, RLock

import numpy as np
from numpy.typing import NDArray

from holter_tools.errors import HolterError
from holter_tools.study import Counted, Edit, Layer, Resolved, Study, count, load_study, resolve
from holter_tools.study.draft import Draft
from holter_tools.study.edits import Absent, Target
from holter_tools.study.firmware_count import Memo
from holter_tools.study.history import History, holding
from holter_tools.study.layer_files import save_layers
from holter_tools.study.model import PARTIAL_NAME
from holter_tools.study.stacking import SAME_BEAT_MS, nearest, stacked


class Review:
    """Each change is made to review.json as it then stands, and is stored whole or not at all.

    It is of one study. If another takes that one's place in the folder, everything but looking raises HolterError.
    """

    resolved: Resolved

    def __init__(self, folder: str | PathLike[str]) -> None:
        self.folder = Path(folder)
        self.history = History()
        self._changing, self._counting = RLock(), Lock()
        self._files: dict[Path, tuple[int, int]] | None = None
        self._is_held = False
        self._memo = Memo()
        self._counted: tuple[Resolved, Counted] | None = None
        self.refresh()

    @property
    def study(self) -> Counted:
        """Counted when it is first wanted after a change. Edits do not wait for that."""
        with self._counting:
            resolved = self.resolved
            if not self._counted or self._counted[0] is not resolved:
                self._counted = resolved, count(resolved, self._memo)
            return self._counted[1]

    def refresh(self) -> bool:
        """Takes up new records, and the edits of others. Returns whether there were any."""
        with self._changing:
            files = _record_files(self.folder)
            is_new = files != self._files
            recorded = load_study(self.folder) if is_new else self.resolved.recorded
            if self._files is not None and recorded.study_id != self.resolved.study_id:
                raise HolterError(
                    f"{self.folder} now holds another study than the one that was opened, so nothing was changed; "
                    "open it again"
                )
            history = History.of(recorded)
            if not is_new and history == self.history:
                return False
            self.resolved, self.history, self._files = resolve(recorded, history.edits), history, files
            return True

    def apply(self, edits: Iterable[str]) -> list[str]:
        """Makes the edits as one step, and returns a line for each."""
        return self.change(steps=[edits])

    def undo(self) -> str:
        return self.change(undo=1)[0]

    def redo(self) -> str:
        return self.change(redo=1)[0]

    def change(
        self,
        undo: int | None = 0,
        redo: int = 0,
        steps: Iterable[Iterable[str]] = (),
        vet: Callable[[Resolved], None] = lambda resolved: None,
    ) -> list[str]:
        """Does all of these in turn, or raises HolterError and does none. An `undo` of None takes back every step.

        `vet` is shown the outcome before it is stored, and may raise an exception to prevent that.
        """
        with self.held():
            recorded = self.resolved.recorded
            made, undone = list(self.history.steps), list(self.history.undone)
            lines = [
                _move(made, undone, "undone", "there is no edit to undo")
                for _ in range(len(made) if undo is None else undo)
            ]
            lines += [_move(undone, made, "made again", "there is no undone edit to make again") for _ in range(redo)]
            for step in filter(None, ([Edit.parse(text, recorded.rate) for text in texts] for texts in steps)):
                lines += _tried(recorded, made, step)
                made, undone = [*made, step], []
            if lines:
                history = History(made, undone)
                resolved = resolve(recorded, history.edits)
                vet(resolved)
                history.save(recorded)
                self.resolved, self.history = resolved, history
            return lines

    def take_layers(self, layers: tuple[Layer, ...], made_for: list[Edit] | None = None) -> int:
        """Stores them in place of the study's own, unless it has been edited beyond `made_for` meanwhile.

        Each edit follows its beats to where the new layers put them. Returns the number that no longer apply.
        """
        with self.held():
            if made_for not in (None, self.history.edits):
                return 0
            recorded = replace(self.resolved.recorded, layers=layers)
            old, new = self.resolved.stack.beats.time, stacked(recorded).beats.time
            reach = SAME_BEAT_MS * recorded.rate // 1000
            history = History(
                *(
                    [[_moved(edit, old, new, reach) for edit in step] for step in steps]
                    for steps in (self.history.steps, self.history.undone)
                )
            )
            save_layers(self.folder, recorded.study_id, layers)
            if history != self.history:
                history.save(recorded)
            self.refresh()
            return Draft(recorded, history.edits).idle

    @contextmanager
    def held(self) -> Iterator[None]:
        """Brings it up to date, and keeps out every other thread and program meanwhile."""
        with self._changing:
            if self._is_held:
                yield
                return
            with holding(self.folder):
                self.refresh()
                self._is_held = True
                try:
                    yield
                finally:
                    self._is_held = False


def _tried(recorded: Study, made: list[list[Edit]], step: list[Edit]) -> list[str]:
    """A line for each edit of a new step. Raises HolterError if one cannot be made."""
    lines, draft = [], None
    for at, edit in enumerate(step):
        beats = 0
        if edit.action == "withdraw":
            if edit.text not in map(str, History([*made, step[:at]]).edits):
                raise Absent(f"there is no edit {edit.text!r} to withdraw")
            draft = None
        else:
            draft = draft or Draft(recorded, History([*made, step[:at]]).edits)
            beats = draft.apply(edit)
        lines.append(f"{edit}: {beats:,} beat{'s' * (beats > 1)}" if beats else str(edit))
    return lines


def _moved(edit: Edit, old: NDArray[np.int64], new: NDArray[np.int64], reach: int) -> Edit:
    """A time moves only if it was that of a beat."""
    if edit.action == "withdraw":
        return replace(edit, text=str(_moved(Edit.parse(edit.text), old, new, reach)))
    target = edit.target
    times = np.array(target.ends or target.beats, np.int64)
    if edit.action in ("pin", "unpin") or not times.size:
        return edit
    rows = nearest(new, times, reach)
    moved = np.where((rows >= 0) & (nearest(old, times, 0) >= 0), np.append(new, 0)[rows], times).tolist()
    return replace(
        edit, target=Target(ends=(min(moved), max(moved))) if target.ends else Target(beats=tuple(sorted(set(moved))))
    )


def _move(source: list[list[Edit]], destination: list[list[Edit]], done: str, refusal: str) -> str:
    if not source:
        raise HolterError(refusal)
    destination.append(source.pop())
    return f"{done}: " + "; ".join(map(str, destination[-1]))


def _record_files(folder: Path) -> dict[Path, tuple[int, int]]:
    files = {}
    for pattern in (
        "*.bin",
        "*/*.bin",
        "holter/*/*.bin",
        "records/*/*.bin",
        "records/holter/*/*.bin",
        "*/*.layer",
        "wearer.json",
        "signed/[!.]*/signature.json",
        PARTIAL_NAME,
    ):
        for path in folder.glob(pattern):
            with suppress(FileNotFoundError):  # a download may have just set it aside
                files[path] = (status := path.stat()).st_size, status.st_mtime_ns
    return files
