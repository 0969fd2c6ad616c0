"""Edits that come through the server, among those of other tabs, the command line and downloads."""

import json
import re
import signal
from concurrent.futures import ThreadPoolExecutor

from click.testing import CliRunner

from holter_tools.cli import main
from holter_tools.viewer.api import study_api
from holter_tools.viewer.desk import Desk
from holter_tools.viewer.server import serving
from tests.support import labelled, mislabelled
from tests.support.lines import files_in
from tests.support.viewer import Requests, running, stored_edits


def symbols(ask):
    return {beat["time"]: beat["symbol"] for beat in ask("beats?start=0&stop=200000")["beats"]}


def test_two_servers_and_the_command_line_lose_no_edit(ask, folder):
    times = mislabelled.beats("normal")[40:53]
    with serving("study.html", study_api(Desk(folder))) as other, ThreadPoolExecutor(4) as pool:
        tabs = [ask, Requests(other)]
        made = [pool.submit(tabs[time % 2], "edits", edits=[f"relabel B{time} Q"]) for time in times[1:]]
        assert CliRunner().invoke(main, ["review", str(folder), "-e", f"relabel B{times[0]} Q"]).exit_code == 0
        assert all(each.result()["said"] for each in made)
        for tab in tabs:
            assert tab("revision")["revision"] > 1
            assert [time for time, symbol in symbols(tab).items() if symbol == "Q"] == times
    assert len(stored_edits(folder)) == len(times)


def test_the_totals_say_so_while_a_download_is_not_complete(ask, folder):
    assert "not complete" not in str(ask("count")["totals"])
    (folder / "download-incomplete").touch()
    ask("revision")
    assert ask("count")["totals"][-1]["value"] == "not complete"


def test_a_tab_does_not_undo_an_edit_that_it_has_not_seen(ask, folder):
    mine = ask("edits", edits=["relabel F2 Q"])["study"]["undo"]
    theirs = ask("edits", edits=["confirm F1"])["study"]["undo"]
    assert "edited elsewhere" in ask("undo", 400, step=mine)["error"]
    assert ask("undo", step=theirs)["study"]["undo"] == mine
    assert stored_edits(folder) == ["relabel F2 Q"]


def test_an_edit_of_very_many_beats_or_several_episodes_is_first_only_described(ask, folder):
    ask("count")
    assert re.fullmatch(
        r"This changes \d{3} beats and \d episodes.", ask("edits", edits=["noise F1"], warn=True)["warning"]
    )
    ask("edits", edits=["mark af 30s-35s", "mark af 40s-45s"], warn=True)
    assert "2 episodes" in ask("edits", edits=["clear af 20s-50s"], warn=True)["warning"]
    assert len(stored_edits(folder)) == 2


def test_a_conclusion_does_not_overwrite_one_that_its_writer_has_not_seen(ask, folder):
    ask("edits", edits=["conclusion: Mine."], replacing={"conclusion": ""})
    assert "elsewhere" in ask("edits", 400, edits=["conclusion: Yours."], replacing={"conclusion": ""})["error"]
    assert stored_edits(folder) == ["conclusion: Mine."]


def test_only_the_revision_that_was_seen_is_signed(ask, folder):
    seen = ask("edits", edits=["reviewer: Ann"])["study"]["revision"]
    ask("edits", edits=["relabel F2 Q"])
    assert "not signed" in ask("report", 400, paper="a4", revision=seen)["error"]
    assert not (folder / "signed").exists()


def test_a_download_meanwhile_is_shown_and_keeps_the_edits(tmp_path):
    recording = mislabelled.begin(tmp_path)
    recording.flush()
    with serving("study.html", study_api(Desk(tmp_path))) as address:
        ask = Requests(address)
        before = ask("edits", edits=["relabel F2 Q"])["study"]
        later = before["length"] + labelled.RATE
        recording.play(mislabelled.patient().samples(labelled.RATE)[:3600], [labelled.beat(later, "V", 2)]).stop()
        after = ask("study")
        assert after["length"] > before["length"] and after["revision"] > before["revision"]
        assert symbols(ask)[later] == "Q"


def test_version_1_of_the_edits_opens_and_a_spoilt_file_is_left_alone(ask, folder):
    path = folder / "review.json"
    path.write_text(json.dumps({"version": 1, "study": labelled.STUDY_ID, "edits": ["merge F3 F2"], "undone": []}))
    assert ask("study")["undo"] == ["merge F3 F2"]
    path.write_text("{")
    assert "review.json" in ask("edits", 400, edits=["confirm F1"])["error"]
    assert path.read_text() == "{"


def test_the_command_leaves_the_records_alone_and_writes_the_report_at_the_end(folder):
    records = files_in(folder)
    with running("view", folder) as (process, address):
        Requests(address)("edits", edits=["conclusion: All is well."])
        process.send_signal(signal.SIGINT)
        assert process.wait(300) == 0
    assert "All is well." in (folder / "report.html").read_text(encoding="utf-8")
    assert records and files_in(folder).items() >= records.items()


def test_a_folder_without_a_study_is_named(tmp_path):
    result = CliRunner().invoke(main, ["view", str(tmp_path), "--no-open"])
    assert result.exit_code == 1 and "holds no study" in result.output
