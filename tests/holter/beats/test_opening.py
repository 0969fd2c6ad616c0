"""A VT that is under way when the analysis begins, and the normal beat that is kept through a loss of power."""

from itertools import chain

import pytest

from benchmarks.alarms import analysed, has_run, lead_of, openings
from holter.analysis import Analysis
from holter.beats.records import Beat
from holter.rhythm import events as kinds
from holter_tools.recordings import open_recording
from holter_tools.research.evaluation.database import find_records
from holter_tools.simulator.patient import Patient
from holter_tools.study import open_study
from tests.holter.beats.truth import Outcome
from tests.support.bench import finished, started


def runs(patient, checkpoint=b""):
    return [(one.name, one.beats) for one in analysed(patient.millivolts(), checkpoint)[0] if one.kind in kinds.RUNS]


def learned(patient):
    return analysed(patient.sinus(30).millivolts())[1]


@pytest.mark.parametrize("rate", [120, 150, 170, 190])
def test_a_vt_from_the_first_beat_is_vt_and_the_beats_after_it_are_normal(rate):
    patient = Patient().vt(150, rate)
    end_s = patient.time_s
    outcome = Outcome(patient.sinus(15).beats("NVNNN"))
    assert outcome.longest_run() >= 138
    assert outcome.errors(end_s + 2) == {}


@pytest.mark.xfail(strict=True, raises=AssertionError, reason="with no beat to go by, it may be a block, or shaking")
@pytest.mark.parametrize("rate", [105, 220])
def test_so_is_a_slow_or_a_very_fast_one(rate):
    assert runs(Patient().vt(100, rate))


@pytest.mark.parametrize("rate", [105, 220])
def test_after_a_restart_even_those_are_vt(rate):
    assert runs(Patient(2).vt(100, rate), learned(Patient()))


def test_a_real_vt_is_found_wherever_in_it_the_recorder_starts_or_restarts(database):
    ecg = lead_of(database("mitdb") / "223")
    signals = [signal for is_vt, signal in openings(ecg) if is_vt]
    assert len(signals) >= 3
    for checkpoint in (b"", analysed(ecg.millivolts[: 60 * 360])[1]):
        assert all(has_run(signal, checkpoint) for signal in signals)


def test_a_real_vt_of_two_alternating_shapes_is_found_from_the_start(database):
    signal = [*chain.from_iterable(open_recording(database("field") / "signals/begins_in_vt").millivolts(360))]
    found = [one for one in analysed(signal)[0] if one.kind == kinds.LONG_FAST_RUN]
    assert found[0].beats == pytest.approx(95, abs=6)


@pytest.mark.parametrize("shape", ["normal", "other-lead", "bundle-branch"])
@pytest.mark.parametrize("rate", [110, 150, 185])
def test_a_fast_sinus_rhythm_from_the_first_beat_is_no_run(rate, shape):
    assert runs(Patient(rate=rate, shape=shape).sinus(15)) == []


def test_no_start_in_the_fast_conducted_rhythms_of_real_patients_is_a_run(database):
    records = find_records(database("mitdb"), ["203", "209", "215"])
    signals = [signal for record in records for is_vt, signal in openings(lead_of(record)) if not is_vt]
    assert len(signals) > 50
    assert not any(map(has_run, signals))


@pytest.mark.parametrize("before_s", [15, 40], ids=["before a checkpoint", "after one"])
def test_a_vt_goes_on_through_a_power_cut(before_s, tmp_path):
    bench = started(Patient().sinus(before_s).vt(150, 170).sinus(5))
    bench.cut_power_at(before_s + 10)
    assert finished(bench, tmp_path).faults == ()
    assert max(one.beats for one in open_study(tmp_path).findings if one.kind == "vt") > 100


@pytest.mark.parametrize("gain", [1, -1])
def test_the_normal_beat_and_its_family_are_known_again_after_a_restart(gain):
    """Unless it were, a PVC that comes first and as often as the normal beat would be learned in its place."""
    resumed = Analysis(360, first_family=7)
    resumed.restore(learned(Patient(gain=gain)))
    found = chain(*map(resumed.feed, Patient(2, gain=gain).beats("VNVNVNNN").frames()), resumed.finish())
    beats = [one for one in found if isinstance(one, Beat)]
    assert "".join("NSVQ"[beat.label] for beat in beats) == "VNVNVNNN"
    assert {beat.family for beat in beats[1::2]} == {1}


def test_a_restart_during_a_vt_does_not_make_that_the_normal_beat():
    known = learned(Patient())
    assert analysed(Patient().vt(100, 170).millivolts(), known)[1][6:] == known[6:] != b""


@pytest.mark.parametrize("traits", [{"gain": -1}, {"shape": "other-lead"}, {"shape": "other-lead", "rate": 150}])
def test_electrodes_that_were_moved_while_it_was_off_give_no_run(traits):
    assert runs(Patient(**traits).sinus(30), learned(Patient())) == []


def test_a_wearers_own_wide_beats_are_no_run_however_fast():
    assert runs(Patient(shape="paced", rate=150).sinus(15), learned(Patient(shape="paced"))) == []


def test_a_checkpoint_without_a_normal_beat_is_taken_and_a_damaged_one_is_refused():
    known = learned(Patient())
    assert runs(Patient().vt(40, 170), known[:6])
    with pytest.raises(ValueError, match="wrong size"):
        Analysis(360).restore(known[:-20])


_RESTART = """
import binascii
from array import array
from holter.analysis import Analysis

def run(path):
    analysis, labels = Analysis(360), ""
    with open(path, "rb") as file:
        while data := file.read(180):
            if analysis.time == 20 * 360 and "|" not in labels:
                saved, analysis, labels = analysis.checkpoint(), Analysis(360), labels + "|"
                analysis.restore(saved)
            labels += "".join("NSVQ"[one.label] for one in analysis.feed(array("h", data)) if hasattr(one, "label"))
    return labels + binascii.hexlify(analysis.checkpoint()).decode()
"""


def test_micropython_stores_and_takes_up_the_same_normal_beat(micropython, tmp_path):
    path, namespace = tmp_path / "samples", {}
    path.write_bytes(Patient().sinus(19).vt(30, 150).sinus(10).samples().tobytes())
    exec(_RESTART, namespace)
    expected = namespace["run"](path)
    assert "V" * 20 in expected.split("|")[1]
    assert micropython.run(f"{_RESTART}\nprint(run({str(path)!r}))").strip() == expected
