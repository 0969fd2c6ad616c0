"""What goes wrong with boards, done to the whole simulated recorder."""

from datetime import timedelta
from itertools import pairwise

import numpy as np
import pytest

from holter.beats.records import GAP
from holter.storage import records
from holter_tools.link.download import download
from holter_tools.panel import Press
from holter_tools.report import write_outputs
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.circuit import Heap, WatchdogReset
from holter_tools.simulator.clock import TICKS_PERIOD
from holter_tools.simulator.patient import Patient
from holter_tools.study import count, load_study, resolve
from tests.support.bench import MORNING, beats_of, event_names, finished, missed_s, started, stored

CALM = Patient(rate=80).sinus(25)
LONG = Patient(rate=80).sinus(3600)
FALSE_ALARMS = {"pause", "missed_beat", "asystole", "vf", "svt", "isolated_svpb", "severe_bradycardia"}


@pytest.fixture(scope="module")
def calm_beats(tmp_path_factory):
    return beats_of(finished(started(CALM), tmp_path_factory.mktemp("study")))


def gaps_s(study):
    return [(span.stop - span.start) / study.rate for span in study.quality if span.state == GAP]


def downloaded(folder):
    return {path.name: path.read_bytes() for path in (folder / records.FOLDER).iterdir()}


def fail(*arguments):
    raise RuntimeError("broken")


@pytest.mark.parametrize(("sampling", "erase_ms"), [("timer-burst", 45), ("timer-drop", 80), ("timer-burst", 400)])
def test_flash_stalls_leave_time_right_and_raise_no_alarm(sampling, erase_ms, tmp_path):
    patient = Patient(rate=80).sinus(42).beats("VV").sinus(22)
    bench = started(patient, sampling=sampling)
    bench.circuit.flash.chip.erase_ms = erase_ms
    study = finished(bench, tmp_path)
    assert study.length == np.ceil(patient.duration_s) * 360
    assert gaps_s(study) and min(gaps_s(study)) >= min(erase_ms, Heap.COLLECTION_MS) / 1000 - 0.01
    assert max(gaps_s(study)) >= erase_ms / 1000
    assert len([time_s for time_s in missed_s(patient, study) if time_s > 3]) <= (0 if erase_ms < 100 else 3)
    assert len(study.beats) <= len(patient.true_beats)
    assert not event_names(study) & FALSE_ALARMS
    saved = [episode.reason for episode in study.episodes if episode.time > 45 * 360 and episode.severity]
    assert set(saved) <= {"couplet"}


def test_the_gaps_that_an_esp32_leaves_every_few_seconds_hide_no_asystole(tmp_path):
    study = finished(started(Patient().sinus(20).asystole(15).sinus(5), sampling="timer-drop"), tmp_path)
    assert len([span for span in study.quality if span.state == GAP and 21 < span.start / 360 < 34]) >= 3
    assert "asystole" in event_names(study)
    (finding,) = [finding for finding in count(resolve(study)).findings if finding.kind == "asystole"]
    assert (finding.stop - finding.start) / 360 == pytest.approx(15.5, abs=1)


def test_a_write_in_the_middle_of_a_run_neither_splits_nor_silences_it(tmp_path):
    bench = started(Patient(rate=80).sinus(42).beats("VVNNNNN").vt(10).sinus(6), sampling="timer-drop")
    runs = [event for event in finished(bench, tmp_path).events if event.name == "long_fast_run"]
    assert (runs[-1].beats, runs[0].held) == (10, False)


@pytest.mark.parametrize("sampling", ["dma", "timer-drop"])
def test_a_long_garbage_collection_is_absorbed_or_marked(sampling, calm_beats, tmp_path):
    bench = started(CALM, sampling=sampling)
    bench.at(12, lambda: bench.circuit.clock.stall(300))
    study = finished(bench, tmp_path)
    assert beats_of(study) == calm_beats if sampling == "dma" else 0.3 <= max(gaps_s(study)) < 0.6
    assert not event_names(study) & FALSE_ALARMS


@pytest.mark.parametrize("sampling", ["dma", "timer-burst"])
def test_a_loop_that_is_away_for_longer_than_the_ring_marks_a_gap(sampling, tmp_path):
    bench = started(CALM, sampling=sampling)
    bench.run(10)
    bench.circuit.clock.sleep_ms(6000)
    study = finished(bench, tmp_path)
    assert study.length == np.ceil(CALM.duration_s) * 360
    assert 3 < max(gaps_s(study)) < 5
    assert all(time_s < 3 or 9.5 < time_s < 17 for time_s in missed_s(CALM, study))
    assert not event_names(study) & FALSE_ALARMS


def test_a_download_ends_byte_identical_though_stalls_swallow_its_requests(tmp_path):
    bench = started(CALM)
    bench.press([Press(5, "symptom")])
    bench.run_to_end()
    bench.client.stop()
    for turn in range(60):
        bench.at(bench.time_s + turn * 0.17, lambda: bench.circuit.clock.stall(80))
    download(bench.client, tmp_path, show_progress=False)
    assert bench.circuit.uart.lost_bytes
    assert downloaded(tmp_path) == stored(bench)


def test_a_long_download_never_starves_the_watchdog(tmp_path):
    bench = started(LONG, baud=9600, card_kib=512)
    bench.press([Press(20, "symptom")])
    bench.run(40)
    download(bench.client, tmp_path, show_progress=False)
    assert bench.time_s > 40 + 2 * bench.circuit.watchdog.timeout_ms / 1000
    assert bench.circuit.watchdog.longest_wait_ms < 1000
    assert not bench.resets


def test_ending_and_replacing_a_study_on_the_slowest_flash_never_starves_the_watchdog():
    bench = started(LONG)
    bench.press([Press(5, "symptom"), Press(11, "symptom")])
    bench.run(13)
    bench.circuit.flash.chip.erase_ms = 400
    bench.client.stop()
    bench.client.start("next", erase=True)
    assert bench.circuit.watchdog.longest_wait_ms < 2500


def test_a_sampler_that_stops_resets_the_board_and_the_study_resumes():
    bench = started(LONG, sampling="timer-burst")
    study = bench.client.status()["study"]
    bench.recorder.board.sampler.read = lambda: None
    bench.run(12)
    assert [type(reset) for reset in bench.resets] == [WatchdogReset]
    assert bench.client.status()["study"] == study


def test_after_a_power_cut_at_any_flash_operation_it_resumes_with_all_that_was_committed():
    bench = started(LONG)
    chip, study = bench.circuit.flash.chip, bench.client.status()["study"]
    bench.press([Press(4, "symptom")])
    bench.run(18)
    committed, images = stored(bench), [np.array(chip.buffer)]
    chip.stall = lambda duration_ms: images.append(np.array(chip.buffer))
    bench.run(5)  # the symptom's strip, then a checkpoint
    bench.recorder.flush()
    chip.stall = bench.circuit.clock.stall
    bench.off_s = 0
    assert len(images) > 12
    for before, after in pairwise(images):
        changed = np.flatnonzero(before != after)
        torn = changed[: len(changed) // 2]
        before[torn] = after[torn]
        bench.cut_power_at(0)
        bench.step()
        chip.buffer[:] = before.tobytes()
        bench.circuit.flash.remount()
        bench.run(0.6)
        recorder = bench.recorder
        assert recorder.monitor.study and recorder.storage.header.study_id == study and not recorder.faults.count
        now = stored(bench)
        assert all(now[name].startswith(data) for name, data in committed.items())


@pytest.mark.parametrize(
    "beats",
    [
        20,
        pytest.param(
            25, marks=pytest.mark.xfail(strict=True, raises=AssertionError, reason="a cut takes the last 4 s of labels")
        ),
    ],
)
def test_many_reboots_only_add_to_the_study(beats, tmp_path):
    bench = started(LONG)
    before = {}
    for _ in range(6):
        bench.run(8)
        bench.recorder.flush()
        now = stored(bench)
        assert all(now[name].startswith(data) for name, data in before.items() if not name.startswith("state"))
        before = now
        bench.cut_power_at(0)
    bench.run(4)
    bench.collect(tmp_path)
    study = load_study(tmp_path)
    assert len(study.clock.power_cuts) == 6
    assert np.all(np.diff(study.beats.time) > 0) and len(study.beats) > beats
    assert not event_names(study) & FALSE_ALARMS
    assert study.clock.wall_time(0) == MORNING
    assert study.clock.wall_time(study.length) > MORNING + timedelta(seconds=50)
    assert study.clock.wall_time(study.clock.power_cuts[2]) is None


def test_a_battery_that_runs_down_saves_the_study_once_and_then_writes_nothing(tmp_path):
    bench = started(LONG)
    circuit = bench.circuit
    circuit.battery_mv = 3500
    bench.run(12)
    assert circuit.display.text == "BATTERY LOW"
    circuit.battery_mv = 3380
    bench.run(9)
    saved_s, operations = bench.recorder.storage.time / 360, circuit.flash.operations
    for circuit.battery_mv in (3450, 3350, 3100):  # it recovers a little at rest
        bench.press([Press(bench.time_s + 1, "symptom")])
        bench.run(10)
    bench.cut_power_at(0)
    bench.run(10)
    assert circuit.flash.operations == operations
    assert circuit.display.text == ""

    circuit.usb_powered = True
    bench.run(6)
    assert bench.client.status()["recording"]
    bench.collect(tmp_path)
    assert not [time_s for time_s in missed_s(CALM, load_study(tmp_path)) if 3 < time_s < saved_s - 0.5]


def test_a_battery_that_collapses_is_not_asked_for_one_more_write():
    bench = started(LONG)
    bench.run(7.5)
    operations = bench.circuit.flash.operations
    bench.circuit.battery_mv = 3000
    bench.press([Press(9, "symptom")])
    bench.run(20)
    assert bench.circuit.flash.operations == operations


def test_one_low_reading_of_the_battery_stops_nothing(calm_beats, tmp_path):
    bench = started(CALM)
    bench.at(7, lambda: setattr(bench.circuit, "battery_mv", 3300))
    bench.at(9, lambda: setattr(bench.circuit, "battery_mv", 3700))
    assert beats_of(finished(bench, tmp_path)) == calm_beats


@pytest.mark.parametrize("sampling", ["dma", "timer-burst"])
def test_time_only_goes_forward_when_ticks_wrap_and_the_host_sets_the_clock_back(sampling, tmp_path):
    bench = started(CALM, sampling=sampling)
    bench.circuit.clock.uptime_offset_us = TICKS_PERIOD * 1000 - 8_000_000  # both counters wrap in 8 s
    bench.client.stop()
    bench.start_study("test", MORNING)
    bench.run(15)
    bench.client.set_clock(MORNING - timedelta(hours=5, minutes=20))
    study = finished(bench, tmp_path)
    assert bench.circuit.clock.ticks_ms() < 60_000
    assert study.length == np.ceil(CALM.duration_s) * 360
    assert all(time_s < 3 for time_s in missed_s(CALM, study))
    assert sum(hour.end - hour.start for hour in study.hours) == study.length


def test_one_corrupt_byte_costs_one_record_and_the_report_says_so(calm_beats, tmp_path):
    bench = started(CALM)
    bench.press([Press(8, "symptom")])
    bench.run_to_end()
    bench.client.stop()
    strips = stored(bench)["strips-000001.bin"]
    flash = bench.circuit.flash.chip.buffer
    at = -1
    while (at := flash.find(strips[-300:-280], at + 1)) >= 0:
        flash[at] ^= 0x10
    bench.cut_power_at(0)
    bench.run(3)
    study = finished(bench, tmp_path)
    assert len(study.damage) == 1 and study.damage[0].size < 600
    assert beats_of(study) == calm_beats
    write_outputs(tmp_path)
    assert "damaged" in (tmp_path / "report.html").read_text()


@pytest.mark.parametrize("part", ["display", "patient", "link", "storage"])
def test_a_fault_in_one_part_is_logged_and_analysis_goes_on(part, calm_beats, tmp_path, monkeypatch):
    bench = started(CALM)
    bench.run(5)
    recorder = bench.recorder
    with monkeypatch.context() as patch:
        if part == "display":
            patch.setattr(bench.circuit.i2c, "broken", True)
        else:
            if part == "link":
                patch.setattr(recorder.link, "has_input", lambda: True)  # an idle link is not stepped
            patch.setattr(getattr(recorder, part), "work" if part == "storage" else "step", fail)
        bench.press([Press(6, "symptom")])
        bench.run(10)
    study = finished(bench, tmp_path)
    assert beats_of(study) == calm_beats
    assert [text.partition(":")[0] for _, text in study.faults] == [part]


def test_a_fault_in_the_analysis_costs_a_moment_and_is_no_pause(tmp_path):
    bench = started(CALM)
    bench.run(12)
    bench.recorder.monitor.analysis.feed = fail
    study = finished(bench, tmp_path)
    assert all(time_s < 3 or 11 < time_s < 15 for time_s in missed_s(CALM, study))
    assert gaps_s(study) == [0.25]
    assert not event_names(study) & FALSE_ALARMS
    assert "analysis: RuntimeError('broken')" in study.faults[0][1]


def test_a_study_is_ended_with_its_counts_though_the_heap_has_no_room_for_the_trends(calm_beats, tmp_path):
    bench = started(CALM)
    summaries = bench.recorder.monitor.study.summaries
    checkpoint = summaries.checkpoint_pieces

    def only_small(with_trends):
        if with_trends:
            raise MemoryError
        return checkpoint(False)

    summaries.checkpoint_pieces = only_small
    study = finished(bench, tmp_path)
    assert study.ended and study.state["summary"]
    assert beats_of(study) == calm_beats


def test_a_card_that_is_pulled_out_costs_only_its_samples(calm_beats, tmp_path):
    bench = started(CALM, card_kib=512)
    bench.at(10, lambda: setattr(bench.circuit.card, "inserted", False))
    assert beats_of(finished(bench, tmp_path)) == calm_beats


def test_a_card_that_never_becomes_ready_costs_no_sample_and_is_tried_ever_more_seldom():
    bench = Bench(LONG.pieces, card_kib=64)
    board, tries_s = bench.recorder.board, []
    mount = board.mount_card
    board.mount_card = lambda: tries_s.append(bench.time_s) or mount()
    bench.circuit.card.becomes_ready = False
    bench.start_study()
    bench.run(180)
    assert (board.sampler.lost, bench.resets, bench.recorder.faults.count) == (0, [], 0)
    assert len(tries_s) == 2 and tries_s[1] - tries_s[0] > 120


def test_an_esp32_learns_to_collect_its_garbage_between_complexes():
    bench = started(LONG, sampling="timer-drop")
    heap, times_s = bench.circuit.heap, []
    heap.ROOM_BYTES = 36_000  # less than the firmware was told
    bench.run(10)
    forced, collect = heap.forced, heap.collect
    heap.collect = lambda: times_s.append(bench.time_s) or collect()
    bench.run(20)
    beats_s = np.array([beat.time_s for beat in LONG.true_beats[:100]])
    assert heap.forced == forced == 1 and 7 <= len(times_s) <= 14
    assert all(0.05 < time_s - beats_s[beats_s < time_s][-1] < 0.25 for time_s in times_s)
