"""Holds the AF and VF figures of docs/accuracy.md. To save time, the larger databases are only sampled."""

import json
import subprocess
import sys

import pytest


@pytest.fixture
def evaluate(database):
    def run(name, *options):
        command = [sys.executable, "-c", "from holter_tools.cli import main; main()", "evaluate", database(name)]
        return json.loads(subprocess.run([*command, "--json", *options], capture_output=True, check=True).stdout)[
            "gross"
        ]

    return run


def test_vf_is_found_in_the_even_records_of_cudb(evaluate):
    gross = evaluate("cudb", "--records", "cu-even")
    assert gross["vf"]["sensitivity"] >= 80 and gross["vf"]["predictivity"] >= 89
    delays_s = gross["vf_delays_s"]
    assert sum(delay_s is not None and delay_s <= 10 for delay_s in delays_s) >= 22


def test_the_loudest_noise_of_nstdb_is_neither_vf_nor_asystole(evaluate):
    assert evaluate("nstdb", "--records", "118e00,119e00")["alarms"] == {"vf": 0, "false_vf": 0, "asystole": 0}


def test_af_is_found_in_mitdb_and_no_fast_rhythm_there_is_vf(evaluate):
    gross = evaluate("mitdb", "--records", "200,201,202,203,210,217,219,221")
    assert gross["af"]["sensitivity"] >= 90 and gross["af"]["predictivity"] >= 80
    assert gross["alarms"]["vf"] == 0


def test_the_one_known_false_vf_alarm_in_mitdb_gets_no_worse(evaluate):
    gross = evaluate("mitdb", "--records", "222")
    assert gross["alarms"]["vf"] <= 1 and gross["vf"]["false"] < 11


def test_af_is_found_in_the_intervals_of_afdb(evaluate):
    gross = evaluate("afdb", "--records", "04043,04908,05121,08219")
    assert gross["af"]["sensitivity"] >= 95 and gross["af"]["predictivity"] >= 95
