"""What one analysis makes of the time that it covers. Every time is a count of samples since the study began."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from numpy.typing import NDArray

from holter_tools.study.beats import Beats
from holter_tools.study.spans import QualitySpan, Span

BOARD, READING, OTHER_LEAD = "board", "reading", "other lead"

Table = dict[str, NDArray[Any]]  # columns of equal length, of which one is "time"


class Spell(NamedTuple):
    start: int
    stop: int
    detail: str = ""  # is shown with the finding, such as "Wenckebach"


@dataclass(frozen=True, eq=False)
class Layer:
    """Within `covered` it replaces the beats, the quality, and the spells of the kinds that it looked for."""

    analysis: str
    version: str
    covered: tuple[Span, ...] = ()
    beats: Beats = field(default_factory=Beats.of)
    quality: tuple[QualitySpan, ...] = ()  # over exactly `covered`
    # By the name of each kind that it looked for. Those of "asystole" are the silences that it vouches for.
    spells: dict[str, tuple[Spell, ...]] = field(default_factory=dict)
    measurements: dict[str, Table] = field(default_factory=dict)
    notes: tuple[str, ...] = ()  # sentences for the reader


def rows_of(table: Table, rows: NDArray[Any]) -> Table:
    return {heading: column[rows] for heading, column in table.items()}
