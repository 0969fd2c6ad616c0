"""What a researcher holds."""

import textwrap
from functools import cached_property
from html import escape
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from holter_tools.measures.variability import measure_with_spectrum
from holter_tools.report import methods, summary, write_study
from holter_tools.report.content import Content
from holter_tools.report.first_page import FirstPage
from holter_tools.report.variability import WHOLE, Period
from holter_tools.report.words import counted, duration
from holter_tools.study import Counted
from microholter import tables
from microholter.stretches import Over, stretches

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STRIP_S = 10


class Study:
    """One recording, as `analyze` and `open` give it. Times that end in `_s` are seconds from its start."""

    def __init__(self, counted: Counted, keeping: object = None) -> None:
        self._counted = counted
        self._keeping = keeping  # the temporary folder that its signal lies in

    @property
    def name(self) -> str:
        return self._counted.patient_id or self._counted.study_id

    @property
    def duration_s(self) -> float:
        return self._counted.length / self._counted.rate

    @cached_property
    def beats(self) -> pd.DataFrame:
        """A row for each. `label` is N, S, V or Q, and `is_nn` says whether its `rr_ms` counts for variability."""
        return tables.beats(self._counted)

    @cached_property
    def findings(self) -> pd.DataFrame:
        """A row for each episode. An empty table is no all-clear: the printed study says what was looked for."""
        return tables.findings(self._counted)

    @cached_property
    def quality(self) -> pd.DataFrame:
        """The time, cut into stretches whose `state` is good, noise, lead-off or gap."""
        return tables.quality(self._counted)

    @cached_property
    def diary(self) -> pd.DataFrame:
        """What the wearer reported, with the rhythm at that moment."""
        return tables.diary(self._first_page.content)

    @cached_property
    def hours(self) -> pd.DataFrame:
        """What hourly.csv holds."""
        return tables.hours(self._first_page.content)

    @cached_property
    def summary(self) -> dict[str, Any]:
        """What summary.json holds."""
        return summary.facts(self._first_page)

    def hrv(self, over: Over = None, *, strict: bool = False) -> pd.DataFrame:
        """Heart-rate variability, with a row for each stretch. A measure that has too little to go on is NaN.

        Args:
            over: Nothing, for the whole study. A length such as "5min" or 300, for each such window. "day_night". A
                start and an end, in seconds, as times of day or as dates with times. Or a dictionary of such pairs,
                or of lists of them: {"rest": (0, 300), "sleep": ("23:00", "07:00")}.
            strict: Also leaves out each interval that is over a fifth from the median of those around it.
        """
        return tables.variability(self._counted, *stretches(over, self._counted.clock), strict)

    def methods(self, *, strict: bool = False) -> str:
        """A paragraph for a paper, with the versions, settings and credits."""
        return methods.paragraph([methods.Making.of(self._counted)], strict)

    def plot(self, start_s: float = 0, end_s: float | None = None) -> "Figure":
        """The ECG with its labels, for ten seconds unless an end is given. Time that is not analysable is grey."""
        from microholter import plots  # pyplot is slow to load

        return plots.strip(self._counted, start_s, start_s + _STRIP_S if end_s is None else end_s)

    def plot_trend(self) -> "Figure":
        """Heart rate, ectopic beats and findings over the whole study."""
        from microholter import plots

        return plots.trend(self._first_page.content)

    def plot_poincare(self) -> "Figure":
        """Each RR interval against the next. Those that are not NN intervals are red."""
        from microholter import plots

        return plots.poincare(self._counted)

    def plot_spectrum(self, over: Over = None, *, strict: bool = False) -> "Figure":
        """A curve for each stretch. The arguments are those of `hrv`."""
        from microholter import plots

        series = self._counted.series.strict() if strict else self._counted.series
        spans, names = stretches(over, self._counted.clock)
        names = names or [f"from {each[0][0]:.0f} s" if len(spans) > 1 else WHOLE for each in spans]
        pairs = zip(names, spans, strict=True)
        return plots.spectrum([Period(name, *measure_with_spectrum(series, stretch)) for name, stretch in pairs])

    def report(self, folder: str | PathLike[str]) -> Path:
        """Writes report.html and the files that go with it, and returns its path."""
        write_study(self._counted, Path(folder))
        return Path(folder, "report.html")

    def __repr__(self) -> str:
        return "\n".join([self._title, *(textwrap.fill(text, 100) for text in self._said)])

    def _repr_html_(self) -> str:
        tiles = self._first_page.tiles
        heads = "".join(f"<th>{escape(tile.title.text)}</th>" for tile in tiles)
        cells = "".join(f"<td>{escape(tile.cells[0].text)}</td>" for tile in tiles)
        said = "".join(f"<p>{escape(text)}</p>" for text in self._said)
        return f"<div><b>{escape(self._title)}</b><table><tr>{heads}</tr><tr>{cells}</tr></table>{said}</div>"

    @cached_property
    def _first_page(self) -> FirstPage:
        return FirstPage(Content(self._counted))

    @property
    def _title(self) -> str:
        return f"Study {self.name}: {duration(self.duration_s)}, {counted(self._counted.totals.beats, 'beat')}"

    @property
    def _said(self) -> list[str]:
        """The first page's paragraph, and what it cannot vouch for."""
        page = self._first_page
        unsought = (f"{heading}: {names}." for heading, names in page.ruled_out if heading.startswith("Not"))
        warnings = (notice.text for notice in page.content.notices if notice.is_warning)
        return [" ".join(page.sentences), *unsought, *warnings]
