"""Annotations as the scorers take them: a list of marks in the order of their times."""

from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from holter_tools.errors import HolterError

LEARNING_S = 300
MATCH_WINDOW_S = 0.15

CLASS_OF = {
    symbol: name
    for name, symbols in {"N": "NLRB", "S": "AaJSejn", "V": "VEr", "F": "F", "Q": "Q/f?"}.items()
    for symbol in symbols
}
UNREADABLE = -1  # the subtype of a `~` from which no signal can be read


class Mark(NamedTuple):
    """One WFDB annotation."""

    time: int  # in samples
    symbol: str
    subtype: int = 0
    note: str = ""

    @property
    def shuts_down(self) -> bool:
        return self.symbol == "~" and self.subtype & 0x30 == 0x30


Span = tuple[int, int]


def read_marks(record: Path | str, extension: str = "atr", rate: float | None = None) -> list[Mark]:
    """Reads `record.extension`. Given a rate, it converts the times of a file that states another one."""
    import wfdb

    try:
        found = wfdb.rdann(str(Path(record).absolute()), extension)
    except FileNotFoundError as error:
        raise HolterError(f"{record}.{extension}: there is no such annotation file") from error
    except (ValueError, IndexError, KeyError) as error:
        raise HolterError(f"{record}.{extension} is truncated, or is not a WFDB annotation file") from error
    scale = rate / found.fs if rate and found.fs else 1
    columns = zip(found.sample.tolist(), found.symbol, found.subtype.tolist(), found.aux_note, strict=True)
    return [Mark(round(time * scale), symbol, subtype, note.rstrip("\0")) for time, symbol, subtype, note in columns]


def fibrillation_spans(marks: Sequence[Mark], end: int) -> list[Span]:
    """From each `[` to its `]`. An annotator who marks no such thing may name it as a rhythm."""
    enclosed = _spans(((mark.time, mark.symbol == "[") for mark in marks if mark.symbol in ("[", "]")), end)
    return enclosed or rhythm_spans(marks, ("(VF", "(VFL", "(VFIB"), end)


def shutdown_spans(marks: Sequence[Mark], end: int) -> list[Span]:
    return _spans(((mark.time, mark.shuts_down) for mark in marks if mark.symbol == "~"), end)


def rhythm_spans(marks: Sequence[Mark], rhythm: str | tuple[str, ...], end: int) -> list[Span]:
    """`rhythm` is the note of a `+`, such as `(AFIB`, or several that count as one."""
    notes = (rhythm,) if isinstance(rhythm, str) else rhythm
    return _spans(((mark.time, mark.note in notes) for mark in marks if mark.symbol == "+"), end)


def _spans(switches: Iterable[tuple[int, bool]], end: int) -> list[Span]:
    spans, onset = [], None
    for time, on in switches:
        if on and onset is None:
            onset = time
        elif not on and onset is not None:
            spans.append((onset, time))
            onset = None
    return spans if onset is None else [*spans, (onset, end)]
