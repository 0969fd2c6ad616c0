"""What laboratories' programs write: arrays, high rates, blocks, sidecars and loose headers."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest
import scipy.io

from holter_tools.errors import HolterError
from holter_tools.recordings import open_recording


def whole(recording):
    return np.concatenate(list(recording.pieces()))


def test_a_numpy_array_is_read_either_way_round_and_by_its_fields(tmp_path, ecg):
    signal, path = ecg(250), tmp_path / "a.npy"
    pair = np.array([-signal, signal])
    for array, channel in ((signal, None), (pair, 1), (pair.T, 1), (np.asfortranarray(pair.T).astype(">f4"), 1)):
        np.save(path, array)
        np.testing.assert_allclose(whole(open_recording(path, channel, 250)), signal, atol=1e-6)
    np.save(path, np.rec.fromarrays([np.arange(5000) / 250, -signal, signal], names="time,resp,ecg"))
    recording = open_recording(path)
    assert (recording.rate, recording.lead) == (250, "signal.ecg")


def test_a_numpy_archive_states_its_rate_and_start_and_its_pickle_is_never_run(tmp_path, ecg):
    class Touching:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    arrays = {"ecg": ecg(250), "fs": 250, "start": "2024/03/05 10:00:00", "notes": np.array([Touching()])}
    np.savez_compressed(tmp_path / "a.npz", **arrays)
    recording = open_recording(tmp_path / "a.npz")
    assert (recording.rate, recording.began, len(recording.warnings)) == (250, datetime(2024, 3, 5, 10), 1)
    assert np.array_equal(whole(recording), ecg(250)) and not (tmp_path / "touched").exists()


@pytest.mark.parametrize("rate", [10_000, 16_000])
def test_a_high_rate_is_found_from_the_times_and_gives_the_same_signal(tmp_path, ecg, rate):
    time = np.arange(9 * rate) / rate
    np.savez(tmp_path / "a.npz", t=time, ecg=np.interp(time, np.arange(40_000) / 2000, ecg(2000)))
    recording = open_recording(tmp_path / "a.npz")
    assert recording.rate == rate
    assert np.std(np.concatenate([*recording.millivolts(360)])[:3000] - ecg(360)[:3000]) < 0.015


@pytest.mark.parametrize("stamped", [0, 24])
def test_a_lost_packet_is_a_gap_in_its_place_whichever_row_has_the_stamp(tmp_path, ecg, stamped):
    signal = ecg(250)
    rows = [f"{1709632800000 + 4 * at if at % 25 == stamped else ''},{signal[at]}" for at in range(5000)]
    (tmp_path / "a.csv").write_text("\n".join(["time,ecg", *rows[:3000], *rows[3050:]]))
    recording = open_recording(tmp_path / "a.csv")
    assert (recording.rate, recording.began) == (250, datetime(2024, 3, 5, 10, tzinfo=UTC))
    assert np.flatnonzero(np.isnan(whole(recording))).tolist() == list(range(3000, 3050))


def test_a_counter_of_microseconds_is_no_date(tmp_path, ecg):
    np.savetxt(tmp_path / "a.csv", np.column_stack([1.7e9 + 4000 * np.arange(5000), ecg(250)]), "%.3f", ",")
    assert open_recording(tmp_path / "a.csv").began is None


def test_labchart_blocks_in_matlab_are_scaled_and_keep_their_distance(tmp_path, ecg):
    counts = np.rint(ecg(200) * 1000).astype(np.int16)
    data = np.concatenate([counts[:2000] * 0, counts[:2000], counts[2000:] * 0, counts[2000:]])
    starts = np.array([[1, 4001], [2001, 6001]])
    tables = {"datastart": starts, "dataend": starts + 1999, "samplerate": np.full((2, 2), 200.0)}
    tables |= {"scaleunits": np.full((2, 2), 1e-6), "scaleoffset": np.zeros((2, 2)), "unittextmap": np.ones((2, 2))}
    words = {"titles": ["Resp", "ECG "], "unittext": ["V"]}
    scipy.io.savemat(tmp_path / "a.mat", {"data": data, "blocktimes": [739316, 739316 + 1 / 1440], **tables, **words})
    recording = open_recording(tmp_path / "a.mat")
    assert (recording.channel, recording.duration_s, recording.began) == (1, 70, datetime(2024, 3, 5))
    np.testing.assert_allclose(whole(recording)[-2000:], ecg(200)[2000:], atol=1e-9)


def test_a_bids_table_is_described_by_the_data_sets_file_and_its_own(tmp_path, ecg):
    (folder := tmp_path / "sub-01" / "func").mkdir(parents=True)
    np.savetxt(path := folder / "sub-01_task-rest_physio.tsv.gz", np.column_stack([-ecg(250), ecg(250)]), "%g", "\t")
    (tmp_path / "task-rest_physio.json").write_text(json.dumps({"SamplingFrequency": 9, "Columns": ["cardiac", "ecg"]}))
    (own := folder / "sub-01_task-rest_physio.json").write_text('{"SamplingFrequency": 250}')
    assert (open_recording(path).rate, open_recording(path).channel) == (250, 1)
    own.write_text("{")
    with pytest.raises(HolterError, match="which describes it, is not sound JSON"):
        open_recording(path)


def test_a_loose_wfdb_header_is_read_in_a_rare_format_too(tmp_path, ecg):
    np.rint(ecg(250) * 1000).astype(">i2").tofile(tmp_path / "a.dat")
    (tmp_path / "a b.hea").write_text("data/a.dat 1 250 5000 04-Mar-2020 10:20:30\ndata/a.dat 61 1000/mV\n")
    recording = open_recording(tmp_path / "a b.hea")
    assert (recording.name, recording.began) == ("a b", datetime(2020, 3, 4, 10, 20, 30))
    np.testing.assert_allclose(whole(recording), ecg(250))
