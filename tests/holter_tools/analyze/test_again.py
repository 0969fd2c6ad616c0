"""When the second reading runs, on what, and what is kept of it. A stand-in says which signal it was given."""

import json
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from holter.board import Files
from holter_tools import reading
from holter_tools.analyze.again import can_read, read_what_is_new, with_reading
from holter_tools.cli import main
from holter_tools.commands._finishing import finish
from holter_tools.review import Review
from holter_tools.simulator.patient import Patient
from holter_tools.study import Beats, layer_files, load_study, open_study
from tests.support import layers
from tests.support.labelled import RATE, Recording, true_records

PATIENT = Patient(rate=60).sinus(30).vt(5, 150).sinus(200)
LATER = 4  # samples, by which the stand-in places each beat after the board


@pytest.fixture
def asked(monkeypatch):
    """The seconds that each reading covered."""
    calls = []

    def read(study, spans=None, advance=None):
        spans = spans or study.signal.spans
        assert not study.layers and np.ptp(study.signal.millivolts(*spans[0])) > 0.5
        calls.append([(start // RATE, stop // RATE) for start, stop in spans])
        moved = Beats.of(study.beats.time + LATER, *study.beats.columns[1:])
        return layers.reading(study, spans, moved, flutter=[(5, 25)] * (spans[0][0] == 0))

    monkeypatch.setattr(reading, "read", read)
    return calls


@pytest.fixture
def wear(tmp_path):
    """Records up to a second of the patient, and leaves the folder as a download would."""
    recording = Recording(tmp_path, mount_card=lambda: Files(str(tmp_path)))

    def until(seconds):
        start, stop = recording.store.time, seconds * RATE
        found = [one for one in true_records(PATIENT) if start <= one.time < stop]
        recording.play(PATIENT.samples(RATE)[start:stop], found).flush()
        return tmp_path

    return until


@pytest.fixture
def file(tmp_path):
    np.savetxt(tmp_path / "a.txt", PATIENT.millivolts(RATE)[: 40 * RATE], "%.3f", header="Sample rate: 360 Hz")
    return tmp_path / "a.txt"


def holter(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)


def summary(folder):
    return json.loads((folder / "summary.json").read_text())


@pytest.mark.parametrize(
    ("options", "is_read"),
    [((), True), (("--annotations-only",), True), (("--reading", "board"), False), (("--method", "slope"), False)],
)
def test_a_file_is_read_again_unless_the_boards_results_are_asked_for(asked, file, tmp_path, options, is_read):
    holter("analyze", file, "--out", tmp_path / "out", *options)
    marks = (tmp_path / "out" / "a.hol").read_bytes()
    assert (asked, b"(AFL" in marks, b"reading test" in marks) == ([[(0, 40)]] * is_read, is_read, is_read)


@pytest.mark.parametrize("options", [(), ("--annotations-only",)])
def test_without_its_model_the_boards_results_are_given_and_that_is_said(file, tmp_path, monkeypatch, options):
    def fail(*_):
        raise reading.ModelError("its model is damaged")

    monkeypatch.setattr(reading, "read", fail)
    result = holter("analyze", file, "--out", tmp_path, *options)
    assert (result.exit_code, b"(VT" in (tmp_path / "a.hol").read_bytes()) == (0, True)
    assert "these are the board's results: its model is damaged" in result.output
    if not options:
        assert "its model is damaged" in holter("report", tmp_path).output
        assert "nothing was changed" in holter("report", tmp_path, "--read-again").output


def test_a_download_reads_only_what_is_new_into_the_one_layer(asked, wear):
    for seconds in (100, 100, 200):
        read_what_is_new(folder := wear(seconds))
    assert asked == [[(0, 100)], [(40, 200)]]
    study = open_study(folder)
    assert (len(study.layers), study.beats.follows[1:].all()) == (1, True)
    assert np.array_equal(study.beats.time[:195], study.recorded.beats.time[:195] + LATER)
    assert [finding.kind for finding in study.findings] == ["vt", "flutter"]
    finish(folder, "board")
    assert (summary(folder)["findings"]["flutter"]["count"], len(load_study(folder).layers)) == (None, 1)


def test_an_edited_study_keeps_its_reading_and_only_later_signal_is_read(asked, wear):
    read_what_is_new(folder := wear(100))
    beat = open_study(folder).beats.time[80]
    Review(folder).apply([f"relabel B{beat} V"])
    assert read_what_is_new(wear(200)) == ""
    assert asked[1:] == [[(100, 200)]]
    assert open_study(folder).review.changed_beats == 1


def test_a_study_that_was_edited_unread_stays_so_until_its_user_asks_and_the_edits_follow(asked, wear):
    review = Review(folder := wear(100))
    review.apply([f"relabel B{review.study.beats.time[70]} S", "reject " + review.study.findings[0].target])
    assert "--read-again" in read_what_is_new(wear(200))
    assert (asked, layer_files.paths_in(folder)) == ([], [])
    assert "Of 2 edits, 2 still apply" in holter("report", folder, "--read-again").output
    labels, findings = summary(folder)["labels"], summary(folder)["findings"]
    assert (labels["S"], labels["V"], findings["vt"]["rejected"], findings["flutter"]["count"]) == (1, 0, 1, 1)


def test_a_reading_is_dropped_if_the_study_was_edited_while_it_ran(asked, wear, monkeypatch):
    folder, read = wear(100), reading.read
    monkeypatch.setattr(reading, "read", lambda *given: Review(folder).apply(["confirm F1"]) and read(*given))
    read_what_is_new(folder)
    assert (len(asked), load_study(folder).layers) == (1, ())


def test_a_damaged_layer_is_made_again_by_the_next_download(asked, wear):
    read_what_is_new(folder := wear(100))
    layer_files.paths_in(folder)[0].write_bytes(b"x")
    read_what_is_new(folder)
    assert (len(load_study(folder).layers), load_study(folder).damaged_files) == (1, ())


def test_a_study_whose_method_was_changed_on_the_way_is_not_read_again(wear):
    study = load_study(wear(100))
    changed = replace(study, settings=(*study.settings, (50 * RATE, {"settings": {"method": "bedside"}})))
    assert (can_read(study), can_read(changed)) == (True, False)


def test_a_model_that_fails_later_leaves_the_earlier_reading_and_says_so(wear, monkeypatch, tmp_path):
    study = load_study(wear(100))
    earlier = layers.reading(study, [(0, 50 * RATE)])
    monkeypatch.setenv("HOLTER_MODEL", str(tmp_path / "none"))
    kept, failed = with_reading(replace(study, layers=(earlier,))).layers
    assert kept is earlier and "what came after its last run has the board's results" in failed.notes[0]
