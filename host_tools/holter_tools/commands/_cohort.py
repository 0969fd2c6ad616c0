"""What `holter analyze` does with several files or a folder."""

from collections.abc import Sequence
from pathlib import Path

import click

from holter_tools.cohort import Options, analyze_cohort, outputs
from holter_tools.errors import HolterError
from holter_tools.progress import progress_bar
from holter_tools.report.words import counted


def run_cohort(paths: Sequence[Path], out: Path, options: Options, jobs: int | None) -> None:
    with progress_bar("Analysing") as bar:
        results = analyze_cohort(paths, out, options, jobs, bar.update)
    done = [result for result in results if result.making]
    for row in (result.row for result in results if not result.making):
        click.echo(f"Warning: {row['file']}: {row['error']}", err=True)
    if not done:
        raise HolterError(f"no recording could be analysed; {out / outputs.TABLE} has the causes")
    new, doubtful = sum(result.is_new for result in done), sum(bool(result.row["doubts"]) for result in done)
    remarks = {"analysed": new, "done before": len(done) - new, "failed": len(results) - len(done)}
    counts = ", ".join(f"{count:,} {what}" for what, count in remarks.items() if count)
    click.echo(f"{counted(len(results), 'recording')}: {counts}." + f" {doubtful:,} to look at first." * bool(doubtful))
    click.echo("Wrote " + ", ".join(str(out / name) for name in outputs.NAMES))
