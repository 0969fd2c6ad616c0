"""A file's other leads are kept and shown, and overrule what only the first lead shows."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import edfio
import numpy as np
import pytest
import wfdb
from click.testing import CliRunner

from holter.settings import Settings
from holter_tools.analyze.run import analyze
from holter_tools.cli import main
from holter_tools.export import export_study
from holter_tools.recordings import Recording, open_leads
from holter_tools.report import write_outputs
from holter_tools.simulator.patient import Patient
from holter_tools.study import count, lead_files, load_study, resolve
from holter_tools.study.witness import witnessed
from tests.support import eventful
from tests.support.layers import reading, without_beats

RATE = 360
NORMAL = Patient(rate=75).sinus(90).millivolts(RATE)
HISS = np.random.default_rng(0).normal(0, 0.01, len(NORMAL))


def spoilt(start_s, stop_s, by):
    signal, part = NORMAL.copy(), slice(round(start_s * RATE), round(stop_s * RATE))
    signal[part] = by[: len(signal[part])]
    return signal


def analysed(first, *others):
    leads = [replace(Recording.from_millivolts(one, RATE), channel=at) for at, one in enumerate((first, *others))]
    return analyze(replace(leads[0], others=tuple(leads[1:])), Settings())


def kinds(study):
    return [finding.kind for finding in study.findings]


@pytest.mark.parametrize(
    ("kind", "patient"),
    [
        ("pause", Patient(rate=75).sinus(40).pause(3.2)),
        ("asystole", Patient(rate=75).sinus(40).asystole(8)),
        ("vf", Patient(rate=75).sinus(40).vf(16)),
    ],
)
def test_a_finding_stands_only_if_no_other_lead_shows_the_beats_going_on(kind, patient):
    both = patient.sinus(20).millivolts(RATE)
    event = patient.spans[0]
    first = spoilt(event.start_s + 0.5, event.end_s - 0.3, both[round((event.start_s + 0.5) * RATE) :])
    assert kind in kinds(analysed(first))
    assert kinds(analysed(first, -0.7 * NORMAL)) == []
    assert kind in kinds(analysed(both, -0.7 * both))


def test_artefacts_in_another_lead_do_not_hide_a_true_asystole():
    first = Patient(rate=75).sinus(40).asystole(8).sinus(20).millivolts(RATE)
    second = first.copy()
    for at_s in np.arange(41, 47, 0.9):
        second[round(at_s * RATE) :][:30] -= np.hanning(30)
    assert "asystole" in kinds(analysed(first, second))


def test_what_only_another_lead_shows_is_no_finding():
    assert kinds(analysed(NORMAL, spoilt(40, 50, HISS))) == []


def test_another_lead_overrules_any_layer_also_on_block():
    study = analysed(NORMAL, -0.7 * NORMAL).recorded
    beats = study.beats
    for time in beats.time[50:60:2]:
        beats = without_beats(beats, time, time + 1)
    missed = replace(study, layers=(reading(study, beats=beats, av_block_2=[(38, 50, "2:1")]),))
    assert kinds(count(resolve(missed))) == ["av_block_2"]
    result = count(resolve(witnessed(missed)))
    assert (kinds(result), len(result.beats)) == ([], len(study.beats))


@pytest.mark.parametrize("dies_at_s", [5, 60])
def test_a_first_lead_that_dies_does_not_hide_a_good_second(dies_at_s):
    second = Patient(rate=75).sinus(72).vt(8, 160).sinus(20).millivolts(RATE)
    first = np.where(np.arange(len(second)) < dies_at_s * RATE, second, 0)
    study = analysed(first, second)
    assert kinds(study) == ["vt"]
    assert study.totals.sum("analysable_s") > 0.95 * len(second) / RATE


@pytest.mark.parametrize("shift", [-4, 4])
def test_no_beat_is_lost_or_doubled_where_the_leads_place_it_differently(shift):
    beats = analysed(spoilt(40.5, 47, HISS), np.roll(NORMAL, shift)).beats
    assert (len(beats), beats.follows[1:].all()) == (len(analysed(NORMAL).beats), True)


def test_vf_in_the_second_lead_is_found_while_the_first_is_dead():
    second = Patient().sinus(40).vf(25).sinus(20).millivolts(RATE)
    first = second.copy()
    first[38 * RATE : 67 * RATE] = np.nan
    assert kinds(analysed(first, second)) == ["vf"]


def test_a_good_lead_stands_in_where_the_first_is_no_ecg():
    study = analysed(NORMAL, -0.7 * NORMAL).recorded
    result = resolve(witnessed(replace(study, layers=(reading(study, not_ecg=[(15, 80)]),))))
    assert (result.not_ecg, len(result.beats)) == ((), len(study.beats))


def write_table(path, **columns):
    columns = {"time_s": np.arange(len(NORMAL)) / RATE, **columns}
    np.savetxt(path, np.column_stack(list(columns.values())), "%.5f", ",", header=",".join(columns), comments="")
    return path


def test_up_to_three_leads_are_opened_and_a_flat_first_is_passed_over(tmp_path):
    short = NORMAL[: 12 * RATE]
    signals = {"I": 0 * short, "resp": short, "II": short, "III": -short, "V1": short, "V2": short}
    edfio.Edf(
        [edfio.EdfSignal(signal, RATE, label=name, physical_dimension="mV") for name, signal in signals.items()]
    ).write(path := tmp_path / "a.edf")
    recording = open_leads(path)
    assert [lead.lead for lead in (recording, *recording.others)] == ["II", "III", "V1"]
    assert recording.warnings == ["channel 0 (I) is flat or missing throughout, so channel 2 (II) is read"]
    assert open_leads(path, channel=3).others == ()


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    home = tmp_path_factory.mktemp("leads")
    path = write_table(home / "a.csv", II=spoilt(40.5, 47, HISS), V5=-0.7 * NORMAL)
    for _ in range(2):  # the second replaces the first
        arguments = ["analyze", str(path), "--out", str(home / "study"), "--report", "--reading", "board"]
        assert CliRunner().invoke(main, arguments, catch_exceptions=False).exit_code == 0
    return home / "study"


def test_the_report_shows_each_lead_and_says_what_was_taken_from_which(folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["other_leads"], summary["findings"]["asystole"]["count"]) == (["V5"], 0)
    assert any("II lost the beats and V5 showed them" in notice for notice in summary["notices"])
    assert summary["analyses"][-1]["version"].endswith("on V5")
    assert 'y="8">V5</text>' in (folder / "report.html").read_text("utf-8")
    assert b"# Labels by MicroHolter: board 0." in (folder / "a.hol").read_bytes()
    assert '"' not in wfdb.rdann(str(folder / "a"), "hol").symbol


def test_every_export_has_every_lead(folder, tmp_path):
    written, study = export_study(folder, tmp_path), load_study(folder)
    second = study.leads[0].signal.millivolts(0, len(NORMAL))
    assert np.ptp(second + 0.7 * NORMAL) < 0.01
    record = wfdb.rdrecord(str(tmp_path / "wfdb" / study.study_id))
    assert (record.sig_name, record.p_signal[: len(NORMAL), 1]) == (["ECG", "ECG V5"], pytest.approx(second))
    assert (tmp_path / "wfdb" / f"{study.study_id}_layout.hea").read_text().count("\n~ 0 ") == 2
    assert edfio.read_edf(written["edf"][0]).signals[1].data[: len(NORMAL)] == pytest.approx(1000 * second)
    assert np.concatenate(list(open_leads(written["ishne"][0]).others[0].pieces()))[:999] == pytest.approx(second[:999])
    assert "ecg2_mv" in eventful.table(next(tmp_path.glob(f"csv/{study.study_id}_*.csv")))[0]
    assert any(row["analysis"].endswith("on V5") for row in eventful.table(tmp_path / "csv/beats.csv"))
    (episode, *_) = json.loads((tmp_path / "json/study.json").read_bytes())["episodes"]
    assert len(episode["other_leads"][0]) == len(episode["microvolts"])


@pytest.mark.parametrize(("at", "notice"), [(900, "could not be decoded"), (-20, "1.lead could not be read")])
def test_a_damaged_lead_is_said_to_be(folder, tmp_path, at, notice):
    copy = Path(shutil.copytree(folder, tmp_path / "study"))
    data = bytearray((path := copy / "leads" / "1.lead").read_bytes())
    data[at] ^= 0x55
    path.write_bytes(data)
    assert any(notice in one for one in write_outputs(copy, html=False)["notices"])


def test_a_lead_in_format_1_reads_as_it_always_has():
    """format_1.lead must never be made again."""
    lead = lead_files.load_lead(Path(__file__).with_name("format_1.lead"), "0badc0de")
    assert (lead.name, lead.signal.read(0, 5).tolist()) == ("V5", [2048, 0, 0x7FFF, 2047, 2049])
