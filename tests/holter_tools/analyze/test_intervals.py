import json

import numpy as np
import pytest
import wfdb
from click.testing import CliRunner

from holter_tools.cli import main
from holter_tools.export import export_study
from holter_tools.study import open_study

TRUE = np.rint(900 + 50 * np.sin(np.arange(400) * 1.3)).astype(int)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With an early beat, a missed one, a strap that lost contact, and a false beat."""
    folder = tmp_path_factory.mktemp("intervals")
    rr = [*TRUE[:50], 600, 1200, *TRUE[52:100], 1800, *TRUE[102:200], 9000, *TRUE[210:300], 200, 700, *TRUE[301:]]
    (folder / "strap.txt").write_text("RR\n" + "\n".join(map(str, rr)))
    arguments = ["analyze", str(folder / "strap.txt"), "--out", str(folder), "--start", "2025-03-01 22:59"]
    result = CliRunner().invoke(main, arguments, catch_exceptions=False)
    assert "These are RR intervals with no ECG" in result.output and "was found" not in result.output
    return folder


def test_intervals_give_rate_and_variability_and_no_finding(folder):
    summary = json.loads((folder / "summary.json").read_text())
    assert (summary["beats"], summary["mean_bpm"], summary["start"][:16]) == (392, 67, "2025-03-01T22:59")
    assert summary["variability"]["rmssd_ms"] == pytest.approx(np.sqrt(np.mean(np.diff(TRUE) ** 2)), rel=0.02)
    assert summary["noise_s"] == 11 and len(summary["notices"]) == 1
    assert {summary["findings"][name]["count"] for name in ("vf", "asystole", "vt", "af", "svt", "pause")} == {None}
    assert summary["v_burden_percent"] is summary["af_burden_percent"] is None


def test_their_study_keeps_each_millisecond_and_can_be_exported(folder, tmp_path):
    marks = wfdb.rdann(str(folder / "strap"), "hol")
    assert marks.fs == 1000 and np.diff(marks.sample[1:51]).tolist() == TRUE[:49].tolist()
    study = open_study(folder)
    assert study.series.rr_ms[1:50].tolist() == TRUE[:49].tolist()
    assert [hour.end for hour in study.hours] == [60_000, study.length]
    export_study(folder, tmp_path)
    assert len(next(tmp_path.rglob("beats.csv")).read_text().splitlines()) == 393
