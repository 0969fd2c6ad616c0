from pathlib import Path

import click

from holter_tools.report import describe, write_outputs


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Write there, and not in the study folder.")
@click.option("--open", "show", is_flag=True, help="Open the report in the browser.")
def command(folder: Path, out: Path | None, show: bool) -> None:
    """Rebuild the report and the tables of a study folder."""
    click.echo(describe(write_outputs(folder, out), out or folder))
    if show:
        click.launch(str((out or folder).resolve() / "report.html"))
