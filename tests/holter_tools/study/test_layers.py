"""A later layer overrides the board's where it covers, and every output follows."""

import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from holter.beats.records import NOISE
from holter.board import Files
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter_tools.annotations.annotator import marks_of
from holter_tools.errors import HolterError
from holter_tools.report import write_outputs, write_study
from holter_tools.simulator.patient import Patient
from holter_tools.study import Beats, Edit, Signal, count, layer_files, load_study, open_study, resolve
from holter_tools.study.beats import PACED
from tests.support.labelled import RATE, record
from tests.support.layers import reading, relabelled, without_beats


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("layers")
    patient = Patient(rate=75).sinus(60).vt(6, 150).sinus(40).asystole(6).sinus(100)
    return load_study(record(folder, patient, mount_card=lambda: Files(str(folder))))


@pytest.fixture
def folder(study, tmp_path):
    return Path(shutil.copytree(study.folder, tmp_path / "study"))


def over(study, *layers, edits=()):
    return count(resolve(replace(study, layers=layers), map(Edit.parse, edits)))


def found(study):
    return [(one.kind, one.start // RATE) for one in study.findings if not one.verdict]


def with_af(study, start_s, stop_s):
    onset = Event(kinds.AF, start_s * RATE, start_s * RATE)
    return replace(study, events=(*study.events, onset, Event(kinds.AF, stop_s * RATE, onset.start, stop_s * RATE)))


def as_strips(study, *spans_s):
    spans = [(start * RATE, stop * RATE) for start, stop in spans_s]
    return replace(study, signal=Signal.of({start: study.signal.read(start, stop) for start, stop in spans})), spans


def test_runs_follow_from_a_layers_beats_and_the_boards_strip_is_withdrawn(study):
    assert [kind for kind, _ in found(over(study))] == ["asystole", "vt"]
    beats = relabelled(relabelled(study.beats, 0, study.length, 0), 20 * RATE, 24 * RATE, 2)
    result = over(study, reading(study, beats=beats))
    assert found(result) == [("ivr", 20)]
    assert {kinds.SHORT_FAST_RUN, kinds.ASYSTOLE} <= {strip.kind for strip in result.withdrawn}
    assert result.totals.sum("noise_s") == pytest.approx(6, abs=1)  # the silence that it did not vouch for


def test_a_silence_that_a_layer_vouches_for_is_asystole_with_its_detail(study):
    layer = reading(study, beats=without_beats(study.beats, 20 * RATE, 30 * RATE), asystole=[(20, 30, "P waves go on")])
    (asystole,) = (one for one in over(study, layer).findings if one.kind == "asystole")
    assert (asystole.start // RATE, asystole.detail) == (19, "P waves go on")


def test_the_boards_spells_are_replaced_only_where_a_layer_covers_and_looked(study):
    study = with_af(study, 120, 190)
    part = reading(study, [(0, 150 * RATE)], flutter=[(10, 40)])
    assert {("af", 150), ("flutter", 10)} <= set(found(over(study, part)))
    assert ("af", 120) in found(over(study, replace(part, spells={})))


@pytest.mark.parametrize("shift", [-20, 20])
def test_a_seam_beside_a_beat_neither_doubles_it_nor_makes_a_pause(study, shift):
    edge = int(study.beats.time[20]) + shift // 2
    moved = Beats.of(study.beats.time + shift, *study.beats.columns[1:])
    for covered in ((edge, 50 * RATE), (5 * RATE, edge)):
        result = over(study, reading(study, [covered], moved))
        assert len(study.beats) - len(result.beats) in (0, 1)
        intervals = result.beats.between(0, 55 * RATE).rr_samples
        assert 250 < intervals[intervals > 0].min() <= intervals.max() < 340


def test_strips_neither_cut_a_long_spell_nor_add_to_a_burden(study, tmp_path):
    study, spans = as_strips(with_af(study, 120, 190), (10, 40), (140, 150))
    result = over(study, reading(study, spans, af=[(10, 40)]))
    assert [start for kind, start in found(result) if kind == "af"] == [120, 10]
    assert result.totals.sum("af_s") == over(study).totals.sum("af_s")
    summary = write_study(result, tmp_path, html=False)
    assert summary["findings"]["flutter"]["count"] is None
    assert any(line.startswith("Looked for only in part") and "flutter" in line for line in summary["first_page"])


def test_strips_withdraw_a_spell_that_they_show_most_of(study):
    study, spans = as_strips(with_af(study, 120, 150), (115, 145))
    assert "af" not in dict(found(over(study, reading(study, spans))))


def test_a_strip_in_which_a_layer_saw_only_noise_does_not_withdraw_af(study):
    study, spans = as_strips(with_af(study, 120, 150), (115, 145))
    layer = reading(study, spans, beats=Beats.of())
    noisy = replace(layer, quality=tuple(span._replace(state=NOISE) for span in layer.quality))
    assert "af" in dict(found(over(study, noisy)))


def test_paced_beats_are_not_edited_ones_and_rejecting_pacing_unclassifies_them(study):
    layer = reading(study, beats=relabelled(study.beats, 10 * RATE, 50 * RATE, PACED), pacing=[(10, 50)])
    result = over(study, layer)
    assert (result.beats.edited.any(), result.review.seen_beats) == (False, 0)
    assert {"/", "(P"} <= {mark.note or mark.symbol for mark in marks_of(result)}
    rejected = over(study, layer, edits=["reject " + result.findings[-1].target])
    assert PACED not in rejected.beats.code
    assert "pacing" not in dict(found(rejected))


def test_what_is_no_ecg_is_called_that_and_has_no_finding(study, tmp_path):
    layer = reading(study, not_ecg=[(0, study.length / RATE)], vf=[(10, 50)])
    summary = write_study(over(study, layer), tmp_path, html=False)
    assert summary["paragraph"].startswith("This does not look like an ECG")
    assert (summary["beats"], {row["count"] for row in summary["findings"].values()}) == (0, {None})


@pytest.mark.parametrize("name", ["vf", "af", "flutter", "av_block_2", "av_block_3", "pacing"])
def test_any_kind_that_lasts_can_be_marked_cleared_accepted_and_rejected(study, name):
    def own(*edits):
        result = over(study, edits=[f"mark {name} 10s-50s", *edits])
        return [(one.start // RATE, one.stop // RATE, one.verdict) for one in result.findings if one.kind == name]

    assert own(f"clear {name} 30s-55s") == [(10, 29, "")]
    assert own(f"accept {name} 10s-50s") == [(10, 50, "accepted")]
    assert own(f"reject {name} 10s-50s") == [(10, 50, "rejected")]


def test_a_layer_is_stored_whole(study, folder):
    table = {"time": np.array([5, 9]), "wave": np.array([[1, np.nan], [3, 4]], np.float32)}
    beats = relabelled(study.beats, 0, 9 * RATE, PACED)
    layer = reading(study, None, beats, {"shapes": table}, ("Zoë",), av_block_2=[(10, 50, "2:1")])
    layer_files.save_layers(folder, study.study_id, [layer])
    (loaded,) = load_study(folder).layers
    for name in ("analysis", "version", "covered", "quality", "spells", "notes"):
        assert getattr(loaded, name) == getattr(layer, name)
    np.testing.assert_equal((loaded.beats.columns, loaded.measurements), (beats.columns, layer.measurements))


@pytest.mark.parametrize("harm", [lambda data: data[:-9], lambda data: data[:200] + b"x" + data[201:], lambda _: b""])
def test_a_damaged_layer_gives_the_boards_results_and_a_notice(study, folder, harm):
    layer_files.save_layers(folder, study.study_id, [reading(study)])
    (path,) = layer_files.paths_in(folder)
    path.write_bytes(harm(path.read_bytes()))
    summary = write_outputs(folder, html=False)
    assert summary["findings"]["asystole"]["count"] == 1
    assert any("000001.layer could not be read" in notice for notice in summary["notices"])


def test_a_layer_of_another_study_is_not_used_and_a_newer_one_is_refused(study, folder):
    layer_files.save_layers(folder, "12345678", [reading(study)])
    assert (load_study(folder).layers, load_study(folder).damaged_files) == ((), ("layers/000001.layer",))
    layer_files.paths_in(folder)[0].write_bytes(b"MicroHolter layer\n" + hashlib.sha256(b"c").digest() + b"c")
    with pytest.raises(HolterError, match="version 99"):
        load_study(folder)


def test_a_layer_in_format_1_reads_as_it_always_has(tmp_path):
    """layer_format_1.layer goes with format_2/. It must never be made again."""
    here = Path(__file__).parent
    folder = Path(shutil.copytree(here / "format_2", tmp_path / "study"))
    (folder / "layers").mkdir()
    shutil.copy(here / "layer_format_1.layer", folder / "layers" / "000001.layer")
    study = open_study(folder)
    assert [(one.kind, one.start, one.detail) for one in study.findings] == [("av_block_2", 720, "2:1")]
    assert study.measurements["blocked_p"]["time"].tolist() == [900]
