from pathlib import Path
from tempfile import TemporaryDirectory

import click

import holter
from holter_tools.research.evaluation.options import jobs_option

_PARTS = ("beats", "rhythm")
_FIRMWARE = Path(holter.__file__).parent
_FOLDER = click.Path(file_okay=False, path_type=Path)


@click.command("train")
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option(
    "--part",
    type=click.Choice((*_PARTS, "alarms", "reading")),
    help="Write only the board's beat networks, or only those for AF and VF; refit only the two for P waves and "
    "for VT at a start; or train the second reading.",
)
@click.option("--seed", type=click.IntRange(min=0), default=1, show_default=True)
@click.option(
    "--out",
    type=_FOLDER,
    help="Where to write PART/weights.py, or the second reading's model. By default, over the installed ones.",
)
@click.option(
    "--cross-validate",
    "folds",
    type=click.IntRange(2, 48),
    metavar="FOLDS",
    help="Write nothing, and score each person with networks that have not seen them.",
)
@click.option(
    "--cache", type=_FOLDER, help="Keep the examples in this folder, so that the next run need not gather them."
)
@click.option("--set-aside", is_flag=True, help="Train the second reading without one person in five.")
@click.option(
    "--length",
    type=click.FloatRange(0, 10, min_open=True),
    help="Train the second reading for this share of its steps.",
)
@jobs_option
def command(
    data: Path,
    part: str | None,
    seed: int,
    out: Path | None,
    folds: int | None,
    cache: Path | None,
    set_aside: bool,
    length: float | None,
    jobs: int | None,
) -> None:
    """Rebuild the firmware's trained tables, or the second reading's model, from the databases in the folder DATA."""
    if part != "reading":
        if set_aside or length:
            raise click.UsageError("--set-aside and --length go with --part reading")
        return _train_the_board(data, part, seed, out or _FIRMWARE, folds, cache, jobs)
    if folds or cache:
        raise click.UsageError("--cross-validate and --cache are for the board's networks; see --set-aside")
    from holter_tools.reading.model import SHIPPED
    from holter_tools.research.reading.recipe import train

    train(data, out or SHIPPED, seed, length or 1, set_aside, jobs)
    click.echo(f"Wrote {out or SHIPPED}")


def _train_the_board(
    data: Path, part: str | None, seed: int, out: Path, folds: int | None, cache: Path | None, jobs: int | None
) -> None:
    from rich.console import Console

    from holter_tools.research.evaluation import tables
    from holter_tools.research.training import alarms, networks, validation
    from holter_tools.research.training.fingerprints import write_fingerprints
    from holter_tools.research.training.tables import PARTS, installed, using
    from holter_tools.research.training.weights_file import module_source

    networks.check_present(data)
    status = Console(stderr=True).status
    if folds:
        with status("Cross-validating; this takes some minutes"), TemporaryDirectory() as scratch:
            scores = validation.cross_validate(data, folds, seed, cache or Path(scratch), jobs)
        for database in validation.SCORED:
            of_database = [score for name, score in scores.items() if name.startswith(f"{database}/")]
            click.echo(f"# {database}\n\n{tables.as_text(of_database)}\n")
        return

    if part != "rhythm":
        alarms.check_present(data)
    fitted = installed()
    with status("Training; this takes some minutes"), TemporaryDirectory() as scratch:
        if part != "alarms":
            fitted |= networks.fit(networks.gather(data, seed, cache, jobs), seed)
        if part != "rhythm":
            fitted |= alarms.fit(data, fitted, seed, cache or Path(scratch), jobs)
    for name in ["beats" if part == "alarms" else part] if part else _PARTS:
        path = out / name / "weights.py"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(module_source({network: fitted[network] for network in PARTS[name][1]}))
        click.echo(f"Wrote {path}")
    if out.resolve() == _FIRMWARE.resolve() and not part:
        with using(fitted):
            write_fingerprints()
