import subprocess

import pytest

from holter.settings import Settings
from holter.storage import header
from holter_tools.analyze import ahead, run
from holter_tools.errors import HolterError
from holter_tools.recordings import Recording
from holter_tools.simulator.patient import Patient

PATIENT = Patient().sinus(30).af(70).lead_off(3).bigeminy(15).vt(6, 160).noise(8, "motion", 0.8).vf(20).sinus(20)


@pytest.fixture(scope="module")
def recording():
    return Recording.from_millivolts(PATIENT.millivolts(360), 360)


@pytest.fixture
def processes(monkeypatch):
    """Those that were started. Any recording counts as long."""
    started, start = [], subprocess.Popen
    monkeypatch.setattr(subprocess, "Popen", lambda *a, **k: started.append(start(*a, **k)) or started[-1])
    monkeypatch.setattr(run, "_TWO_CORES_FROM_S", 0)
    monkeypatch.setattr(run, "cores", lambda: 2)
    monkeypatch.setattr(ahead, "_BATCH_FRAMES", 50)
    return started


def test_two_processes_write_the_same_study_as_one(recording, processes, tmp_path, monkeypatch):
    monkeypatch.setattr(header, "new_id", lambda: "0123abcd")
    studies = []
    for cores in (1, 2):
        monkeypatch.setattr(run, "cores", lambda cores=cores: cores)
        (folder := tmp_path / str(cores)).mkdir()
        assert len(run.analyze(recording, Settings(), folder).beats) > 100
        assert len(processes) == cores - 1
        studies.append({path.name: path.read_bytes() for path in folder.rglob("*.bin")})
    assert studies[0] == studies[1]


def test_the_second_process_ends_quietly_if_the_first_fails(recording, processes, capfd):
    def interrupt(seconds):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run.analyze(recording, Settings(), advance=interrupt)
    assert processes[0].returncode is not None
    assert capfd.readouterr().err == ""


def test_the_death_of_the_second_process_is_an_error_and_not_a_hang(recording, processes):
    with pytest.raises(HolterError, match="has stopped"):
        run.analyze(recording, Settings(), advance=lambda seconds: processes[0].kill())
