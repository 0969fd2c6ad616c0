import numpy as np
import pytest

from holter_tools.errors import HolterError
from holter_tools.recordings import open_recording, streams


def packets(times, rate, random):
    """Twenty samples arrive together, a little late."""
    number = np.arange(len(times)) // 20
    return (number + 1) * 20 / rate + random.uniform(0, 0.01, number[-1] + 1)[number]


def stalls(times, rate, random):
    """The host looks away for 300 ms, and then catches up."""
    return np.where(abs(times % 10 - 2.85) < 0.15, np.ceil(times), times)


STAMPS = {
    "exact": lambda times, rate, random: times,
    "milliseconds": lambda times, rate, random: np.floor(times * 1000) / 1000,
    "jitter": lambda times, rate, random: times + random.uniform(-0.4, 0.4, len(times)) / rate,
    "jitter out of order": lambda times, rate, random: times + random.normal(0, 1.5, len(times)) / rate,
    "a 64 Hz clock": lambda times, rate, random: np.floor(times * 64) / 64,
    "whole seconds": lambda times, rate, random: np.floor(times + 0.3),
    "packets": packets,
    "stalls": stalls,
}


@pytest.fixture
def read(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "_OVERLAPPING_PIECE", 7000)

    def read(stamps, values):
        np.savetxt(tmp_path / "ecg.csv", np.column_stack([stamps, values]), "%.9f", ",")
        recording = open_recording(tmp_path / "ecg.csv")
        signal = np.concatenate(list(recording.pieces()))
        assert len(signal) == recording.length
        return recording, signal

    return read


@pytest.mark.parametrize("rate", [130, 1300])
@pytest.mark.parametrize("kind", STAMPS)
def test_uneven_stamps_lose_no_sample_and_a_gap_keeps_its_place_and_length(read, ecg, kind, rate):
    clean = np.tile(ecg(rate), 2)
    stamps = STAMPS[kind](np.arange(len(clean)) / rate, rate, np.random.default_rng(1))
    kept = np.r_[: 15 * rate, 19 * rate : len(clean)]
    recording, signal = read(stamps[kept], clean[kept])
    lost = np.flatnonzero(np.isnan(signal))
    assert recording.rate == pytest.approx(rate, rel=0.002)
    np.testing.assert_allclose(np.delete(signal, lost), clean[kept])
    assert lost[0] == 15 * rate
    assert len(lost) == lost[-1] + 1 - lost[0] == pytest.approx(4 * rate, abs=0.02 * rate)


@pytest.mark.parametrize("kind", ["exact", "milliseconds"])
def test_dropped_and_repeated_rows_move_no_other_sample(read, ecg, kind):
    clean = ecg(360)
    copies = np.random.default_rng(2).choice(3, len(clean), p=[0.03, 0.92, 0.05])
    copies[:3] = copies[-3:] = 1
    stamps = STAMPS[kind](np.arange(len(clean)) / 360, 360, None)
    recording, signal = read(np.repeat(stamps, copies), np.repeat(clean, copies))
    assert recording.rate == 360
    assert np.isfinite(signal).all()
    np.testing.assert_allclose(signal[copies > 0], clean[copies > 0])


def test_a_garbled_stamp_is_not_a_gap(read, ecg):
    stamps = 5000 + np.arange(7200) / 360
    stamps[1000], stamps[3000] = 5, 50075007
    np.testing.assert_allclose(read(stamps, ecg(360))[1], ecg(360))


def test_a_clock_that_is_reset_makes_a_gap_and_a_warning(read, ecg):
    recording, signal = read(np.arange(7200) % 4000 / 360, ecg(360))
    assert np.flatnonzero(np.isnan(signal))[0] == 4000
    np.testing.assert_allclose(signal[~np.isnan(signal)], ecg(360))
    assert "goes back" in recording.warnings[0]


def test_a_rate_that_is_not_a_round_number_is_kept(read, ecg):
    assert read(np.arange(7200) / 359.6, ecg(360))[0].rate == pytest.approx(359.6, abs=0.001)


def test_a_gap_counts_towards_the_limit_on_length(read, ecg):
    with pytest.raises(HolterError, match="at most 14"):
        read(np.arange(7200) / 360 + (np.arange(7200) > 5000) * 86400 * 365, ecg(360))
