import json
import os
import sys
import tracemalloc

import numpy as np
import pytest
import wfdb
from click.testing import CliRunner

from holter.beats.method import Method
from holter.beats.records import NORMAL, Beat
from holter.settings import Settings
from holter_tools.analyze import run
from holter_tools.analyze.run import analyze
from holter_tools.analyze.stages import trace_stages
from holter_tools.annotations.marks import CLASS_OF, read_marks
from holter_tools.cli import main
from holter_tools.files import draft_folder
from holter_tools.recordings import Recording
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.support import eventful

PATIENT = Patient().sinus(20).vt(4, 150).sinus(10)


@pytest.fixture
def file(tmp_path):
    header = "Started 2024-03-05 10:00:00\nSample rate: 500 Hz"
    np.savetxt(tmp_path / "my ecg.v2.txt", PATIENT.millivolts(500), "%.3f", header=header)
    return tmp_path / "my ecg.v2.txt"


def holter(file, out, *options):
    return CliRunner().invoke(main, ["analyze", *map(str, (file, "--out", out, *options))], catch_exceptions=False)


def contents(folder):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_it_annotates_in_the_files_own_samples_and_writes_a_study(file, tmp_path):
    result = holter(file, tmp_path / "out", "--method", "portable", "--plot", 18)
    marks = read_marks(tmp_path / "out" / "my ecg.v2", "hol")
    beats = [mark for mark in marks if mark.symbol in CLASS_OF]
    assert [mark.time / 500 for mark in beats] == pytest.approx([beat.time_s for beat in PATIENT.true_beats], abs=0.06)
    assert [mark.note for mark in marks if mark.symbol == "+"] == ["(N", "(VT", "(N"]
    assert wfdb.rdann(str(tmp_path / "out" / "my ecg.v2"), "hol").fs == 500
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["beats"], summary["start"][:19]) == (len(beats), "2024-03-05T10:00:00")
    study = load_study(tmp_path / "out")
    assert study.signal.spans == [(0, study.length)]
    assert f"Found {len(beats)} beats" in result.stdout
    assert (tmp_path / "out" / "my ecg.v2-portable.png").read_bytes().startswith(b"\x89PNG")


def test_a_gap_in_the_time_column_is_never_a_pause(tmp_path):
    signal = Patient().sinus(40).millivolts(250)
    rows = np.column_stack([np.arange(len(signal)) / 250, signal])
    np.savetxt(tmp_path / "a.csv", np.delete(rows, np.s_[5000:6500], axis=0), "%.3f", ",")
    holter(tmp_path / "a.csv", tmp_path)
    quality = [(mark.time, mark.note) for mark in read_marks(tmp_path / "a", "hol") if mark.symbol == "~"]
    assert quality == [(pytest.approx(5000, abs=30), "gap"), (pytest.approx(6500, abs=30), "good")]
    episodes = (tmp_path / "episodes.csv").read_text().lower()
    assert not any(word in episodes for word in ("pause", "missed", "asystole"))


def test_a_second_analysis_replaces_the_first_and_its_report(file, tmp_path):
    holter(file, tmp_path / "out", "--method", "slope", "--report")
    holter(file, tmp_path / "out", "--method", "anomaly")
    assert "anomaly" in (tmp_path / "out" / "summary.json").read_text()
    assert not (tmp_path / "out" / "report.html").exists()


def test_a_report_that_is_not_of_the_replaced_study_is_never_deleted(file, tmp_path):
    (tmp_path / "report.html").write_text("my own")
    for _ in range(2):
        holter(file, tmp_path, "--method", "slope")
        assert (tmp_path / "report.html").read_text() == "my own"


def test_a_recorders_study_is_left_as_it_is(file, tmp_path):
    study = eventful.copy(tmp_path)
    before = contents(study)
    assert "another study" in holter(file, study, "--method", "slope").stderr
    (study / "my ecg.v2.hol").unlink()
    assert contents(study) == before


def test_analysing_a_reviewed_file_again_keeps_the_edits_in_every_output(file, tmp_path):
    out = tmp_path / "out"
    holter(file, out, "--method", "slope")
    assert CliRunner().invoke(main, ["review", str(out), "-e", "relabel 0s-10s Q"]).exit_code == 0
    before = contents(out)
    assert "kept with its edits" in holter(file, out, "--method", "slope").stderr
    assert "choose another folder" in holter(file, out, "--method", "anomaly", "--annotations-only").stderr
    assert contents(out) == before


def test_the_draft_of_a_run_that_was_killed_is_cleared_and_that_of_a_live_one_is_not(file, tmp_path):
    with draft_folder(tmp_path, ".analyze-") as live:
        (tmp_path / ".analyze-k1lled_x/records").mkdir(parents=True)
        holter(file, tmp_path, "--method", "slope")
        assert [path for path in tmp_path.glob(".analyze-*") if path.is_dir()] == [live]
    assert not list(tmp_path.glob(".*"))


@pytest.mark.skipif(sys.platform != "linux", reason="needs file names that are not Unicode")
def test_a_file_name_in_latin_1_works(file, tmp_path):
    file = file.rename(file.with_name(os.fsdecode(b"m\xfcller.txt")))
    out = tmp_path / os.fsdecode(b"\xe9tude")
    assert holter(file, out, "--method", "slope").exit_code == 0
    assert (out / f"{file.stem}.hol").exists() and load_study(out).patient_id == "müller"
    for command in (["report", "--pdf"], ["export"], ["review", "--list"]):
        assert CliRunner().invoke(main, [*command, str(out)], catch_exceptions=False).exit_code == 0


def test_bad_input_gets_one_line_and_writes_nothing(tmp_path):
    (tmp_path / "empty.csv").touch()
    result = holter(tmp_path / "empty.csv", tmp_path / "out")
    assert (result.exit_code, result.stderr) == (1, f"Error: {tmp_path / 'empty.csv'}: the file is empty\n")
    assert not (tmp_path / "out").exists()


def test_the_stages_line_up_with_the_input():
    settings = Settings()
    settings.update({"method": "slope", "sample_rate": 300})
    curves, beats = trace_stages(Recording.from_millivolts(PATIENT.millivolts(250), 250), settings, 5, 5.8)
    peaks_s = [max(curves[name], key=lambda point: point[1])[0] for name in ("input (mV)", "filtered")]
    assert peaks_s == pytest.approx([beats[0].time / 300] * 2, abs=0.02)


@pytest.mark.parametrize(
    "growth",
    [
        20 * 240 * 80,
        pytest.param(
            40_000, marks=pytest.mark.xfail(strict=True, raises=AssertionError, reason="the count holds every beat")
        ),
    ],
    ids=["80 bytes a beat", "level"],
)
def test_memory_grows_by_only_a_few_numbers_for_each_beat(growth, monkeypatch):
    """The firmware's fixed memory has its own tests, so a quick stand-in finds a beat in every frame."""

    class Metronome(Method):
        def _analyse(self, levels):
            self._emit(Beat(self.time, NORMAL, ()))
            return self.time

    monkeypatch.setattr(run, "Analysis", lambda rate, settings: Metronome(rate))
    noise = np.random.default_rng(0).normal(0, 0.1, 60 * 360)

    def peak_bytes(minutes):
        tracemalloc.start()
        analyze(Recording("", 360, minutes * len(noise), lambda: [noise] * minutes), Settings())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return peak

    assert peak_bytes(50) < peak_bytes(30) + growth
