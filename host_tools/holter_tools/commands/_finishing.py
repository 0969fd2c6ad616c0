"""What `download` and `simulate` do once the records are in the folder."""

from dataclasses import replace
from pathlib import Path

import click

from holter_tools.analyze.options import BOTH
from holter_tools.errors import HolterError


def finish(folder: Path, reading: str, report: bool = True) -> None:
    from holter_tools.analyze.again import read_what_is_new
    from holter_tools.report import describe, write_study
    from holter_tools.study import open_study, reviewed

    try:
        if remark := reading == BOTH and read_what_is_new(folder):
            click.echo(remark, err=True)
    except HolterError as error:  # the records are safe, whatever became of the reading
        click.echo(f"Warning: the ECG was not read again: {error}", err=True)
    if report:
        study = open_study(folder)
        if reading != BOTH and study.layers and not study.review.edits:
            study = reviewed(replace(study.recorded, layers=()))
        click.echo(describe(write_study(study, folder), folder))
