from pathlib import Path

import click

from holter_tools.report import PAPERS, describe, write_outputs


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--out", type=click.Path(path_type=Path), metavar="DIR", help="Write there, and not in the study folder.")
@click.option("--pdf", is_flag=True, help="Also write report.pdf, to print and sign.")
@click.option("--paper", type=click.Choice(PAPERS, case_sensitive=False), help="The PDF's paper.  [default: a4]")
@click.option("--read-again", is_flag=True, help="First make a new second reading of all the kept ECG. Edits are kept.")
@click.option("--open", "show", is_flag=True, help="Open the report in the browser.")
@click.option("--age", help="The wearer's. This and the next four are kept in the study; empty words take one out.")
@click.option("--sex", help="The wearer's.")
@click.option("--reason", help="Why the study was made.")
@click.option("--medication", help="What the wearer takes.")
@click.option(
    "--symptom", "symptoms", type=(int, str), multiple=True, metavar="N WORDS", help="What the Nth press was for."
)
def command(
    folder: Path,
    out: Path | None,
    pdf: bool,
    paper: str | None,
    read_again: bool,
    show: bool,
    symptoms: tuple[tuple[int, str], ...],
    **particulars: str | None,
) -> None:
    """Rebuild the report and the tables of a study folder."""
    if read_again:
        from holter_tools.analyze.again import read_afresh

        if remark := read_afresh(folder):
            click.echo(remark, err=True)
    destination = out or folder
    given = {name: words for name, words in particulars.items() if words is not None}
    if given or symptoms:
        from holter_tools.review.particulars import add_particulars

        add_particulars(folder, given, symptoms)
    paper = paper or (PAPERS[0] if pdf else None)
    click.echo(describe(write_outputs(folder, out, pdf=paper), destination))
    if show:
        click.launch(str(destination.resolve() / "report.html"))
