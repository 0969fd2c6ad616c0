import json
from pathlib import Path
from typing import Any

import click

from holter_tools.analyze.options import BOTH, analysis_options, chosen_settings, reading_option, reads_again
from holter_tools.errors import HolterError
from holter_tools.progress import gathered
from holter_tools.research.evaluation.options import jobs_option, records_option

_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command("evaluate")
@click.argument("folder", type=click.Path(path_type=Path))
@records_option
@analysis_options
@click.option("--channel", type=click.IntRange(min=0), default=0, help="Which signal to analyse, counting from 0.")
@click.option("--front-end", is_flag=True, help="Pass the signal through the simulated AD8232 and 12-bit converter.")
@click.option("--annotator", metavar="EXT", help="Score the annotation files RECORD.EXT and analyse nothing.")
@click.option("--annotations", type=_FOLDER, help="The folder of those files, if it is not FOLDER.")
@click.option("--reference", metavar="EXT", default="atr", show_default=True, help="The reference annotator.")
@click.option(
    "--start",
    type=click.FloatRange(0, 1e7),
    metavar="SECONDS",
    help="Where scoring begins. By default it is 300 for beats and runs, and 0 for AF and VF.",
)
@reading_option
@click.option("--set-aside", is_flag=True, help="Score only the people whom `holter train --set-aside` leaves out.")
@click.option("--sinus", is_flag=True, help="Take every record as sinus rhythm throughout, and read no reference.")
@click.option("--plot-errors", type=_FOLDER, help="Draw each record's wrong beats and false findings in this folder.")
@click.option("--json", "as_json", is_flag=True, help="Print every count and figure as JSON.")
@jobs_option
def command(
    folder: Path,
    records: list[str],
    channel: int,
    front_end: bool,
    annotator: str | None,
    annotations: Path | None,
    reference: str,
    start: float | None,
    reading: str,
    set_aside: bool,
    sinus: bool,
    plot_errors: Path | None,
    as_json: bool,
    jobs: int | None,
    **analysis: Any,
) -> None:
    """Score the analysis against the annotated WFDB records in FOLDER, by ANSI/AAMI EC57.

    Findings are scored too, and so are strips that have a line in the folder's labels.csv.
    A record that has beat times (.qrs) but no signal is scored for AF from its intervals.
    """

    from holter_tools.reading import version
    from holter_tools.research.evaluation import tables
    from holter_tools.research.evaluation.database import Trial, evaluate, find_records

    settings = chosen_settings(**analysis)
    annotator = annotator or ("hol" if annotations else None)
    if annotator and (settings or front_end or reading != BOTH):
        raise click.UsageError("annotation files are scored as they are, so the options of the analysis do not apply")
    reference = reference.lstrip(".")
    paths = find_records(folder, records, "hea" if sinus else reference)
    if set_aside:
        paths = _set_aside(paths)
    if plot_errors:
        plot_errors.mkdir(parents=True, exist_ok=True)
    annotator = annotator and annotator.lstrip(".")
    again = not annotator and reads_again(reading, settings.get("method"))
    if again:
        version()  # a model that cannot be loaded is an error here, or the board would be scored in its name
    trial = Trial(settings, channel, front_end, reference, annotator, annotations, start, plot_errors, sinus, again)

    scores = gathered(evaluate(paths, trial, jobs), "Scoring", len(paths))
    click.echo(json.dumps(tables.as_json(scores), indent=1) if as_json else tables.as_text(scores))


def _set_aside(paths: list[Path]) -> list[Path]:
    from holter_tools.research.reading.people import is_set_aside

    folder = paths[0].parent.absolute()
    if chosen := [path for path in paths if is_set_aside(folder.parent, f"{folder.name}/{path.name}")]:
        return chosen
    raise HolterError(f"{folder}: none of these records is of a person who is set aside")
