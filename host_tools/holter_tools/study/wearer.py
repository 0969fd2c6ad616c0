"""wearer.json: who wore the recorder and why, and words that were added to a symptom afterwards."""

import json
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path

from holter.patient import diary
from holter_tools.errors import HolterError
from holter_tools.files import write_whole
from holter_tools.study.versions import refuse_if_newer

FILE_NAME = "wearer.json"
VERSION = 1
PARTICULARS = ("age", "sex", "reason", "medication")
LONGEST_TEXT = 300


@dataclass(frozen=True)
class Wearer:
    age: str = ""
    sex: str = ""
    reason: str = ""
    medication: str = ""
    symptoms: dict[int, str] = field(default_factory=dict)  # by the time of the press

    @classmethod
    def of(cls, folder: Path, study_id: str) -> "Wearer":
        """Raises ValueError if the file is damaged, or of another study."""
        path = folder / FILE_NAME
        if not path.exists():
            return cls()
        try:
            stored = json.loads(path.read_bytes())
            refuse_if_newer(path, stored["version"], VERSION)
            if stored["study"] != study_id:
                raise ValueError("it belongs to another study")
            symptoms = {int(time): _printable(words) for time, words in stored["symptoms"].items()}
            return cls(symptoms=symptoms, **{name: _printable(stored[name]) for name in PARTICULARS})
        except (OSError, TypeError, LookupError, AttributeError, RecursionError) as error:
            raise ValueError("it is malformed") from error

    @property
    def particulars(self) -> list[tuple[str, str]]:
        return [(name.capitalize(), getattr(self, name)) for name in PARTICULARS if getattr(self, name)]

    def changed(self, particulars: dict[str, str], symptoms: dict[int, str]) -> "Wearer":
        """Empty words take a particular or a symptom's words out."""
        if any(len(words) > LONGEST_TEXT for words in (*particulars.values(), *symptoms.values())):
            raise HolterError(f"each particular and each symptom may have at most {LONGEST_TEXT} characters")
        kept = {time: words for time, words in (self.symptoms | symptoms).items() if words}
        return replace(self, symptoms=kept, **particulars)

    def save(self, folder: Path, study_id: str) -> None:
        stored = {"version": VERSION, "study": study_id, **asdict(self)}
        write_whole(folder / FILE_NAME, json.dumps(stored, indent=2).encode() + b"\n", durable=True)

    def added_to(self, entries: list[diary.Entry]) -> list[diary.Entry]:
        """The diary, with each symptom's words as one more answer."""
        entries = list(entries)
        for time, words in self.symptoms.items():
            asked = (one for one in entries if (one.kind, one.time, one.cause) == (diary.INTERVIEW, time, ""))
            if not (interview := next(asked, None)):
                entries.append(interview := diary.Entry(diary.INTERVIEW, time))
            interview.outcome = interview.outcome if interview.answers else diary.ANSWERED
            interview.answers.append(("symptom", f"{words} (added later)"))
        return sorted(entries, key=lambda entry: entry.time)


def _printable(words: object) -> str:
    return "".join(char if char.isprintable() else " " for char in str(words or ""))[:LONGEST_TEXT]
