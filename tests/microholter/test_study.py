import json
import subprocess
import sys
from datetime import datetime, timedelta

import matplotlib
import numpy as np
import pandas as pd
import pytest

import microholter
from holter.patient import diary
from holter_tools.review import Review
from holter_tools.simulator.patient import Patient
from microholter import HolterError
from tests.support.labelled import RATE, record

matplotlib.use("agg")
PATIENT = Patient(hrv=0.05).sinus(100).beats("NVNN").sinus(20).vt(8).sinus(20).lead_off(6).sinus(40)
SIGNAL = PATIENT.millivolts(250)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("study")


@pytest.fixture(scope="module")
def study(folder):
    return microholter.analyze(SIGNAL, rate=250, start="2025-03-01 23:59+01:00", out=folder)


@pytest.fixture(scope="module")
def strap():
    """Ten hours from nine in the evening, in which the heart slows and swings more at midnight."""
    evening = 750 + 20 * np.sin(np.arange(14_400) * 1.2)
    night = 1500 + 80 * np.sin(np.arange(16_800) * 1.7)
    ramp = np.linspace(750, 1500, 30)
    return microholter.analyze(np.concatenate([evening[:-45], ramp, night]), unit="ms", start=datetime(2025, 3, 1, 21))


def test_the_tables_agree_with_the_files(study, folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert study.summary == summary
    assert study.beats["label"].value_counts().to_dict() == summary["labels"]
    assert study.findings[["kind", "beats"]].values.tolist() == [["vt", 8]]
    assert study.findings["start_s"][0] == pytest.approx(summary["findings"]["vt"]["longest"]["time_s"], abs=0.001)
    assert study.hrv().iloc[0][list(summary["variability"])].dropna().to_dict() == pytest.approx(
        {name: value for name, value in summary["variability"].items() if value is not None}, abs=0.05
    )
    assert study.quality.groupby("state")["duration_s"].sum()["good"] == pytest.approx(summary["analysable_s"], abs=1)
    hourly = pd.read_csv(folder / "hourly.csv")
    pd.testing.assert_frame_equal(study.hours.drop(columns="start"), hourly.drop(columns="start"), check_dtype=False)


def test_the_beats_have_their_times_and_the_intervals_that_variability_uses(study):
    beats = study.beats
    assert beats["time"][70].isoformat()[:19] == "2025-03-01T23:59:" + f"{int(beats['time_s'][70]):02}"
    assert beats["rr_ms"][beats["is_nn"]].std() == pytest.approx(study.hrv()["sdnn_ms"][0])
    assert beats["qrs_ms"].median() == pytest.approx(study.summary["intervals"]["qrs_ms"], abs=1)
    true_ms = 1000 * np.diff([beat.time_s for beat in PATIENT.true_beats[:100]])
    assert np.std(beats["rr_ms"][1:100] - true_ms) < 0.4  # a whole sample is 4 ms


def test_a_stretch_is_the_same_however_it_is_named(study):
    minute = {
        "seconds": (60, 120),
        "lengths": ("1min", timedelta(minutes=2)),
        "clock": ("00:00", "00:01"),
        "dates": ("2025-03-02 00:00", datetime.fromisoformat("2025-03-01 23:01Z")),
        "in parts": [(60, 100), (90, 120)],
    }
    rows = pd.concat([study.hrv(minute), study.hrv((60, 120)), study.hrv("1min")[1:2]])
    assert len(rows.drop_duplicates()) == 1 and rows["hf_ms2"].notna().all()
    assert study.hrv(60)["end_s"].tolist() == [60, 120, 180, study.duration_s]


def test_day_is_set_against_night_in_the_table_and_the_report(strap, tmp_path):
    both = strap.hrv("day_night")
    assert both["nn_bpm"].round().to_dict() == {"day": 80, "night": 40}
    assert both["hf_ms2"].tolist() == pytest.approx([200, 3200], rel=0.05)
    page = strap.report(tmp_path).read_text(encoding="utf-8")
    assert "<th>Day<th>Night" in page and "power spectrum" in page
    assert "<td>{:.1f}<td>{:.1f}<td class".format(*both["rmssd_ms"]) in page


def test_an_opened_study_has_its_diary_and_its_edits(tmp_path):
    record(tmp_path, Patient().sinus(30).vt(5).sinus(20), [diary.Entry(diary.SYMPTOM, 33 * RATE)])
    opened = microholter.analyze(tmp_path)
    assert opened.diary[["time_s", "kind"]].values.tolist() == [[33, "symptom"]]
    assert "tachycardia" in opened.diary["rhythm"][0]
    review = Review(tmp_path)
    review.apply([f"reject {review.study.findings[0].target}"])
    reviewed = microholter.open(tmp_path)
    assert reviewed.findings.empty and (reviewed.beats["analysis"] == "review").sum() == 5
    assert "edited in review" in reviewed.methods()


def test_leads_may_lie_either_way_and_a_dead_one_is_passed_over():
    leads = np.array([np.zeros(3000), SIGNAL[:3000] * 1000])
    for given in (leads, pd.DataFrame(leads.T)):
        found = microholter.analyze(given, 250, unit="uV")
        assert (len(found.beats), found.summary["source"]) == (len(Patient().sinus(12).true_beats), "channel 1")


def test_it_prints_briefly_and_its_name_stays_text(tmp_path):
    found = microholter.open(record(tmp_path, Patient().sinus(20), patient_id="<i>"))
    assert repr(found).startswith("Study <i>: 21 s") and len(repr(found)) < 600
    assert "&lt;i&gt;" in found._repr_html_() and "<i>" not in found._repr_html_()


def test_it_plots(study):
    strip = study.plot(100, 106).axes[0]
    assert strip.get_xlim() == (100, 106) and [text.get_text() for text in strip.texts].count("V") == 1
    assert study.plot_trend().axes[0].lines and study.plot_poincare().axes[0].images
    assert len(study.plot_spectrum({"first": (0, 90), "all": (0, 100)}).axes[0].lines) == 2
    matplotlib.pyplot.close("all")


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda *_: microholter.analyze(SIGNAL), "needs its rate"),
        (lambda *_: microholter.analyze(SIGNAL, 20), "pass rate="),
        (lambda *_: microholter.analyze(SIGNAL, "250"), "rate is a number"),
        (lambda *_: microholter.analyze(SIGNAL[:500], 250), "at least 8 s"),
        (lambda *_: microholter.analyze(np.zeros(5000), 250), "flat"),
        (lambda *_: microholter.analyze(["a", "b"], 250), "array of numbers"),
        (lambda *_: microholter.analyze(SIGNAL, 250, channel=1), "no channel 1"),
        (lambda *_: microholter.analyze(SIGNAL, 250, settings={"mains": 60}), "mains"),
        (lambda *_: microholter.analyze(SIGNAL, 250, start="noon"), "no date"),
        (lambda *_: microholter.analyze("absent.edf"), "no such file"),
        (lambda *_: microholter.analyze([0.8] * 99, unit="ms"), "check the unit"),
        (lambda *_: microholter.analyze([800] * 99, unit="ms").hrv("night"), "does not know the time of day"),
        (lambda study, _: study.hrv("5 beats"), "is no time"),
        (lambda study, _: study.hrv(1), "10 s or more"),
        (lambda study, _: study.hrv((900, 999)), "no stretch of this study"),
        (lambda study, _: study.hrv({"a": (0, "00:01")}), "must both be"),
        (lambda study, _: study.plot(500), "no stretch of this study"),
        (lambda _, strap: strap.plot(), "no ECG was kept"),
    ],
)
def test_an_error_names_its_cause(study, strap, call, cause):
    with pytest.raises(HolterError, match=cause):
        call(study, strap)


def test_the_command_loads_neither_it_nor_pandas_nor_scipy(tmp_path):
    np.savez(tmp_path / "a.npz", ecg=SIGNAL[:10_000], fs=250)
    script = (
        "import sys; from holter_tools.cli import main; main(sys.argv[1:], standalone_mode=False);"
        "sys.exit(sorted({'microholter', 'pandas', 'scipy'} & set(sys.modules)) or 0)"
    )
    subprocess.run([sys.executable, "-c", script, "analyze", tmp_path / "a.npz", "--out", tmp_path], check=True)
