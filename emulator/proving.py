"""What the parts of the proof share."""

import os
from array import array
from pathlib import Path

import numpy as np
import pytest

from emulator import measure, signals
from emulator.pico import why_unavailable
from emulator.signals import RATE
from holter.analysis import Analysis
from holter.beats.records import Beat
from holter.sampling.front_end import FrontEnd, to_levels
from holter_tools.link.client import connect
from holter_tools.link.download import download
from holter_tools.recordings.recording import as_frames
from holter_tools.study import load_study

ROOT = Path(__file__).parents[1]
IMAGE = os.environ.get("HOLTER_PICO_IMAGE")
W_IMAGE = os.environ.get("HOLTER_PICO_W_IMAGE")
needs_emulator, needs_pico_w = (
    pytest.mark.skipif(bool(reason), reason=reason or "")
    for reason in (why_unavailable(IMAGE), why_unavailable(W_IMAGE, "PICO_W", "W_IMAGE"))
)


def record(name, seconds, adc="onchip"):
    path = Path(os.environ.get("HOLTER_ECG_DATA") or ROOT / "data", "mitdb", f"{name}.hea")
    if not path.exists():
        pytest.skip("needs mitdb in the folder named by HOLTER_ECG_DATA; see docs/training.md")
    return signals.of_recording(path, seconds, adc)


def begin(pico, codes, rate=RATE):
    pico.connect_signal(codes, rate)
    pico.boot()
    with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
        client.start("proof")


def fetch(pico, folder):
    with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
        download(client, folder, show_progress=False)
    return load_study(folder)


def samples_of(codes):
    samples = array("h", (codes << 3).tobytes())
    to_levels(samples, array("h", bytes(2 * len(codes))), len(codes), FrontEnd().calibration(3300, 0, 3300))
    return np.array(samples)


def beats_on_cpython(codes, seconds, settings=None):
    analysis = Analysis(RATE, settings)
    found = (record for frame in as_frames([samples_of(codes)], RATE) for record in analysis.feed(frame))
    return [(beat.time, beat.label) for beat in found if isinstance(beat, Beat) and beat.time < seconds * RATE]


def assert_equal_to_cpython(study, codes, seconds, settings=None):
    expected, beats = beats_on_cpython(codes, seconds, settings), study.beats.between(0, seconds * RATE)
    assert len(expected) > seconds
    assert list(zip(beats.time.tolist(), beats.label.tolist(), strict=True)) == expected
    assert (measure.lost_samples(study), study.faults, study.damage) == (0, (), ())
