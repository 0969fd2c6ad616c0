import json
import re
from dataclasses import replace

import pytest
from click.testing import CliRunner

from holter.beats.records import GOOD, NOISE, Quality
from holter.board import Files
from holter.patient.diary import INTERVIEW, SYMPTOM, Entry
from holter.rhythm.events import SLOWEST_RATE, Event
from holter_tools.cli import main
from holter_tools.report import describe, first_page_html, write_outputs, write_study
from holter_tools.report.content import Content
from holter_tools.report.first_page import FirstPage
from holter_tools.report.words import pin_words
from holter_tools.review import Review, reviewed
from holter_tools.simulator.patient import Patient
from holter_tools.study import Pin, load_study, open_study
from tests.support import eventful
from tests.support.labelled import RATE, Recording, record, true_records


def summary_of(folder, patient, entries=(), **options):
    return write_outputs(record(folder, patient, entries, **options), html=False)


def counts(summary):
    return {key: row["count"] for key, row in summary["findings"].items()}


def test_each_finding_has_its_count_longest_and_fastest(folder, tmp_path):
    summary = write_outputs(folder, tmp_path, html=False)
    assert counts(summary) == {
        "vf": 0,
        "asystole": 0,
        "vt": 2,
        "ivr": 0,
        "af": 1,
        "svt": 0,
        "pause": 1,
        "af_interval": 0,
        "slow_rate": 0,
        "fast_rate": 0,
        **dict.fromkeys(("av_block_3", "av_block_2", "flutter", "pacing")),
    }
    longest, fastest = (summary["findings"]["vt"][which] for which in ("longest", "fastest"))
    assert [(run["beats"], run["bpm"]) for run in (longest, fastest)] == [(10, 150), (4, 200)]
    assert "The analysis found 2 runs of ventricular tachycardia (the longest 10 beats" in summary["paragraph"]
    assert "leaves out short runs" in summary["paragraph"]
    assert "Show the ventricular tachycardia and the atrial fibrillation to a doctor promptly" in summary["paragraph"]
    assert re.search(r"mean \d+ bpm, \d+ to \d+ over 15 s", " ".join(summary["first_page"]))
    assert "1 symptom, with ventricular tachycardia" in summary["paragraph"]


def test_alarm_states_are_in_the_log_and_not_on_the_first_page(folder):
    first, log = re.findall(
        r'<section id="(?:summary|log)".*?</section>', (folder / "report.html").read_text("utf-8"), re.S
    )
    assert ("Successive anomalous beats" in first, "Successive anomalous beats" in log) == (False, True)


def test_a_healthy_wearer_is_told_so_and_shown_the_usual_rhythm(tmp_path):
    patient = Patient(rate=90).sinus(200).beats("V").sinus(100).pause(1.2).sinus(100)
    summary = summary_of(tmp_path, patient)
    assert (summary["pauses"], set(counts(summary).values())) == (1, {0, None})
    assert re.fullmatch(
        r"The predominant rhythm is not known, as P waves were not looked for; the rate averaged 90 bpm. "
        "No fibrillation, abnormal run or pause was found"
        ".*rare; most healthy people have some. See a doctor at once for fainting.*rules nothing out.",
        summary["paragraph"],
    )
    assert FirstPage(Content(open_study(tmp_path))).exhibits()[0].title == "Sample of the rhythm"


def test_pauses_have_one_count_and_one_longest_which_is_featured(tmp_path):
    record(tmp_path, Patient().sinus(20).pause(4.5).sinus(20).pause(6).sinus(20).pause(2.1).sinus(20))
    printed = CliRunner().invoke(main, ["report", str(tmp_path)]).output
    assert "Pause: 3 pauses (2 over 3 s); longest 6.00 s, asystole" in printed
    summary = write_outputs(tmp_path, html=False)
    assert (counts(summary)["asystole"], counts(summary)["pause"], summary["all_pauses"]["count"]) == (2, 1, 3)
    assert FirstPage(Content(open_study(tmp_path))).exhibits()[0][:2] == ("Longest pause", "6.00 s, asystole")


def test_a_long_interval_during_af_is_named_so_and_the_pause_that_ends_af_is_a_pause(tmp_path):
    review = Review(record(tmp_path, Patient(rate=40).sinus(20).pause(3).sinus(20).pause(2.1).sinus(20)))
    review.apply([f"mark af {10 * RATE}-{review.study.findings[-1].start}"])
    summary = write_outputs(tmp_path)
    assert "2 pauses (the longest 3.00 s, during AF; none over 3 s)" in summary["paragraph"]
    assert (counts(summary)["pause"], counts(summary)["af_interval"]) == (1, 1)
    log = re.search(r'<section id="log".*?</section>', (tmp_path / "report.html").read_text("utf-8"), re.S)[0]
    assert "Long interval during AF<td>3.00 s" in log
    assert "3.00 s, a long interval during AF" in (tmp_path / "episodes.csv").read_text()
    review.apply(["reject " + next(finding.target for finding in review.study.findings if finding.in_af)])
    assert "Pause: 1 pause (1 more rejected)" in " ".join(write_outputs(tmp_path, html=False)["first_page"])


def test_pauses_are_ruled_out_only_outside_af(tmp_path):
    Review(record(tmp_path, Patient().sinus(20).pause(2.2).sinus(20))).apply(["mark af 10s-35s"])
    assert "pauses of 2 s or more outside AF" in " ".join(write_outputs(tmp_path, html=False)["first_page"])


def test_ectopic_beats_in_noise_are_said_to_be_there(tmp_path):
    patient = Patient().sinus(10).beats("V").sinus(10).vt(5, 150).sinus(20)
    noise = [Quality(15 * RATE, NOISE), Quality(30 * RATE, GOOD)]
    Recording(tmp_path).play(patient.samples(RATE), [*true_records(patient), *noise]).stop()
    line = write_outputs(tmp_path, html=False)["first_page"][-2]
    assert re.fullmatch(
        r"Ventricular ectopy: 6 \(.* of beats, 5 in noise\); singles 1; in runs 0, and 5 more .*noise", line
    )


def test_a_short_strip_gets_no_verdict_on_atrial_fibrillation(tmp_path):
    summary = summary_of(tmp_path, Patient().sinus(10), mount_card=lambda: Files(str(tmp_path)))
    assert (summary["af_burden_percent"], counts(summary)["af"], counts(summary)["vt"]) == (None, None, 0)
    assert "Too short or too noisy to tell: atrial fibrillation" in summary["first_page"]
    (whole,) = FirstPage(Content(open_study(tmp_path))).exhibits()
    assert whole.strip.is_whole


def test_without_signal_nothing_is_ruled_out(tmp_path):
    summary = summary_of(tmp_path, Patient().lead_off(30))
    assert set(counts(summary).values()) == {None}
    assert summary["paragraph"].startswith("Nothing can be said")


def test_an_all_clear_begins_with_how_little_it_covers(tmp_path):
    summary = summary_of(tmp_path, Patient().sinus(30).lead_off(90))
    assert re.search(r"Only 3\d s of 2 min.* could be analysed.*No fibrillation", summary["paragraph"])


def test_a_slow_run_that_sped_up_is_one_finding_even_when_its_beats_are_gone(tmp_path):
    study = load_study(record(tmp_path, Patient(rate=60).sinus(20).vt(10, 90).vt(20, 170).sinus(20)))
    for kept in (study, replace(study, logged=())):
        found = counts(write_study(reviewed(kept), tmp_path, html=False))
        assert (found["vt"], found["ivr"]) == (1, 0)


def test_symptoms_are_sorted_by_the_rhythm_that_they_came_with(tmp_path):
    patient = Patient().sinus(130).beats("V").sinus(70).svt(9).sinus(30).lead_off(80).sinus(5)
    entries = [Entry(SYMPTOM, at_s * RATE) for at_s in (50, 70, 135, 210, 295)]
    entries.insert(1, Entry(INTERVIEW, 50 * RATE, answers=[("symptom", "Dizzy")]))
    summary = summary_of(tmp_path, patient, entries)
    told = (
        "1 with supraventricular tachycardia, 1 with ectopic beats, 2 with no arrhythmia and 1 when the rhythm is not"
    )
    assert told in summary["paragraph"]
    assert "At a symptom, no arrhythmia: 2; the wearer felt Dizzy (1)" in summary["first_page"]


def test_a_symptoms_strip_shows_what_it_is_said_to_have_come_with(tmp_path):
    patient = Patient().sinus(20).svt(9).sinus(15).pause(3).sinus(25)
    record(tmp_path, patient, [Entry(SYMPTOM, 45 * RATE)])
    (shown,) = (one for one in FirstPage(Content(open_study(tmp_path))).exhibits() if one.strip.marks)
    assert (shown.title, shown.time // RATE) == ("Symptom, with supraventricular tachycardia", 20)


def test_reviewed_says_how_much_was(tmp_path):
    folder = eventful.copy(tmp_path)
    review = Review(folder)

    def status(edit):
        review.apply([edit])
        return write_study(review.study, folder, html=False)["review"]["status"]

    beats = len(review.study.beats)
    assert status("reviewer: A") == "no beat or finding checked"
    assert status(f"confirm B{review.study.beats.time[5]}") == f"0 of 4 findings and 1 of {beats} beats reviewed"
    assert status("reject " + review.study.findings[0].target).startswith("1 of 4 findings and 11 of")
    assert "Ventricular tachycardia: 1 run (1 more rejected); longest 4 beats" in describe(
        write_outputs(folder, html=False), folder
    )


def test_a_kind_that_was_rejected_is_not_said_to_be_unfound(tmp_path):
    review = Review(record(tmp_path, Patient().sinus(20).pause(3).sinus(20)))
    review.apply(["reject " + review.study.findings[0].target])
    assert "Rejected in review: pauses of 2 s or more" in write_study(review.study, tmp_path, html=False)["first_page"]


def test_the_conclusion_the_name_and_the_pins_stay_text(tmp_path):
    review = Review(eventful.copy(tmp_path))
    start = eventful.time_of("pause")
    review.apply(["conclusion: <i>Fine", "reviewer: A & <B>", f"pin {start}-{start + 3 * RATE} interval: <u>long"])
    page = first_page_html(review.study)
    for words in ("&lt;i&gt;Fine", "A &amp; &lt;B&gt;", "&lt;u&gt;long", "Interval 3000 ms (20 bpm)"):
        assert words in page
    assert "<script" not in page


def test_the_longest_run_is_still_named_when_its_beats_and_the_log_are_gone(folder, tmp_path):
    study = replace(load_study(folder), events=(), events_lost=True, logged=())
    runs = write_study(reviewed(study), tmp_path, html=False)["findings"]["vt"]
    assert (runs["count"], runs["longest"]["beats"], runs["fastest"]["bpm"]) == (2, 10, 200)


@pytest.mark.parametrize(
    ("pin", "words"),
    [
        (Pin(0, 144, measure="qt", rr=230), "QT 400 ms, QTc 500 ms (Bazett, RR 639 ms)"),
        (Pin(0, 36, measure="interval"), "Interval 100 ms"),
        (Pin(0, 36, measure="amplitude", levels_uv=(950, -120)), "Amplitude 1.07 mV"),
        (Pin(0, 3600), "Stretch of 10 s"),
    ],
)
def test_a_pin_is_put_into_words(pin, words):
    assert pin_words(pin, RATE) == words


@pytest.mark.parametrize(("bpm", "found"), [(35, ["slow_rate"]), (42, []), (180, []), (220, ["fast_rate"])])
def test_a_sustained_extreme_rate_is_a_finding_but_a_sleepers_or_a_runners_is_not(tmp_path, bpm, found):
    review = Review(record(tmp_path, Patient(rate=bpm).sinus(70), mount_card=lambda: Files(str(tmp_path))))
    summary = write_study(review.study, tmp_path, html=False)
    assert [key for key, count in counts(summary).items() if count] == found
    for key in found:
        longest = summary["findings"][key]["longest"]
        assert (longest["bpm"], longest["s"]) == (pytest.approx(bpm, abs=2), pytest.approx(68, abs=4))
        assert FirstPage(Content(review.study)).exhibits()[0].title == f"Very {key[:4]} rate"
        review.apply(["reject " + review.study.findings[0].target])
        assert counts(write_study(review.study, tmp_path, html=False))[key] == 0


def test_ectopic_beats_add_up_also_in_runs_too_slow_for_svt(tmp_path):
    summary = summary_of(tmp_path, Patient(rate=50).sinus(20).beats("SNNNSSNNN").svt(6, 80).sinus(20))
    assert re.fullmatch(r"Supraventricular ectopy: 9 .*singles 1; couplets 1; in runs 6", summary["first_page"][-1])


def test_particulars_and_a_symptoms_words_are_kept_and_stay_text(tmp_path):
    def report(*options):
        return CliRunner().invoke(main, ["report", str(tmp_path), *options], catch_exceptions=False).output

    assert "No answer" not in str(summary_of(tmp_path, Patient().sinus(30), [Entry(SYMPTOM, 20 * RATE)]))
    assert "No answer" not in (tmp_path / "episodes.csv").read_text()
    assert "there is no symptom 2" in report("--age", "9", "--symptom", "2", "x")
    assert "felt Dizzy (added later)" in report("--age", "54", "--reason", "<b>Faints", "--symptom", "1", "Dizzy")
    assert "&lt;b&gt;Faints" in (tmp_path / "report.html").read_text("utf-8")
    assert write_outputs(tmp_path, html=False)["wearer"] == {
        "age": "54",
        "sex": None,
        "reason": "<b>Faints",
        "medication": None,
    }
    stored = (tmp_path / "wearer.json").read_text()
    assert json.loads(stored) == {
        "version": 1,
        "study": "0badc0de",
        "age": "54",
        "sex": "",
        "reason": "<b>Faints",
        "medication": "",
        "symptoms": {"7200": "Dizzy"},
    }
    (tmp_path / "wearer.json").write_text(stored[:-9])
    assert "wearer.json could not be read" in " ".join(write_outputs(tmp_path, html=False)["notices"])
    assert "move it away" in report("--age", "55")


def test_a_symptom_leads_to_the_rhythm_that_it_came_with(folder):
    (line,) = FirstPage(Content(open_study(folder))).symptoms.lines
    assert line.cells[0].time == pytest.approx(eventful.time_of("vt"), abs=RATE)


def test_a_strip_whose_rate_is_not_its_captions_says_so(tmp_path):
    study = load_study(record(tmp_path, Patient(rate=64).sinus(40), mount_card=lambda: Files(str(tmp_path))))
    strips = Content(reviewed(study)).strips
    slow, usual = (strips.provide(Event(SLOWEST_RATE, 20 * RATE, 5 * RATE, 20 * RATE, bpm)) for bpm in (53, 64))
    assert re.fullmatch(r"53 bpm \(6\d bpm over this strip\)", slow.detail)
    assert usual.detail == "64 bpm"
