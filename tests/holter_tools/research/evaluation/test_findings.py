import json
from collections import Counter

import numpy as np
import pytest
import wfdb
from click.testing import CliRunner

from holter_tools.annotations.marks import UNREADABLE, Mark, read_marks
from holter_tools.cli import main
from holter_tools.errors import HolterError
from holter_tools.research.evaluation import intervals, strips
from holter_tools.research.evaluation.findings import Finding, claims_of, judge
from holter_tools.research.evaluation.tally import Tally
from holter_tools.simulator.patient import Patient

RATE, LENGTH = 100, 20_000


def marks(word, step=80):
    """A space is a beat left out."""
    return [Mark(step * place, symbol) for place, symbol in enumerate(word, 1) if symbol != " "]


def tally(kind, reference, test):
    return judge(reference, claims_of(test, RATE, max(mark.time for mark in test)), RATE, LENGTH).tallies()[kind]


@pytest.mark.parametrize(
    ("kind", "reference", "test", "expected"),
    [
        ("v_run", "NVFVN", "NVVVN", Tally(1, 0, 1, 0)),
        ("v_run", "NVVVN", "NVVNN", Tally(0, 1, 0, 0)),
        ("v_run", "NVVNN", "NVVVN", Tally(0, 0, 1, 0)),
        ("v_run", "NVVNNN", "NVVVVN", Tally(0, 0, 0, 1)),
        ("svt", "NSSSSN", "NSSSNN", Tally(0, 1, 0, 0)),
        ("svt", "NSSNNN", "NSSSSN", Tally(0, 0, 0, 1)),
        ("pause", "NN   NN", "NN   NN", Tally(1, 0, 1, 0)),
        ("pause", "NN  NNN", "NN   NN", Tally(0, 0, 1, 0)),
        ("pause", "NNNNN  NN", "N   N  NN", Tally(0, 0, 0, 1)),
    ],
)
def test_a_claim_is_judged_by_what_lies_beneath_it(kind, reference, test, expected):
    assert tally(kind, marks(reference), marks(test)) == expected


def test_af_is_due_from_30_s_and_excused_by_flutter():
    def rhythms(*changes):
        return [Mark(second * RATE, "+", note=note) for second, note in changes]

    reference = rhythms((0, "(AFIB"), (29, "(N"), (40, "(AFIB"), (70, "(N"), (90, "(AFL"), (100, "(N"))
    test = rhythms((95, "(AFIB"), (110, "(N"), (150, "(AFIB"), (160, "(N"))
    assert tally("af", reference, test) == Tally(0, 1, 1, 1)


def test_no_run_or_pause_is_claimed_across_unreadable_time():
    test = sorted([*marks("NVV    VVN"), Mark(300, "~", UNREADABLE), Mark(500, "~")])
    assert claims_of(test, RATE, 800) == []


def test_the_peers_runs_score_as_they_are_known_to(database):
    total = Tally()
    for path in database("peer").glob("*.osea"):
        claims = claims_of(read_marks(path.with_suffix(""), "osea", 360), 360, 650_000)
        total += judge(read_marks(database("mitdb") / path.stem), claims, 360, 650_000).tallies()["v_run"]
    assert (total.found, total.missed, total.false) == (38, 43, 47)


@pytest.mark.parametrize(
    ("label", "claim", "said"),
    [
        ("true VT", Finding("v_run", 19_000, 19_200, 5), "raised"),
        ("true VT", Finding("v_run", 19_000, 19_200, 4), "not raised"),
        ("true VF", Finding("vf", 10_000, 18_000), "not raised"),
        ("true asystole", Finding("pause", 19_000, 19_400), "raised"),
        ("true asystole", Finding("pause", 19_000, 19_390), "not raised"),
        ("AF", Finding("svt", 0, 500), "another finding"),
    ],
)
def test_a_strip_is_judged_by_its_kind_of_label(label, claim, said):
    assert strips.judge_strip(label, [claim], RATE, LENGTH) == (said, [])


def test_a_true_alarm_that_is_missed_counts_five_times():
    counts = {("true VT", "raised"): 2, ("false VF", "not raised"): 2, ("false VT", "raised"): 1}
    assert strips.alarm_score(Counter(counts | {("true asystole", strips.REFUSED): 1})) == 40


def test_a_bad_label_is_named_by_its_line(tmp_path):
    (tmp_path / "labels.csv").write_text("record,label\na,N\nb,X\n")
    with pytest.raises(HolterError, match="line 3"):
        strips.read_labels(tmp_path)


@pytest.fixture
def folder(tmp_path):
    for name, patient in {"af": Patient().af(30), "run": Patient().sinus(25).vt(6).sinus(5)}.items():
        signal = patient.millivolts(250)[:, None]
        wfdb.wrsamp(name, 250, ["mV"], ["I"], signal, fmt=["16"], write_dir=str(tmp_path))
    return tmp_path


def evaluated(*arguments):
    return CliRunner().invoke(main, ["evaluate", *map(str, arguments), "--jobs", "1"], catch_exceptions=False).stdout


def test_labelled_strips_are_scored_and_their_false_findings_plotted(folder):
    (folder / "labels.csv").write_text("af,A\nrun,N\n")
    scores = json.loads(evaluated(folder, "--json", "--plot-errors", folder / "plots"))
    assert scores["challenge"] == {"af_sensitivity": 100, "af_predictivity": 100, "normal_with_finding_percent": 100}
    assert [path.name for path in (folder / "plots").iterdir()] == ["run-false.png"]


def test_every_finding_is_false_in_records_taken_as_sinus_rhythm(folder):
    findings = json.loads(evaluated(folder, "--sinus", "--json"))["gross"]["findings"]
    assert {kind: tally["false"] for kind, tally in findings.items() if tally["false"]} == {"af": 1, "v_run": 1}


@pytest.mark.parametrize(
    ("kind", "due", "claimed", "expected"),
    [
        ("block", "(BII", "(B3", Tally(1, 0, 1, 0)),
        ("block", "(N", "(BII", Tally(0, 0, 0, 1)),
        ("pacing", "(N", "(P", Tally(0, 0, 0, 1)),
        ("af", "(AFL", "(AFIB", Tally(1, 0, 1, 0)),
        ("af", "(AFIB", "(AFL", Tally(1, 0, 1, 0)),
    ],
)
def test_block_pacing_and_flutter_are_scored_by_their_rhythm_marks(kind, due, claimed, expected):
    assert tally(kind, *([Mark(0, "+", note=note), *marks("N" * 60)] for note in (due, claimed))) == expected


def test_resting_strips_are_scored_by_their_diagnoses(tmp_path):
    (tmp_path / "labels.csv").write_text("record,patient,labels\na,1,AFLT AVB\nb,2,1AVB AVB SR\nc,3,PACE\nd,4,SR\n")
    claims = {"a": "af", "b": "block", "c": "pacing", "d": "v_run"}
    counts = Counter(
        (label, strips.judge_strip(label, [Finding(claims[name], 0, 9)], RATE, LENGTH)[0])
        for name, label in strips.read_labels(tmp_path).items()
    )
    assert (strips.resting_af_percent(counts), strips.resting_false_percent(counts)) == (100, 50)


def test_an_interval_is_scored_by_its_median_and_one_that_was_not_measured_costs_50_ms():
    beat = list(zip([0, 5, 10, 16, 20, 25, 45, 56], "(p)(N)t)", strict=True))
    reference = [Mark(start + time, symbol) for start in (100, 200) for time, symbol in beat]
    measured = {"time": [120, 220, 900], "pr_ms": [150, 156, 999], "qrs_ms": [90, 90, 0], "qt_ms": [np.nan] * 3}
    table = {name: np.array(column) for name, column in measured.items()}
    assert intervals.errors_ms(reference, table, RATE) == {"pr_ms": 7, "qrs_ms": 0, "qt_ms": 50}
