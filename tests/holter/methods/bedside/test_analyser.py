"""The whole method, on the scripted patient."""

from collections import defaultdict

import numpy as np
import pytest

from holter import methods
from holter.beats.records import AMPLITUDE, GOOD, NO_FAMILY, NOISE, SYMBOLS, Beat, Quality
from holter_tools.recordings import frames_from_millivolts
from holter_tools.simulator.patient import Patient

LEARNED_S = 50


def learned():
    return Patient().sinus(LEARNED_S)


def eventful():
    patient = learned().repeat("NNNVNNNNS", 20).sinus(4).flutter(5).sinus(5).lead_off(3).af(25, 110)
    return patient.noise(12, "muscle", 0.8).noise(5, "motion", 2).sinus(10).asystole(6).sinus(5)


def analyse(patient, rate=360, **options):
    analyser, records = methods.create("bedside", rate, **options), []
    for frame in patient.frames(rate):
        settled = analyser.settled
        found = analyser.feed(frame)
        assert all(record.time >= settled for record in found)
        assert analyser.time - analyser.settled < 4.5 * rate
        records += found
    return records + analyser.finish()


def beats(records):
    return [record for record in records if isinstance(record, Beat)]


def labels(records):
    return "".join(SYMBOLS[beat.label] for beat in beats(records))


@pytest.mark.parametrize("rate", [300, 360])
def test_beats_are_found_and_labelled(rate):
    patient = learned().repeat("NNNVNNNNSNNNNI", 30).sinus(5).vt(8, 170).sinus(5)
    records = analyse(patient, rate)
    assert labels(records) == "".join(beat.label for beat in patient.true_beats)
    errors_s = [beat.time / rate - true.time_s for beat, true in zip(records, patient.true_beats, strict=True)]
    assert np.abs(errors_s).max() < 0.05


def test_the_last_beat_of_a_recording_is_not_lost():
    patient, analyser = Patient().sinus(10), methods.create("bedside", 360)
    last_s = patient.true_beats[-2].time_s
    for frame in list(patient.frames(360))[: int(4 * (last_s + 0.3))]:
        analyser.feed(frame)
    assert analyser.finish()[-1].time / 360 == pytest.approx(last_s, abs=0.03)


def test_the_first_fifty_beats_are_learning_beats():
    records = analyse(learned())
    assert [(beat.detail, beat.provisional) for beat in records[49:51]] == [("learning", True), ("", False)]


def test_a_wide_beat_on_time_keeps_the_thesis_label():
    records = analyse(learned().beats("NNENN", rr_ms=833))
    assert [(SYMBOLS[beat.label], beat.detail) for beat in records[-4:-1]] == [("N", ""), ("N", "wide"), ("N", "")]


def test_flutter_waves_are_ventricular():
    waves = [beat for beat in analyse(learned().flutter(8).sinus(5)) if LEARNED_S + 1 < beat.time / 360 < LEARNED_S + 7]
    assert len(waves) > 18
    assert {(SYMBOLS[beat.label], beat.detail) for beat in waves} == {("V", "flutter")}


def test_early_beats_are_not_svpbs_once_af_is_recognised():
    assert labels(analyse(learned().af(70, 100)))[-60:] == "N" * 60


def test_heavy_noise_suspends_the_analysis_and_makes_no_run():
    records = analyse(learned().noise(20, "muscle", 0.8).sinus(25))
    *_, suspended, resumed = (record for record in records if isinstance(record, Quality))
    assert (suspended.state, resumed.state) == (NOISE, GOOD)
    assert suspended.time / 360 < LEARNED_S + 10 < LEARNED_S + 20 < resumed.time / 360 < LEARNED_S + 27
    assert "VVV" not in labels(records)
    assert labels(records).endswith("N" * 12)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_swing_to_the_monitors_rail_suspends_the_analysis_until_a_second_after(sign):
    patient = Patient().sinus(30)
    signal = patient.millivolts(360)
    signal[15 * 360 :][:180] += sign * 7 * np.hanning(180)
    patient.frames = lambda rate: frames_from_millivolts(signal, rate)
    records = analyse(patient)
    suspended, resumed = (record for record in records if isinstance(record, Quality))
    assert (suspended.state, resumed.state) == (NOISE, GOOD)
    assert 14.5 < suspended.time / 360 < 15.25 and 16.25 < resumed.time / 360 < 17
    assert set(labels(records)) == {"N"} and len(beats(records)) >= len(patient.true_beats) - 3


def test_asystole_has_no_beats_and_is_known_within_two_seconds():
    analyser = methods.create("bedside", 360)
    records = [record for frame in learned().asystole(30).frames(360) for record in analyser.feed(frame)]
    assert records[-1].time < (LEARNED_S + 1) * 360
    assert analyser.time - analyser.settled < 2 * 360


def test_beats_are_found_again_after_they_shrink_tenfold():
    records = analyse(Patient().sinus(20, gain=4).sinus(30, gain=0.4))
    assert len([beat for beat in beats(records) if beat.time > 30 * 360]) in (23, 24, 25)


def test_a_resumed_study_carries_on_its_times_and_families():
    patient, start = learned().repeat("NNNV", 15), 29 * 86400 * 360
    fresh, resumed = analyse(patient), analyse(patient, start=start, first_family=40)
    assert [(beat.time - start, beat.label) for beat in resumed] == [(beat.time, beat.label) for beat in fresh]
    assert [beat.family for beat in resumed[:3]] == [NO_FAMILY, 40, 40]
    assert all(beat.features[AMPLITUDE] > 500 for beat in resumed)


def test_the_probes_show_segments_that_follow_the_signal():
    analyser, stages = methods.create("bedside", 360), defaultdict(list)
    analyser.probe = lambda name, time, step, values: stages[name].extend(values)
    for frame in Patient().sinus(10).frames(360):
        analyser.feed(frame)
    assert set(stages) == {"filtered", "segments", "aperture", "morph quality"}
    assert np.std(np.subtract(stages["segments"][:3000], stages["filtered"][:3000])) < 5


_SCRIPT = """
from holter import methods, samples
from holter.beats.records import Beat
analyser, frame = methods.create("bedside", {rate}, 50), samples.new_frame({rate})

def show(records):
    for it in records:
        beat = isinstance(it, Beat)
        print(it.time, (it.label, it.detail, it.family, it.rr_ms, it.expected_rr_ms, it.features) if beat else it.state)

with open({path!r}, "rb") as file:
    while file.readinto(frame) == 2 * len(frame):
        show(analyser.feed(frame))
show(analyser.finish())
"""


@pytest.mark.parametrize("rate", [300, 360])
def test_micropython_finds_the_same_beats_in_a_small_heap(micropython, tmp_path, capsys, rate):
    eventful().samples(rate).tofile(tmp_path / "samples")
    script = _SCRIPT.format(rate=rate, path=str(tmp_path / "samples"))
    exec(script, {})
    expected = capsys.readouterr().out
    assert all(detail in expected for detail in ("learning", "flutter", "unknown"))
    assert micropython.run(script, heap="160K") == expected
