"""What the page says of a second reading's findings and measurements."""

import re
from dataclasses import replace

import numpy as np
import pytest
from pypdf import PdfReader

from holter.board import Files
from holter_tools.report import write_study
from holter_tools.report.content import Content
from holter_tools.simulator.patient import Patient
from holter_tools.study import Edit, Signal, count, load_study, resolve
from holter_tools.study.beats import PACED
from holter_tools.study.layers import OTHER_LEAD
from holter_tools.viewer import waves
from tests.support.labelled import RATE, record
from tests.support.layers import intervals, reading, relabelled


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("read")
    return load_study(record(folder, Patient(rate=60).sinus(200), mount_card=lambda: Files(str(folder))))


def read(study, *edits, **layer):
    return count(resolve(replace(study, layers=(reading(study, **layer),)), map(Edit.parse, edits)))


@pytest.fixture
def summary(study, tmp_path):
    return lambda *edits, study=study, **layer: write_study(read(study, *edits, **layer), tmp_path, html=False)


def measured(study, **values):
    return {"intervals": intervals(study.beats, **values)}


def test_the_intervals_are_medians_and_ordinary_ones_get_no_remark(study, summary):
    tables = measured(study)
    tables["intervals"]["qrs_ms"][:50] = 200
    found = summary(measurements=tables)
    assert found["intervals"] == {"pr_ms": 160, "qrs_ms": 90, "qt_ms": 380, "qtc_ms": 410}
    assert "Not looked for: ST changes" in found["first_page"]
    assert any(line.startswith("Intervals: PR 160 ms, QRS 90 ms") for line in found["first_page"])
    assert "No fibrillation, heart block" in found["paragraph"]
    assert not re.search("PR|QRS|QT", found["paragraph"])


@pytest.mark.parametrize(
    ("values", "words"),
    [({"pr_ms": 240}, "PR interval is long (240"), ({"qrs_ms": 140}, "wide (140"), ({"qtc_ms": 520}, "long (520")],
)
def test_a_long_interval_is_remarked_on(study, summary, values, words):
    assert words in summary(measurements=measured(study, **values))["paragraph"]


def test_too_few_beats_give_no_figure_and_the_reason(study, summary):
    found = summary(measurements={"intervals": intervals(study.beats.between(0, 4 * RATE))})
    assert set(found["intervals"].values()) == {None}
    assert any("not measured, as there are too few" in line for line in found["first_page"])


def test_the_intervals_follow_the_edits(study, summary):
    assert summary("mark af 0s-199s", measurements=measured(study))["intervals"]["pr_ms"] is None
    assert summary("relabel F1 V", measurements=measured(study))["intervals"]["qrs_ms"] is None


def test_strips_give_neither_a_burden_nor_a_figure_from_a_few_beats_and_the_page_says_what_was_seen(study, summary):
    strip = (20 * RATE, 40 * RATE)
    study = replace(study, signal=Signal.of({strip[0]: study.signal.read(*strip)}))
    tables = {"intervals": intervals(study.beats.between(*strip))}
    found = summary(study=study, covered=[strip], measurements=tables, flutter=[(20, 40)], pacing=[(20, 30)])
    assert (found["intervals"]["pr_ms"], found["paced_percent"], "%" in found["paragraph"]) == (None, None, False)
    assert "at least 1 episode of atrial flutter" in found["paragraph"]
    assert any("saw only the strips: 20 s, which is 10 %" in notice for notice in found["notices"])


def test_pacing_has_its_share_of_beats_flutter_its_burden_and_block_its_rate(study, summary):
    beats = relabelled(study.beats, 0, 100 * RATE, PACED)
    found = summary(beats=beats, pacing=[(0, 100)], flutter=[(100, 150)], av_block_2=[(160, 190, "Wenckebach")])
    assert found["paced_percent"] == pytest.approx(50, abs=1)
    assert re.search(r"heart block \(30 s at \d\d bpm, Wenckebach\), atrial flutter for 2\d", found["paragraph"])
    assert re.search(r"pacing for [\d.]+ % of the beats", found["paragraph"])
    assert "classified" not in found["paragraph"]


def test_each_hour_has_a_marked_average_beat_in_the_page_and_the_pdf(study, tmp_path):
    result = read(
        study, measurements=measured(study) | {"blocked_p": {"time": np.array([50 * RATE])}}, av_block_2=[(48, 52)]
    )
    first, _ = Content(result).intervals.hours
    assert first.beat.marks_ms == {"p_on": -205, "qrs_on": -45, "qrs_off": 45, "t_off": 335}
    assert first.beat.millivolts.argmax() == pytest.approx(0.4 * RATE, abs=5)
    write_study(result, tmp_path, pdf="a4")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert all(words in page for words in ("Average beats", "QTc over time", "A P wave that no complex", "12-lead"))
    assert "Average beats" in "".join(page.extract_text() for page in PdfReader(tmp_path / "report.pdf").pages)
    shown = waves.labels(result, 49 * RATE, 52 * RATE)["waves"]
    assert (shown["blocked"], len(shown["t_off"])) == ([50 * RATE], 3)


@pytest.mark.parametrize(
    ("spells", "pr_ms", "opening"),
    [
        ({}, 160, "Mostly sinus rhythm, at 60 bpm"),
        ({}, np.nan, "The predominant rhythm is not known, as too few P waves were clear"),
        ({"af": [(0, 150)]}, 160, "Mostly atrial fibrillation, at 60 bpm"),
        ({"pacing": [(0, 150)]}, 160, "Mostly paced, at 60 bpm"),
    ],
)
def test_the_page_opens_with_the_predominant_rhythm_and_the_rate(study, summary, spells, pr_ms, opening):
    assert summary(measurements=measured(study, pr_ms=pr_ms), **spells)["paragraph"].startswith(opening)


def test_a_third_of_the_time_in_fast_af_leaves_the_rhythm_mostly_sinus(tmp_path):
    study = load_study(record(tmp_path, Patient(rate=45).sinus(80).af(40, 130)))
    result = read(study, measurements=measured(study), af=[(80, 120)])
    assert 2 * len(study.beats.between(80 * RATE, study.length)) > len(study.beats)
    assert write_study(result, tmp_path, html=False)["predominant_rhythm"] == "sinus rhythm"


def test_a_long_pr_is_called_common_only_if_it_is_mild_and_all_else_is_well(study, summary):
    def is_common(spells=(), **values):
        return "common at rest" in summary(measurements=measured(study, **values), av_block_2=spells)["paragraph"]

    assert is_common(pr_ms=240)
    assert not (is_common(pr_ms=320) or is_common(pr_ms=240, qrs_ms=140) or is_common([(20, 30)], pr_ms=240))


@pytest.mark.parametrize(("edits", "name"), [((), "Paced"), (("relabel F1 F",), "Fusion")])
def test_a_family_of_paced_or_fusion_beats_has_its_card(study, tmp_path, edits, name):
    write_study(read(study, *edits, beats=relabelled(study.beats, 0, study.length, PACED)), tmp_path, html=True)
    assert f'<span class="{name[0]}">{name}</span>' in (tmp_path / "report.html").read_text()


def test_what_pacing_hides_is_not_said_to_be_absent(study, summary):
    lines = summary(beats=relabelled(study.beats, 0, study.length, PACED), pacing=[(0, 200)])["first_page"]
    (hidden,) = [line for line in lines if "atrial fibrillation" in line]
    assert hidden.startswith("Cannot be told during") and "second-degree heart block" in hidden


@pytest.mark.parametrize(
    ("runs", "is_partly_slow"), [([(40, 80), (12, 180)], True), ([(9, 120), (80, 70)], True), ([(40, 110)], False)]
)
def test_a_fast_run_that_was_slow_in_part_says_so(tmp_path, runs, is_partly_slow):
    patient = Patient(rate=60).sinus(30)
    for beats, bpm in runs:
        patient.vt(beats, bpm)
    (run,) = count(resolve(load_study(record(tmp_path, patient.sinus(10))))).findings
    assert (run.kind, run.detail) == ("vt", "in part under 100 bpm" * is_partly_slow)


@pytest.mark.parametrize(("dies_at_s", "opening"), [(40, "The predominant rhythm is not known"), (160, "Mostly sinus")])
def test_p_waves_name_the_rhythm_only_if_their_lead_lasted(study, tmp_path, dies_at_s, opening):
    other = replace(reading(study, covered=[(dies_at_s * RATE, study.length)]), analysis=OTHER_LEAD)
    layers = (reading(study, measurements=measured(study)), other)
    found = write_study(count(resolve(replace(study, layers=layers))), tmp_path, html=False)
    assert found["paragraph"].startswith(opening)


def paragraph_of(patient, folder, **spells):
    study = load_study(record(folder, patient))
    return write_study(read(study, **spells), folder, html=False)["paragraph"]


@pytest.mark.parametrize(("bpm", "words"), [(230, "very fast rate"), (30, "very slow rate")])
def test_a_short_strip_at_an_extreme_rate_is_no_all_clear(tmp_path, bpm, words):
    said = paragraph_of(Patient(rate=bpm).sinus(20), tmp_path)
    assert f"That is a {words}" in said and f"Show the {words} to a doctor" in said and "exercise" not in said


@pytest.mark.parametrize(("bpm", "is_warned"), [(110, False), (160, True)])
def test_a_fast_rhythm_with_no_name_is_not_simply_put_down_to_exercise(tmp_path, bpm, is_warned):
    assert ("At rest, such a rate" in paragraph_of(Patient(rate=bpm).sinus(40), tmp_path)) == is_warned


def test_vf_has_no_rate_and_a_mark_is_a_review(summary):
    said = summary("mark vf 60s-199s")["paragraph"]
    assert said.startswith("Mostly ventricular flutter or fibrillation. Analysis and review found")
