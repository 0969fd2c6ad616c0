import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from holter.rhythm import events as kinds
from holter_tools.errors import HolterError
from holter_tools.review import Review
from holter_tools.simulator.patient import Patient
from holter_tools.study import Edit, Pin, count, firmware_count, load_study, resolve
from holter_tools.study.edits import FORMS
from tests.support import eventful, labelled
from tests.support.labelled import RATE, Recording, record, true_records
from tests.support.studies import Wearer


@pytest.fixture
def review(tmp_path):
    return Review(eventful.copy(tmp_path))


def finding(review, kind):
    return next(each for each in review.study.findings if each.kind == kind)


def standing(review):
    return [each.kind for each in review.study.findings if each.verdict != "rejected"]


def counts(study):
    records = (*study.hours, *study.ten_minutes)
    return [each.values for each in records], [event.pack() for event in study.events], study.latest, study.variability


@pytest.mark.parametrize(
    ("kind", "field"),
    [("vt", "runs"), ("pause", "pauses"), ("af", "af_s"), ("svt", "longest_svt"), ("asystole", "pauses")],
)
@pytest.mark.parametrize("lost", ["nothing", "beats", "beats strips"])
def test_a_rejected_finding_leaves_the_counts_and_can_be_taken_back(tmp_path, kind, field, lost):
    patient = Patient().sinus(20)
    {"vt": patient.vt, "svt": patient.svt, "pause": patient.pause, "asystole": patient.asystole, "af": patient.af}[
        kind
    ]({"pause": 3, "af": 60}.get(kind, 6))
    record(tmp_path, patient.sinus(40), start=None)
    for stream in lost.split():
        for path in tmp_path.glob(f"records/{stream}-*"):
            path.unlink()
    review = Review(tmp_path)
    before, target = review.study, finding(review, kind).target
    assert before.totals.sum(field)
    review.apply([f"reject {target}"])
    assert (review.study.totals.sum(field), standing(review)) == (0, [])
    assert finding(review, kind).verdict == "rejected"
    review.apply([f"accept {target}"])
    assert (counts(review.study), finding(review, kind).verdict) == (counts(before), "accepted")


def test_af_can_be_added_and_trimmed(review):
    review.apply([f"clear {finding(review, 'af').target}", "mark af 30s-1:00"])
    assert (review.study.totals.sum("af_s"), review.study.totals.labels["S"]) == (30, 0)
    review.apply(["clear af 40s-1:00"])
    assert (review.study.totals.sum("af_s"), review.study.totals.labels["S"]) == (10, 2)
    assert finding(review, "af")[1:3] == (30 * RATE, 40 * RATE - 1)
    assert finding(review, "af").bpm == pytest.approx(75, abs=3)


def test_a_missed_beat_that_is_added_ends_the_pause(review):
    pause, beats = finding(review, "pause"), review.study.totals.beats
    review.apply([f"insert B{pause.start + step * (pause.stop - pause.start) // 4} N" for step in (1, 2, 3)])
    assert (review.study.totals.beats, review.study.totals.sum("pauses")) == (beats + 3, 0)
    assert review.study.totals.sum("noise_s") == 0


def test_a_stretch_of_noise_loses_its_beats_and_is_no_pause(review):
    before = review.study
    review.apply(["noise 10s-20s"])
    assert review.study.totals.sum("noise_s") == 10
    assert before.totals.beats - review.study.totals.beats == len(before.beats.between(10 * RATE, 20 * RATE + 1))
    assert standing(review) == [each.kind for each in before.findings]


def test_paced_and_fusion_beats_count_as_q_and_paced_ones_make_an_episode(review):
    times = review.study.beats.time
    review.apply([f"relabel {times[5]}-{times[14]} P", f"relabel B{times[20]},B{times[22]} F"])
    assert np.bincount(review.study.beats.code)[4:].tolist() == [10, 2]
    assert review.study.totals.labels["Q"] == 13
    assert (finding(review, "pacing")[1:3], review.study.totals.count(kinds.PACING)) == ((times[5], times[14]), 1)
    assert review.study.review.seen_beats == 12
    review.apply([f"reject {finding(review, 'pacing').target}"])
    assert review.study.totals.count(kinds.PACING) == 0


def test_version_2_of_the_file_is_read_and_written_alike(review):
    sample = Path(__file__).with_name("review-2.json")
    shutil.copy(sample, review.folder / "review.json")
    assert review.refresh()
    decisions = review.resolved.review
    assert (decisions.conclusion, decisions.reviewer) == ("Nothing grave.", "Zoë")
    assert decisions.pins == (Pin(720, 864, '"Long"?\nNo.', "qt", 288),)
    assert review.redo() == "made again: reject af 3600-10800; unpin 720-864"
    assert review.resolved.review.pins == ()
    review.undo()
    assert (review.folder / "review.json").read_text() == sample.read_text(encoding="utf-8").replace("ë", "\\u00eb")


@given(
    st.lists(st.sampled_from([*' :\n\t"\\aé-1', "qt"])).map("".join),
    st.sampled_from(["conclusion", "reviewer", "pin 1-2", "pin 1-2 amplitude uv=-5,70"]),
)
def test_any_text_survives(text, head):
    edit = Edit.parse(f"{head}: {text}")
    assert (edit.text, Edit.parse(str(edit))) == (text, edit)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("reject vt 100-2000", "no vt at"),
        ("accept pause 100-2000", "no pause at"),
        ("reject af 100-2000", "no af at"),
        ("reject wobble 1-2", "does not have the form"),
        ("mark af F1", "|pacing STRETCH"),
        ("noise 20-10", "ends before"),
        ("noise 1h-2h", "past the end"),
        ("insert B{beat} N", "already"),
        ("insert B{off} N", "lies in noise"),
        ("relabel B{beat},B7 V", "no beat B7,"),
        ("pin 1-2 width", "does not have the form"),
        ("unpin 1-2", "nothing is pinned"),
        ("confirm F1: fine", "does not have the form"),
        ("conclusion: \ud83d", "broken character"),
        ("conclusion fine", "conclusion: TEXT"),
        ("conclusion: " + "x" * 10_001, "at most"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_a_step_with_a_bad_edit_changes_nothing(review, text, cause):
    before, files = review.resolved, set(review.folder.iterdir())
    text = text.format(beat=before.beats.time[3], off=eventful.time_of("lead-off") + RATE)
    with pytest.raises(HolterError) as error:
        review.apply(["relabel F2 N", text])
    assert cause in str(error.value)
    assert (review.resolved, set(review.folder.iterdir())) == (before, files)


def test_writers_at_once_lose_no_edit(review):
    def write(number):
        own = Review(review.folder)
        for step in range(5):
            own.apply([f"pin {number}-{10 + step}"])

    with ThreadPoolExecutor(3) as pool:
        list(pool.map(write, range(3)))
    review.refresh()
    assert len(review.resolved.review.pins) == 15


@pytest.mark.parametrize(
    "script",
    ["pass", "lock = locked(path, 1); lock.__enter__()", "lock = filelock.SoftFileLock(path); lock.acquire()"],
    ids=["an empty file", "this release", "an older one"],
)
def test_a_writer_that_died_holding_the_lock_stops_nobody(review, script):
    start = "import os, sys, filelock, pathlib; from holter_tools.files import locked; path = pathlib.Path(sys.argv[1])"
    lock = review.folder / ".review.lock"
    subprocess.run([sys.executable, "-c", f"{start}; {script}; path.touch(); os._exit(0)", lock], check=True)
    assert lock.exists()
    assert review.apply(["confirm F2"]) == ["confirm F2: 17 beats"]
    assert not lock.exists()


def test_an_edit_is_not_saved_on_a_study_that_has_taken_the_place_of_its_own(review, monkeypatch):
    shutil.rmtree(review.folder / "records")
    monkeypatch.setattr(labelled, "STUDY_ID", "12345678")
    record(review.folder, Patient().sinus(10))
    with pytest.raises(HolterError, match="another study"):
        review.apply(["relabel F1 V"])
    assert not (review.folder / "review.json").exists()


def test_any_one_edit_can_be_withdrawn_and_the_later_ones_stay(review):
    review.apply(["relabel F3 F"])
    expected = counts(review.study)
    review.undo()
    review.apply(["noise 10s-20s"])
    review.apply(["relabel F3 F"])
    review.apply(["withdraw: noise 10s-20s"])
    assert counts(review.study) == expected
    for edit in ("withdraw: noise 10s-20s", "withdraw: withdraw: noise 10s-20s", "withdraw:"):
        with pytest.raises(HolterError, match="withdraw"):
            review.apply([edit])
    review.undo()
    assert review.study.totals.sum("noise_s") == 10


def test_version_3_of_the_file_is_read_and_written_alike(review):
    sample = Path(__file__).with_name("review-3.json")
    shutil.copy(sample, review.folder / "review.json")
    review.redo()
    assert review.resolved.review.edits == ()
    review.undo()
    assert list(map(str, review.resolved.review.edits)) == ["relabel F3 F"]
    assert (review.folder / "review.json").read_text() == sample.read_text()


def test_a_rejection_outlasts_its_familys_label_and_no_finding_is_listed_twice(review):
    def verdicts(kind):
        return [each.verdict for each in review.study.findings if each.kind == kind]

    run, af = finding(review, "vt"), finding(review, "af")
    others = verdicts("vt")[1:]
    review.apply([f"reject {run.target}", f"reject {af.target}"])
    review.apply(["relabel F2 V", "merge F3 F2"])
    assert (verdicts("vt"), verdicts("af")) == (["rejected", *others], ["rejected"])
    review.apply([f"relabel {run.start}-{run.stop} V", f"mark {af.target}"])
    assert (verdicts("vt"), verdicts("af")) == (["", *others], [""])


def test_a_download_meanwhile_is_taken_up_and_loses_no_edit(tmp_path):
    patient = Patient().sinus(20).vt(5).sinus(35).vt(5).sinus(10)
    samples, found = patient.samples(RATE), true_records(patient)
    recording = Recording(tmp_path).play(samples[: 40 * RATE], [beat for beat in found if beat.time < 40 * RATE])
    recording.flush()
    review = Review(tmp_path)
    review.apply([f"reject {finding(review, 'vt').target}"])
    assert not review.refresh()
    recording.play(samples[40 * RATE :], [beat for beat in found if beat.time >= 40 * RATE]).stop()
    review.apply(["reviewer: A"])
    assert sorted(each.verdict for each in review.study.findings) == ["", "rejected"]


def test_an_edit_counts_again_only_what_it_touches_and_gives_what_a_whole_count_does(tmp_path, monkeypatch):
    wearer = Wearer.begin(tmp_path)
    wearer.pass_time(3 * 3600)
    wearer.store.end()
    review, parts = Review(tmp_path), []
    time = review.study.beats.time[5000]
    count_part = firmware_count._count_part
    monkeypatch.setattr(firmware_count, "_count_part", lambda *task: parts.append(task) or count_part(*task))
    review.apply([f"relabel B{time} Q"])
    result = review.study
    assert 0 < len(parts) <= 8
    assert result.totals.labels["Q"] == 1
    assert counts(result) == counts(count(review.resolved))


@pytest.fixture(scope="module")
def recorded(tmp_path_factory):
    return load_study(eventful.copy(tmp_path_factory.mktemp("edits")))


@st.composite
def edits(draw, study):
    first, last = sorted(draw(st.lists(st.integers(0, study.length), min_size=2, max_size=2)))
    stretch, beat = f"{first}-{last}", f"B{draw(st.sampled_from(study.beats.time.tolist()))}"
    action = draw(st.sampled_from(list(FORMS)[:11]))
    slots = {"TARGET": draw(st.sampled_from([stretch, beat, "F2", "F3"])), "STRETCH": stretch, "FAMILY": "F1"}
    slots["BEAT"] = f"B{first}" if action == "insert" else beat
    words = [slots.get(slot) or draw(st.sampled_from(slot.split("|"))) for slot in FORMS[action].split()]
    return Edit.parse(" ".join([action, *words]))


@settings(max_examples=60, deadline=None)
@given(st.data())
def test_whatever_the_edits_the_hours_agree_with_the_timeline(recorded, data):
    study = count(resolve(recorded, data.draw(st.lists(edits(recorded), max_size=6))))
    assert list(study.totals.labels.values()) == np.bincount(study.beats.label, minlength=4).tolist()
    assert [span.start for span in study.quality] == [0, *(span.stop for span in study.quality[:-1])]
    assert study.totals.sum("analysable_s") == pytest.approx(sum(b - a for a, b in study.analysable) / RATE, abs=1)
    for kind in (*kinds.FROM_WAVEFORM, kinds.SVT, kinds.PAUSE, kinds.SHORT_FAST_RUN):
        assert study.totals.count(kind) == len(study.occurrences.of(kind))
    assert study.totals.count(kinds.ASYSTOLE) == 0
    assert sum(each.kind == "pause" and each.verdict != "rejected" for each in study.findings) <= 1
