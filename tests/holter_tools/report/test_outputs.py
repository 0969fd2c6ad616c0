import json
from collections import Counter

import numpy as np
import pytest
from click.testing import CliRunner

from holter.board import Files
from holter.patient.diary import INTERVIEW, PARTIAL, SYMPTOM, UNANSWERED, Entry
from holter.storage import records
from holter_tools.cli import main
from holter_tools.report import write_outputs
from holter_tools.report.tables import text_cell
from holter_tools.report.words import duration, percent
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.support import eventful
from tests.support.eventful import table
from tests.support.labelled import RATE, Recording, record, true_records

OUTPUTS = {"report.html", "summary.json", "hourly.csv", "histograms.csv", "episodes.csv"}


@pytest.fixture(scope="module")
def summary(folder):
    return json.loads((folder / "summary.json").read_text())


def test_the_summary_counts_what_the_patient_did(summary):
    beats = [item for item in true_records(eventful.patient()) if hasattr(item, "label")]
    assert summary["beats"] == len(beats)
    assert summary["labels"] == Counter("NSVQ"[beat.label] for beat in beats)
    assert summary["v_burden_percent"] == pytest.approx(100 * 18 / len(beats), rel=1e-5)
    assert (summary["couplets"], summary["runs"], summary["lead_off_s"]) == (1, 2, 12)
    assert summary["wear_s"] == summary["analysable_s"] == summary["recorded_s"] - 12
    assert summary["af_burden_percent"] == pytest.approx(100 * 70 / summary["analysable_s"], abs=6)
    assert summary["notices"] == []


@pytest.mark.parametrize(
    ("key", "unit", "value", "span"),
    [
        ("longest_run", "beats", 10, ("vt", 0)),
        ("fastest_run", "bpm", 200, ("vt", 1)),
        ("longest_pause", "ms", 3000, ("pause", 0)),
    ],
)
def test_each_extreme_has_its_value_and_its_moment(summary, key, unit, value, span):
    assert summary[key][unit] == value
    assert summary[key]["time_s"] == pytest.approx(eventful.time_of(*span) / RATE, abs=0.01)


def test_the_tables_add_up_to_the_summary(folder, summary):
    hours = table(folder / "hourly.csv")
    assert [(hour["start"], hour["partial"]) for hour in hours] == [
        ("2025-03-01T21:58:00+00:00", "1"),
        ("2025-03-01T22:00:00+00:00", "1"),
    ]
    assert sum(int(hour["beats"]) for hour in hours) == summary["beats"]
    assert hours[0]["battery_mv"] == ""
    counts = Counter()
    for row in table(folder / "histograms.csv"):
        counts[row["histogram"]] += int(row["count"])
    assert len(counts) == 10
    assert (counts["width_ms"], counts["rr_ms"]) == (summary["beats"], summary["beats"] - 2)
    runs = [row for row in table(folder / "episodes.csv") if row["kind"].endswith("fast_run")]
    assert [(row["beats"], row["value"]) for row in runs] == [("10", "150"), ("4", "200")]
    assert all(float(row["strip_start_s"]) < float(row["start_s"]) < float(row["strip_end_s"]) for row in runs)


def test_variability_equals_a_plain_calculation_from_the_script(tmp_path):
    patient = Patient(hrv=0.08).sinus(50).beats("VNNS").sinus(20)
    found = write_outputs(record(tmp_path, patient, mount_card=lambda: Files(str(tmp_path))), html=False)["variability"]
    beats = patient.true_beats
    nn = {
        at: (beats[at].time_s - beats[at - 1].time_s) * 1000
        for at in range(1, len(beats))
        if beats[at].label == beats[at - 1].label == "N"
    }
    steps = np.array([nn[at] - nn[at - 1] for at in nn if at - 1 in nn])
    assert found["nn_intervals"] == len(nn)
    assert found["sdnn_ms"] == pytest.approx(np.std(list(nn.values()), ddof=1), abs=0.06)
    assert found["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(steps**2)), abs=0.06)
    assert found["pnn50_percent"] == pytest.approx(100 * np.mean(abs(steps) > 50), abs=0.06)
    assert found["sdann_ms"] is None


def test_variability_leaves_out_atrial_fibrillation(summary):
    assert summary["variability"]["rmssd_ms"] < 60  # the fibrillation alone has about 200


def test_a_symptom_stands_beside_the_rhythm_of_that_minute(summary):
    dose, symptom = summary["diary"]
    assert (dose["kind"], dose["rhythm"]) == ("dose", [])
    assert symptom["answers"] == [["symptom", eventful.ANSWER], ["severity", "Mild"]]
    assert symptom["rhythm"] == ["Ventricular tachycardia, long run", "Ventricular couplet"]


def test_each_arrhythmia_stands_beside_what_the_wearer_felt(tmp_path):
    patient = Patient().sinus(12).vt(4).sinus(12).vt(5).sinus(12).vt(6).sinus(12).vt(7).sinus(5)
    triggers = [
        event.time for event in load_study(record(tmp_path / "first", patient)).events if "fast_run" in event.name
    ]
    entries = [
        Entry(INTERVIEW, triggers[0], "short fast run", answers=[("symptom", "None")]),
        Entry(INTERVIEW, triggers[1], "short fast run", UNANSWERED),
        Entry(INTERVIEW, triggers[2], "short fast run", PARTIAL, [("symptom", "Dizzy"), ("symptom", "Faint")]),
    ]
    summary = write_outputs(record(tmp_path / "second", patient, entries), html=False)
    felt = [row["wearer"] for row in table(tmp_path / "second" / "episodes.csv") if row["kind"] == "short_fast_run"]
    assert felt == ["None", "No answer", "Dizzy, Faint; questions not finished", ""]
    assert [line["answers"][0] for line in summary["diary"]] == [["symptom", "Dizzy"]]


def test_the_wearers_words_stay_text_in_a_spreadsheet(folder, summary):
    (row,) = (row for row in table(folder / "episodes.csv") if row["kind"] == "symptom")
    assert row["wearer"].startswith("'" + eventful.ANSWER)
    assert summary["patient_id"] == eventful.PATIENT_ID
    for text in ("=1+1", "+1", "-1", "@SUM(1)", "\t=1", "007", "1/2"):
        assert text_cell(text) == "'" + text
    assert [text_cell(text) for text in ("", "Dizzy", "Übel")] == ["", "Dizzy", "Übel"]


def test_rebuilding_gives_the_same_bytes(folder, tmp_path):
    result = CliRunner().invoke(main, ["report", str(folder), "--out", str(tmp_path / "again")])
    assert result.exit_code == 0, result.output
    assert {path.name for path in (tmp_path / "again").iterdir()} == OUTPUTS
    for name in OUTPUTS:
        assert (tmp_path / "again" / name).read_bytes() == (folder / name).read_bytes(), name


def test_a_folder_that_is_no_study_gets_one_line_and_no_files(tmp_path):
    result = CliRunner().invoke(main, ["report", str(tmp_path)])
    assert (result.exit_code, len(result.output.splitlines()), list(tmp_path.iterdir())) == (1, 1, [])


def test_a_running_study_with_no_clock_says_both_and_counts_its_open_hour(tmp_path):
    patient = Patient().sinus(20)
    Recording(tmp_path, start=None).play(patient.samples(RATE), true_records(patient)).flush()
    summary = write_outputs(tmp_path, html=False)
    assert (summary["start"], summary["ended"], summary["beats"]) == (None, False, len(patient.true_beats))
    assert ["clock was never set" in summary["notices"][0], "not been stopped" in summary["notices"][1]] == [True] * 2
    assert table(tmp_path / "hourly.csv")[0]["start"] == ""


@pytest.mark.parametrize("seconds", [0, 20])
def test_a_study_without_beats_reports_unknown_and_never_zero(tmp_path, seconds):
    patient = Patient().lead_off(20)
    Recording(tmp_path).play(patient.samples(RATE)[: seconds * RATE], true_records(patient)).stop()
    summary = write_outputs(tmp_path)
    assert summary["beats"] == 0
    assert [summary[key] for key in ("mean_bpm", "slowest_rate", "v_burden_percent", "af_burden_percent")] == [None] * 4
    assert "No beats were found" in (tmp_path / "report.html").read_text(encoding="utf-8")


def test_a_corrupt_byte_is_reported_and_costs_no_count(tmp_path, summary):
    folder = eventful.copy(tmp_path)
    path = next((folder / "records").glob("summaries-*"))
    data = bytearray(path.read_bytes())
    data[120] ^= 0xFF
    path.write_bytes(data)
    damaged = write_outputs(folder)
    assert (damaged["damaged_records"], damaged["beats"]) == (1, summary["beats"])
    page = (folder / "report.html").read_text(encoding="utf-8")
    assert "1 damaged record" in page
    assert path.name in page


def test_dropped_strips_and_faults_are_named(tmp_path):
    patient = Patient().sinus(10)
    recording = Recording(tmp_path)
    recording.store.log(records.FAULT, 0, b"display: <OSError>")
    for number in range(40):  # more at once than can wait to be written
        recording.store.keep_episode(25, number, 0, 4 * RATE, 1)
    recording.play(patient.samples(RATE), true_records(patient), [Entry(SYMPTOM, 5 * RATE)]).stop()
    summary = write_outputs(tmp_path)
    kept = sum(episode.kind == 25 for episode in load_study(tmp_path).episodes)
    assert summary["dropped_strips"]["couplet"] == 40 - kept > 0
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert 'id="dropped"' in page
    assert "display: &lt;OSError&gt;" in page


@pytest.mark.parametrize(
    ("seconds", "words"),
    [(0, "0 s"), (3.64, "3.6 s"), (59.6, "1 min"), (125, "2 min 5 s"), (7199, "2 h"), (90000, "1 d 1 h")],
)
def test_a_duration_is_given_in_two_units(seconds, words):
    assert duration(seconds) == words


def test_a_share_is_never_rounded_to_nothing_or_to_all():
    assert [percent(value) for value in (0, 0.001, 3.64, 99.99, 100)] == ["0 %", "<0.1 %", "3.6 %", ">99.9 %", "100 %"]
