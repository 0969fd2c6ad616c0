"""The reports that were signed. Each has a folder of its own, which is never written to again."""

import json
from dataclasses import asdict, dataclass
from datetime import datetime
from pathlib import Path

from holter_tools.study.versions import refuse_if_newer

FOLDER = "signed"
FILE_NAME = "signature.json"
VERSION = 1


@dataclass(frozen=True)
class Signature:
    reviewer: str
    time: datetime  # on the reviewer's computer, with its offset
    state: str  # the digest of the study as it was then
    folder: str  # within FOLDER

    def __str__(self) -> str:
        return f"{self.reviewer} on {self.time.day} {self.time:%b %Y at %H:%M} (UTC{self.time.isoformat()[-6:]})"

    def pack(self, study_id: str) -> bytes:
        stored = {"version": VERSION, "study": study_id, **asdict(self), "time": self.time.isoformat()}
        del stored["folder"]
        return json.dumps(stored, indent=2).encode() + b"\n"


def load_signatures(folder: Path, study_id: str) -> tuple[tuple[Signature, ...], tuple[str, ...]]:
    """The study's own, the oldest first, and the names of the files that could not be read."""
    found, damaged = [], []
    for path in sorted(folder.glob(f"{FOLDER}/[!.]*/{FILE_NAME}")):
        try:
            stored = json.loads(path.read_bytes())
            refuse_if_newer(path, stored["version"], VERSION)
            if stored["study"] == study_id:
                time = datetime.strptime(stored["time"], "%Y-%m-%dT%H:%M:%S%z")
                found.append(Signature(str(stored["reviewer"]), time, str(stored["state"]), path.parent.name))
        except (OSError, ValueError, TypeError, LookupError, RecursionError):
            damaged.append(path.relative_to(folder).as_posix())
    return tuple(sorted(found, key=lambda signature: signature.time)), tuple(damaged)
