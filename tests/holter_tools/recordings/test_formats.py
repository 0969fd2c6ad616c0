import gzip
import subprocess
import sys
from datetime import datetime

import edfio
import numpy as np
import pytest
import wfdb

from holter_tools.errors import HolterError
from holter_tools.recordings import edf_file, open_recording, wfdb_file, wfdb_plain
from holter_tools.recordings.wfdb_header import Header


def whole(recording):
    signal = np.concatenate(list(recording.pieces()))
    assert len(signal) == recording.length
    return signal


@pytest.fixture(autouse=True)
def small_pieces(monkeypatch):
    monkeypatch.setattr(wfdb_file, "_PIECE_FRAMES", 1001)
    monkeypatch.setattr(wfdb_plain, "_PIECE_FRAMES", 1002)
    monkeypatch.setattr(edf_file, "_PIECE_BYTES", 5000)


@pytest.fixture
def record(tmp_path, ecg):
    signals = np.column_stack([ecg(250) * 20 + 90, ecg(250) * 1000])
    calibration = {"fmt": ["212"] * 2, "adc_gain": [10, 0.2], "baseline": [0, 0], "write_dir": str(tmp_path)}
    wfdb.wrsamp("rec", 250, ["mmHg", "uV"], ["ABP", "II"], signals, **calibration)
    return tmp_path / "rec"


def write_edf(path, ecg, bdf=False):
    signal, file = (edfio.BdfSignal, edfio.Bdf) if bdf else (edfio.EdfSignal, edfio.Edf)
    signals = [
        signal(np.sin(np.arange(2000)), 100, label="EEG Fpz", physical_dimension="uV"),
        signal(ecg(256) * 1000, 256, label="EKG", physical_dimension="uV"),
    ]
    file(signals, annotations=[edfio.EdfAnnotation(1, None, "note")]).write(path)
    return path


@pytest.mark.parametrize("suffix", ["", ".hea", ".dat"])
def test_a_wfdb_record_opens_by_any_of_its_names_at_its_ecg(record, ecg, suffix):
    recording = open_recording(f"{record}{suffix}")
    assert (recording.name, recording.lead, recording.rate) == ("rec", "II", 250)
    np.testing.assert_allclose(whole(recording), ecg(250), atol=1e-9)


@pytest.mark.parametrize("length", ["", " 0"])
def test_a_wfdb_record_whose_header_gives_no_length_is_still_read_in_pieces(record, ecg, length):
    header = record.with_suffix(".hea")
    header.write_text("# a remark\n" + header.read_text().replace(" 5000", length, 1))
    assert max(map(len, open_recording(record).pieces())) == 1001
    np.testing.assert_allclose(whole(open_recording(record)), ecg(250), atol=1e-9)


@pytest.mark.parametrize("signal_format", ["16", "212"])
@pytest.mark.parametrize("signals", [1, 3])
def test_a_plain_record_is_read_exactly_as_the_wfdb_package_reads_it(tmp_path, signal_format, signals):
    levels = np.random.default_rng(0).integers(-2047, 2048, (2505, signals))
    levels[7] = -2048 if signal_format == "212" else -32768
    each = {"fmt": signal_format, "adc_gain": 123.4, "baseline": -17, "units": "mV"}
    options = {name: [value] * signals for name, value in each.items()}
    wfdb.wrsamp("rec", 250, sig_name=list("abc")[:signals], d_signal=levels, write_dir=str(tmp_path), **options)
    for channel in range(signals):
        header, scratch = Header.of(tmp_path / "rec"), tmp_path / str(channel)
        scratch.mkdir()
        plain, full = wfdb_plain.open_plain_wfdb(header, channel), wfdb_file.open_wfdb(header, channel, scratch)
        np.testing.assert_array_equal(whole(plain), whole(full))
        assert vars(plain) | {"pieces": None} == vars(full) | {"pieces": None}


def test_a_plain_record_and_a_table_load_no_slow_library(record, ecg):
    np.savetxt(f"{record}.csv", np.column_stack([np.arange(5000) / 250, ecg(250)]), delimiter=",")
    program = "import sys, holter_tools.recordings as r; [*map(r.open_recording, sys.argv[1:])]; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program, record, f"{record}.csv"], text=True).split()
    assert "numpy" in loaded
    assert not {"wfdb", "pandas", "scipy", "dateutil", "edfio"} & set(loaded)


def test_a_record_of_segments_is_one_signal(record, ecg):
    record.with_name("joined.hea").write_text("joined/2 2 250 10000\nrec 5000\nrec 5000\n")
    np.testing.assert_allclose(whole(open_recording(record.with_name("joined"))), np.tile(ecg(250), 2), atol=1e-9)


@pytest.mark.parametrize("name", ["night.EDF", "night.bdf", "night.rec"])
def test_edf_and_bdf_open_at_their_ecg_in_millivolts(tmp_path, ecg, name):
    recording = open_recording(write_edf(tmp_path / name, ecg, bdf="bdf" in name))
    assert (recording.name, recording.lead, recording.rate) == ("night", "EKG", 256)
    np.testing.assert_allclose(whole(recording), ecg(256), atol=1e-4)


def test_the_start_is_the_headers_unless_that_is_anonymous(record, tmp_path, ecg):
    path, header = write_edf(tmp_path / "night.edf", ecg), record.with_suffix(".hea")
    assert open_recording(path).began is open_recording(record).began is None
    path.write_bytes(path.read_bytes().replace(b"Startdate X X X X" + b" " * 10, b"Startdate 05-MAR-2024 X X X"))
    header.write_text(header.read_text().replace(" 5000", " 5000 00:00:00 05/03/2024", 1))
    assert open_recording(path).began == open_recording(record).began == datetime(2024, 3, 5)


def test_the_breaks_in_a_discontinuous_edf_are_gaps(tmp_path, ecg):
    path = write_edf(tmp_path / "night.edf", ecg)
    data = path.read_bytes().replace(b"EDF+C", b"EDF+D")
    for second in range(10, 20):
        data = data.replace(b"+%d\x14\x14" % second, b"+%d\x14\x14" % (second + 30))
    path.write_bytes(data)
    signal = whole(open_recording(path))
    assert np.flatnonzero(np.isnan(signal)).tolist() == list(range(10 * 256, 40 * 256))
    np.testing.assert_allclose(signal[~np.isnan(signal)], ecg(256), atol=1e-4)


def test_an_edf_that_was_never_closed_is_read_to_its_last_whole_record(tmp_path, ecg):
    data = write_edf(tmp_path / "night.edf", ecg).read_bytes()
    (tmp_path / "night.edf").write_bytes(data[:236] + b"-1      " + data[244:-10])
    assert open_recording(tmp_path / "night.edf").duration_s == 19


@pytest.mark.parametrize(
    ("suffix", "spoil", "cause"),
    [
        (".dat", lambda data: data[:9000], "truncated"),
        (".dat", lambda data: data[:-3], "truncated"),
        (".dat", lambda data: b"", "truncated"),
        (".dat", None, r"rec\.dat is missing"),
        (".hea", None, r"rec\.hea is missing"),
        (".hea", lambda data: b"", "not a WFDB header"),
        (".hea", lambda data: b"!?\n", "not a WFDB header"),
        (".hea", lambda data: data.splitlines()[0], "incomplete"),
        (".hea", lambda data: data.replace(b"212", b"999"), "signal format"),
        (".hea", lambda data: b"rec 0 250 0\n", "no signals"),
        (".hea", lambda data: data.replace(b" 250 ", b" 20 "), "20 Hz"),
        (".hea", lambda data: data.replace(b" 5000", b" 500"), "at least 8 s"),
    ],
)
def test_a_spoiled_wfdb_record_is_refused_with_the_cause(record, suffix, spoil, cause):
    path = record.with_suffix(suffix)
    path.write_bytes(spoil(path.read_bytes())) if spoil else path.unlink()
    with pytest.raises(HolterError, match=cause):
        open_recording(record)


@pytest.mark.parametrize("size", [100, 300, 1024, 1100, 9000])
def test_a_truncated_edf_is_refused_with_the_cause(tmp_path, ecg, size):
    path = write_edf(tmp_path / "night.edf", ecg)
    path.write_bytes(path.read_bytes()[:size])
    with pytest.raises(HolterError, match="truncated"):
        open_recording(path)


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("a.csv", None, "no such file"),
        ("a.csv", b"", "empty"),
        ("a.csv", b"time,ecg\n", "no numbers"),
        ("a.txt", b"Dear all,\nthe meeting is at 10 in room 4.\n" * 50, "no column of numbers"),
        ("a.png", np.random.default_rng(0).bytes(5000), "not an ECG file"),
        ("a.dat", np.random.default_rng(0).bytes(5000), r"a\.hea is missing"),
        ("a.HEA", b"no header\n", r"a\.hea"),
        ("a.edf", b"hello" * 200, "not that of an EDF"),
        ("a.xlsx", b"PK\x03\x04" + bytes(100), "spreadsheet"),
        ("a.csv.gz", gzip.compress(b"1\n"), "gzip"),
        ("a.csv", b"512\n" * 5000, "flat"),
        ("a.csv", b"1\n3\n2\n", "at least 8 s"),
        ("a.csv", b"\n".join(b"%d" % number for number in range(5000)), "no column of samples"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_file_that_is_not_an_ecg_is_refused_in_one_line(tmp_path, name, content, cause):
    if content is not None:
        (tmp_path / name).write_bytes(content)
    with pytest.raises(HolterError, match=cause) as refusal:
        open_recording(tmp_path / name, rate=250)
    assert str(refusal.value).startswith(str(tmp_path / name))
    assert "\n" not in str(refusal.value)


def test_a_signal_that_is_not_a_voltage_is_refused(record):
    with pytest.raises(HolterError, match=r"mmHg.*--channel"):
        open_recording(record, channel=0)
    with pytest.raises(HolterError, match=r"no channel 2; --channel takes 0 \(ABP\), 1 \(II\)"):
        open_recording(record, channel=2)


def test_a_low_rate_is_read_with_a_warning(record):
    assert open_recording(record).warnings == []
    assert "80 Hz" in open_recording(record, rate=80).warnings[0]


def test_a_unit_in_which_no_ecg_has_that_size_is_doubted_unless_the_user_gave_it(record, ecg):
    header = record.with_suffix(".hea")
    header.write_text(header.read_text().replace("uV", "mV"))
    recording = open_recording(record)
    np.testing.assert_allclose(whole(recording), ecg(250), atol=1e-9)
    assert "read as uV" in recording.warnings[0]
    np.testing.assert_allclose(whole(open_recording(record, unit="mV")), ecg(250) * 1000, atol=1e-6)
