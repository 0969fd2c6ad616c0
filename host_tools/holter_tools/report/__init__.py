"""Writes a study folder's report and tables."""

from os import PathLike
from pathlib import Path
from typing import Any

from holter_tools.annotations.annotator import write_source_annotations
from holter_tools.errors import HolterError
from holter_tools.files import write_whole
from holter_tools.report import summary, tables
from holter_tools.report.content import Content
from holter_tools.report.first_page import FirstPage
from holter_tools.report.summary import describe, first_page_text
from holter_tools.study import Counted, open_study, signatures
from holter_tools.study.files import header_in

__all__ = ["PAPERS", "describe", "first_page_html", "first_page_text", "write_outputs", "write_study"]

PAPERS = ("a4", "letter")
_LETTER_BOX = b"/MediaBox [ 0 0 612 792 ]"


def write_outputs(
    folder: str | PathLike[str], out: str | PathLike[str] | None = None, html: bool = True, pdf: str | None = None
) -> dict[str, Any]:
    """Writes report.html, summary.json and the three CSV files, with the folder's review edits applied.

    They go into `out`, or else into the study folder. If `pdf` is one of PAPERS, report.pdf goes with them.
    Returns what summary.json holds. Raises HolterError.
    """
    return write_study(open_study(folder), Path(folder if out is None else out), html, pdf)


def write_study(study: Counted, destination: Path, html: bool = True, pdf: str | None = None) -> dict[str, Any]:
    """The same for a study that has been counted."""
    if pdf and pdf not in PAPERS:
        raise HolterError(f"there is no paper {pdf!r}; choose {' or '.join(PAPERS)}")
    if (resident := header_in(destination)) and resident.study_id != study.study_id:
        raise HolterError(f"{destination} holds another study, whose report would be lost; choose another folder")
    pdf = pdf or _paper_if_outdated(study, destination)
    first_page = FirstPage(Content(study))
    facts = summary.facts(first_page)
    texts = {"summary.json": summary.as_json(facts), **tables.as_csv(first_page.content)}
    if html:
        from holter_tools.report import page  # the libraries for pages, plots and PDF are slow to import

        texts["report.html"] = page.render(first_page, facts)
    files = {name: text.encode(errors="replace") for name, text in texts.items()}
    if pdf:
        from holter_tools.report.pdf import render

        files["report.pdf"] = render(first_page, pdf)
    destination.mkdir(parents=True, exist_ok=True)
    for name, data in files.items():
        write_whole(destination / name, data)
    write_source_annotations(study, destination)
    return facts


def _paper_if_outdated(study: Counted, destination: Path) -> str | None:
    """A copy of a signed PDF may not lie beside a later report. Any other PDF may be the user's only one, and stays."""
    pdf = destination / "report.pdf"
    if study.signature or not study.signatures or not pdf.is_file():
        return None
    data = pdf.read_bytes()
    originals = study.folder.glob(f"{signatures.FOLDER}/*/{pdf.name}")
    if all(path.read_bytes() != data for path in originals):
        return None
    return "letter" if _LETTER_BOX in data else "a4"


def first_page_html(study: Counted) -> str:
    """The first page alone, as a document with no script. Each link has its moment in `data-sample`."""
    from holter_tools.report import page

    return page.render_first(FirstPage(Content(study)))
