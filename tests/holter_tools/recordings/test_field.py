"""Small files that are laid out as real recorders' are. They are in the folder `field` of the ECG data."""

from datetime import datetime

import numpy as np
import pytest

from holter.analysis import Analysis
from holter.beats.records import NORMAL, Beat
from holter.rhythm.events import AF, Event
from holter_tools.errors import HolterError
from holter_tools.recordings import open_recording


@pytest.mark.parametrize(
    ("name", "beats", "rate", "lead"),
    [
        ("uneven_stamps_false_af.txt", 54, 149, "ads_ch1"),
        ("opensignals_three_channels.txt", 31, 100, "A3 ECGBIT"),
        ("one_row_export.csv", 31, 300, "signal"),
        ("packets.json", 26, 128, "data.ecg.Samples"),
        ("packets.jsonl", 26, 128, "Samples"),
        ("ishne.ecg", 26, 200, "II"),
        ("matlab.mat", 26, 250, "ecg"),
        ("sound_card.wav", 26, 250, ""),
        *((f"files/{name}", 31, 250, "ECG") for name in ("w128", "w351", "w307", "w84a", "w528")),
        ("files/ishne_cut_short.ecg", 26, 200, "II"),
        ("files/apple_german_no_start.csv", 10, 512, "Ableitung I"),
        ("files/phone_stamp_no_start.jsonl", 9, 130, "data ECG.voltage"),
        ("files/start_swing_offset.csv", 22, 125, "Sample"),
        ("files/labchart.mat", 21, 200, "ECG"),
        ("files/sub-01_physio.tsv.gz", 31, 250, "cardiac ECG"),
        ("files/stamp_once_a_packet.csv", 21, 130, "ecg"),
    ],
)
def test_a_recorders_file_needs_no_option_and_gives_its_normal_beats(database, name, beats, rate, lead):
    recording = open_recording(database("field") / name)
    analysis = Analysis(360)
    found = [record for frame in recording.frames(360) for record in analysis.feed(frame)] + analysis.finish()
    assert (recording.rate, recording.lead) == (rate, lead)
    assert [record.label for record in found if isinstance(record, Beat)] == [NORMAL] * beats
    assert not [record for record in found if isinstance(record, Event) and record.kind == AF]


@pytest.mark.parametrize(
    ("name", "began"),
    [
        ("apple_german_no_start.csv", "2024-03-05 10:00+01:00"),
        ("phone_stamp_no_start.jsonl", "2025-08-14 18:14:12Z"),
        ("start_swing_offset.csv", "2024-03-05 10:00Z"),
        ("labchart_two_blocks.txt", "2024-03-05 10:00"),
        ("labchart.mat", "2024-03-05 10:00"),
        ("w128", "2015-03-04 10:20:30"),
        ("w351", "2020-03-04 10:20:30"),
    ],
)
def test_a_stated_start_is_used(database, name, began):
    found = open_recording(database("field") / "files" / name).began
    assert found.replace(microsecond=0) == datetime.fromisoformat(began)


def test_labchart_blocks_keep_their_distance_and_a_swing_leaves_no_offset(database):
    blocks = open_recording(database("field") / "files/labchart_two_blocks.txt")
    assert (blocks.duration_s, np.isnan(np.concatenate([*blocks.pieces()])).sum(), blocks.warnings) == (315, 28500, [])
    swing = open_recording(database("field") / "files/start_swing_offset.csv")
    assert abs(np.median(np.concatenate([*swing.millivolts(360)]))) < 0.35


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("opensignals_ppg_false_vf.txt", "holds no ECG: its header names only PPGBIT"),
        ("many_signals.hea", "states 100,000,000 signals"),
        ("rr_intervals_false_vf.hrm", "holds RR intervals"),
    ],
)
def test_a_file_with_no_ecg_is_refused_also_with_a_rate(database, name, cause):
    with pytest.raises(HolterError, match=cause):
        open_recording(database("field") / "files" / name, rate=100)
