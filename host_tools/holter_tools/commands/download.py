from pathlib import Path

import click
from rich.filesize import decimal

from holter_tools.analyze.options import reading_option
from holter_tools.commands._connection import Connect, connected
from holter_tools.commands._finishing import finish
from holter_tools.link.download import download


@click.command()
@click.option("--out", type=click.Path(path_type=Path), required=True, metavar="DIR", help="The study folder.")
@click.option(
    "--report/--no-report", default=True, help="Write the report and the tables afterwards, as is the default."
)
@click.option("--keep-clock", is_flag=True, help="Do not give the recorder this computer's time.")
@reading_option
@connected
def command(connect: Connect, out: Path, report: bool, keep_clock: bool, reading: str) -> None:
    """Fetch what is new into the study folder, while analysis goes on.

    A download that is cut short goes on from where it stopped when it is run again.
    """
    with connect() as client:
        result = download(client, out, set_clock=not keep_clock)
    click.echo(f"Fetched {decimal(result.bytes)} of study {result.study}." if result.bytes else "Nothing is new.")
    for path in result.set_aside:
        click.echo(f"A file differed from the recorder's and was fetched afresh. The old copy is {path}.", err=True)
    finish(out, reading, report)
