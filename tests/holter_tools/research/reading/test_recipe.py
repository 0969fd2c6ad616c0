from itertools import pairwise

import numpy as np
import pytest
from click.testing import CliRunner

from holter.settings import Settings
from holter_tools.analyze.run import analyze
from holter_tools.cli import main
from holter_tools.reading.outputs import Rhythm
from holter_tools.recordings import Recording
from holter_tools.research.reading.conduction import Course
from holter_tools.research.reading.library import names_in
from holter_tools.research.reading.people import is_set_aside, person_of
from holter_tools.simulator.patient import Patient

FEW = {
    "mitdb": "119 217",
    "svdb": "800",
    "qtdb": "sel16272",
    "cudb": "cu01",
    "vfdb": "429",
    "cinc2015": "v131l",
    "cinc2017": "A00001 A00005",
    "afpdb": "n01",
    "troika": "run02_2",
    "ptbxl": "00001 00002",
    "chapman": "JS00001",
    "ludb": "1",
    "qtwaves": "sel31",
    "bidmc": "bidmc_01",
    "nstdb": "em ma bw",
}


def train(*arguments):
    return CliRunner().invoke(main, ["train", *map(str, arguments)], catch_exceptions=False)


def test_a_few_steps_of_training_give_a_model_that_reads(database, tmp_path, monkeypatch):
    pytest.importorskip("torch")
    for name, records in FEW.items():
        (tmp_path / name).mkdir()
        for pattern in ["labels.csv", *(f"{record}.*" for record in records.split())]:
            for path in database(name).glob(pattern):
                (tmp_path / name / path.name).write_bytes(path.read_bytes())
    assert (
        train(tmp_path, "--part", "reading", "--length", 0.0003, "--out", tmp_path / "model", "--jobs", 1).exit_code
        == 0
    )
    assert sorted(path.name for path in (tmp_path / "model").iterdir()) == ["beat.onnx", "model.json", "signal.onnx"]
    recording = Recording.from_millivolts(Patient().sinus(20).millivolts(), 360)
    shipped = analyze(recording, Settings(), reading="both").layers[0]
    monkeypatch.setenv("HOLTER_MODEL", str(tmp_path / "model"))
    trained = analyze(recording, Settings(), reading="both").layers[0]
    assert (trained.covered, trained.version != shipped.version) == (shipped.covered, True)


def test_a_missing_database_is_named(tmp_path):
    pytest.importorskip("torch")
    assert "no records in mitdb/" in train(tmp_path, "--part", "reading").output


def test_the_records_for_reporting_are_never_trained_on(database):
    data = database("mitdb").parent
    assert not {"mitdb/100", "mitdb/102", "mitdb/107", "mitdb/231"} & set(names_in(data, "mitdb"))
    assert all(int(name[-2:]) % 2 for name in names_in(database("cudb").parent, "cudb"))


def test_one_person_in_five_is_set_aside_in_every_database_alike(database):
    data = database("ptbxl").parent
    for one, other in (
        ("qtwaves/sel114", "mitdb/114"),
        ("qtdb/sele0121", "qtwaves/sele0122"),
        ("afpdb/n01", "afpdb/n02"),
    ):
        assert person_of(data, one) == person_of(data, other)
    assert np.mean([is_set_aside(data, name) for name in names_in(data, "ptbxl")]) == pytest.approx(0.2, abs=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_in_wenckebach_the_delay_grows_until_a_beat_is_dropped(seed):
    course = Course(np.random.default_rng(seed), 0.15, 60, "wenckebach")
    beats = np.array([beat.time_s for beat in course.complexes])
    drops = [row for row, wave in enumerate(course.p_waves[:-1]) if wave.is_dropped]
    assert len(drops) > 1
    for row in drops:
        earlier, last, following = (course.p_waves[row + step].time_s for step in (-2, -1, 1))
        delays = [beats[np.searchsorted(beats, time)] - time for time in (earlier, last, following)]
        assert delays[0] < delays[1] > delays[2]


@pytest.mark.parametrize("trouble", ["blocked_early_p", "sinus_pauses", "bradycardia", "junctional", "pacing", "vt"])
def test_the_lookalikes_are_not_taught_as_block(trouble):
    course = Course(np.random.default_rng(1), 0.15, 60, trouble)
    assert not any(wave.is_dropped for wave in course.p_waves)
    assert not {spell.rhythm for spell in course.spells} & {Rhythm.SECOND_DEGREE, Rhythm.COMPLETE_BLOCK}
    assert all(later.time_s - beat.time_s > 0.2 for beat, later in pairwise(course.complexes))
