"""Holds the figures of docs/accuracy.md from falling. Each floor is a little under what was measured.

Where release 95c7561 or other tables did better, or a known fault remains, the higher floor stays as a strict expected
failure.
"""

import os
from functools import cache

import pytest

from holter_tools.research.evaluation import strips
from holter_tools.research.evaluation.database import Trial, evaluate_record, find_records
from holter_tools.research.evaluation.score import gross
from holter_tools.research.training.validation import cross_validate

DS2_RICH = "200 213 214 233"  # in V beats
DS2_HARD = f"{DS2_RICH} 212 222 231"
HEALTHY = "sel16272 sel16420 sel16539 sel16786"


def short_of(reason):
    return pytest.mark.xfail(strict=True, raises=AssertionError, reason=reason)


def now_and_released(now, released, reason):
    return pytest.mark.parametrize(
        "floors", [now, pytest.param(released, marks=short_of(reason))], ids=["now", "released"]
    )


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


@pytest.mark.parametrize(
    "floors",
    [
        {"qrs": (99.9, 99.9), "v": (96.5, 96.3), "s": (55.5, 73), "couplets": (90, 89), "af": (96, 95)},
        pytest.param({"v": (97.7, 95.2)}, marks=short_of("V beats that are doubted become Q")),
        pytest.param({"af": (98, 84)}, marks=short_of("AF needs more evidence to begin")),
    ],
    ids=["now", "V", "AF"],
)
def test_beats_and_af_are_found_in_patients_who_were_not_trained_on(score, floors):
    assert fallen(score("mitdb", "ds2"), **floors) == {}


def test_they_are_told_of_few_false_findings(score):
    ds2 = score("mitdb", "ds2")
    assert ds2.findings["v_run"].found >= 17
    assert ds2.findings["v_run"].false <= 1
    assert false(ds2, "af", "pause", "vf") == {}


@pytest.mark.parametrize(
    "floors",
    [
        {"qrs": (98, 85), "v": (74.5, 92.5)},
        pytest.param({"qrs": (95.5, 91), "v": (72, 93.5)}, marks=short_of("more is detected in noise")),
        pytest.param({"qrs": (93, 94.5), "v": (75.5, 89.5)}, marks=short_of("more is detected in noise")),
    ],
    ids=["now", "best", "released"],
)
def test_beats_are_found_in_noise_and_it_gives_no_finding(score, floors):
    nstdb = score("nstdb")
    assert fallen(nstdb, **floors) == {}
    assert (false(nstdb), nstdb.alarms["asystole"]) == ({}, 0)


@pytest.mark.parametrize(
    ("vf", "prompt"),
    [
        ((74, 86), 19),
        pytest.param((69, 91), 19, marks=short_of("86.7 % of the time in VF is right")),
        pytest.param((74, 91.5), 20, marks=short_of("the detector is taught to doubt shaking")),
        pytest.param((79, 94), 20, marks=short_of("the size of the beats is learned only from conducted ones")),
        pytest.param((80, 89), 22, marks=short_of("the detector is taught to doubt motion")),
    ],
    ids=["now", "predictivity", "earlier", "best", "released"],
)
def test_vf_is_found_and_soon_alarmed(score, vf, prompt):
    cudb = score("cudb", "cu-even")
    assert fallen(cudb, vf=vf) == {}
    assert cudb.prompt_vf_alarms >= prompt


@pytest.mark.parametrize("most", [12, pytest.param(4, marks=short_of("record 217's paced beats among AF"))])
def test_paced_beats_make_few_false_runs(score, most):
    paced = score("mitdb", "paced")
    assert paced.findings["v_run"].false <= most
    assert paced.alarms["vf"] == 0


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


@pytest.mark.skipif(not os.environ.get("HOLTER_RETRAIN"), reason="takes half an hour; set HOLTER_RETRAIN=1")
@now_and_released({"s": (66, 63)}, {"s": (70, 78)}, "S predictivity is 68 % over all 52 records")
def test_each_svdb_patient_is_labelled_well_by_networks_fitted_without_them(database, tmp_path_factory, floors):
    scores = cross_validate(database("svdb").parent, 4, 1, tmp_path_factory.getbasetemp() / "examples")
    svdb = gross([score for name, score in scores.items() if name.startswith("svdb")])
    assert fallen(svdb, qrs=(99.85, 99.7), v=(74, 86), **floors) == {}  # another processor fits other networks


# To keep the suite short, the rest use the records that have most of the errors or most of the V beats.


@now_and_released(
    {"v": (97.8, 97.5), "couplets": (82, 98), "runs": (70, 95)},
    {"v": (95, 98.5), "couplets": (92, 98), "runs": (70, 87)},
    "fewer couplets are found",
)
def test_the_runs_of_ds1_are_found(score, floors):
    ds1 = score("mitdb", "106 203 205 208 223")
    assert fallen(ds1, **floors) == {}
    assert ds1.alarms["vf"] == 0


@now_and_released(
    {"qrs": (99.9, 99.9), "v": (71, 91.5), "s": (79, 79)},
    {"qrs": (99.9, 99.9), "v": (91.5, 87), "s": (92.5, 87)},
    "V beats that look normal in this lead count for little in training",
)
def test_the_hardest_svdb_records_are_labelled_well_by_the_tables_trained_on_them(score, floors):
    assert fallen(score("svdb", "841 865 868 892"), **floors) == {}


@pytest.mark.parametrize(
    ("options", "records", "v"),
    [
        pytest.param({"sample_rate": 300}, DS2_HARD, (97.3, 94.5), id="300 Hz"),
        pytest.param({"front_end": True}, DS2_HARD, (90, 93), id="AD8232"),
        pytest.param({"front_end": True}, DS2_HARD, (93.3, 92.5), id="AD8232, best", marks=short_of("90.3 %")),
        pytest.param({"channel": 1}, DS2_HARD, (91, 97), id="second lead"),
        pytest.param({"channel": 1}, DS2_HARD, (87.8, 98), id="second lead, best", marks=short_of("97.4 % are right")),
        pytest.param({"sample_rate": 300}, DS2_RICH, (98.3, 99.4), id="300 Hz, released"),
        pytest.param(
            {"front_end": True},
            DS2_RICH,
            (98.3, 99.5),
            id="AD8232, released",
            marks=short_of("some V beats look normal through it"),
        ),
    ],
)
def test_v_beats_are_found_however_they_were_recorded(score, options, records, v):
    assert fallen(score("mitdb", records, **options), v=v) == {}


@pytest.mark.parametrize(
    "floors",
    [{"af": (95.3, 97.5)}, pytest.param({"af": (93.5, 98)}, marks=short_of("97.6 % of the time in AF is right"))],
    ids=["now", "best"],
)
def test_af_is_found_from_intervals_alone(score, floors):
    assert fallen(score("afdb", "04043 04908 05121 08219"), **floors) == {}
