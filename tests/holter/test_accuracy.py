"""Holds the figures of docs/accuracy.md from falling. Each has one floor, a little under what was measured."""

import os
from functools import cache
from statistics import fmean

import pytest

from holter_tools.research.evaluation import strips
from holter_tools.research.evaluation.database import Trial, evaluate_record, find_records
from holter_tools.research.evaluation.score import gross
from holter_tools.research.training.validation import cross_validate

DS2_HARD = "200 212 213 214 222 231 233"
HEALTHY = "sel16272 sel16420 sel16539 sel16786"


@cache
def scored(record, sample_rate=360, **options):
    return evaluate_record(record, Trial({"sample_rate": sample_rate}, **options))


@pytest.fixture
def score(database):
    def run(name, records="", **options):
        paths = find_records(database(name), records.split(), "hea" if options.get("sinus") else "atr")
        return gross([scored(path, **options) for path in paths])

    return run


def fallen(score, **floors):
    measured = {name: (score.tallies[name].sensitivity, score.tallies[name].predictivity) for name in floors}
    return {
        name: figures
        for name, figures in measured.items()
        if any(figure < floor for figure, floor in zip(figures, floors[name], strict=True))
    }


def false(score, *kinds):
    return {kind: score.findings[kind].false for kind in kinds or score.findings if score.findings[kind].false}


def test_beats_and_af_are_found_in_patients_who_were_not_trained_on(score):
    ds2 = score("mitdb", "ds2")
    assert fallen(ds2, qrs=(99.9, 99.9), v=(96.5, 96.3), s=(55.5, 73), couplets=(90, 89), af=(96, 95)) == {}


def test_they_are_told_of_few_false_findings(score):
    ds2 = score("mitdb", "ds2")
    assert ds2.findings["v_run"].found >= 17
    assert ds2.findings["v_run"].false <= 1
    assert false(ds2, "af", "pause", "vf") == {}


def test_beats_are_found_in_noise_and_it_gives_no_finding(score):
    nstdb = score("nstdb")
    assert fallen(nstdb, qrs=(98, 85), v=(74.5, 92.5)) == {}
    assert (false(nstdb), nstdb.alarms["asystole"]) == ({}, 0)


def test_vf_is_found_and_soon_alarmed(score):
    cudb = score("cudb", "cu-even")
    assert fallen(cudb, vf=(72.5, 85.5)) == {}
    assert cudb.prompt_vf_alarms >= 20


def test_paced_beats_make_few_false_runs(score):
    paced = score("mitdb", "paced")
    assert paced.findings["v_run"].false <= 2
    assert paced.alarms["vf"] == 0


def test_paced_beats_among_the_wearers_own_are_no_run(score):
    assert false(score("mitdb", "217"), "v_run") == {}


@pytest.mark.parametrize(("name", "records"), [("troika", ""), ("qtdb", HEALTHY)])
def test_healthy_people_have_no_finding_and_hardly_any_ectopy(score, name, records):
    healthy = score(name, records, sinus=True)
    assert false(healthy) == {}
    assert healthy.labels["S"] + healthy.labels["V"] <= 0.005 * healthy.labels.total()
    assert healthy.unreadable_s <= 0.05 * healthy.recorded_s


def test_a_blocked_amplifier_is_no_pause(score):
    assert false(score("afpdb", "p18", sinus=True), "pause", "vf") == false(score("svdb", "853"), "pause") == {}


def test_vt_with_distinct_complexes_is_a_run(score):
    record = score("svdb", "869")
    assert (record.findings["v_run"].found, record.alarms["vf"]) == (1, 0)


def test_a_long_idioventricular_rhythm_stays_ventricular(score):
    assert score("mitdb", "207").tallies["v"].sensitivity > 90


def test_record_208_has_no_false_run(score):
    assert false(score("mitdb", "208"), "v_run") == {}


def test_af_is_found_in_the_short_strips_that_were_trained_on(score):
    counts = score("cinc2017").strips
    assert min(strips.af_tally(counts).sensitivity, strips.af_tally(counts).predictivity) >= 82
    assert strips.normal_with_finding_percent(counts) <= 0.5


def test_ward_alarms_are_told_from_false_ones(score):
    assert strips.alarm_score(score("cinc2015").strips) >= 78


def test_the_second_reading_does_better_in_patients_who_were_not_trained_on(score):
    ds2 = score("mitdb", "ds2", reads_again=True)
    assert fallen(ds2, qrs=(99.97, 99.96), v=(98.5, 98.5), s=(60, 74), af=(97, 98)) == {}
    assert (ds2.findings["v_run"].found >= 18, ds2.findings["pause"].found >= 79) == (True, True)
    assert ds2.findings["v_run"].false <= 1
    assert false(ds2, "af", "pause", "vf", "pacing") == {}


def test_it_finds_heart_block_in_the_one_record_of_ds2_that_has_it(score):
    block = score("mitdb", "231", reads_again=True).findings["block"]
    assert block.found == 5
    assert score("mitdb", "ds2", reads_again=True).findings["block"].false == block.false <= 5


def test_it_finds_real_pacing_and_makes_no_run_of_it(score):
    assert fallen(score("mitdb", "102 107", reads_again=True), pacing=(99, 99)) == {}
    assert false(score("mitdb", "102 107 217", reads_again=True)) == {}


@pytest.mark.parametrize(("name", "records"), [("troika", ""), ("qtdb", HEALTHY), ("nstdb", "118e06 119e06")])
def test_it_gives_the_healthy_and_the_noisy_no_finding_and_as_much_time(score, name, records):
    alone, again = (score(name, records, sinus=name != "nstdb", **options) for options in ({}, {"reads_again": True}))
    assert false(again) == {}
    assert again.unreadable_s <= alone.unreadable_s + 1


def test_it_takes_no_blocked_amplifier_for_a_pause(score):
    assert (
        false(score("mitdb", "116", reads_again=True)) == false(score("svdb", "853", reads_again=True), "pause") == {}
    )


def test_it_finds_vf(score):
    assert fallen(score("cudb", "cu-even", reads_again=True), vf=(60, 92.5)) == {}


def test_it_measures_the_intervals_that_cardiologists_marked(database):
    paths = find_records(database("ludb"), reference="ii")
    errors = gross([scored(path, reference="ii", reads_again=True) for path in paths]).interval_errors_ms
    assert [name for name, most in {"pr_ms": 7, "qrs_ms": 8.5, "qt_ms": 11}.items() if fmean(errors[name]) > most] == []


@pytest.mark.skipif(not os.environ.get("HOLTER_RETRAIN"), reason="takes half an hour; set HOLTER_RETRAIN=1")
def test_each_svdb_patient_is_labelled_well_by_networks_fitted_without_them(database, tmp_path_factory):
    scores = cross_validate(database("svdb").parent, 4, 1, tmp_path_factory.getbasetemp() / "examples")
    svdb = gross([score for name, score in scores.items() if name.startswith("svdb")])
    assert fallen(svdb, qrs=(99.85, 99.7), v=(74, 86), s=(66, 63)) == {}  # another processor fits other networks


# To keep the suite short, the rest use the records that have most of the errors or most of the V beats.


def test_the_runs_of_ds1_are_found(score):
    ds1 = score("mitdb", "106 203 205 208 223")
    assert fallen(ds1, v=(97.8, 97.5), couplets=(82, 98), runs=(70, 95)) == {}
    assert ds1.alarms["vf"] == 0


def test_the_hardest_svdb_records_are_labelled_well_by_the_tables_trained_on_them(score):
    assert fallen(score("svdb", "841 865 868 892"), qrs=(99.9, 99.9), v=(71, 91.5), s=(79, 79)) == {}


@pytest.mark.parametrize(
    ("options", "v"),
    [({"sample_rate": 300}, (97.3, 94.5)), ({"front_end": True}, (90, 93)), ({"channel": 1}, (90.5, 97))],
    ids=["300 Hz", "AD8232", "second lead"],
)
def test_v_beats_are_found_however_they_were_recorded(score, options, v):
    assert fallen(score("mitdb", DS2_HARD, **options), v=v) == {}


def test_at_300_hz_the_records_richest_in_v_beats_lose_hardly_any(score):
    assert fallen(score("mitdb", "200 213 214 233", sample_rate=300), v=(98.3, 99.4)) == {}


def test_af_is_found_from_intervals_alone(score):
    assert fallen(score("afdb", "04043 04908 05121 08219"), af=(95.3, 97.5)) == {}
