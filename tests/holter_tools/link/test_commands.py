import json

import pytest
from click.testing import CliRunner
from rich.console import Console

from holter.patient import questions
from holter_tools.cli import main
from holter_tools.link import ports
from holter_tools.link.client import Glimpse
from holter_tools.link.live_view import LiveView
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.support.lines import Cable


@pytest.fixture
def bench():
    return Bench(Patient().sinus(40).pieces, loop=True)


@pytest.fixture
def holter(bench, monkeypatch):
    monkeypatch.setattr(ports, "find", lambda *arguments: Cable(bench))

    def run(*arguments, fails=False):
        result = CliRunner().invoke(main, [str(argument) for argument in arguments], catch_exceptions=False)
        assert result.exit_code == fails, result.output
        assert not fails or len(result.output.splitlines()) == 1
        return result.output

    return run


def test_a_study_is_started_watched_stopped_downloaded_and_only_then_replaced(bench, holter, tmp_path):
    assert "no study" in holter("status")
    assert "holter start" in holter("download", "--out", tmp_path, fails=True)
    assert "of Zoë [b] at 360 Hz" in holter("start", "--patient", "Zoë [b]", "--clock", "2027-03-01T09:30+05:30")
    bench.run(15)
    status = holter("status")
    assert "recording study" in status and "bpm" in status
    assert "--erase" in holter("start", fails=True)
    assert "holter download" in holter("stop")
    assert "Not recording" in holter("stop")
    assert "--erase" in holter("start", fails=True)
    assert "report.html" in holter("download", "--out", tmp_path)
    assert json.loads((tmp_path / "summary.json").read_text())["beats"] > 10
    assert load_study(tmp_path).clock.wall_time(0).isoformat(timespec="minutes") == "2027-03-01T09:30+05:30"
    assert "Nothing is new" in holter("download", "--out", tmp_path, "--no-report")
    holter("start", "--patient", "next")
    assert json.loads(holter("status", "--json"))["patient_id"] == "next"


def test_stopping_dates_a_study_whose_clock_was_never_set(bench, holter, tmp_path):
    bench.start_study()
    bench.run(2)
    assert "not set" in holter("status")
    holter("stop")
    holter("download", "--out", tmp_path, "--no-report")
    assert load_study(tmp_path).clock.wall_time(0) is not None


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["start", "--clock", "noon"], "not a time"),
        (["start", "--clock", "1970-01-02"], "between the years 2000 and 2100"),
        (["start", "--clock", "0001-01-01"], "not a time"),
        (["start", "--patient", "x" * 65], "at most 64"),
        (["start", "--patient", "a\nb"], "cannot be printed"),
        (["config", "main_hz=50"], "did you mean mains_hz"),
        (["config", "mains_hz", "50"], "NAME=VALUE"),
        (["config", "pause_ms=3000", "mains_hz=55"], "one of 50, 60"),
        (["config", "--questions", "nowhere.json"], "No such file"),
    ],
)
def test_bad_input_gets_one_line_and_changes_nothing(bench, holter, arguments, message):
    assert message in holter(*arguments, fails=True)
    assert bench.recorder.settings.changes() == {}
    assert not bench.recorder.status()["study"]


def test_settings_are_changed_listed_and_put_back(bench, holter):
    assert "from the next study" in holter("config", "mains_hz=50", "sample-rate=300", "couplet.priority=7")
    assert bench.recorder.settings.mains_hz == 50
    listed = json.loads(holter("config", "--json"))
    assert (listed["mains_hz"], listed["couplet.priority"], "couplet.severity" in listed) == (50, 7, False)
    assert "couplet.severity" in holter("config", "--all")
    assert "The hum to filter out (one of 50, 60; default 60)" in holter("config", "mains_hz")
    holter("config", "mains_hz=default")
    assert bench.recorder.settings.mains_hz == 60


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_questions_are_printed_edited_and_replaced(bench, holter, tmp_path, encoding):
    path = tmp_path / "questions.json"
    path.write_text(holter("config", "--show-questions").replace("Any symptoms?", "Alles gut?"), encoding)
    holter("config", "--questions", path)
    assert questions.load(bench.recorder.board.files)["interview"][0]["prompt"] == "Alles gut?"
    path.write_text('{\n"version": 1,\n,}', encoding)
    assert "line 3" in holter("config", "--questions", path, fails=True)


@pytest.mark.parametrize("baud", [115200, 9600])
def test_live_shows_the_trace_labels_rate_and_lead_state_without_a_study(baud, monkeypatch):
    bench = Bench(Patient().sinus(12, rate=60).lead_off(20).pieces, baud=baud)
    monkeypatch.setattr(ports, "find", lambda *arguments: Cable(bench))
    bench.run(5)
    heading, labels, *trace = CliRunner().invoke(main, ["live", "--seconds", "6"]).output.splitlines()
    assert "leads on" in heading and 57 <= int(heading.split()[0]) <= 63
    assert labels.split() in (["N"] * 2, ["N"] * 3)  # the latest beats still wait for their labels
    peaks = [column for column, cell in enumerate(next(row for row in trace if row.count(" ") < 77)) if cell != " "]
    assert all(min(abs(column - peak) for peak in peaks) <= 1 for column, cell in enumerate(labels) if cell == "N")
    bench.run(6)
    assert "lead off" in CliRunner().invoke(main, ["live", "--seconds", "1"]).output


def test_live_gives_no_rate_once_the_recorder_has_gone_quiet():
    view = LiveView()
    view.add(Glimpse(0, 1, (2048,) * 90, (), 360, 72, "good", False))
    console = Console(record=True)
    console.print(view.snapshot())
    assert "72 bpm" in console.export_text()
    view.heard_s -= 3
    console.print(view.snapshot())
    assert console.export_text().startswith("-- bpm   no word from the recorder")


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="a label waits for the beats after it")
def test_live_labels_nearly_every_beat_that_it_shows(monkeypatch):
    bench = Bench(Patient().sinus(12, rate=60).lead_off(20).pieces)
    monkeypatch.setattr(ports, "find", lambda *arguments: Cable(bench))
    bench.run(5)
    labels = CliRunner().invoke(main, ["live", "--seconds", "6"]).output.splitlines()[1]
    assert labels.split() in (["N"] * 4, ["N"] * 5)
