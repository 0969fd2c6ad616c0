import csv
import json
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner
from pypdf import PdfReader

from holter_tools.cli import main
from holter_tools.errors import HolterError
from holter_tools.export import export_study
from holter_tools.report import write_outputs
from holter_tools.review import Review
from holter_tools.review.signing import sign
from tests.support import eventful, labelled, mislabelled

SAMPLE = Path(__file__).with_name("signature-1.json")  # of the study in format_3/, with a reviewer's name


def sign_quickly(opened):
    """With no report."""
    stored = json.loads(SAMPLE.read_text()) | {"study": opened.resolved.study_id, "state": opened.resolved.digest}
    (opened.resolved.folder / "signed/one").mkdir(parents=True)
    (opened.resolved.folder / "signed/one/signature.json").write_text(json.dumps(stored))


def review(folder, *arguments):
    return CliRunner().invoke(main, ["review", str(folder), *arguments], catch_exceptions=False)


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def outputs(folder):
    pdf = " ".join(PdfReader(folder / "report.pdf").pages[0].extract_text().split())
    return pdf, (folder / "report.html").read_text(encoding="utf-8"), (folder / "summary.json").read_text()


def statuses(folder):
    """Of every row of every table. None stands for a table without that column."""
    write_outputs(folder, html=False)
    exported = export_study(folder, folder / "export", ["csv"])["csv"]
    tables = [*folder.glob("*.csv"), *(path for path in exported if "_" not in path.name)]
    assert len(tables) == 9
    rows = (row for path in tables for row in csv.DictReader(path.read_text("utf-8-sig").splitlines()))
    return {row.get("study_status") for row in rows}


def test_the_tables_gain_a_column_only_once_there_is_a_status_to_give(tmp_path):
    folder = eventful.copy(tmp_path)
    opened = Review(folder)
    opened.apply(["reviewer: Zoë"])
    assert statuses(folder) == {None}
    sign_quickly(opened)
    assert statuses(folder) == {"signed"}
    opened.apply(["relabel F2 N"])
    (folder / "download-incomplete").touch()
    assert statuses(folder) == {"changed since it was signed; download not complete"}


def test_signed_files_stay_as_they_are_and_every_later_output_says_that_the_study_has_changed(tmp_path):
    folder = eventful.copy(tmp_path)
    assert "Signed by Ann on" in review(folder, "-e", "reviewer: Ann", "--sign", "--paper", "letter").output
    (signed,) = (folder / "signed").iterdir()
    originals = contents(signed)
    assert outputs(signed) == outputs(folder) and all("Signed by Ann on" in text for text in outputs(folder))
    assert write_outputs(folder, html=False)["review"]["signed_at"].startswith(signed.name[:10])

    printed = review(folder, "-e", "relabel F2 N").output
    for text in (printed, *outputs(folder)):
        assert "Not signed: changed since it was signed by Ann" in text and "Signed by" not in text
    assert PdfReader(folder / "report.pdf").pages[0].mediabox.width == 612
    assert contents(signed) == originals
    review(folder, "--undo", "--no-report")
    assert Review(folder).resolved.signature.folder == signed.name


def test_a_download_outdates_a_signature(tmp_path):
    recording = mislabelled.begin(tmp_path)
    recording.flush()
    opened = Review(tmp_path)
    sign_quickly(opened)
    assert opened.refresh() and opened.resolved.signature
    recording.play(mislabelled.patient().samples(labelled.RATE)[:3600], []).stop()
    assert opened.refresh() and opened.resolved.signing.startswith("Not signed: changed since")


def test_version_1_of_a_signature_is_read_and_a_damaged_one_is_named(tmp_path):
    folder = tmp_path
    shutil.copytree(SAMPLE.parents[1] / "study/format_3", folder / "records")
    (folder / "signed/one").mkdir(parents=True)
    path = Path(shutil.copy(SAMPLE, folder / "signed/one/signature.json"))
    opened = Review(folder)
    opened.apply(["reviewer: Zoë"])
    assert opened.resolved.signing == "Signed by Zoë on 5 Mar 2026 at 14:30 (UTC+01:00)"
    path.write_text("{")
    opened.refresh()
    assert (opened.resolved.signing, opened.resolved.damaged_files) == ("Not signed", ("signed/one/signature.json",))


def test_it_takes_a_name_and_a_whole_download(tmp_path):
    opened = Review(eventful.copy(tmp_path))
    opened.apply(["reviewer:  \N{NO-BREAK SPACE}\N{ZERO WIDTH SPACE} "])
    with pytest.raises(HolterError, match="reviewer's name"):
        sign(opened, "a4")
    opened.apply(["reviewer: Ann"])
    (opened.folder / "download-incomplete").touch()
    with pytest.raises(HolterError, match="not complete"):
        sign(opened, "a4")
    assert not (opened.folder / "signed").exists()


@pytest.mark.parametrize("name", ["review.json", "wearer.json", "signed/one/signature.json"])
def test_a_file_of_a_newer_release_is_refused_by_name_and_not_called_damaged(tmp_path, name):
    folder = eventful.copy(tmp_path)
    (folder / "signed/one").mkdir(parents=True)
    (folder / name).write_text('{"version": 9}')
    with pytest.raises(HolterError, match=f"{name}: it has version 9, which needs a newer MicroHolter$"):
        Review(folder)
