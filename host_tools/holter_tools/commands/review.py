import json
from pathlib import Path

import click
from rich.console import Console

from holter_tools.errors import HolterError
from holter_tools.report import PAPERS, describe, write_study
from holter_tools.review import Review
from holter_tools.review.listing import listing
from holter_tools.review.signing import sign
from holter_tools.review.terminal import converse, print_listing, print_target
from holter_tools.study.edits import Absent, Target


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "-e", "--edit", "edits", multiple=True, metavar="EDIT", help="Make an edit. If one is refused, none is made."
)
@click.option("--undo", count=True, help="Take back the last edit. May be repeated.")
@click.option("--undo-all", is_flag=True, help="Take back every edit.")
@click.option("--redo", count=True, help="Make the last undone edit again. May be repeated.")
@click.option(
    "--list", "as_list", is_flag=True, help="List the findings, the families, the unmatched beats and the edits."
)
@click.option("--json", "as_json", is_flag=True, help="List them as JSON.")
@click.option("--show", multiple=True, metavar="TARGET", help="Draw the beats of a target.")
@click.option("--sign", "signs", is_flag=True, help="Sign as the reviewer, and keep that report in DIR/signed.")
@click.option("--paper", type=click.Choice(PAPERS, case_sensitive=False), default=PAPERS[0], help="Of the signed PDF.")
@click.option("--report/--no-report", default=True, help="Rebuild the report after a change, as is the default.")
def command(
    folder: Path,
    edits: tuple[str, ...],
    undo: int,
    undo_all: bool,
    redo: int,
    as_list: bool,
    as_json: bool,
    show: tuple[str, ...],
    signs: bool,
    paper: str,
    report: bool,
) -> None:
    """Accept or reject findings, and correct beats and rhythms.

    With no option, it shows each family in turn and asks. A TARGET is a family (F3), beats (B51840 or B51840,B52100)
    or a STRETCH, in samples (51000-53000) or recording time (2:21-2:30). An EDIT is one of:

    \b
      accept KIND STRETCH          a finding, as --list names it, is right
      reject KIND STRETCH          it is false
      confirm TARGET               its labels are right
      relabel TARGET N|S|V|Q|P|F   label its beats; P is paced, F fusion
      merge TARGET FAMILY          it has the same shape as that family
      noise TARGET                 these are not beats
      timing TARGET                these are beats, but their shape is spoilt
      artifact BEAT                the interval before it is no pause
      insert BEAT LABEL            add a beat that was missed
      mark KIND STRETCH            add or lengthen an episode of a kind that
                                   lasts, such as af, flutter or av_block_2
      clear KIND STRETCH           trim or remove one
      pin STRETCH: COMMENT         show it in the report; `pin STRETCH interval`
                                   or `qt` or `amplitude` also measures it
      unpin STRETCH
      conclusion: TEXT
      reviewer: NAME
      withdraw: EDIT               take back that one edit, as --list gives it

    Edits go into DIR/review.json. The recorder's files are never changed.
    """
    review = Review(folder)
    console = Console(markup=False, highlight=False)
    before = review.history.edits
    shown = [Target.parse(text, review.resolved.rate) for text in show]
    is_changed = bool(edits or undo or undo_all or redo)
    if is_changed:
        try:
            done = review.change(None if undo_all else undo, redo, [[text] for text in edits])
        except Absent as error:
            raise HolterError(f"{error}; --list shows what there is") from error
        click.echo("\n".join(done), nl=bool(done), err=as_json)
    for target in shown:
        print_target(console, review.resolved, target)
    if as_json:
        click.echo(json.dumps(listing(review.study), indent=2))
    elif as_list:
        print_listing(console, review.study)
    elif not (is_changed or shown or signs):
        converse(console, review)
    if signs:
        signed = sign(review, paper)
        click.echo(f"{review.resolved.signing}. The signed report is in {signed}.", err=as_json)
    elif report and review.history.edits != before:
        review.refresh()
        review.study.signal.check()
        click.echo(describe(write_study(review.study, folder), folder), err=as_json)
