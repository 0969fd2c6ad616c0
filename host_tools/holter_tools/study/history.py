"""review.json, which keeps the edits beside the records."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path

from holter_tools.errors import HolterError
from holter_tools.files import locked, write_whole
from holter_tools.study.edits import Edit, standing
from holter_tools.study.model import Study
from holter_tools.study.versions import NewerFormat, refuse_if_newer

FILE_NAME = "review.json"
VERSION = 3
_LOCK_NAME = ".review.lock"
_PATIENCE_S = 30


@dataclass(frozen=True)
class History:
    """The steps in the order in which they were made, and those taken back since. A step is undone as a whole."""

    steps: list[list[Edit]] = field(default_factory=list)
    undone: list[list[Edit]] = field(default_factory=list)

    @property
    def edits(self) -> list[Edit]:
        """Those that have not been withdrawn."""
        return [edit for step in standing(self.steps) for edit in step]

    @classmethod
    def of(cls, study: Study) -> "History":
        def step(stored: str | list[str]) -> list[Edit]:
            return [Edit.parse(text, study.rate) for text in (stored if isinstance(stored, list) else [stored])]

        path = study.folder / FILE_NAME
        if not path.exists():
            return cls()
        remedy = "put it right, or move it away to see the recorder's own labels"
        try:
            stored = json.loads(path.read_bytes())
            refuse_if_newer(path, stored["version"], VERSION)
            if stored["study"] != study.study_id:
                raise HolterError(f"it belongs to study {stored['study']}, not {study.study_id}")
            return cls(*([step(each) for each in stored[key] if each != []] for key in ("edits", "undone")))
        except NewerFormat:
            raise
        except (HolterError, ValueError) as error:
            raise HolterError(f"{path}: {error}; {remedy}") from error
        except (KeyError, TypeError, RecursionError) as error:
            raise HolterError(f"{path}: it must hold a version, a study, edits and undone; {remedy}") from error

    def save(self, study: Study) -> None:
        edits, undone = (
            [str(step[0]) if len(step) == 1 else list(map(str, step)) for step in steps]
            for steps in (self.steps, self.undone)
        )
        withdraws = any(edit.action == "withdraw" for step in (*self.steps, *self.undone) for edit in step)
        version = VERSION if withdraws else 2  # the oldest that can say it, so that an older release still opens it
        stored = {"version": version, "study": study.study_id, "edits": edits, "undone": undone}
        write_whole(Path(study.folder, FILE_NAME), json.dumps(stored, indent=2).encode() + b"\n", durable=True)


@contextmanager
def holding(folder: Path) -> Iterator[None]:
    """Meanwhile no other program edits, signs or replaces the folder's study."""
    try:
        with locked(folder / _LOCK_NAME, _PATIENCE_S):
            yield
    except TimeoutError as error:
        raise HolterError(f"another program is holding {folder / FILE_NAME}; nothing was changed") from error
