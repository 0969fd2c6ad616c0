"""Whatever is lost on the way is counted and shown."""

import pytest

from holter.board import Files
from holter.storage import records
from holter.storage.store import Store
from holter_tools.accelerate import accelerate
from holter_tools.report import write_outputs
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study, open_study
from tests.support import eventful
from tests.support.studies import RATE, Wearer


def test_records_that_find_a_queue_full_are_counted_through_a_power_cut(tmp_path):
    files = Files(str(tmp_path))
    store = Wearer.begin(tmp_path, card=lambda: files).store
    for time in range(100):  # with no turn to write between them
        store.log(records.FAULT, time, b"x" * 89)
    store.flush()
    store = Store(files, space_kib=10**6)
    store.resume()
    store.end()
    assert load_study(tmp_path).dropped_records == {"flash": 40, "card": 20}
    summary = write_outputs(tmp_path, html=False)
    assert summary["dropped_records"] == 60
    assert "40 records" in " ".join(summary["notices"])


def test_a_grave_episode_whose_strip_outlived_a_power_cut_is_still_a_finding(tmp_path):
    bench = Bench(Patient().sinus(30).asystole(7).sinus(25).vf(15).sinus(45).pieces)
    bench.start_study("cut")
    bench.cut_power_at(105)
    bench.run_to_end()
    bench.collect(tmp_path)
    study = open_study(tmp_path)
    assert not {"vf", "asystole"} & {event.name for event in study.recorded.events}
    found = {finding.kind: finding.start / RATE for finding in study.findings}
    assert (found["asystole"], found["vf"]) == pytest.approx((30, 62), abs=4)


@pytest.mark.skipif(not accelerate(), reason="without compiled kernels only the blocks that are shown are decoded")
def test_a_block_that_cannot_be_decoded_is_counted_though_no_strip_shows_it(tmp_path):
    folder = eventful.copy(tmp_path)
    (folder / "records/samples-00000-0000001.bin").write_bytes(records.pack(records.SAMPLES, 20 * RATE, b"\xd0\2\0\0"))
    summary = write_outputs(folder)
    assert summary["undecodable_blocks"] == 1
    assert "could not be decoded" in (folder / "report.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["diary-000001.bin", "alarms-000001.bin"])
def test_a_file_that_has_been_emptied_is_named(tmp_path, name):
    folder = eventful.copy(tmp_path)
    (folder / "records" / name).write_bytes(b"")
    assert name in " ".join(write_outputs(folder, html=False)["notices"])
