"""Puts a WFDB header into the strict form, from the forms in which converters and challenges have written it."""

import re
from contextlib import suppress
from datetime import datetime
from itertools import product
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from holter_tools.errors import HolterError

_LONGEST = 16 << 20
_RECORD_LINE = re.compile(
    r"\S+?(?:/(?P<segments>\d+))?\s+(?P<signals>\d{1,12})(?:\s+(?P<rate>[\d.]\S*)(?:\s+(?P<frames>\d{1,15}))?)?"
    r"(?P<rest>\s.*)?"
)
_DATES, _TIMES = ("%d/%m/%Y", "%Y-%m-%d", "%Y/%m/%d", "%d-%b-%Y", "%d.%m.%Y"), ("%H:%M:%S", "%H:%M:%S.%f")


class Header(NamedTuple):
    record: Path  # its path without `.hea`
    segments: int  # 0 if it has signals of its own
    signals: int
    rate: str
    frames: int  # 0 if it does not say
    began: datetime | None
    lines: list[str]  # one for each segment or signal

    @classmethod
    def of(cls, record: Path) -> "Header":
        """The file's name stands for the record's, and a date that cannot be read is left out."""
        with open(f"{record}.hea", encoding="ascii", errors="ignore") as file:
            lines = [line.strip() for line in file.read(_LONGEST).splitlines()]
        first, *others = [line for line in lines if line and not line.startswith("#")] or [""]
        found = _RECORD_LINE.fullmatch(first)
        if not found or (found["rest"] and not found["frames"]):
            raise HolterError(f"{record.name}.hea is not a WFDB header")
        segments, signals, frames = (int(found[name] or 0) for name in ("segments", "signals", "frames"))
        if (stated := segments or signals) > len(others):
            parts = "segments" if segments else "signals"
            raise HolterError(f"{record.name}.hea is incomplete: it states {stated:,} {parts}, and has {len(others)}")
        began = _began((found["rest"] or "").split()[:2])
        return cls(record, segments, signals, found["rate"] or "250", frames, began, others[:stated])

    def file(self, name: str) -> Path:
        """A signal file that is named with a folder is looked for beside the header, and then below it."""
        named = PurePosixPath(name.replace("\\", "/"))
        beside = self.record.parent / named.name
        is_below = not named.is_absolute() and ".." not in named.parts and (self.record.parent / named).is_file()
        return self.record.parent / named if is_below and not beside.is_file() else beside


def _began(words: list[str]) -> datetime | None:
    for date, time, order in product(_DATES, _TIMES, (words, words[::-1])):
        with suppress(ValueError):
            return datetime.strptime(" ".join(order), f"{time} {date}")
    return None
