import csv
import json
import os
import re
import shutil

import numpy as np
import pytest
import wfdb
from click.testing import CliRunner

import microholter
from holter_tools.cli import main
from holter_tools.cohort import Options, member, outputs
from holter_tools.cohort.gathering import gather
from holter_tools.cohort.workers import in_workers
from holter_tools.errors import HolterError
from holter_tools.review import Review
from holter_tools.simulator.patient import Patient


def analyze(*arguments):
    return CliRunner().invoke(main, ["analyze", *map(str, arguments)], catch_exceptions=False)


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def first_run(tmp_path_factory):
    """Its results lie among its files."""
    data = tmp_path_factory.mktemp("data")
    wfdb.wrsamp("100", 250, ["mV"], ["II"], Patient().sinus(40).millivolts(250)[:, None], fmt=["16"], write_dir=data)
    (data / "100.atr").write_bytes(b"\0\0")
    np.savez(data / "=run #1.npz", ecg=Patient().sinus(30).vt(8).sinus(20).millivolts(250), fs=250)
    (data / "a strap.txt").write_text("rr\n" + "800\n820\n850\n810\n" * 160)
    (data / "<b>.csv").write_text("not a recording")
    (data / "README.md").write_text("Four files")
    return data, analyze(data, "--out", data / "out", "--jobs", 1)


@pytest.fixture
def data(first_run, tmp_path):
    return shutil.copytree(first_run[0], tmp_path / "data")


def test_each_file_has_a_study_and_a_row_and_a_bad_one_its_cause(first_run):
    data, result = first_run
    assert result.exit_code == 0 and "4 recordings: 3 analysed, 1 failed. 1 to look at first." in result.output
    sinus, bad, run, strap = table(data / "out/cohort.csv")
    assert [row["recording"] for row in (sinus, bad, run, strap)] == ["100", "<b>", "'=run #1", "a strap"]
    assert (bad["status"], bad["error"], bad["beats"]) == ("failed", "it is not an ECG file: it holds no numbers", "")
    assert [row["vt_count"] for row in (sinus, run, strap)] == ["0", "1", ""]
    summary = json.loads((data / "out/100/summary.json").read_text())
    assert (int(sinus["beats"]), round(float(sinus["rmssd_ms"]), 1)) == (
        summary["beats"],
        summary["variability"]["rmssd_ms"],
    )
    windows = [(row["recording"], float(row["start_s"])) for row in table(data / "out/windows.csv")]
    assert windows == [("100", 0), ("'=run #1", 0), ("a strap", 0), ("a strap", 300)]


def test_the_page_has_the_doubtful_first_and_the_methods_their_versions(first_run):
    out = first_run[0] / "out"
    page, methods = (out / "cohort.html").read_text(encoding="utf-8"), (out / "methods.txt").read_text()
    assert re.findall(r'href="./(.*?)/report.html"', page) == ["%3Drun%20%231", "100", "a%20strap"]
    assert "Not reviewed: ventricular tachycardia" in page and "&lt;b&gt;.csv" in page and "<b>" not in page
    assert (out / "=run #1/report.html").is_file()
    assert f"MicroHolter {microholter.__version__}" in methods and "1 recording of RR intervals" in methods


def test_a_second_run_keeps_what_is_done_and_gives_the_tables_to_python(data):
    (data / "<b>.csv").unlink()
    before = (data / "out/100/report.html").stat().st_mtime_ns
    assert "3 recordings: 3 done before." in analyze(data, "--out", data / "out").output
    cohort = microholter.cohort(data, data / "out")
    assert (data / "out/100/report.html").stat().st_mtime_ns == before
    assert cohort.table.loc["a strap", "rmssd_ms"] == cohort["a strap"].hrv()["rmssd_ms"][0]
    assert cohort.windows["lf_hf"].count() == 2 and "0 failed, 1 doubtful" in repr(cohort)
    assert "a strap" in cohort._repr_html_()


def test_a_changed_file_or_option_is_done_again_and_a_review_is_counted_and_never_lost(data):
    sinus, _, run, _ = gather([data], data / "out", outputs.NAMES)
    assert member.earlier_result(sinus, Options()) and not member.earlier_result(sinus, Options(channel=0))
    os.utime(data / "100.dat", ns=(1, 1))
    assert not member.earlier_result(sinus, Options())

    review = Review(run.folder)
    review.apply([f"reject {review.study.findings[0].target}"])
    assert not member.earlier_result(run, Options())
    assert member.work_on(run, Options()).row["vt_count"] == 0
    assert "holds a reviewed or recorded study" in member.work_on(run, Options(channel=0)).row["error"]
    assert member.earlier_result(run, Options()).making.is_reviewed


def test_a_study_is_reported_as_it_stands_and_never_over_another(data):
    study = data / "out/a strap"
    (study / "cohort.json").unlink()
    (found,) = gather([study], data / "out", outputs.NAMES)
    assert member.work_on(found, Options()).row["beats"] == 641 and not (study / "cohort.json").exists()
    assert "holds another study" in member.work_on(found._replace(folder=data / "out/100"), Options()).row["error"]


def test_files_that_belong_together_are_one_and_those_that_share_a_stem_are_told_apart(tmp_path):
    names = "a.csv A.edf one/b.csv two/b.csv c.tsv.gz c.json cohort.csv.gz d.atr x.dat .hidden s/records/study.bin"
    for name in names.split():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).touch()
    (tmp_path / "d.hea").write_text("d 1 250 9\nx.dat 16\n")
    found = gather([tmp_path, tmp_path / "d", tmp_path / "a.csv"], tmp_path / "out", outputs.NAMES)
    assert " ".join(each.name for each in found) == "A_edf a_csv c.tsv cohort_csv_gz d one_b_csv s two_b_csv"
    (tmp_path / "empty").mkdir()
    with pytest.raises(HolterError, match="no file to analyse"):
        gather([tmp_path / "empty"], tmp_path / "out", outputs.NAMES)


def test_a_process_that_dies_costs_only_its_own_item():
    sources = ["1 + 1", "__import__('os')._exit(1)", "2 + 2"]
    assert [result for _, result in in_workers(eval, sources, {}, 1)] == [2, None, 4]


def test_a_very_fast_rate_is_a_doubt(tmp_path):
    (tmp_path / "racing.txt").write_text("rr\n" + "270\n274\n" * 100)
    (row,) = microholter.cohort([tmp_path / "racing.txt"], tmp_path / "out", jobs=1).table.itertuples()
    assert row.doubts == "not reviewed: very fast rate"
