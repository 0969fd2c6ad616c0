"""Which signal of a file is read, and what the file says about it."""

import json
import struct

import numpy as np
import pytest

from holter_tools.errors import HolterError
from holter_tools.recordings import open_recording
from holter_tools.recordings.named import fields
from tests.support.layouts import BEGAN, joined, packets, write


def whole(recording):
    return np.concatenate(list(recording.pieces()))


@pytest.fixture
def microvolts(ecg):
    return np.rint(ecg(250) * 1000).astype(int).tolist()


@pytest.mark.parametrize(
    ("name", "source", "began"),
    [
        ("table.csv", "channel 0 (ECG (uV))", None),
        ("samsung.csv", "channel 0 (Lead I)", None),
        ("opensignals.txt", "channel 4 (CH2 ECG)", BEGAN),
        ("withings.csv", "channel 0 (signal)", BEGAN),
        ("kardia_pretty.json", "channel 0 (data.raw.samples.leadI)", BEGAN),
        ("three_leads.ecg", "channel 1 (V2)", BEGAN),
        ("sound_card.wav", "channel 1 (right)", None),
    ],
)
def test_a_recording_names_the_channel_that_the_option_would_pick(tmp_path, microvolts, name, source, began):
    path = write(tmp_path, name, microvolts[:2000], 250)
    recording = open_recording(path)
    assert (recording.source, recording.began, recording.duration_s) == (source, began, 8)
    np.testing.assert_array_equal(whole(open_recording(path, recording.channel)), whole(recording))


def test_the_strips_of_an_export_are_channels_and_are_not_joined(tmp_path, microvolts):
    rows = [f'2025-03-0{day} 10:00:00,250,"{joined(day * np.array(microvolts))}"' for day in (1, 2)]
    (tmp_path / "signal.csv").write_text("\n".join(["date,frequency,signal", *rows]))
    first, second = (open_recording(tmp_path / "signal.csv", channel) for channel in (None, 1))
    assert "2 recordings" in first.warnings[0]
    assert (first.began.day, second.began.day) == (1, 2)
    np.testing.assert_allclose(2 * whole(first), whole(second))


def test_a_list_with_one_sample_of_each_lead_is_not_a_packet(tmp_path, microvolts):
    lines = [json.dumps({"t": 4 * at, "leads": [v, -v, v // 2]}) for at, v in enumerate(microvolts)]
    (tmp_path / "ecg.jsonl").write_text("\n".join(lines))
    with pytest.raises(HolterError, match=r"--channel with one of 0 \(leads\[0\]\), 1"):
        open_recording(tmp_path / "ecg.jsonl")
    np.testing.assert_allclose(whole(open_recording(tmp_path / "ecg.jsonl", 1)) * -1000, microvolts)


def test_leads_that_are_much_alike_are_not_taken_for_several_samples_to_a_line(tmp_path, microvolts):
    leads = np.array(microvolts)[:, None] + np.random.default_rng(0).normal(0, 10, (len(microvolts), 8))
    np.savetxt(tmp_path / "ecg.txt", leads, "%d")
    assert open_recording(tmp_path / "ecg.txt", 7, 250).length == len(microvolts)


def test_a_lost_packet_leaves_a_gap_of_its_own_length(tmp_path, microvolts):
    lines = [json.dumps({"ms": ms, "ecg": part}) for ms, part in packets(microvolts, 250, 16)]
    (tmp_path / "ecg.jsonl").write_text("\n".join(lines[:100] + lines[101:]))
    assert np.flatnonzero(np.isnan(whole(open_recording(tmp_path / "ecg.jsonl")))).tolist() == list(range(1600, 1616))


def test_a_long_list_and_its_times_are_read_in_pieces_with_their_missing_values(tmp_path, microvolts):
    values = np.tile(microvolts, 8) / 1000
    values[30000:31000] = np.nan
    assert len(values) > 2 * fields.PIECE
    nanoseconds = [10**19 + 4_000_000 * at for at in range(len(values))]
    (tmp_path / "ecg.json").write_text(json.dumps({"ecg": values.tolist(), "time": nanoseconds}), "utf-16")
    recording = open_recording(tmp_path / "ecg.json")
    assert recording.rate == 250
    np.testing.assert_array_equal(whole(recording), values)


def test_an_ishne_length_may_count_all_the_leads_and_a_truncated_file_is_read_with_a_warning(tmp_path, microvolts):
    path = write(tmp_path, "three_leads.ecg", microvolts, 250)
    data = path.read_bytes()
    path.write_bytes(data[:14] + struct.pack("<i", 3 * len(microvolts)) + data[18:])
    assert (open_recording(path).length, "checksum" in open_recording(path).warnings[0]) == (len(microvolts), True)
    path.write_bytes(data[:-600])
    recording = open_recording(path)
    assert (recording.length, "holds 4,900 of its 5,000 samples" in recording.warnings[0]) == (4900, True)


@pytest.mark.parametrize("title", ["Sample rate: 250 Hz", "Sample rate: 250 Hz,", "Sample rate,250"])
def test_a_title_above_two_leads_is_no_part_of_the_first_ones_name(tmp_path, microvolts, title):
    (tmp_path / "two.csv").write_text("\n".join([title, "MLII,V5", *(f"{uv},{-uv}" for uv in microvolts)]))
    recording = open_recording(tmp_path / "two.csv")
    assert (recording.source, recording.channels, recording.rate) == ("channel 0 (MLII)", ["MLII", "V5"], 250)
