from pathlib import Path

import click

from holter_tools.accelerate import accelerate
from holter_tools.export import FORMATS, export_study
from holter_tools.progress import progress_bar
from holter_tools.report.words import counted

_WORTH_COMPILING_BYTES = 400_000  # of records; decoding that much plainly takes longer than loading Numba


@click.command()
@click.argument("folder", type=click.Path(path_type=Path), metavar="DIR")
@click.option("--out", type=click.Path(path_type=Path), help="Where to write.  [default: DIR/export]")
@click.option(
    "--format",
    "formats",
    type=click.Choice(FORMATS, case_sensitive=False),
    multiple=True,
    help="May be given more than once.  [default: all]",
)
def command(folder: Path, out: Path | None, formats: tuple[str, ...]) -> None:
    """Write a study as WFDB, EDF+, CSV and JSON, with the review's edits."""
    out = out or folder / "export"
    if sum(path.stat().st_size for path in folder.rglob("*-*.bin")) > _WORTH_COMPILING_BYTES:
        accelerate()
    with progress_bar("Reading") as bar:
        written = export_study(
            folder,
            out,
            formats or FORMATS,
            lambda name, done, total: bar.update(description=name, completed=done, total=total),
        )
    for name, paths in written.items():
        count = counted(len(paths), "file")
        click.echo(f"{out / name}: {count}" if paths else f"{out / name}: nothing, as the study has no signal")
