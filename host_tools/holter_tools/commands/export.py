from pathlib import Path

import click

from holter_tools.accelerate import accelerate
from holter_tools.export import FORMATS, export_study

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
    from rich.console import Console
    from rich.progress import Progress

    out = out or folder / "export"
    if sum(path.stat().st_size for path in folder.rglob("*-*.bin")) > _WORTH_COMPILING_BYTES:
        accelerate()
    console = Console(stderr=True)
    with Progress(console=console, transient=True, disable=not console.is_terminal) as bar:
        task = bar.add_task("Reading", total=None)
        written = export_study(
            folder,
            out,
            formats or FORMATS,
            lambda name, done, total: bar.update(task, description=name, completed=done, total=total),
        )
    for name, paths in written.items():
        count = "1 file" if len(paths) == 1 else f"{len(paths)} files"
        click.echo(f"{out / name}: {count}" if paths else f"{out / name}: nothing, as the study has no signal")
