import csv
import json
import shutil
import struct
from datetime import datetime

import numpy as np
import pyedflib
import pytest
import wfdb
from click.testing import CliRunner

from holter.beats.records import LEAD_OFF, NORMAL, VENTRICULAR, Beat, Quality
from holter.board import Files
from holter.patient import diary
from holter.rhythm.events import AF, COUPLET, Event
from holter.samples import LEAD_OFF as LEAD_OFF_FLAG
from holter.samples import ZERO, new_frame
from holter.storage import records
from holter.storage.store import Store
from holter_tools.cli import main
from holter_tools.export import export_study
from holter_tools.recordings import open_recording
from holter_tools.review import Review
from holter_tools.study import load_study
from tests.support import eventful
from tests.support.studies import NO_FEATURES, RATE, STUDY_ID, Wearer, waveform

PATIENT = "=Zoë 王\n<b>" + "x" * 90
ANSWER = '=1+1 "très" \x14 mal'
NOON = 1_700_049_600  # 2023-11-15 12:00:00 UTC
FIRST, SECOND = f"{STUDY_ID}_0000010", f"{STUDY_ID}_0000062"
OFF = range(16 * RATE, 17 * RATE)


def signal(start, stop):
    return waveform(start, stop) | np.isin(np.arange(start, stop), OFF).astype(np.int16) * LEAD_OFF_FLAG


def beats(start, stop):
    """Sinus rhythm, with bigeminy from 30 s to 44 s."""
    found = [Quality(OFF.start, LEAD_OFF), Quality(OFF.stop, 0)]
    for number in range(100):
        is_pvc = 38 <= number < 55 and number % 2
        time = 100 + 288 * number - 100 * is_pvc
        if time not in OFF:
            found.append(Beat(time, VENTRICULAR if is_pvc else NORMAL, NO_FEATURES, 2 if is_pvc else 0))
    return sorted((item for item in found if start <= item.time < stop), key=lambda item: item.time)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A strip with the clock set, a power cut, and a strip with no clock."""
    folder = tmp_path_factory.mktemp("study")
    wearer = Wearer.begin(folder, PATIENT, signal=signal, beats=beats)
    wearer.store.set_clock(NOON, 60)
    wearer.wear(10)
    trigger = wearer.episode(COUPLET)
    entry = diary.Entry(diary.INTERVIEW, trigger, "couplet", 0, [("symptom", ANSWER)])
    wearer.store.log(records.DIARY, trigger, entry.pack())
    wearer.store.log(records.ALARM, 9 * RATE, Event(AF, 9 * RATE, 5 * RATE, 14 * RATE).pack())
    wearer.wear(42)
    wearer.store.flush()
    wearer.store = Store(Files(str(folder)), space_kib=10**6)
    wearer.store.resume()
    wearer.episode(COUPLET, seconds=2)
    wearer.store.end()
    return folder


@pytest.fixture(scope="module")
def out(folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("export")
    export_study(folder, out)
    return out


def true_millivolts(start, stop):
    return np.where(np.isin(np.arange(start, stop), OFF), np.nan, (waveform(start, stop) - ZERO) * 0.005)


def read_csv(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def test_a_wfdb_record_has_the_samples_the_time_and_the_patient(out):
    record = wfdb.rdrecord(out / "wfdb" / FIRST)
    np.testing.assert_allclose(record.p_signal[:, 0], true_millivolts(10 * RATE, 18 * RATE))
    assert (record.fs, record.base_datetime) == (RATE, datetime(2023, 11, 15, 13, 0, 10))
    assert json.loads(record.comments[1].removeprefix("Patient: ")) == PATIENT
    assert wfdb.rdheader(out / "wfdb" / SECOND).base_time is None


def test_a_wfdb_record_opens_with_the_rhythm_that_was_going_on(out):
    marks = wfdb.rdann(str(out / "wfdb" / FIRST), "hol")
    found = list(zip(marks.sample.tolist(), marks.symbol, marks.aux_note, strict=True))
    assert found[0] == (0, "+", "(AFIB")
    assert {(4 * RATE + 1, "+", "(N"), (6 * RATE, "~", "lead-off"), (RATE, '"', "episode: couplet")} <= set(found)
    expected = [item.time - 10 * RATE for item in beats(10 * RATE, 18 * RATE) if isinstance(item, Beat)]
    assert [time for time, symbol, _ in found if symbol == "N"] == expected


def test_the_studys_own_wfdb_record_has_every_beat_and_each_strip_in_its_place(folder, out):
    study = load_study(folder)
    record = wfdb.rdrecord(out / "wfdb" / STUDY_ID)
    np.testing.assert_allclose(record.p_signal[:, 0], study.signal.millivolts(0, study.length))
    marks = wfdb.rdann(str(out / "wfdb" / STUDY_ID), "hol")
    assert marks.sample[np.isin(marks.symbol, ["N", "V"])].tolist() == study.beats.time.tolist()
    assert {"(B", "gap"} <= set(marks.aux_note)


def test_an_edf_file_opens_in_pyedflib_with_its_samples_and_annotations(out):
    with pyedflib.EdfReader(str(out / "edf" / f"{FIRST}.edf")) as file:
        assert file.filetype == pyedflib.FILETYPE_EDFPLUS
        assert file.getStartdatetime() == datetime(2023, 11, 15, 13, 0, 10)
        assert file.getPatientCode().startswith("=Zoe")
        expected = np.nan_to_num(true_millivolts(10 * RATE, 18 * RATE)) * 1000
        np.testing.assert_allclose(file.readSignal(0), expected, atol=1e-6)
        annotations = list(zip(*file.readAnnotations(), strict=True))
    assert (6, 1, "no signal") in annotations
    assert any('=1+1 "très"' in text for _, _, text in annotations)
    assert sum(text == "N" for _, _, text in annotations) == 9


def test_an_ishne_file_has_the_standards_header_and_reads_back_exactly(out):
    data = (out / "ishne" / f"{FIRST}.ecg").read_bytes()
    magic, remarks_size, length, remarks_at, samples_at = struct.unpack_from("<8s2x4i", data)
    assert (magic, remarks_at, samples_at, len(data)) == (b"ISHNE1.0", 522, 522 + remarks_size, samples_at + 2 * length)
    assert json.dumps(PATIENT).encode() in data[remarks_at:samples_at]
    recording = open_recording(out / "ishne" / f"{FIRST}.ecg")
    assert (recording.rate, recording.began, recording.warnings) == (RATE, datetime(2023, 11, 15, 13, 0, 10), [])
    np.testing.assert_allclose(np.concatenate(list(recording.pieces())), true_millivolts(10 * RATE, 18 * RATE))
    with_no_clock = (out / "ishne" / f"{SECOND}.ecg").read_bytes()
    assert struct.unpack_from("<3h6x3h", with_no_clock, 138) == (-9,) * 6


def test_an_edf_file_with_no_clock_says_so(out):
    with pyedflib.EdfReader(str(out / "edf" / f"{SECOND}.edf")) as file:
        assert "time of day unknown; 0:01:02 into the recording" in file.readAnnotations()[2]


@pytest.mark.parametrize("wall_s", [None, 0, NOON, 5_000_000_000])
@pytest.mark.parametrize("rate", [300, 360])
def test_an_episode_of_a_quarter_second_opens_whatever_the_clock(tmp_path, rate, wall_s):
    store = Wearer.begin(tmp_path, "", rate).store
    store.add_frame(new_frame(rate))
    if wall_s is not None:
        store.set_clock(wall_s, 0)
    store.keep_symptom(store.time)
    store.end()
    written = export_study(tmp_path, tmp_path / "export", ["edf", "wfdb"])
    with pyedflib.EdfReader(str(written["edf"][0])) as file:
        assert (file.getNSamples()[0], file.getSampleFrequency(0)) == (rate, rate)
    assert wfdb.rdrecord(tmp_path / "export/wfdb" / f"{STUDY_ID}_0000000").sig_len == rate // 4


def test_the_tables_give_each_beat_and_keep_answers_as_text(folder, out):
    rows = read_csv(out / "csv/beats.csv")
    assert [int(row["sample"]) for row in rows] == load_study(folder).beats.time.tolist()
    assert (rows[0]["rr_ms"], rows[1]["rr_ms"]) == ("", "800")
    assert (rows[0]["wall_time"], rows[-1]["wall_time"]) == ("2023-11-15T13:00:00.277+01:00", "")
    assert [row["answer"] for row in read_csv(out / "csv/diary.csv")] == ["'" + ANSWER]
    assert [bool(row["end_s"]) for row in read_csv(out / "csv/events.csv") if row["kind"] == "af"] == [False, True]
    strip = [float(row["ecg_mv"] or "nan") for row in read_csv(out / "csv" / f"{FIRST}.csv")]
    np.testing.assert_allclose(strip, true_millivolts(10 * RATE, 18 * RATE))
    assert {"hourly.csv", "histograms.csv", "episodes.csv"} <= {path.name for path in (out / "csv").iterdir()}


def test_the_json_keeps_text_exactly_and_has_each_strip(out):
    study = json.loads((out / "json/study.json").read_text(encoding="utf-8"))
    assert study["patient_id"] == PATIENT
    assert study["episodes"][0]["interviews"][0]["answers"] == [["symptom", ANSWER]]
    microvolts = np.array(study["episodes"][0]["microvolts"], float)
    np.testing.assert_allclose(microvolts, true_millivolts(10 * RATE, 18 * RATE) * 1000)
    assert study["beats"]["label"].count("V") == 8
    assert (out / "json/summary.json").exists()


def test_exports_follow_the_review(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "study")
    Review(copy).apply(["relabel F2 S"])
    export_study(copy, tmp_path, ["wfdb", "csv"])
    marks = wfdb.rdann(str(tmp_path / "wfdb" / STUDY_ID), "hol")
    assert (marks.symbol.count("V"), marks.symbol.count("S")) == (0, 8)
    assert "(B" not in marks.aux_note
    assert [row["label"] for row in read_csv(tmp_path / "csv/beats.csv")].count("S") == 8


def test_exporting_again_removes_its_own_stale_files_and_nobody_elses(folder, tmp_path):
    (tmp_path / "edf").mkdir()
    for name in (f"{STUDY_ID}_0000003.edf", "mine.edf"):
        (tmp_path / "edf" / name).touch()
    written = export_study(folder, tmp_path, ["edf"])
    assert set((tmp_path / "edf").iterdir()) == {*written["edf"], tmp_path / "edf/mine.edf"}


def test_the_command_exports_a_study_with_nothing_in_it(tmp_path):
    Wearer.begin(tmp_path).store.end()
    result = CliRunner().invoke(main, ["export", str(tmp_path)])
    assert result.exit_code == 0, result.exception
    assert "no signal" in result.output
    assert wfdb.rdheader(tmp_path / "export/wfdb" / STUDY_ID).fs == RATE
    assert read_csv(tmp_path / "export/csv/beats.csv") == []


def test_the_command_names_the_cause_when_there_is_no_study(tmp_path):
    result = CliRunner().invoke(main, ["export", str(tmp_path)])
    assert (result.exit_code, len(result.output.splitlines())) == (1, 1)
    assert "holds no study" in result.output
    assert not (tmp_path / "export").exists()


def test_a_full_disk_is_named_in_one_line(tmp_path, monkeypatch):
    def fail(*arguments):
        raise OSError("650070 requested and 0 written")  # as NumPy puts it

    monkeypatch.setattr("edfio.Edf.write", fail)
    folder = eventful.copy(tmp_path)
    result = CliRunner().invoke(main, ["export", str(folder), "--format", "edf"])
    assert result.stderr.endswith(f"Error: {folder / 'export/edf'}: it could not be written; is the disk full?\n")
    assert not list((folder / "export/edf").iterdir())
