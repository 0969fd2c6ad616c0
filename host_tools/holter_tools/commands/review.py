import json
from pathlib import Path

import click
from rich.console import Console

from holter_tools.report import describe, write_study
from holter_tools.review.edits import Edit, Target
from holter_tools.review.session import Session
from holter_tools.review.terminal import converse, print_listing, print_target
from holter_tools.study import load_study


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "-e", "--edit", "edits", multiple=True, metavar="EDIT", help="Make an edit. If one is refused, none is made."
)
@click.option("--undo", count=True, help="Take back the last edit. May be repeated.")
@click.option("--undo-all", is_flag=True, help="Take back every edit.")
@click.option("--redo", count=True, help="Make the last undone edit again. May be repeated.")
@click.option("--list", "listing", is_flag=True, help="List the families, the unmatched beats and the edits.")
@click.option("--json", "as_json", is_flag=True, help="List them as JSON.")
@click.option("--show", multiple=True, metavar="TARGET", help="Draw a family or a beat.")
@click.option("--report/--no-report", default=True, help="Rebuild the report after a change, as is the default.")
def command(
    folder: Path,
    edits: tuple[str, ...],
    undo: int,
    undo_all: bool,
    redo: int,
    listing: bool,
    as_json: bool,
    show: tuple[str, ...],
    report: bool,
) -> None:
    """Confirm, relabel, merge or reject beat families and single beats.

    With no option, it shows each in turn and asks. A TARGET is a family, such as F3, or a beat, such as B51840.
    An EDIT is one of:

    \b
      confirm TARGET          its labels are right
      relabel TARGET N|S|V|Q  give all its beats this label
      merge TARGET FAMILY     it has the same shape as that family
      noise TARGET            these are not beats
      timing TARGET           these are beats, but their shape is spoilt
      artifact BEAT           the interval before it is artifact, and no pause

    Edits go into DIR/review.json. The recorder's files are never changed.
    """
    session = Session(load_study(folder))
    history = session.history
    console = Console(markup=False, highlight=False)
    before = list(history.edits)
    done = [session.undo() for _ in range(len(before) if undo_all else undo)]
    done += [session.redo() for _ in range(redo)]
    done += [session.edit(Edit.parse(text)) for text in edits]
    for target in map(Target.parse, show):
        print_target(console, session, target)
    if done:
        history.save()
        click.echo("\n".join(done), err=as_json)
    if as_json:
        click.echo(json.dumps(session.listing(), indent=2))
    elif listing:
        print_listing(console, session)
    elif not (done or show or undo_all):
        converse(console, session)
    if report and history.edits != before:
        click.echo(describe(write_study(session.study, folder), folder), err=as_json)
