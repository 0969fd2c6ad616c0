from collections.abc import Iterable
from pathlib import Path
from typing import TypeVar

import click

from holter import methods
from holter_tools.evaluation.record_sets import RECORD_SETS

_Item = TypeVar("_Item")


@click.command("compare")
@click.argument("folder", type=click.Path(path_type=Path))
@click.option(
    "--records", multiple=True, metavar="NAMES", help=f"Records or sets, between commas: {', '.join(RECORD_SETS)}."
)
@click.option(
    "--method", "chosen", multiple=True, type=click.Choice(methods.NAMES), help="Only this method. May be repeated."
)
@click.option("--thesis", is_flag=True, help="Set the bedside method beside Schluter's thesis, by its own rules.")
@click.option("--jobs", type=click.IntRange(min=1), help="How many processes to use. By default, one for each core.")
def command(folder: Path, records: tuple[str, ...], chosen: tuple[str, ...], thesis: bool, jobs: int | None) -> None:
    """Score every method of beat analysis on the annotated WFDB records in FOLDER, side by side.

    With --thesis, FOLDER is the MIT-BIH Arrhythmia Database.
    """
    from holter_tools.comparison.reproduction import reproduce
    from holter_tools.comparison.tables import methods_table, thesis_tables
    from holter_tools.evaluation.database import Trial, evaluate, find_records
    from holter_tools.evaluation.score import gross

    if thesis and set(chosen) - {"bedside"}:
        raise click.UsageError("--thesis is only about the bedside method")
    paths = find_records(folder, [name for names in records for name in names.replace(",", " ").split()])
    if thesis:
        click.echo(thesis_tables(_gathered(reproduce(paths, jobs), "bedside", len(paths))))
        return
    totals = {
        method: gross(_gathered(evaluate(paths, Trial({"method": method}), jobs), method, len(paths)))
        for method in dict.fromkeys(chosen or methods.NAMES)
    }
    click.echo(methods_table(totals))


def _gathered(results: Iterable[_Item], method: str, count: int) -> list[_Item]:
    from rich.console import Console
    from rich.progress import track

    console = Console(stderr=True)
    return list(track(results, method, count, console=console, transient=True, disable=not console.is_terminal))
