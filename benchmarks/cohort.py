"""Times a cohort of twenty half hours beside NeuroKit2's `ecg_process` on two. It needs `pip install neurokit2`."""

import sys
import tempfile
from pathlib import Path

import click

from benchmarks.process import HOLTER, measure
from holter_tools.research.evaluation.record_sets import RECORD_SETS

NEUROKIT = """
import sys, neurokit2, wfdb
for name in sys.argv[1:]:
    record = wfdb.rdrecord(name, channels=[0])
    neurokit2.ecg_process(record.p_signal[:, 0], sampling_rate=record.fs)
"""
_OURS, _THEIRS = 20, 2


@click.command(help=__doc__)
@click.argument("mitdb", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--reading", default="both", show_default=True)
def main(mitdb: Path, reading: str) -> None:
    records = [str(mitdb / name) for name in RECORD_SETS["ds1"][:_OURS]]
    with tempfile.TemporaryDirectory() as out:
        cohort = [*HOLTER, "analyze", *records, "--out", out, "--reading", reading]
        commands = {
            f"NeuroKit2, {_THEIRS} half hours": [sys.executable, "-c", NEUROKIT, *records[:_THEIRS]],
            f"analyze, {_OURS} half hours": cohort,
            "the same again": cohort,
        }
        click.echo(f"{'':28}{'elapsed s':>10}{'CPU s':>8}{'MB':>6}")
        for title, command in commands.items():
            usage = measure(command)
            click.echo(f"{title:28}{usage.elapsed_s:10.1f}{usage.cpu_s:8.1f}{usage.peak_memory_mb:6.0f}")


if __name__ == "__main__":
    main()
