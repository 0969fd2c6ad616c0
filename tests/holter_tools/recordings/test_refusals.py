"""Formats that are named but not read, and files that are past a limit."""

import bz2
import gc
import gzip
import io
import json
import os
import pickle
import struct
import subprocess
import sys
import tarfile
import tempfile
import zipfile
import zlib

import numpy as np
import pytest
import scipy.io
import soundfile

from holter_tools.errors import HolterError
from holter_tools.recordings import open_recording
from tests.support.layouts import joined, write, zipped

WAVE = np.rint(500 * np.sin(np.arange(4000) / 20))


def saved(save, *arguments, **options):
    data = io.BytesIO()
    save(data, *arguments, **options)
    return data.getvalue()


def locked():
    data = bytearray(zipped({"ecg.csv": "1\n"}))
    data[data.index(b"PK\x01\x02") + 8] |= 1
    return bytes(data)


REFUSED = {
    "a PDF": ("a.csv", b"%PDF-1.7\n"),
    "a PNG picture": ("a.png", b"\x89PNG\r\n\x1a\n"),
    "a DICOM file": ("a", bytes(128) + b"DICM"),
    "an SCP-ECG file": ("a.ecg", bytes(16) + b"SCPECG"),
    "an HL7 aECG file": ("a.xml", b'<?xml version="1.0"?>\n<AnnotatedECG><digits>1 2 3</digits>'),
    "a GE ECG file": ("a.xml", '<?xml version="1.0"?>\n<RestingECG>'.encode("utf-16")),
    "Kardia": ("a.atc", b"ALIVE\0\0\0"),
    "AcqKnowledge": ("a.acq", bytes(3000)),
    "Python objects": ("a.npy", saved(np.save, np.array([{"ecg": WAVE}]))),
    "never loaded": ("a.npz", saved(np.savez, fs=250, ecg=WAVE.astype(object))),
    "NumPy file is damaged or truncated": ("a.npy", saved(np.save, WAVE)[:9000]),
    "a Python pickle": ("a.pkl", pickle.dumps(WAVE)),
    r"an \.xls spreadsheet": ("a.xls", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"),
    r"an \.ods spreadsheet": ("a.ods", zipped({"content.xml": "<a/>"})),
    "a bzip2 archive": ("a.csv.bz2", bz2.compress(b"1\n")),
    "a tar archive": ("a.tgz", gzip.compress(tarfile.TarInfo("a.csv").tobuf())),
    "raw 16-bit samples": ("a.bin", WAVE.astype("<i2").tobytes()),
    "holds 2 files .'a.csv', 'b.csv'": ("a.zip", zipped({"a.csv": "1", "b.csv": "2", "README.txt": ""})),
    "password": ("a.zip", locked()),
    "gzip archive is damaged or truncated": ("a.gz", gzip.compress(joined(WAVE).encode())[:-20]),
    "JSON is damaged or truncated": ("a.json", json.dumps({"fs": 250, "ecg": WAVE.tolist()})[:-9].encode()),
    "no list of samples": ("a.json", b'{"name": "A N Other", "heart_rate": [70, 72, 71]}'),
    "a quoted cell of one of its rows does not end": ("a.csv", f'rate,signal\n250,"{joined(WAVE)}'.encode()),
    "MATLAB file is damaged or truncated": ("a.mat", saved(scipy.io.savemat, {"ecg": WAVE})[:9000]),
    "WAV file is truncated": ("a.wav", saved(soundfile.write, WAVE / 1000, 250, format="WAV")[:5000]),
    "demodulated": ("a.wav", saved(soundfile.write, np.sin(np.arange(80000)) / 2, 8000, format="WAV")),
    "cannot be cut into columns of numbers; one of them is '": ("a.txt", b"<512|498>#17\n" * 100),
}


@pytest.mark.parametrize("cause", REFUSED)
def test_what_cannot_be_read_is_named_and_is_not_denied_to_be_an_ecg(tmp_path, cause):
    name, content = REFUSED[cause]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(HolterError, match=cause) as refusal:
        open_recording(tmp_path / name)
    assert "not an ECG" not in str(refusal.value)


def matlab_that_states(size):
    packed = zlib.compress(struct.pack("<II", 14, size) + bytes(1000))
    return b"MATLAB 5.0 MAT-file".ljust(124) + b"\0\x01IM" + struct.pack("<II", 15, len(packed)) + packed


def matlab_with_a_vast_cell_array():
    data = saved(scipy.io.savemat, {"c": np.array([[1.0, 2.0]], object)})
    return data.replace(struct.pack("<4i", 5, 8, 1, 2), struct.pack("<4i", 5, 8, 30000, 30000))


def crowded_zip():
    data = bytearray(zipped({"a.csv": "1"}))
    struct.pack_into("<I", data, len(data) - 10, 1 << 30)
    return bytes(data)


def test_files_past_a_limit_are_refused_under_a_cap_on_memory(tmp_path):
    pytest.importorskip("resource")
    zeros = bytes(40 << 20)
    files = {
        "flat.csv.gz": (gzip.compress(zeros) * 100, "400 times its size"),
        "flat.zip": (zipped({"a.csv": zeros}), "400 times its size"),
        "flat.xlsx": (zipped({"xl/workbook.xml": "", "xl/sharedStrings.xml": zeros}), "400 times its size"),
        "nested.gz": (gzip.compress(gzip.compress(gzip.compress(b"1"))), "nested deeper than the limit of 2"),
        "crowded.zip": (crowded_zip(), "50,000 files"),
        "deep.json": (b"[" * 1_000_000, "limit of 32 levels"),
        "deep.jsonl": (b'{"a": [1]}\n' * 9 + b'{"a":' * 50_000 + b"1" + b"}" * 50_000, "limit of 32 levels"),
        "wide.json": (json.dumps({f"k{n}": n for n in range(50_000)}).encode(), "2,000 different fields"),
        "wordy.json": (b'{"a": "' + b"x" * (17 << 20), "16,777,216 characters"),
        "packed.mat": (matlab_that_states(4_000_000_000), "400 times its size"),
        "cells.mat": (matlab_with_a_vast_cell_array(), "MB of memory"),
        "leads.ecg": (b"ISHNE1.0" + b"\x7f" * 600, "there may be 1 to 12"),
    }
    for name, (content, _) in files.items():
        (tmp_path / name).write_bytes(content)
    program = """
import resource, sys
from holter_tools.errors import HolterError
from holter_tools.recordings import open_recording
resource.setrlimit(resource.RLIMIT_DATA, (400 << 20, 400 << 20))
for name in sys.argv[1:]:
    try:
        print(open_recording(name))
    except HolterError as error:
        print(error)
"""
    capped = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    lines = subprocess.check_output([sys.executable, "-c", program, *files], cwd=tmp_path, env=capped, text=True)
    for line, (_, cause) in zip(lines.splitlines(), files.values(), strict=True):
        assert cause in line


def test_an_archive_writes_only_to_a_temporary_folder_that_goes_with_the_recording(tmp_path, ecg, monkeypatch):
    scratch = tmp_path / "a" / "scratch"
    scratch.mkdir(parents=True)
    monkeypatch.setattr(tempfile, "tempdir", str(scratch))
    table = write(tmp_path, "table.csv", ecg(250) * 1000, 250)
    with zipfile.ZipFile(tmp_path / "ecg.zip", "w") as archive:
        archive.writestr("../../../ecg.csv", table.read_bytes())
    frames = open_recording(tmp_path / "ecg.zip").frames(360)
    gc.collect()
    assert [path.parents[2] for path in tmp_path.rglob("ecg.csv")] == [scratch]
    assert len(list(frames)) == 80
    del frames
    gc.collect()
    assert list(scratch.iterdir()) == []
