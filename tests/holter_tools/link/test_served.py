"""The real mpremote and the real commands, against `holter simulate --serve`."""

import json
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest

from holter_tools.link.client import connect
from holter_tools.link.download import download
from holter_tools.report import write_outputs
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.script import parse_patient
from holter_tools.study import load_study
from tests.support.lines import files_in

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")

HOLTER = Path(sys.executable).with_name("holter")
SCRIPT = "repeat NNNNNNV 120s"
COMPARED_S = 24


@contextmanager
def served(script):
    command = [HOLTER, "simulate", "--patient", script, "--serve", "--wifi", "--speed", "2"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield dict(process.stdout.readline().strip().split(": ") for _ in range(4))
        finally:
            process.terminate()


def run(*command):
    result = subprocess.run(command, capture_output=True, text=True, timeout=600)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def first_beats(folder):
    beats = load_study(folder).beats
    assert beats.time[-1] > COMPARED_S * 360
    return np.stack([beats.time, beats.label])[:, beats.time <= COMPARED_S * 360].tolist()


def test_mpremote_works_during_a_study_and_changes_no_beat(tmp_path):
    script, copied, fetched = tmp_path / "patient.txt", tmp_path / "copied", tmp_path / "fetched"
    script.write_text(SCRIPT)
    copied.mkdir()
    with served(script) as ports:

        def mpremote(*words):
            return run(sys.executable, "-m", "mpremote", "connect", ports["console"], *words)

        assert "study.bin" in mpremote("ls", "records")
        assert mpremote("exec", "x = 6", "exec", "import time; time.sleep(1)") == ""
        assert mpremote("resume", "eval", "x * 7").strip() == "42"
        assert SCRIPT in mpremote("cp", script, ":note.txt", "+", "cat", "note.txt")
        study = json.loads(run(HOLTER, "status", "--json", "--port", ports["console"], "--baud", "115200"))["study"]
        with connect(ports["wifi"]) as client, build_opener(ProxyHandler({})).open(ports["page"]) as page:
            assert client.status()["study"] == study and b"<canvas" in page.read()
        with connect(ports["uart"], 115200, patience_s=300) as client:
            next(glimpse for glimpse in client.live() if glimpse.time > (COMPARED_S + 6) * 360)
            assert download(client, fetched, show_progress=False).study == study
            mpremote("resume", "cp", "-r", ":records", copied)
            assert client.status()["recording"]

    whole = files_in(copied)
    assert all(whole[name].startswith(data) for name, data in files_in(fetched).items() if name in whole)
    assert not load_study(copied).damage
    assert write_outputs(copied, html=False)["beats"] > COMPARED_S

    undisturbed = Bench(parse_patient(SCRIPT).pieces)
    undisturbed.start_study()
    undisturbed.run(COMPARED_S + 6)
    undisturbed.collect(tmp_path / "undisturbed")
    assert first_beats(copied) == first_beats(tmp_path / "undisturbed")
