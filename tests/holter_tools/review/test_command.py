import json
import re
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from holter_tools.cli import main
from holter_tools.report import write_outputs
from holter_tools.review import reviewed
from holter_tools.study import load_study
from tests.support import eventful


@pytest.fixture
def folder(tmp_path):
    return eventful.copy(tmp_path)


def review(folder, *arguments, typed=None, columns=80):
    arguments = ["review", str(folder), "--no-report", *arguments]
    return CliRunner().invoke(main, arguments, input=typed, env={"COLUMNS": str(columns)})


def stored(folder):
    return json.loads((folder / "review.json").read_text())["edits"]


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file() and path.name != "review.json"}


def test_an_edit_rebuilds_the_report_and_leaves_the_records_alone(folder):
    records = contents(folder / "records")
    result = review(folder, "-e", "relabel f2 n", "--report")
    assert "relabel F2 N: 17 beats" in result.output
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["labels"]["V"], summary["runs"]) == (1, 0)
    assert summary["review"].items() >= {"edits": 1, "changed_beats": 17}.items()
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert 'data-kind="Withdrawn"' in page and "took this for “Ventricular tachycardia" in page
    assert 'data-kind="Ventricular tachycardia' not in page
    assert contents(folder / "records") == records


def test_undoing_gives_back_the_same_outputs_and_redoing_the_edits(folder):
    write_outputs(folder, html=False)
    original = contents(folder)
    review(folder, "-e", "merge F3 F2", "-e", "noise F2")
    assert write_outputs(folder, html=False)["labels"]["V"] == 0
    review(folder, "--undo")
    assert stored(folder) == ["merge F3 F2"]
    review(folder, "--undo-all")
    write_outputs(folder, html=False)
    assert contents(folder) == original
    review(folder, "--redo", "--redo")
    assert stored(folder) == ["merge F3 F2", "noise F2"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["-e", "relabel F9 V"], "no family F9"),
        (["-e", "confirm F0"], "no family F0"),
        (["-e", "noise B1"], "no beat B1"),
        (["-e", "relabel F2 X"], "relabel TARGET N|S|V|Q"),
        (["-e", "relabel F2 NS"], "relabel TARGET N|S|V|Q"),
        (["-e", "merge F2"], "merge TARGET FAMILY"),
        (["-e", "merge F2 F2"], "with itself"),
        (["-e", "merge F2 F9"], "no family F9"),
        (["-e", "noise F3", "-e", "confirm F3"], "no family F3"),
        (["-e", "artifact F2"], "artifact BEAT"),
        (["-e", "delete F2"], "is not an edit"),
        (["-e", ""], "is not an edit"),
        (["--show", "third"], "neither a family"),
        (["--undo"], "no edit to undo"),
        (["--redo"], "no undone edit"),
    ],
)
def test_a_bad_request_names_its_cause_and_stores_nothing(folder, arguments, cause):
    result = review(folder, "-e", "confirm F1", *arguments)
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert cause in result.output
    assert not (folder / "review.json").exists()


@pytest.mark.parametrize("columns", [40, 80, 200])
def test_each_family_and_unmatched_beat_is_shown_with_a_second_on_both_sides(folder, columns):
    listing = json.loads(review(folder, "--json").stdout)
    targets = [row["target"] for row in listing["families"] + listing["pauses"] + listing["unmatched"]]
    assert len(targets) == 6
    output = " ".join(review(folder, typed="\n" * 9, columns=columns).output.split())
    assert re.findall(r"(?:Family|Beat) (\w+):", output) == targets
    sides = re.findall(r"([\d.]+) s before, ([\d.]+) s after", output)
    assert len(sides) == len(targets)
    assert min(float(side) for pair in sides for side in pair) >= 1
    assert re.search("[\u2801-\u28ff]{10}", output)


def test_keys_make_the_edits_and_each_is_stored_even_if_input_breaks_off(folder):
    result = review(folder, typed="c\nx\nu\nnonsense\nt\nm F9\nb\ng 3\nm f1\n")
    assert result.exit_code == 0
    assert stored(folder) == ["confirm F1", "timing F2", "merge F3 F1"]
    assert "no family F9" in result.output


def test_a_second_sitting_goes_on_where_the_first_stopped(folder):
    review(folder, typed="c\nq\n")
    review(folder, typed="s\nq\n")
    assert stored(folder) == ["confirm F1", "relabel F2 S"]


def test_a_family_without_signal_is_listed_and_can_still_be_edited(folder):
    for path in (folder / "records").glob("strips-*"):
        path.unlink()
    assert "was not kept" in review(folder, typed="v\nq\n").output
    assert stored(folder) == ["relabel F1 V"]


def test_version_1_of_the_file_is_read(folder):
    shutil.copy(Path(__file__).with_name("review-1.json"), folder / "review.json")
    study = reviewed(load_study(folder))
    assert [(study.beats.label == label).sum() for label in (1, 2)] == [20, 0]
    assert sum(hour.s_beats for hour in study.hours) == 20


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"version": 4}', "needs a newer MicroHolter"),
        ('{"version": 1, "study": "12345678"}', "belongs to study 12345678"),
        ('{"version": 1, "study": "0badc0de", "edits": ["erase F1"], "undone": []}', "is not an edit"),
        ('{"version": 1, "study": "0badc0de", "edits": [7]}', "must hold"),
        ("[]", "must hold"),
        pytest.param("[" * 100_000, "must hold", id="nested"),
        ('{"version": 1,', "line 1"),
    ],
)
def test_an_unusable_file_is_refused_by_name_and_never_overwritten(folder, text, cause):
    (folder / "review.json").write_text(text)
    for result in (review(folder, "-e", "confirm F1"), CliRunner().invoke(main, ["report", str(folder)])):
        assert result.exit_code == 1
        assert "review.json" in result.output
        assert cause in result.output
    assert (folder / "review.json").read_text() == text
