"""A cohort's own files: a row for each recording, a row for each window, the page, and the methods."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote

import jinja2

from holter import __version__
from holter_tools.cohort.member import Options, Result
from holter_tools.cohort.row import Row
from holter_tools.files import write_whole
from holter_tools.report import methods, words
from holter_tools.report.tables import csv_text

NAMES = TABLE, WINDOWS, PAGE, METHODS = "cohort.csv", "windows.csv", "cohort.html", "methods.txt"
_DECIMALS = 4


def write(results: Sequence[Result], out: Path, options: Options) -> None:
    made = [result.making for result in results if result.making]
    stated = {"channel {}": options.channel, "a sample rate of {:g} Hz": options.rate, "values in {}": options.unit}
    told = [form.format(value) for form, value in stated.items() if value is not None]
    paragraph = methods.paragraph(made, options.strict, told) if made else "No recording could be analysed."
    rows = [result.row for result in results]
    texts = {
        TABLE: _table(rows),
        WINDOWS: _table(windows_of(results), "recording"),
        METHODS: paragraph + "\n",
        PAGE: _page(rows, paragraph),
    }
    for name, text in texts.items():
        write_whole(out / name, text.encode(errors="replace"))


def windows_of(results: Sequence[Result]) -> list[Row]:
    return [{"recording": result.row["recording"]} | window for result in results for window in result.windows]


def _table(rows: Sequence[Row], *first: str) -> str:
    columns = list(dict.fromkeys([*first, *(name for row in rows for name in row)]))
    return csv_text([columns, *([_cell(row.get(name)) for name in columns] for row in rows)])


def _cell(value: Any) -> Any:
    """A name such as 100 stays as it is, since tables are joined on it. Only a formula is made harmless."""
    if isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@")):
        return "'" + value
    return round(value, _DECIMALS) if isinstance(value, float) else value


def _page(rows: Sequence[Row], paragraph: str) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__), autoescape=True, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters.update(
        duration=words.duration, counted=words.counted, link=lambda name: quote(name, "", errors="replace")
    )
    environment.filters["number"] = lambda value, decimals=0: words.DASH if value is None else f"{value:,.{decimals}f}"
    done = [row for row in rows if row["status"] == "ok"]
    return environment.get_template("cohort.html").render(
        failed=[row for row in rows if row["status"] != "ok"],
        doubtful=sorted((row for row in done if row["doubts"]), key=lambda row: row["usable_percent"]),
        sound=[row for row in done if not row["doubts"]],
        methods=paragraph,
        files=(TABLE, WINDOWS, METHODS),
        colours=words.COLOURS,
        version=__version__,
    )
