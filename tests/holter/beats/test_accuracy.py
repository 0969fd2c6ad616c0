"""Holds the beat figures of docs/accuracy.md from falling. Each floor is a little under what was measured."""

from functools import cache

import pytest

from holter_tools.evaluation.database import Trial, evaluate, find_records
from holter_tools.evaluation.score import gross


@pytest.fixture(scope="module")
def score(database):
    @cache
    def run(name, records="", sample_rate=360, **options):
        paths = find_records(database(name), records.split())
        return gross(list(evaluate(paths, Trial({"sample_rate": sample_rate}, **options), jobs=1))).tallies

    return run


def holds(tallies, **floors):
    measured = {name: (tallies[name].sensitivity, tallies[name].predictivity) for name in floors}
    fallen = {
        name: figures
        for name, figures in measured.items()
        if any(figure < floor for figure, floor in zip(figures, floors[name], strict=True))
    }
    assert fallen == {}


def test_ds2(score):
    holds(score("mitdb", "ds2"), qrs=(99.8, 99.9), v=(97.3, 96.2), s=(55, 62), couplets=(86, 89), runs=(63, 74))


def test_the_noise_stress_records(score):
    holds(score("nstdb"), qrs=(94.5, 93.5), v=(72, 89))


# To keep the suite short, the rest use the records that have most of the errors or most of the V beats.


def test_the_runs_of_ds1(score):
    holds(score("mitdb", "106 203 205 208 223"), v=(94, 98.5), couplets=(85.5, 99), runs=(70, 92))


def test_svdb_which_the_shipped_tables_were_trained_on(score):
    holds(score("svdb", "841 865 868 892"), qrs=(99.9, 99.9), v=(74.5, 90.5), s=(94.5, 81))


@pytest.mark.parametrize(
    ("options", "v"),
    [({"sample_rate": 300}, (97.7, 99.3)), ({"front_end": True}, (94.7, 99.2)), ({"channel": 1}, (83, 97))],
    ids=["300 Hz", "AD8232", "second lead"],
)
def test_ds2_recorded_in_other_ways(score, options, v):
    holds(score("mitdb", "200 213 214 233", **options), v=v)
