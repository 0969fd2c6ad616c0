import json
from dataclasses import replace
from itertools import islice

import numpy as np
import pytest
from click.testing import CliRunner

from holter.beats import evidence, weights
from holter.beats.analyser import Analyser
from holter.beats.classifier import Classifier
from holter.beats.network import ODDS_UNIT, OUTPUT_BIAS
from holter.rhythm import waveform
from holter.rhythm import weights as rhythm_weights
from holter_tools.cli import main
from holter_tools.research.evaluation.record_sets import RECORD_SETS
from holter_tools.research.training import context, corpus, fingerprints, inputs, people
from holter_tools.research.training.cache import cached
from holter_tools.research.training.clips import Clip, clips_of
from holter_tools.research.training.harvest import harvest
from holter_tools.research.training.recomposition import recompose
from holter_tools.research.training.rhythms import HealthyHeart, Heart
from holter_tools.research.training.targets import CLASSES, FLAGS
from holter_tools.simulator.patient import Patient


def ecg_of(patient):
    ecg = corpus.Ecg.unannotated(patient.millivolts(corpus.RATE), corpus.Known.ALL, 0)
    times = np.array([round(beat.time_s * corpus.RATE) for beat in patient.true_beats])
    return replace(ecg, beats=times, classes=np.array([beat.label for beat in patient.true_beats]))


def harvested(patient, detector=None):
    return harvest(Clip("plain", 360, 60, patient.samples(), ecg_of(patient)), detector)


def test_no_record_that_is_kept_for_reporting_is_trained_on(database):
    database("cudb")
    trained = [name.split("/")[1] for name in corpus.records(database("mitdb").parent, "mitdb", "cudb")]
    assert trained == RECORD_SETS["ds1"] + RECORD_SETS["cu-odd"]


def test_the_alarms_networks_add_no_record_that_is_kept_for_reporting_or_set_aside(database):
    (data,) = {database(name).parent for name in (*people.TAUGHT, *people.RESTING)}
    added = people.newcomers(data)
    assert [name for name in added if name.startswith(("mitdb", "cudb"))] == ["mitdb/104", "mitdb/217"]
    assert 0.75 < len(added) / len(corpus.records(data, *people.TAUGHT, *people.RESTING)) < 0.85


def test_the_teacher_labels_the_beats_of_a_record_that_has_only_its_rhythms_marked(database):
    ecg = people.leads_of(database("vfdb").parent, "vfdb/602", None, np.random.default_rng(1)).first
    assert {corpus.Known.ALL, corpus.Known.RUN} <= set(np.unique(ecg.known))
    assert len(ecg.beats) > 1000
    assert corpus.Known.RUN not in ecg.known[ecg.beats]


def test_a_persons_records_share_a_fold():
    names = ["afpdb/n01", "afpdb/n02", "afpdb/n05", "qtdb/sele0121", "qtdb/sele0122", "qtdb/sele0129"]
    assert list(corpus.folds_of(names, 4).values()) == [0, 0, 1, 0, 0, 1]


def test_examples_carry_the_reference_labels():
    peaks, beats = harvested(Patient(t_wave=1.0).sinus(10).beats("NNVNNSNN").vt(4).sinus(4))
    counts = np.bincount(beats.classes)
    assert [counts[list(CLASSES).index(label)] for label in "SV"] == [1, 5]
    assert beats.flags[:, FLAGS.index("in a run")].sum() == 4
    assert set(peaks.is_beat) == {False, True}


@pytest.mark.parametrize(
    ("network", "names"),
    [
        (weights.DETECTOR, inputs.PEAK),
        (weights.ATRIAL, inputs.ATRIAL),
        (weights.OPENING, inputs.OPENING),
        (weights.PLAIN_BEAT, inputs.PLAIN_BEAT),
        (weights.OTHER_BEAT, inputs.BEAT),
        (rhythm_weights.AF, inputs.INTERVALS),
        (rhythm_weights.VF, inputs.WAVEFORM),
    ],
    ids=["detector", "atrial", "opening", "plain beat", "other beat", "AF", "VF"],
)
def test_each_input_of_a_shipped_network_has_a_name_and_each_table_fits_a_block_of_flash(network, names):
    assert len(network[0]) // 4 == len(set(names)) == len(names)
    assert max(map(len, network + weights.CONTEXT)) <= 4000


def test_the_labeller_reads_the_inputs_that_it_means_to():
    for name in ("learning", "paced", "from_standard", "p_coherence"):
        assert inputs.PLAIN_BEAT[getattr(evidence, name.upper())] == name
    assert inputs.PLAIN_BEAT[evidence.NEXT_KNOWN] == "next_is_known"


def test_the_vf_detector_reads_the_input_that_it_means_to():
    assert inputs.WAVEFORM[waveform.SIZE_OVER_USUAL] == "order_0_peak_over_usual"


def test_each_input_is_what_it_was_when_the_tables_were_trained():
    trained, now = json.loads(fingerprints.PATH.read_text()), fingerprints.fingerprints()
    changed = [name for kind, sums in now.items() for name in sums if sums[name] != trained[kind].get(name)]
    assert not changed, "these inputs have moved or changed; run `holter train`"


def test_the_firmware_judges_beats_as_the_fitted_classifier_does(monkeypatch):
    patient = Patient().sinus(15).repeat("NNVNNSNW", 60).vt(8).pause(5).sinus(20, rate=150)
    _, beats = harvested(patient, weights.DETECTOR)
    model = context.ContextModel([beats], replace(context.RECIPE, steps=150), 1)
    for name, table in model.tables().items():
        monkeypatch.setattr(weights, name, table)
    judged = []

    class Overheard(Classifier):
        def judge(self):
            judged.append(super().judge())
            return judged[-1]

    analyser = Analyser(360)
    analyser.classifier = Overheard()
    for frame in patient.frames():
        analyser.feed(frame)
    analyser.finish()
    on_board, fitted = (np.array([odds for *_, odds in judged]) - OUTPUT_BIAS) / ODDS_UNIT, model.log_odds(beats)
    assert np.abs(on_board - fitted).mean() < 0.05 * np.abs(fitted).mean()


def test_a_recomposed_rhythm_has_a_complex_at_each_of_its_beats():
    source, random = ecg_of(Patient().sinus(60)), np.random.default_rng(3)
    ecg = recompose(source, source.millivolts / 2, Heart(random), 3000, random)
    assert set(ecg.classes) >= set("NSV")
    assert np.ptp(ecg.millivolts[ecg.beats[:, None] + np.arange(-25, 26)], axis=1).min() > 0.3


def test_a_healthy_heart_has_only_normal_beats_at_rest_and_in_exercise():
    strokes = list(islice(HealthyHeart(np.random.default_rng(1)).strokes(), 5000))
    assert {stroke.label for stroke in strokes} == {"N"}
    assert min(stroke.wait_s for stroke in strokes) < 0.35 < 0.8 < max(stroke.wait_s for stroke in strokes)


def test_the_seed_alone_decides_the_clips(database):
    data = database("mitdb").parent
    database("nstdb")
    first, again, other = (next(islice(clips_of(data, "mitdb/106", seed), 1, 2)).samples for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)


def test_the_cache_lasts_until_the_code_changes(tmp_path):
    source, results = tmp_path / "code.py", iter(range(9))

    def after(code, given=1):
        source.write_text(code)
        return cached(tmp_path / "cache", "x", [source], given, lambda: next(results))

    assert [after("x = 1"), after("x = 1  # a remark"), after("x = 2"), after("x = 2", given=2)] == [0, 0, 1, 2]


def test_training_without_the_databases_names_what_is_missing(tmp_path):
    result = CliRunner().invoke(main, ["train", str(tmp_path), "--out", str(tmp_path)])
    assert result.exit_code == 1
    assert "mitdb/" in result.output
    assert not list(tmp_path.iterdir())
