import numpy as np
import pytest

from holter import samples
from holter_tools.recordings import LEAD_OFF_MV, Recording, frames_from_millivolts
from holter_tools.recordings.streams import resampled


def levels(millivolts, source_rate, rate=360):
    return np.concatenate(list(frames_from_millivolts(millivolts, source_rate, rate)))


@pytest.mark.parametrize("source_rate", [50, 128, 511.422, 2000])
@pytest.mark.parametrize("rate", [300, 360])
def test_resampling_keeps_the_size_and_the_phase_of_a_wave(source_rate, rate):
    wave = np.sin(2 * np.pi * 11 * np.arange(round(70 * source_rate)) / source_rate)
    result = np.concatenate(list(resampled(np.array_split(wave, 13), source_rate, rate)))
    assert abs(len(result) - 70 * rate) <= 1
    expected = np.sin(2 * np.pi * 11 * np.arange(len(result)) / rate)
    np.testing.assert_allclose(result[rate:-rate], expected[rate:-rate], atol=0.004)


def test_what_is_too_fast_for_the_new_rate_is_removed_and_not_folded():
    wave = np.sin(2 * np.pi * 350 * np.arange(20000) / 2000)
    assert np.abs(np.concatenate(list(resampled([wave], 2000, 360)))[20:-20]).max() < 0.01


def test_the_frames_do_not_depend_on_where_the_pieces_were_cut(ecg):
    signal = np.tile(ecg(250), 4) + np.linspace(0, 30, 20000)
    pieces = Recording("", 250, len(signal), lambda: np.array_split(signal, 97))
    assert np.array_equal(np.concatenate(list(pieces.frames())), levels(signal, 250))


def test_every_frame_is_a_quarter_of_a_second(ecg):
    assert {len(frame) for frame in frames_from_millivolts(ecg(250)[:-7], 250, 300)} == {75}


def test_an_electrode_offset_changes_nothing_and_its_drift_never_clips(ecg):
    assert np.array_equal(levels(ecg(360) + 300, 360), levels(ecg(360), 360))
    assert not (levels(ecg(360) + np.linspace(300, 340, 7200), 360) & samples.CLIPPED).any()


def test_gaps_lead_off_and_clipping_become_flags_in_their_places(ecg):
    signal = ecg(180).copy()
    signal[500:600], signal[1000:1100], signal[2000:2020] = np.nan, LEAD_OFF_MV, 40
    flagged = levels(signal, 180)
    for flag, first, stop in ((samples.GAP, 1000, 1200), (samples.LEAD_OFF, 2000, 2200), (samples.CLIPPED, 4000, 4040)):
        places = np.flatnonzero(flagged & flag)
        assert (places[0], places[-1] + 1, len(places)) == pytest.approx((first, stop, stop - first), abs=2)
