"""The page in a browser, worked with the mouse and the keys."""

import re
from io import BytesIO
from urllib.request import urlopen

import numpy as np
import pytest
from pypdf import PdfReader

from holter_tools.simulator.patient import Patient
from holter_tools.viewer.api import study_api
from holter_tools.viewer.desk import Desk
from holter_tools.viewer.server import serving
from tests.support import eventful, mislabelled
from tests.support.browser import needs_chromium
from tests.support.labelled import RATE, Recording, true_records
from tests.support.viewer import PHONE, drag, go_to, middle, open_page, point, settle, shown, stored_edits

PX_PER_MV = 40
OFF_THE_EDGE = """() => [...document.querySelectorAll(":is(header, .toolbar) :is(button, select, input)")]
    .filter((tool) => tool.getBoundingClientRect().right > document.documentElement.clientWidth)
    .map((tool) => tool.id || tool.textContent)"""


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def wait_for(page, selector, text):
    page.locator(selector).filter(has_text=text).first.wait_for()


def wait_for_total(page, name, start):
    wait_for(page, f"#totals[aria-busy=false] [data-total='{name}'] b", re.compile(rf"^{start}\b"))


def wait_for_strip(page, time):
    page.wait_for_selector(f"#strip[aria-busy=false][data-time='{time}']")


def edited(page, *keys):
    """Presses the keys, and waits for the edit that they make."""
    revision = int(page.get_attribute("#totals", "data-revision"))
    press(page, *keys)
    page.wait_for_selector(f"#totals[data-revision='{revision + 1}']")
    settle(page)


def asked(page, words):
    wait_for(page, "#question[open]", words)


def pin(page, comment):
    press(page, "Shift+P")
    asked(page, "Comment")
    page.keyboard.insert_text(comment)
    edited(page, "Enter")


def figures(page):
    return [float(figure) for figure in re.findall(r"[\d.]+", page.text_content("#subject > b:last-child"))]


def pixels(page, canvas, test):
    """How many of a canvas's pixels pass a test of r, g and b, and their mean height."""
    return page.eval_on_selector(
        canvas,
        f"""canvas => {{
            const {{ data }} = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
            let [count, rows] = [0, 0];
            for (let at = 0; at < data.length; at += 4) {{
                const [r, g, b, a] = [data[at], data[at + 1], data[at + 2], data[at + 3]];
                if (a > 100 && {test}) (count += 1), (rows += at / 4 / canvas.width);
            }}
            return [count, rows / count];
        }}""",
    )


def test_a_false_run_is_rejected_a_pause_measured_and_the_signed_pdf_shows_it_all(page, folder):
    wait_for_total(page, "V runs", 2)
    press(page, "2")
    page.click("#queue > button:has-text('Idioventricular')")
    assert mislabelled.FALSE_RUN_S[0] < middle(page) / RATE < mislabelled.FALSE_RUN_S[1]
    edited(page, "r")
    wait_for_total(page, "V runs", 1)
    wait_for(page, "#queue .rejected", "Idioventricular")

    page.click("#queue > button:has-text('Pause')")
    settle(page)
    press(page, "c")
    drag(page, *(point(page, time) for time in mislabelled.pause()))
    ms, bpm = figures(page)
    assert ms == pytest.approx(2600, abs=15) and bpm == 23
    pin(page, "Sinus arrest <b>asleep</b>")

    press(page, "5")
    page.fill("#conclusion", "One true run.\nThe other was normal beats.")
    page.fill("#reviewer", "Zoë <i>Tester</i>")
    page.click("#sign")
    first_page = page.frame_locator("#first-page").locator("body")
    first_page.filter(has_text="Zoë <i>Tester</i>").wait_for()
    wait_for(page, "#signing", "Signed by Zoë")
    page.reload()
    with page.expect_download() as download:
        page.click("#signatures a:text('report.pdf')")
    with urlopen(download.value.url) as file:
        text = " ".join(" ".join(sheet.extract_text() for sheet in PdfReader(BytesIO(file.read())).pages).split())
    for words in ("Sinus arrest <b>asleep</b>", f"{ms:.0f} ms", "The other was normal beats.", "Zoë <i>Tester</i>"):
        assert words in text
    assert "1 of 4 findings" in text
    assert "Rejected in review: idioventricular rhythm" in text
    assert "Zoë &lt;i&gt;Tester" in (folder / "report.html").read_text(encoding="utf-8")


def test_the_paper_scrolls_scales_and_inverts_and_the_page_colours_ectopic_beats(page):
    settle(page, "page")
    assert shown(page, "page") == [0, 300 * RATE]
    assert pixels(page, "#page + canvas", "r > 180 && g < 90")[0] > 200
    start = middle(page)
    press(page, "ArrowRight")
    assert middle(page) - start == pytest.approx(0.2 * 14.4 * RATE, abs=1)
    drag(page, (700, point(page, middle(page))[1]), (600, point(page, middle(page))[1]))
    assert middle(page) - start == pytest.approx(3.88 * RATE, abs=1)
    press(page, "+")
    assert shown(page)[1] - shown(page)[0] == pytest.approx(7.2 * RATE)

    black = "r < 70 && g < 70 && b < 70"
    go_to(page, 6)
    ink, baseline = pixels(page, "#strip", black)
    press(page, "i")
    assert pixels(page, "#strip", black)[1] < baseline - 10
    page.select_option("#gain", "20")
    assert pixels(page, "#strip", black)[0] > 1.2 * ink

    box = page.locator("#page").bounding_box()
    page.mouse.click(box["x"] + 58 + (box["width"] - 58) / 2, box["y"] + box["height"] * 0.45)
    assert middle(page) / RATE == pytest.approx(135, abs=0.1)
    page.wait_for_url(re.compile(f"#ecg/{middle(page)}$"))
    page.select_option("#page-minutes", "2")
    page.reload()
    settle(page)
    assert middle(page) / RATE == pytest.approx(135, abs=0.1)
    assert [page.input_value(f"#{name}") for name in ("speed", "gain", "page-minutes")] == ["50", "20", "2"]


def test_every_colour_has_its_own_key_and_fast_beats_have_their_intervals(page):
    colours = page.eval_on_selector_all(
        "#legend .dot", "dots => dots.map(dot => getComputedStyle(dot).backgroundColor)"
    )
    assert len(set(colours)) == len(colours) and "Pause" in page.text_content("#legend")
    wait_for_total(page, "Pauses", 1)
    go_to(page, mislabelled.span("vt")[0] / RATE)
    spy = "strip => { window.written = []; strip.getContext('2d').fillText = text => written.push(text) }"
    page.eval_on_selector("#strip", spy)
    page.select_option("#speed", "12.5")
    assert sum(isinstance(text, int) and 350 < text < 400 for text in page.evaluate("written")) >= 7


def test_charts_and_keys_lead_to_the_moment(page):
    page.mouse.click(*point(page, 200 * RATE, "navigator", 0.2))
    assert middle(page) / RATE == pytest.approx(200, abs=0.3)
    for typed in ("22:00:30", "07:00"):
        page.fill("#time", typed)
        press(page, "Enter")
        assert middle(page) == 150 * RATE
    assert page.text_content("#message") == "07:00 is not within the study."
    page.click("h1")
    page.click("#time")
    page.keyboard.insert_text("0:01:10")
    press(page, "Enter")
    assert middle(page) == 70 * RATE and page.is_hidden("#message")
    page.select_option("#step-kind", "Symptom")
    press(page, "j")
    wait_for_strip(page, mislabelled.PRESS_S * RATE)
    page.select_option("#step-kind", "V")
    go_to(page, 26)
    for key, time in zip(
        "jjk",
        (mislabelled.beats("pvc")[0], mislabelled.beats("second-pvc")[0], mislabelled.beats("pvc")[0]),
        strict=True,
    ):
        press(page, key)
        wait_for_strip(page, time)

    press(page, "4")
    settle(page, "trends", "histogram", "poincare")
    page.mouse.click(*point(page, 50 * RATE, "trends", 0.3))
    assert middle(page) / RATE == pytest.approx(50, abs=0.5)
    page.mouse.click(*point(page, 75 * RATE, "trends", 0.7))
    wait_for_strip(page, mislabelled.beats("pvc")[-1])

    def click(plot, across_ms, up_ms):
        data, box = page.eval_on_selector(plot, "plot => ({ ...plot.dataset })"), page.locator(plot).bounding_box()
        left, width, height = (float(data[name]) for name in ("left", "width", "height"))
        edges = list(map(int, data["edgesMs"].split(",")))
        across, up = np.interp([across_ms, up_ms], edges, np.linspace(0, 1, len(edges)))
        assert across_ms < edges[-1]
        page.mouse.click(box["x"] + left + width * across, box["y"] + height * (1 - up))

    _, after = mislabelled.pause()
    click("#histogram", 2600, 100)
    wait_for_strip(page, after)
    assert re.search(r"RR 2[56]\d\d ms", page.text_content("#subject"))
    next_beat = mislabelled.beats()[mislabelled.beats().index(after) + 1]
    click("#poincare", 2600, (next_beat - after) * 1000 / RATE)
    wait_for_strip(page, next_beat)

    press(page, "5")
    link = page.frame_locator("#first-page").locator("a[data-sample]").first
    link.click()
    assert shown(page)[0] < int(link.get_attribute("data-sample")) < shown(page)[1] != next_beat
    press(page, "1")
    settle(page, "page")


def test_calipers_give_qt_qtc_and_amplitude_and_the_report_agrees(page):
    before, beat = mislabelled.beats()[5:7]
    press(page, "c")
    drag(page, point(page, before), point(page, beat - 18))
    press(page, "t")
    drag(page, point(page, beat - 18), point(page, beat + 126))
    qt, rr, bazett, fridericia = figures(page)
    assert qt == pytest.approx(400, abs=8) and rr == round((beat - before) * 1000 / RATE)
    assert [bazett, fridericia] == pytest.approx([qt / (rr / 1000) ** (1 / root) for root in (2, 3)], abs=1)
    drag(page, point(page, beat + 126), point(page, beat + 144))
    qt, _, bazett, _ = figures(page)
    assert qt == pytest.approx(450, abs=8)
    pin(page, "")
    press(page, "u")
    x, y = point(page, before)
    drag(page, (x, y), (x + 5, y - 1.25 * PX_PER_MV))
    assert figures(page) == [1.25]
    pin(page, "R wave")
    press(page, "5")
    for words in (f"QT {qt:.0f} ms", f"QTc {bazett:.0f} ms", "1.25 mV"):
        assert words in page.text_content("#pins")
    page.click("#pins button:has-text('R wave')")
    assert figures(page) == [1.25]
    press(page, "Shift+P")
    asked(page, "Comment")
    assert page.input_value("#question input") == "R wave"
    press(page, "Escape")
    page.click("#pins li:has-text('R wave') button:text('Unpin')")
    page.wait_for_selector("#pins li:only-child")


def test_beats_are_added_relabelled_and_rejected_and_that_is_undone_and_redone(page, folder):
    beats, missed = len(mislabelled.beats()), mislabelled.missed()
    counted = int(page.text_content("[data-total=Beats] b"))
    page.mouse.click(*point(page, missed + 8))
    edited(page, "b")
    wait_for_total(page, "Beats", counted + 1)
    assert abs(int(re.search(r"\d+", stored_edits(folder)[0])[0]) - missed) <= 4 and counted < beats

    first, _, last = times = mislabelled.beats()[3:6]
    page.mouse.click(*point(page, first))
    page.keyboard.down("Shift")
    page.mouse.click(*point(page, last))
    page.keyboard.up("Shift")
    edited(page, "p")
    wait_for(page, "#step-kind", "Pac")
    edited(page, ".", "f")
    edited(page, "x")
    wait_for_total(page, "Beats", counted)
    fused = mislabelled.beats()[6]
    expected = [f"relabel {','.join(f'B{time}' for time in times)} P", f"relabel B{fused} F", f"noise B{fused}"]
    assert stored_edits(folder)[1:] == expected
    edited(page, "Control+z")
    wait_for_total(page, "Beats", counted + 1)
    edited(page, "Control+y")
    wait_for_total(page, "Beats", counted)


def test_a_family_or_a_selection_from_its_grid_or_overlay_is_corrected(page, folder):
    press(page, "3")
    page.click("#families > [data-family='2']")
    wait_for(page, "#beat-caption", "of 10 beats")
    box, columns = page.locator("#grid").bounding_box(), int(page.get_attribute("#grid", "data-columns"))
    drag(page, (box["x"] + 9, box["y"] + 9), (box["x"] + 1.5 * box["width"] / columns, box["y"] + 20))
    edited(page, "q")
    box = page.locator("#overlay").bounding_box()
    drag(page, (box["x"] + 9, box["y"] + 2), (box["x"] + 30, box["y"] + box["height"] - 2))
    assert page.text_content("#subject") == "10 beats"
    press(page, "Escape", "ArrowDown", "ArrowDown", "m")
    page.select_option("#question select", "2")
    edited(page, "Enter")
    page.click("#families > [data-family='2']")
    wait_for(page, "#beat-caption", "of 11 beats")
    edited(page, "x")
    assert page.locator("#families > button").count() == 1
    assert page.locator("#families > [aria-current=true], #actions :text('Not beats')").count() == 0
    first, second, *_ = mislabelled.beats("pvc")
    assert stored_edits(folder) == [f"relabel B{first},B{second} Q", "merge F3 F2", "noise F2"]


def test_a_verdict_is_changed_af_is_trimmed_removed_and_added_and_noise_is_marked(page, folder):
    def af():
        return page.locator("#queue > button:has-text('Atrial fibrillation')")

    press(page, "2")
    edited(page, "n")
    wait_for_total(page, "V runs", 1)
    edited(page, "Control+z")
    wait_for(page, "#queue [aria-current=true]", "Ventricular tachycardia")
    edited(page, "x")
    page.click("#queue .rejected")
    edited(page, "a")
    wait_for(page, "#queue .accepted", "8 beats at 160 bpm")
    af().click()
    cut_s = mislabelled.span("af")[1] // RATE - 30
    go_to(page, cut_s)
    press(page, "[")
    edited(page, "}")
    assert stored_edits(folder)[-1].startswith(f"clear af {cut_s * RATE}-")
    go_to(page, 90)
    press(page, "[")
    go_to(page, 220)
    edited(page, "]", "Shift+R")
    wait_for_total(page, "AF", 0)
    go_to(page, 90)
    press(page, "[")
    go_to(page, 130)
    edited(page, "]", "Shift+A")
    assert "40 s" in af().text_content()
    press(page, "[")
    go_to(page, 140)
    press(page, "]", "Shift+K")
    page.select_option("#question select", "av_block_2")
    page.click("#question-yes")
    page.locator("#queue button", has_text="Second-degree heart block").wait_for()
    go_to(page, 130)

    analysable = page.text_content("[data-total=Analysable]")
    press(page, "e")
    drag(page, point(page, 125 * RATE), point(page, 135 * RATE))
    edited(page, "x")
    assert page.text_content("[data-total=Analysable]") != analysable
    assert re.fullmatch(r"noise 4\d{4}-48\d{3}", stored_edits(folder)[-1])
    page.mouse.click(*point(page, 130 * RATE))
    edited(page, "Shift+X")
    assert page.text_content("[data-total=Analysable]") == analysable
    page.click("#show-decisions")
    page.dblclick("#decision-list li:has-text('Accept VT') :text('Take back')")
    page.wait_for_selector("#queue .accepted", state="detached")
    assert [edit.split()[0] for edit in stored_edits(folder)] == ["clear", "clear", "mark", "mark"]


def test_a_slip_of_the_finger_falls_on_nothing_and_a_large_edit_is_announced(page, folder):
    press(page, "2")
    page.locator("#actions :text-is('Reject')").dblclick()
    page.wait_for_selector("#totals[aria-busy=false][data-revision='2']")
    page.click("#queue > button:has-text('Atrial fibrillation')")
    go_to(page, mislabelled.span("af")[1] // RATE + 20)
    press(page, "[")
    wait_for(page, "#actions", "It ends here")
    assert "It starts here" not in page.text_content("#actions")

    press(page, "3", "x")
    beat = mislabelled.beats()[5]
    go_to(page, 5)
    page.mouse.click(*point(page, beat))
    edited(page, "x", "x")
    press(page, "x")
    page.click("#families > [data-family='1']")
    press(page, "x")
    asked(page, re.compile(r"This changes \d{3} beats"))
    press(page, "Enter")  # as if it had been meant for the question before
    wait_for(page, "#subject", "All of family F1")
    page.problems[:] = filter(str, page.problems)  # Firefox tells of the cancelling, as an error with no words
    assert [edit.split()[0] for edit in stored_edits(folder)] == ["reject", "noise"]

    press(page, "2", "Shift+Y")
    asked(page, "Accept 3 findings")
    edited(page, "Enter")
    assert (page.text_content("#queue-progress"), page.text_content("#saving")) == ("✓ All reviewed", "Saved")


def test_the_open_finding_is_in_sight_again_when_its_tab_is(page):
    press(page, "2")
    opened = middle(page)
    press(page, "1", "End")
    assert middle(page) != opened
    press(page, "2")
    assert middle(page) == opened


def test_of_two_like_edits_the_earlier_cannot_take_back_the_later(page, folder):
    beat = mislabelled.beats()[5]
    page.mouse.click(*point(page, beat))
    for label in "vsv":
        edited(page, label)
    press(page, "d")
    buttons = page.locator("#decision-list :text('Take back')").all()
    assert [button.is_enabled() for button in buttons] == [True, True, False]
    press(page, "Escape")


def test_two_tabs_tell_each_other_and_users_text_stays_text(page, browser, address, folder):
    other = open_page(browser, address)
    settle(other)
    press(page, "2")
    edited(page, "r")
    wait_for_total(other, "V runs", 1)
    press(other, "5")
    first_page = other.frame_locator("#first-page").locator("body")
    first_page.filter(has_text=eventful.PATIENT_ID).wait_for()
    assert other.text_content("h1") == eventful.PATIENT_ID
    assert other.locator("h1 *").count() == first_page.locator("img[src=x]").count() == 0
    assert other.problems == []

    press(other, "Control+z")
    asked(other, re.compile("reject VT from .* done elsewhere", re.DOTALL))
    edited(other, "Enter")
    wait_for(page, "#message", "Undone elsewhere: reject VT")
    press(page, "5")
    page.fill("#conclusion", "Mine.")
    other.fill("#conclusion", "Yours.")
    edited(other, "Tab")
    page.dispatch_event("#conclusion", "blur")  # Firefox sends none in a window that is not in front
    wait_for(page, "#message", "the conclusion has been changed elsewhere")
    assert (page.input_value("#conclusion"), stored_edits(folder)) == ("Yours.\n\nMine.", ["conclusion: Yours."])
    page.fill("#conclusion", "Yours.")
    page.problems.clear()  # of the request that was refused
    other.close()


@pytest.mark.parametrize("seconds", [0, 200], ids=["empty", "strips only"])
def test_a_study_without_a_card_or_a_clock_shows_what_it_has(window, tmp_path, seconds):
    script = Patient().sinus(200)
    found = true_records(script) if seconds else []
    Recording(tmp_path, start=None).play(script.samples(RATE)[: seconds * RATE], found).stop()
    with serving("study.html", study_api(Desk(tmp_path))) as address:
        window.problems.clear()
        window.goto(address)
        settle(window)
        for key, part in (("3", "navigator"), ("4", "poincare"), ("5", "first-page"), ("2", "page")):
            press(window, key)
            settle(window, part)
        assert "Nothing was" in window.text_content("#queue") and window.input_value("#time").startswith("+0:0")
        assert ("cannot tell" in window.text_content("[data-total=AF]")) == (not seconds)
        if seconds:
            go_to(window, 150)
            press(window, ".")
            assert pixels(window, "#strip", "r < 25 && g < 30 && b < 35")[0] == 0
            assert "family F1" in window.text_content("#subject")
        assert window.is_hidden("#message") and window.problems == []
        window.goto("about:blank")


@needs_chromium("imitate a phone")
def test_on_a_phone_every_tab_fits_and_a_finding_is_judged_by_touch(browser, address, folder):
    page = open_page(browser, address, **PHONE)
    settle(page)
    for tab in ("ecg", "beats", "charts", "report", "findings"):
        page.tap(f"#tab-{tab}")
        assert page.evaluate("[document.body.scrollWidth, document.body.scrollHeight]") == [390, 844]
        assert page.locator("main").bounding_box()["height"] > (700 if tab == "report" else 250)
        assert page.evaluate(OFF_THE_EDGE) == []
    assert page.locator("footer > .toolbar").first.bounding_box()["height"] < 90
    page.tap("#tall")
    assert page.locator("#tool-move").bounding_box()["height"] >= 44 and page.evaluate(OFF_THE_EDGE) == []
    assert page.locator("main").bounding_box()["height"] > 250
    page.tap("#tall")
    page.tap("#queue > button:has-text('Pause')")
    assert shown(page)[0] < mislabelled.pause()[0] < mislabelled.pause()[1] < shown(page)[1]
    page.tap("#actions :text('Accept')")
    wait_for(page, "#totals[aria-busy=false][data-revision='2']", "")
    assert stored_edits(folder)[0].startswith("accept pause")
    page.set_viewport_size({"width": 820, "height": 1180})
    assert page.evaluate(OFF_THE_EDGE) == []
    assert page.problems == []
    page.close()
