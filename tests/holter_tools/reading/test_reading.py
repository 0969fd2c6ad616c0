"""The shipped model, on the scripted patient, who is not among its training data."""

import shutil
from dataclasses import replace

import numpy as np
import pytest

from holter.beats.records import GAP
from holter.settings import Settings
from holter_tools import reading
from holter_tools.analyze.run import analyze
from holter_tools.kinds import NOT_ECG
from holter_tools.reading import model, reader
from holter_tools.recordings import open_recording
from holter_tools.research.training.noises import Noises
from holter_tools.simulator.patient import Patient
from holter_tools.study import Signal
from holter_tools.study.beats import PACED
from tests.support.reading import RATE, kinds, read, without_complexes


@pytest.mark.parametrize(
    ("patient", "expected"),
    [
        (Patient().sinus(30).vt(3, 150).sinus(10), ["vt"]),
        (Patient().sinus(30).vt(60, 200).sinus(10), ["vt"]),
        (Patient().sinus(40).beats("W" * 60, 1180).sinus(10), ["ivr"]),
        (Patient().sinus(30).svt(40, 170).sinus(10), ["svt"]),
        (Patient().sinus(30).af(60, 130).sinus(30), ["af"]),
        (Patient().sinus(30).pause(3).sinus(10), ["pause"]),
        (Patient().sinus(30).vf(12).sinus(20), ["vf"]),
        (Patient().sinus(30).vf(20).asystole(15).sinus(10), ["vf", "asystole"]),
        (Patient().sinus(30).asystole(20), ["asystole"]),
    ],
)
def test_what_was_scripted_is_found_and_nothing_else(patient, expected):
    assert kinds(patient) == expected


@pytest.mark.parametrize(
    "patient",
    [
        *(Patient(seed, rate=rate).sinus(30).noise(30, "motion", mv).sinus(15) for seed, rate, mv in
          [(1, 70, 0.3), (3, 70, 1.5), (5, 110, 0.6), (1, 110, 1.5), (3, 150, 0.9), (5, 150, 1.5)]),
        Patient(1, rate=65, hrv=0.03).sinus(30).noise(80, "muscle", 0.05, over=True).drift(20, rate=175).sinus(30),
        Patient(1, rate=58, hrv=0.1).sinus(100),
        Patient(shape="bundle-branch", hrv=0.01).sinus(60),
        Patient().sinus(30).sinus(12, shape="bundle-branch").sinus(15, shape="normal"),
        Patient(gain=3.5).sinus(30).sinus(30, gain=0.2),
        Patient().sinus(20).lead_off(10).sinus(10).flat(8).sinus(10).noise(10, "rails", 5).sinus(10).gap(5).sinus(5),
    ],
)  # fmt: skip
def test_a_healthy_wearer_on_the_move_gets_no_finding(patient):
    assert kinds(patient) == []


def test_every_other_complex_missing_is_two_to_one_block_with_its_p_waves():
    study = read(without_complexes(Patient(rate=80).sinus(70), lambda turn: 30 < turn < 70 and turn % 2))
    (spell,) = study.layers[0].spells["av_block_2"]
    assert (spell.detail, spell.start / RATE, spell.stop / RATE) == pytest.approx(("2:1", 23, 53), abs=2)
    assert len(study.measurements["blocked_p"]["time"]) == 20


def test_sinus_rhythm_that_returns_after_a_block_is_no_svt():
    patient = Patient(rate=108).sinus(200)
    assert kinds(without_complexes(patient, lambda turn: 60 < turn < 280 and turn % 2, 0.33)) == ["av_block_2"]


def test_a_sinus_node_that_skips_is_no_block():
    assert "av_block_2" not in kinds(Patient(rate=75).sinus(20).pause(1.6).sinus(4).pause(1.6).sinus(10))


def test_complexes_that_were_lost_in_gaps_are_no_block():
    patient = Patient(rate=80).sinus(60)
    millivolts = without_complexes(patient, lambda turn: turn in (30, 34, 38))
    for turn in (30, 34, 38):
        millivolts[round((patient.true_beats[turn].time_s - 0.06) * RATE) :][:70] = np.nan
    assert kinds(millivolts) == []


def test_p_waves_alone_are_asystole():
    (finding,) = (study := read(without_complexes(Patient(rate=75).sinus(80), lambda turn: 40 < turn < 78))).findings
    assert (finding.kind, (finding.stop - finding.start) / RATE) == pytest.approx(("asystole", 30), abs=1)
    assert study.layers[0].spells["asystole"][0].detail == "P waves go on"


def test_tall_p_waves_stay_p_waves_long_after_the_last_complex():
    patient = Patient(rate=75, gain=0.5).sinus(80)
    millivolts = without_complexes(patient, lambda turn: 40 < turn < 78)
    for beat in patient.true_beats[1:]:
        millivolts[round((beat.time_s - 0.21) * RATE) :][:36] += 0.15 * np.hanning(36)
    (finding,) = read(millivolts).findings
    assert (finding.kind, (finding.stop - finding.start) / RATE) == pytest.approx(("asystole", 30), abs=1)


def test_complexes_that_come_back_small_end_the_standstill():
    patient = Patient(rate=75).sinus(40).sinus(40, gain=0.3)
    (finding,) = read(without_complexes(patient, lambda turn: 40 < turn < 51)).findings
    assert (finding.kind, (finding.stop - finding.start) / RATE) == pytest.approx(("asystole", 8.8), abs=1)


def test_vf_that_dies_away_to_a_ripple_has_ended():
    millivolts = Patient().sinus(30).vf(50).millivolts()
    millivolts[50 * RATE :] *= 0.02 / millivolts[50 * RATE :].std()
    (spell,) = read(millivolts).layers[0].spells["vf"]
    assert (spell.start / RATE, spell.stop / RATE) == pytest.approx((30, 50), abs=2)


def test_beats_beside_pacing_are_not_measured():
    study = read(Patient(rate=75).sinus(50).beats("P" * 20, 1000).sinus(50))
    seconds = study.measurements["intervals"]["time"] / RATE
    assert (seconds < 20).any() and (seconds > 100).any()
    assert not ((seconds > 22) & (seconds < 98)).any()


def healthy_minute(database, name, channel):
    recording = open_recording(database("qtdb") / name, channel)
    millivolts = np.concatenate(list(recording.millivolts(RATE)))[400 * RATE : 460 * RATE]
    return millivolts - np.median(millivolts)


def shaking(seconds, seed):
    return Noises(None, seconds * RATE, np.random.default_rng(seed)).shaking()


@pytest.mark.parametrize(("name", "channel"), [("sel16272", 1), ("sel16420", 0), ("sel16786", 1)])
@pytest.mark.parametrize("seed", [9, 10])
def test_shaking_larger_than_the_real_beats_beneath_it_is_no_vf(database, name, channel, seed):
    millivolts = healthy_minute(database, name, channel)
    millivolts[30 * RATE :][: 25 * RATE] += 0.8 * np.ptp(millivolts[: 2 * RATE]) * shaking(25, seed)
    assert kinds(millivolts) == []


def test_vf_after_shaking_is_still_vf():
    millivolts = Patient(rate=70).sinus(50).vf(25).millivolts()
    millivolts[30 * RATE : 50 * RATE] += shaking(20, 1)
    (spell,) = read(millivolts).layers[0].spells["vf"]
    assert (spell.start / RATE, spell.stop / RATE) == pytest.approx((50, 75), abs=5)


@pytest.mark.parametrize("name", ["v133l", "v159l", "v194s", "v254s"])
def test_the_steep_edges_of_a_true_run_are_no_normal_beats_beneath_it(database, name):
    study = analyze(open_recording(database("cinc2015") / name), Settings(), reading="both")
    assert max(finding.beats for finding in study.findings if finding.kind in ("vt", "ivr")) >= 5


@pytest.mark.parametrize(("name", "channel"), [("sel16420", 0), ("sel16420", 1), ("sel16786", 1)])
def test_real_beats_that_shrink_to_a_twelfth_are_no_pause(database, name, channel):
    millivolts = healthy_minute(database, name, channel)
    millivolts[42 * RATE : 50 * RATE] /= 12
    assert kinds(millivolts + np.random.default_rng(1).normal(0, 0.006, len(millivolts))) == []


def test_swapped_electrodes_change_no_label(database):
    millivolts = np.concatenate(list(open_recording(database("mitdb") / "207", 0).millivolts(RATE)))[: 120 * RATE]
    one, other = (read(sign * millivolts).beats for sign in (1, -1))
    assert (one.time.tolist(), one.code.tolist()) == (other.time.tolist(), other.code.tolist())


def test_paced_beats_are_pacing_and_no_run():
    study = read(Patient(rate=75).sinus(20).beats("P" * 40, 1000).sinus(20))
    assert [finding.kind for finding in study.findings] == ["pacing"]
    assert np.count_nonzero(study.beats.code == PACED) == 40


def test_a_smooth_vt_is_never_dismissed_as_no_ecg():
    for patient in Patient().vt(150, 170), Patient().vt(100, 170).sinus(20):
        study = read(patient)
        assert not study.layers[0].spells[NOT_ECG]
        assert max(finding.beats for finding in study.findings if finding.kind == "vt") >= 80


def test_intervals_are_measured_on_conducted_beats_and_pr_not_in_af():
    table = read(Patient().sinus(30).beats("VNNVN").sinus(20).af(50, 80)).measurements["intervals"]
    in_sinus, in_af = table["time"] < 50 * RATE, table["time"] > 65 * RATE
    for name, (least, most) in {"pr_ms": (130, 200), "qrs_ms": (65, 115), "qt_ms": (330, 440)}.items():
        assert least < table[name][in_sinus].min() <= table[name][in_sinus].max() < most
    assert np.isnan(table["pr_ms"][in_af]).all()
    assert np.isfinite(table["qrs_ms"][in_af]).any()


@pytest.fixture(scope="module")
def eventful():
    patient = Patient().sinus(170).vt(40, 160).sinus(150).af(60, 100).sinus(140)
    return read(patient).recorded


def test_the_seams_between_parts_change_nothing(eventful, monkeypatch):
    whole = eventful.layers[0]
    monkeypatch.setattr(reader, "_PART_S", 180)
    done = []
    parted = reading.read(replace(eventful, layers=()), advance=done.append)
    assert (len(done), sum(done)) == (3, eventful.length / RATE)
    assert all(np.array_equal(one, other) for one, other in zip(whole.beats.columns, parted.beats.columns, strict=True))
    assert (parted.covered, parted.quality, len(parted.spells["af"])) == (whole.covered, whole.quality, 1)


def test_it_covers_only_what_was_asked_for_and_kept_however_short(eventful):
    kept = {0: 2, 20: 30, 160: 30}
    signal = Signal.of({at * RATE: eventful.signal.read(at * RATE, (at + s) * RATE) for at, s in kept.items()})
    layer = reading.read(replace(eventful, layers=(), signal=signal), [(0, 40 * RATE)])
    assert layer.covered == ((0, 2 * RATE), (20 * RATE, 40 * RATE))
    assert len(layer.beats) == sum(len(eventful.beats.between(*span)) for span in layer.covered)


def test_slight_gaps_do_not_break_up_a_run():
    millivolts = Patient().sinus(30).vt(70, 160).sinus(10).millivolts()
    for start in range(100, len(millivolts), 1330):
        millivolts[start : start + 14] = np.nan
    study = read(millivolts)
    assert [(finding.kind, finding.beats >= 68) for finding in study.findings] == [("vt", True)]
    assert any(span.state == GAP for span in study.quality)


@pytest.mark.parametrize(("spoil", "cause"), [("signal.onnx", "is damaged"), ("model.json", "unreadable")])
def test_a_damaged_model_is_refused_by_name(tmp_path, monkeypatch, spoil, cause):
    shutil.copytree(model.SHIPPED, tmp_path, dirs_exist_ok=True)
    (tmp_path / spoil).write_bytes((tmp_path / spoil).read_bytes()[:-9])
    monkeypatch.setenv("HOLTER_MODEL", str(tmp_path))
    with pytest.raises(reading.ModelError, match=cause):
        reading.version()


def test_the_model_is_small():
    assert sum(path.stat().st_size for path in model.SHIPPED.iterdir()) < 5_000_000
