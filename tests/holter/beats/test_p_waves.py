"""When the ventricles stop, the atria go on. Their waves are no beats."""

import numpy as np
import pytest

from benchmarks.alarms import analysed, asystoles_s, lead_of
from holter.rhythm import events as kinds
from holter_tools.recordings import open_recording
from holter_tools.research.evaluation.database import find_records
from holter_tools.simulator.patient import Patient


@pytest.fixture
def events(database):
    def of(name, *wanted):
        signal = np.concatenate(list(open_recording(database("field") / "signals" / name).millivolts(360)))
        return [event for event in analysed(signal)[0] if event.kind in wanted]

    return of


@pytest.mark.parametrize(("name", "seconds"), [("standstill_real", 30), ("standstill_computed", 60)])
def test_a_standstill_is_one_asystole(events, name, seconds):
    (asystole,) = events(name, kinds.ASYSTOLE)
    assert (asystole.end - asystole.start) / 360 == pytest.approx(seconds, abs=2)


def test_complete_block_is_a_slow_rate_from_first_to_last(events):
    (slow,) = events("complete_block", *range(kinds.SEVERE_TACHYCARDIA + 1), *kinds.RUNS)
    assert (slow.name, slow.value, slow.start, slow.end > 230 * 360) == ("severe_bradycardia", 31, 0, True)


def test_nine_in_ten_real_patients_whose_complexes_are_taken_out_have_an_asystole(database):
    found = [asystoles_s(lead_of(record), 180) for record in find_records(database("mitdb"), ["ds1"])]
    assert sum(map(bool, found)) >= 0.9 * len(found)


@pytest.mark.parametrize("shape", ["normal", "other-lead", "bundle-branch"])
@pytest.mark.parametrize("gain", [0.12, 0.25])
def test_beats_that_shrink_to_the_size_of_a_p_wave_are_no_pause(gain, shape):
    signal = Patient(gain=1.5, shape=shape).sinus(25).sinus(25, gain=gain).millivolts()
    assert not [event for event in analysed(signal)[0] if event.kind in (kinds.PAUSE, kinds.ASYSTOLE)]


def test_a_real_lead_whose_beats_are_always_so_small_is_heard(database):
    """Its complexes are of 0.1 mV, and for some 20 s they sink into the noise."""
    events = analysed(lead_of(database("mitdb") / "101", channel=1).millivolts)[0]
    assert sum(event.end - event.start for event in events if event.kind == kinds.ASYSTOLE) < 20 * 360
