"""No output gives an all-clear, a zero or a count for what it cannot know."""

import csv
import os
from dataclasses import replace

import pytest

import microholter
from holter.board import Files
from holter_tools.errors import HolterError
from holter_tools.report import describe, write_outputs, write_study
from holter_tools.simulator.patient import Patient
from holter_tools.study import Edit, Signal, count, load_study, resolve
from holter_tools.viewer.overview import summarise
from tests.support.labelled import RATE, record
from tests.support.layers import reading


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("plain")
    return load_study(record(folder, Patient(rate=60).sinus(120), mount_card=lambda: Files(str(folder))))


def read(study, *edits, **layer):
    return count(resolve(replace(study, layers=(reading(study, **layer),)), map(Edit.parse, edits)))


def test_fibrillation_throughout_is_not_blamed_on_the_electrodes(study, tmp_path):
    in_vf, in_noise = (
        write_study(read(study, f"{edit} 0-{study.length}"), tmp_path, html=False) for edit in ("mark vf", "noise")
    )
    assert (in_vf["beats"], in_noise["beats"]) == (0, 0)
    assert ["electrodes" in " ".join(found["notices"]) for found in (in_vf, in_noise)] == [False, True]


@pytest.mark.parametrize(("bpm", "counts"), [(33, [None, 0]), (70, [0, 0]), (230, [0, None])])
def test_a_short_strip_at_an_extreme_rate_does_not_rule_that_rate_out(tmp_path, bpm, counts):
    strip = count(resolve(load_study(record(tmp_path, Patient(rate=bpm).sinus(25)))))
    found = write_study(strip, tmp_path, html=False)["findings"]
    assert [found[name]["count"] for name in ("slow_rate", "fast_rate")] == counts


@pytest.mark.parametrize("kind", ["af", "av_block_3"])
def test_a_spell_in_several_strips_may_be_one_episode_and_has_no_burden(study, tmp_path, kind):
    seconds = [(10, 30), (50, 70), (90, 110)]
    strips = [(start * RATE, stop * RATE) for start, stop in seconds]
    study = replace(study, signal=Signal.of({strip[0]: study.signal.read(*strip) for strip in strips}))
    result = read(study, covered=strips, **{kind: seconds})
    found = write_study(result, tmp_path, html=False)
    assert "at least 1 episode (seen in 3 strips" in found["first_page"][0]
    shown = next(figure["value"] for figure in summarise(1, result)["totals"] if figure["name"] == "AF")
    assert (found["af_burden_percent"], shown) == ((None, "found, burden unknown") if kind == "af" else (0, "0 %"))


def test_what_a_reviewer_made_is_not_credited_to_an_analysis(study, tmp_path):
    edits = "mark av_block_2 10s-20s", "relabel 30s-36s V", "mark slow_rate 40s-50s", "mark flutter 70s-90s"
    result = read(study, *edits, flutter=[(60, 80)])
    makers = {"av_block_2": "review", "ivr": "review", "slow_rate": "review", "flutter": "reading test"}
    assert dict(microholter.Study(result).findings[["kind", "analysis"]].to_numpy()) == makers
    write_study(result, tmp_path, html=False)
    rows = csv.DictReader((tmp_path / "episodes.csv").read_text().splitlines())
    assert [row["analysis"] for row in rows if row["kind"] in ("av_block_2", "flutter")] == ["review", "reading test"]


@pytest.mark.parametrize("kind", ["flutter", "av_block_2", "av_block_3"])
def test_variability_leaves_out_the_rhythms_that_the_sinus_node_does_not_set(study, kind):
    times = read(study, **{kind: [(40, 80)]}).series.nn_time_s
    assert len(times) > 70 and not any((times > 40) & (times < 80))


def test_rr_intervals_give_no_zero_for_what_needs_an_ecg(tmp_path):
    strap = microholter.analyze([800, 820, 850, 810] * 50, unit="ms", out=tmp_path)
    hour = strap.hours.iloc[0]
    assert hour[["af_s", "v_beats", "s_beats", "runs", "events_vf"]].isna().all() and hour["beats"] == 201
    assert (strap.summary["couplets"], strap.summary["runs"], len(strap.plot_trend().axes)) == (None, None, 1)
    write_outputs(tmp_path, pdf="a4")
    page = (tmp_path / "report.html").read_text("utf-8")
    assert "There was no arrhythmia" not in page
    assert page.partition("<th>All")[2].partition("</tbody>")[0].count("<td>0<") == 1  # the late beats


def test_a_report_is_not_written_over_that_of_another_study(study, tmp_path):
    own = microholter.analyze([800, 820] * 20, unit="ms", out=tmp_path).summary["study"]
    with pytest.raises(HolterError, match="holds another study"):
        write_study(read(study), tmp_path)
    assert own in (tmp_path / "summary.json").read_text()


def test_rates_are_sought_throughout_a_running_study_that_has_many_strips(study, tmp_path):
    strip = (10 * RATE, 70 * RATE)
    signal = Signal.of({strip[0]: study.signal.read(*strip)})
    running = replace(study, signal=signal, length=study.length + RATE)  # its last beats are not in the log yet
    found = write_study(read(running, covered=[strip]), tmp_path, html=False)["findings"]
    assert [found[name]["count"] for name in ("slow_rate", "fast_rate", "flutter")] == [0, 0, None]


def test_an_export_that_is_older_than_the_report_is_said_to_be(study, tmp_path):
    summary = write_study(read(study), tmp_path, html=False)
    (tmp_path / "export/csv").mkdir(parents=True)
    assert "from before" not in describe(summary, tmp_path)
    os.utime(tmp_path / "export/csv", (0, 0))
    assert "export is from before" in describe(summary, tmp_path)
