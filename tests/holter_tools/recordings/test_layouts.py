"""Seeded properties of every layout. HOLTER_SEEDS=N tries N seeds for each in place of one."""

import os
import random
import zlib

import numpy as np
import pytest

from holter.analysis import Analysis
from holter.beats.records import Beat
from holter_tools.errors import HolterError
from holter_tools.recordings import Recording, open_recording
from holter_tools.simulator.patient import Patient
from tests.support.layouts import BEGAN, LAYOUTS, write

SEEDS = range(int(os.environ.get("HOLTER_SEEDS", "1")))
CONFINED = (".mat", ".xlsx")  # each reading of these starts a process


@pytest.fixture(params=[(name, seed) for name in LAYOUTS for seed in SEEDS], ids=lambda case: "{}-{}".format(*case))
def case(request):
    """A layout's name, and its own source of chance."""
    return request.param[0], random.Random(zlib.crc32(repr(request.param).encode()))


def microvolts(chance, rate, seconds):
    patient = Patient().sinus(chance.randint(4, 6), rate=chance.randint(55, 110)).beats("NVNN").sinus(seconds)
    return np.rint(patient.millivolts(rate)[: seconds * rate] * 1000)


def beats(recording):
    analysis = Analysis(360)
    found = [record for frame in recording.frames(360) for record in analysis.feed(frame)] + analysis.finish()
    return np.array([(beat.time, beat.label) for beat in found if isinstance(beat, Beat)]).T


def test_a_signal_gives_the_same_beats_in_any_layout(tmp_path, case):
    name, chance = case
    rate = chance.choice([128, 200, 250, 256, 300, 500])
    signal = microvolts(chance, rate, 12)
    recording = open_recording(write(tmp_path, name, signal, rate))
    (times, labels), (true_times, true_labels) = map(beats, (recording, Recording.from_millivolts(signal / 1000, rate)))
    assert labels.tolist() == true_labels.tolist() != []
    is_calibrated = not name.endswith(".wav")  # at another gain, a beat's mark may move by 10 ms
    np.testing.assert_allclose(times, true_times, atol=2 if is_calibrated else 4)
    values = np.concatenate(list(recording.pieces()))
    assert len(values) == recording.length
    if recording.began and recording.began.tzinfo:  # from Unix stamps
        assert min(abs(recording.began.timestamp() - first_s) for first_s in (1_740_000_000, 1_740_823_200)) < 1
    else:
        assert recording.began in (None, BEGAN)
    if is_calibrated:
        assert recording.rate == pytest.approx(rate, rel=1e-4)
        np.testing.assert_allclose(values - values[0], (signal - signal[0])[: len(values)] / 1000, atol=0.001)
        assert not [each for each in recording.warnings if not ("Movesense" in each or "not JSON" in each)]


def spoiled(data, chance):
    data, at = bytearray(data), int(len(data) * chance.random() ** chance.choice([1, 4]))
    way = chance.choice(["cut", "flip", "flip", "drop", "insert", "swap"])
    if way == "cut":
        del data[at:]
    elif way == "drop":
        del data[at : at + chance.choice([1, 2, 7, 500])]
    elif way == "insert":
        data[at:at] = chance.choice([b"9" * 30, b"e308", b'"', b"[[", b"{", b"\n", b"\0" * 40, b"-", b"\xff" * 4])
    elif way == "swap":
        data = data[at:] + data[:at] if chance.random() < 0.3 else data + data[at:]
    else:
        for _ in range(chance.choice([1, 3, 30])):
            data[min(at + chance.randrange(200), len(data) - 1)] = chance.choice([0, 127, 255, chance.randrange(256)])
    return data


@pytest.mark.filterwarnings("error::RuntimeWarning")
def test_a_truncated_or_altered_file_is_read_or_refused_in_one_line(tmp_path, case):
    name, chance = case
    path = write(tmp_path, name, microvolts(chance, 100, 9), 100)
    data = path.read_bytes()
    for _ in range(2 if name.endswith(CONFINED) else 4):
        path.write_bytes(spoiled(data, chance))
        try:
            recording = open_recording(path)
        except HolterError as error:
            assert str(error).startswith(str(path))
            assert str(error).isprintable()
        else:
            assert sum(map(len, recording.pieces())) == recording.length
            assert len(next(recording.frames())) == 90
