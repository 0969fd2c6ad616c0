from datetime import UTC, datetime, timedelta

import numpy as np
import pytest

from holter_tools.errors import HolterError
from holter_tools.recordings import open_recording
from holter_tools.recordings.tachogram import IntervalsError

RANDOM = np.random.default_rng(3)
RR = np.rint(850 + 60 * np.sin(np.arange(400) * 1.3) + RANDOM.normal(0, 20, 400)).astype(int)
ENDS = np.cumsum(RR)
BEGAN = datetime(2024, 3, 5, 10)
LATE = (ENDS // 1000 + 1) * 1000 + RANDOM.uniform(0, 80, 400)[ENDS // 1000]  # a strap sends once a second

TABLES = {
    "bare": ("", [RR]),
    "in seconds": ("", [RR / 1000]),
    "named": ("RR (ms)\n", [RR]),
    "beside a rate": ("HR,IBI\n", [60000 // RR, RR]),
    "numbered": ("beat,rr\n", [np.arange(400), RR]),
    "stamped at the end": ("", [ENDS / 1000, RR / 1000]),
    "stamped at the start": ("", [(ENDS - RR) / 1000, RR]),
    "from a phone": ("timestamp,rr\n", [(1709632800000 + LATE).astype(int), RR]),
    "with times of day": ("Phone timestamp,RR-interval [ms]\n", [[BEGAN + timedelta(0, ms / 1e3) for ms in LATE], RR]),
}


def read(tmp_path, text, **options):
    (tmp_path / "a.txt").write_text(text)
    with pytest.raises(IntervalsError) as caught:
        open_recording(tmp_path / "a.txt", **options)
    return caught.value.tachogram


def table(name, keep=slice(None)):
    head, columns = TABLES[name]
    return head + "\n".join(np.array([",".join(map(str, row)) for row in zip(*columns, strict=True)])[keep])


@pytest.mark.parametrize("name", TABLES)
def test_a_column_of_intervals_is_read_whole(tmp_path, name):
    found = read(tmp_path, table(name))
    np.testing.assert_allclose(found.rr_ms, RR)
    assert not found.lost_ms.any()
    assert len(found.warnings) == (name in ("bare", "in seconds"))


@pytest.mark.parametrize("name", ["stamped at the end", "stamped at the start", "from a phone", "with times of day"])
def test_stamps_show_where_beats_were_lost(tmp_path, name):
    found = read(tmp_path, table(name, np.r_[:200, 230:400]))
    assert found.lost_ms.argmax() == 200
    assert found.lost_ms.sum() == pytest.approx(RR[200:230].sum(), abs=1 if "stamped" in name else 1000)


def test_the_start_comes_from_the_stamps_or_polars_header(tmp_path):
    assert abs(read(tmp_path, table("from a phone")).began - BEGAN.replace(tzinfo=UTC)) < timedelta(seconds=2)
    hrm = f"[Params]\nDate=20240305\nStartTime=10:00:00.0\nInterval=238\n[Note]\n7\n[HRData]\n{table('bare')}\n[X]\n1"
    found = read(tmp_path, hrm)
    assert (found.began, found.rr_ms.tolist()) == (BEGAN, RR.tolist())
    (tmp_path / "a.hrm").write_text(hrm.replace("=238", "=5"))
    with pytest.raises(HolterError, match="holds heart rates"):
        open_recording(tmp_path / "a.hrm")


def test_a_tachogram_that_was_resampled_is_refused(tmp_path):
    np.savetxt(tmp_path / "a.csv", np.column_stack([np.arange(400) / 4, RR]), "%g", ",", header="time,rr")
    with pytest.raises(HolterError, match="stamps do not fit"):
        open_recording(tmp_path / "a.csv")


def test_a_missing_value_breaks_the_series(tmp_path):
    found = read(tmp_path, "rr\n" + "\n".join(map(str, [*RR[:100], 0, "NaN", *RR[100:]])))
    assert (np.flatnonzero(found.lost_ms).tolist(), len(found.rr_ms), len(found.warnings)) == ([100], 400, 1)


def test_counts_of_an_ecg_are_not_taken_for_intervals_unless_the_user_says_so(tmp_path, ecg):
    counts = np.rint(700 + 200 * ecg(250) + 20 * np.sin(np.arange(5000) * 2 * np.pi / 5)).astype(int)
    assert len(read(tmp_path, "\n".join(map(str, counts)), unit="ms").rr_ms) == 5000
    with pytest.raises(HolterError, match="pass --rate"):
        open_recording(tmp_path / "a.txt")
    np.savetxt(tmp_path / "b.csv", np.column_stack([counts, RR.repeat(200)[:5000]]), "%d", ",", header="ecg,rr")
    assert open_recording(tmp_path / "b.csv", rate=250).lead == "ecg"
