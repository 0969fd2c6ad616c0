"""Many recordings at once."""

import warnings
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from html import escape
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd

from holter_tools.cohort import analyze_cohort, outputs
from holter_tools.errors import HolterError
from holter_tools.progress import progress_bar
from holter_tools.report.words import counted
from microholter import opening
from microholter.arguments import Reading, Unit, checked, in_python
from microholter.study import Study

_Place = str | PathLike[str]
_AT_A_GLANCE = ["status", "doubts", "recorded_s", "mean_bpm", "usable_percent", "sdnn_ms", "rmssd_ms", "lf_hf"]


@dataclass(frozen=True, eq=False, repr=False)
class Cohort:
    """`cohort[name]` opens one recording's study."""

    folder: Path
    table: pd.DataFrame  # cohort.csv, by the recording's name
    windows: pd.DataFrame  # windows.csv
    methods: str

    def __getitem__(self, name: str) -> Study:
        if name not in self.table.index:
            raise HolterError(f"the cohort has no recording {name!r}; `table.index` has their names")
        row = self.table.loc[name]
        if row["status"] != "ok":
            raise HolterError(f"{name} could not be analysed: {in_python(row['error'])}")
        return opening.open(row["file"] if Path(row["file"]).is_dir() else self.folder / name)

    def __repr__(self) -> str:
        failed, doubtful = (self.table["status"] != "ok").sum(), self.table["doubts"].count()
        recordings = counted(len(self.table), "recording")
        return f"<Cohort of {recordings} in {self.folder}: {failed} failed, {doubtful} doubtful>"

    def _repr_html_(self) -> str:
        table = self.table[_AT_A_GLANCE].to_html(na_rep="", float_format="{:.1f}".format, max_rows=30)
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"


def cohort(
    sources: _Place | Iterable[_Place],
    out: _Place,
    *,
    rate: float | None = None,
    channel: int | None = None,
    unit: Unit | None = None,
    reading: Reading = "both",
    method: str | None = None,
    settings: Mapping[str, Any] | None = None,
    strict: bool = False,
    jobs: int | None = None,
) -> Cohort:
    """Analyses a folder, or several files, into `out`, as `holter analyze` does. A second call does only what is left.

    `jobs` is the number of processes, by default one for each core. `strict` is as for `Study.hrv`, and the other
    arguments are as for `analyze`. A file that cannot be analysed gives a warning, and a row with its cause.
    """
    options = replace(checked(channel, rate, unit, method, settings, reading), strict=strict)
    if jobs is not None and jobs < 1:
        raise HolterError(f"jobs is at least 1, not {jobs}")
    paths = [Path(sources)] if isinstance(sources, str | PathLike) else [Path(source) for source in sources]
    with progress_bar("Analysing") as bar:
        results = analyze_cohort(paths, Path(out), options, jobs, bar.update)
    failures = [f"{result.row['file']}: {in_python(result.row['error'])}" for result in results if not result.making]
    if len(failures) == len(results):
        raise HolterError(f"no recording could be analysed; the first is {failures[0]}")
    for failure in failures:
        warnings.warn(failure, stacklevel=2)
    table = _frame([result.row for result in results]).set_index("recording")
    methods = Path(out, outputs.METHODS).read_text(encoding="utf-8").strip()
    return Cohort(Path(out), table, _frame(outputs.windows_of(results)), methods)


def _frame(rows: list[dict[str, Any]]) -> pd.DataFrame:
    """A measure that no recording has is still a column of numbers."""
    frame = pd.DataFrame(rows)
    return frame.astype(dict.fromkeys(frame.columns[frame.isna().all()], float))
