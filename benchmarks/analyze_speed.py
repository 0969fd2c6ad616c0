"""Times `holter analyze` beside wfdb's XQRS detector and, if asked, an earlier release, each as a whole process."""

import importlib.util
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from statistics import median

import click

from benchmarks.process import HOLTER, Usage, measure

XQRS = """
import sys, wfdb, wfdb.processing
record = wfdb.rdrecord(sys.argv[1], channels=[0])
wfdb.processing.xqrs_detect(record.p_signal[:, 0], record.fs, verbose=False)
"""
_ROOT = Path(__file__).parent.parent
_HALF_HOUR_FRAMES = 1800 * 360
_FRAME_BYTES = 3  # two signals in format 212


@click.command(help=__doc__)
@click.argument("record", type=click.Path(path_type=Path))
@click.option("--rounds", default=3, show_default=True, help="Of the half-hour runs, whose medians are given.")
@click.option("--hours", default=24, show_default=True, help="Of the long file: RECORD's MIT-BIH folder, joined.")
@click.option("--release", metavar="COMMIT", help="Also time this commit over the long file.")
@click.option("--longer", default=0, metavar="HOURS", help="Also analyse a file this long, to see the memory.")
def main(record: Path, rounds: int, hours: int, release: str | None, longer: int) -> None:
    if release and not importlib.util.find_spec("numba"):
        click.echo("A release that uses Numba is slower without it: pip install numba", err=True)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # Bytecode is cached, as pip leaves it. Every other cache starts empty.
        os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
        os.environ.setdefault("PYTHONPYCACHEPREFIX", str(folder / "bytecode"))
        os.environ.update(HOLTER_CACHE=str(folder / "cache"), XDG_CONFIG_HOME=str(folder / "settings"))

        def analyze(file: Path, *options: str, **environment: str) -> Usage:
            return measure(
                [*HOLTER, "analyze", str(file), *options, "--out", tempfile.mkdtemp(dir=folder)], environment
            )

        def half_hours() -> tuple[Usage, ...]:
            first = analyze(record, HOLTER_CACHE=tempfile.mkdtemp(dir=folder))
            return analyze(record), first, measure([sys.executable, "-c", XQRS, str(record.with_suffix(""))])

        half_hours()
        usual, first, xqrs = map(_median, zip(*(half_hours() for _ in range(rounds)), strict=True))
        click.echo(f"{'':34}{'elapsed s':>10}{'CPU s':>8}{'MB':>6}   times as fast, elapsed and CPU")
        _show("XQRS, half an hour", xqrs)
        _show("analyze", usual, xqrs)
        _show("analyze, first run", first, xqrs)
        _show("the board alone", _median(tuple(analyze(record, "--reading", "board") for _ in range(rounds))), xqrs)
        if hours:
            day, released = _joined(record.parent, hours, folder), None
            if release:
                path = _check_out(release, folder / "release")
                analyze(record, PYTHONPATH=path)
                _show(f"release {release}, {hours} hours", released := analyze(day, PYTHONPATH=path))
            _show(f"analyze, {hours} hours", analyze(day), released)
            _show(f"the board alone, {hours} hours", analyze(day, "--reading", "board"), released)
        if longer:
            _show(f"analyze, {longer} hours", analyze(_joined(record.parent, longer, folder)))


def _joined(database: Path, hours: int, folder: Path) -> Path:
    """The first half hour of each record in turn, and round again. The 48 of MIT-BIH make a day."""
    records = sorted(database.glob("*.dat"))
    with (folder / "long.dat").open("wb") as file:
        for index in range(2 * hours):
            file.write(records[index % len(records)].read_bytes()[: _HALF_HOUR_FRAMES * _FRAME_BYTES])
    signals = "".join(f"long.dat 212 200 11 1024 0 0 0 {name}\n" for name in ("MLII", "V1"))
    (folder / "long.hea").write_text(f"long 2 360 {2 * hours * _HALF_HOUR_FRAMES}\n{signals}")
    return folder / "long.hea"


def _check_out(commit: str, folder: Path) -> str:
    """Returns its PYTHONPATH."""
    folder.mkdir()
    archive = subprocess.run(["git", "-C", _ROOT, "archive", commit], stdout=subprocess.PIPE, check=True).stdout
    subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return os.pathsep.join(str(folder / part) for part in ("firmware", "host_tools", "."))


def _median(usages: tuple[Usage, ...]) -> Usage:
    return Usage(*map(median, zip(*usages, strict=True)))


def _show(title: str, usage: Usage, rival: Usage | None = None) -> None:
    ratios = f"{rival.elapsed_s / usage.elapsed_s:7.2f}{rival.cpu_s / usage.cpu_s:7.2f}" if rival else ""
    click.echo(f"{title:34}{usage.elapsed_s:10.2f}{usage.cpu_s:8.2f}{usage.peak_memory_mb:6.0f}{ratios}")


if __name__ == "__main__":
    main()
