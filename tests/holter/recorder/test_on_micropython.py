import json
from pathlib import Path

import numpy as np

from holter.link import frames
from holter_tools.panel import interview_presses
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.holter.recorder import portable_board
from tests.support.bench import beats_of, event_names


def contents(folder):
    study = load_study(folder)
    return {
        "beats": beats_of(study),
        "events": [event.pack() for event in study.events],
        "hours": [hour.values for hour in study.hours],
        "diary": [entry.pack() for entry in study.diary],
        "strips": [(item.reason, study.signal.read(item.start, item.stop).tolist()) for item in study.episodes],
        "clock": study.clock,
        "state": study.state,
    }


def test_the_whole_recorder_makes_the_same_study_on_micropython_as_on_cpython(micropython, tmp_path):
    patient = (
        Patient(rate=90).sinus(40).beats("VNNNNNVVNNNNN").vt(8).sinus(6).pause(2.2).sinus(45).lead_off(4).sinus(20)
    )
    samples = tmp_path / "samples"
    samples.write_bytes(np.pad(patient.samples(front_end=True), (0, 3600), "edge").tobytes())
    presses_ms = {"up": [], "back": []}
    for press in interview_presses(10):
        presses_ms.setdefault(press.button, []).append(int(press.at_s * 1000))
    for name in ("cpython", "micropython"):
        (tmp_path / name).mkdir()

    here = portable_board.record(str(samples), str(tmp_path / "cpython"), 126, presses_ms)
    call = f"record({str(samples)!r}, {str(tmp_path / 'micropython')!r}, 126, {presses_ms!r})"
    there = json.loads(
        micropython.run(f"{Path(portable_board.__file__).read_text()}\nimport json\nprint(json.dumps({call}))")
    )

    assert there[:2] == here[:2] == [0, ""]
    assert there[3] == here[3] != []
    assert json.loads(frames.decode(there[2].strip().encode())[3])["beats"] > 150
    assert contents(tmp_path / "micropython") == contents(tmp_path / "cpython")
    assert {"couplet", "long_fast_run", "pause"} <= event_names(load_study(tmp_path / "micropython"))
