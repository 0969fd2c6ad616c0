"""The report as its reader meets it, in a browser with no network."""

import re
from dataclasses import replace

import pytest

from holter_tools.report import write_study
from holter_tools.review import reviewed
from holter_tools.study import Beats, QualitySpan, Span, load_study
from tests.support import eventful
from tests.support.browser import chosen_browser, needs_chromium, open_report
from tests.support.labelled import RATE

PIXELS_PER_MM = 96 / 25.4
LONGEST_VT, FASTEST_VT, SINGLE_V = "#row-vt td:nth-of-type(2) a", "#row-vt td:nth-of-type(3) a", "#row-v a >> nth=0"


@pytest.fixture(scope="module")
def browser():
    with chosen_browser() as browser:
        yield browser


@pytest.fixture(scope="module")
def shared_page(browser, folder):
    return open_report(browser, folder)


@pytest.fixture
def page(shared_page):
    shared_page.emulate_media(media="screen")
    shared_page.evaluate(
        """() => {
            document.querySelector(".filter button").click();
            document.querySelector(".zoom button:nth-last-child(2)").click();
            location.hash = "summary";
            scrollTo(0, 0);
            return new Promise(requestAnimationFrame);
        }"""
    )
    yield shared_page
    assert shared_page.problems == []


def view(page, chart="trend-chart"):
    page.evaluate("new Promise(requestAnimationFrame)")
    return [float(number) for number in page.get_attribute(f"#{chart}", "data-view").split()]


def place(page, seconds, down, chart="trend-chart"):
    """Where a time lies on the screen, `down` pixels below the top of a chart."""
    page.locator(f"#{chart}").evaluate("(canvas) => canvas.scrollIntoView()")
    box, (start, span) = page.locator(f"#{chart}").bounding_box(), view(page, chart)
    return box["x"] + 118 + (box["width"] - 128) * (seconds - start) / span, box["y"] + down


def test_the_first_screen_holds_the_findings_gravest_first(page):
    rows = page.locator("#front-findings tbody tr")
    assert rows.evaluate_all("(rows) => rows.map((row) => row.id)") == ["row-vt", "row-af", "row-pause"]
    assert rows.last.bounding_box()["y"] + rows.last.bounding_box()["height"] < 720
    assert "3.00 s" in page.inner_text("#row-pause")
    assert page.evaluate("document.documentElement.scrollWidth") <= 1280


@pytest.mark.parametrize(
    ("link", "caption", "labels"),
    [
        (LONGEST_VT, "10 beats at 150 bpm", "NV{10}N"),
        (FASTEST_VT, "4 beats at 200 bpm", "NV{4}N"),
        ("#row-pause a", "3.00 s", "^N+$"),
        (SINGLE_V, "Isolated PVC", "NVN"),
        ("#row-s a", "Isolated SVPB", "NSN"),
        ("#row-af a", "Atrial fibrillation", "N{20}"),
        ("#tile-min_bpm a", "Slowest rate", "N"),
        ("#tile-max_bpm a", "Fastest rate", "N"),
    ],
)
def test_a_headline_leads_to_the_strip_that_shows_it(page, link, caption, labels):
    page.click(link)
    strip = page.locator(".strip:target")
    assert strip.count() == 1
    assert caption in strip.locator("figcaption").text_content()
    assert re.search(labels, "".join(text[0] for text in strip.locator("text:has(title)").all_text_contents()))
    assert 0 <= strip.bounding_box()["y"] < 600


@pytest.mark.parametrize("media", ["screen", "print"])
def test_strips_are_25_mm_a_second_and_10_mm_a_millivolt(page, media):
    page.click(SINGLE_V)
    page.emulate_media(media=media)
    across, down = page.locator(".strip:target .trace").evaluate(
        "(path) => [path.getScreenCTM().a, path.getScreenCTM().d]"
    )
    assert across * RATE / PIXELS_PER_MM == pytest.approx(25, rel=0.002)
    assert down * 200 / PIXELS_PER_MM == pytest.approx(10, rel=0.002)
    pulse = page.locator(".strip:target .pulse").evaluate("(path) => path.getBBox().height * path.getScreenCTM().d")
    assert pulse / PIXELS_PER_MM == pytest.approx(10, rel=0.002)


def test_the_filter_shows_one_kind_and_a_link_overrides_it(page):
    page.click(".filter button:has-text('Isolated PVC')")
    assert set(page.locator(".strip:visible b").all_text_contents()) == {"Isolated PVC"}
    page.click("#row-pause a")
    assert page.locator(".strip:target").is_visible()
    page.click(".filter [data-kind=all]")
    assert page.locator(".strip:visible").count() == page.locator(".strip").count() > 10


@needs_chromium("double-click")
def test_dragging_zooms_both_charts_and_a_double_click_zooms_out(page):
    whole = view(page)
    page.mouse.move(*place(page, 90, 100))
    page.mouse.down()
    page.mouse.move(*place(page, 130, 100))
    page.mouse.up()
    assert view(page) == view(page, "overview-chart") == pytest.approx([90, 40], abs=1)
    page.mouse.dblclick(*place(page, 100, 100))
    assert view(page) == whole


def test_an_episode_on_the_trend_names_itself_and_opens_its_strip(page):
    run = place(page, eventful.time_of("vt") / RATE + 1, 192)
    page.mouse.move(*run)
    assert re.match(r"Sat 1 Mar 21:59:[34].\nVentricular tachycardia, long run: 10", page.inner_text("#trends .tip"))
    page.mouse.click(*run)
    assert "10 beats at 150 bpm" in page.text_content(".strip:target figcaption")


def test_doses_and_symptoms_are_on_the_trend(page):
    for seconds, words in ((10, "Dose: Metoprolol"), (eventful.press() / RATE, eventful.ANSWER)):
        page.mouse.move(*place(page, seconds, 14))
        assert words in page.inner_text("#trends .tip")


def test_the_overview_marks_a_family_only_where_its_beats_are(page):
    def is_red(seconds):
        x = place(page, seconds, 0, "overview-chart")[0] - page.locator("#overview-chart").bounding_box()["x"]
        script = "(canvas, [x, y]) => [...canvas.getContext('2d').getImageData(2 * x - 6, 2 * y, 12, 1).data]"
        pixels = page.locator("#overview-chart").evaluate(script, [x, 8 + 228 + 3 * 17 + 4])  # in the row of F2
        return any(red > green + 30 for red, green in zip(pixels[::4], pixels[1::4], strict=True))

    assert [is_red(eventful.time_of("vt") / RATE + 1), is_red(150)] == [True, False]


def test_each_family_has_its_shape_label_and_count(page):
    cards = page.locator(".card")
    assert [" ".join(text.split()[:4]) for text in cards.locator("figcaption").all_text_contents()[1:]] == [
        "F2 Ventricular 17 beats,",
        "F3 Ventricular 1 beat,",
    ]
    assert cards.locator(".shape").count() == cards.locator(".ecg").count() == 3


def test_the_first_page_and_the_diary_both_show_the_run_that_was_felt(page):
    for place in ("#gravest", "#reported"):
        assert page.locator(f"{place} text.V").count() == 10


def test_every_plot_loads_and_every_link_has_a_target(page):
    assert page.evaluate("[...document.images].map((image) => image.naturalWidth > 0)") == [True] * 4
    assert (
        page.evaluate("[...document.links].filter((link) => !document.getElementById(link.hash.slice(1))).length") == 0
    )


def test_the_patient_id_and_answers_stay_text(page):
    assert page.inner_text("h1") == eventful.PATIENT_ID
    assert eventful.ANSWER in page.inner_text("#reported")
    assert page.locator("img[src=x], b:text-is('dizzy')").count() == 0


@needs_chromium("imitate a printer")
@pytest.mark.parametrize("paper", ["A4", "Letter"])
def test_it_prints_on_landscape_pages_with_nothing_too_wide(page, paper):
    page.emulate_media(media="print")
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", page.pdf(format=paper, prefer_css_page_size=True))
    assert 5 <= len(sizes) <= 16
    assert all(float(width) > float(height) for width, height in sizes)
    width = int((279.4 - 2 * 9) * PIXELS_PER_MM)  # what Letter leaves between the margins
    page.set_viewport_size({"width": width, "height": 720})
    widest = page.locator("html, main, .wide, .paper").evaluate_all(
        "(all) => Math.max(...all.map((one) => one.scrollWidth))"
    )
    page.set_viewport_size({"width": 1280, "height": 720})
    assert widest <= width


def test_it_fits_a_phone_where_each_strip_opens_on_its_event(browser, folder):
    page = open_report(browser, folder, width=390)
    assert page.evaluate("document.documentElement.scrollWidth") <= 390 and page.problems == []
    page.click("#row-pause a")
    for strip in (
        ".strip:target",
        "#gravest",
        ".strip[data-kind='Isolated PVC']:visible",
        "[data-kind^=Symptom].strip",
    ):
        page.locator(f"{strip} >> nth=0").locator(".paper").evaluate("(paper) => paper.scrollIntoView()")
        page.wait_for_function(
            "(event) => (({ left, right }) => left > 0 && left < 350 && right > 60)(event.getBoundingClientRect())",
            arg=page.locator(f"{strip} :is(.extent, .mark)").first.element_handle(),
        )


@needs_chromium("turn scripts off")
def test_without_javascript_the_figures_and_all_strips_still_show(browser, folder):
    page = open_report(browser, folder, java_script_enabled=False)
    assert page.locator(".strip:visible").count() == page.locator(".strip").count() > 10
    assert page.locator("#hourly table").is_visible()


def test_a_long_study_whose_clock_is_lost_midway_zooms_through_all_four_resolutions(browser, folder, tmp_path):
    study, length, cut = load_study(folder), 8 * 3600 * RATE, 4 * 3600 * RATE
    beats = Beats.of(range(0, length, RATE), family=1)
    clock = replace(study.clock, length=length, power_cuts=(cut,))
    whole = {"quality": (QualitySpan(0, length, 0),), "logged": (Span(0, length),)}
    write_study(reviewed(replace(study, length=length, clock=clock, beats=beats, **whole)), tmp_path)
    page = open_report(browser, tmp_path)
    for hours, words in ((1.5, r"Sat 1 Mar 23:\d\d:\d\d\n60 bpm"), (6.5, r"\+6:\d\d:\d\d\n60 bpm")):
        page.mouse.move(*place(page, hours * 3600, 100))
        assert re.fullmatch(words, page.inner_text("#trends .tip"))
    assert "5 min" in page.inner_text("#resolution")
    for span, step in (("3 h", "1 min"), ("1 h", "15 s"), ("15 min", "5 s")):
        page.click(f"#trends button:text-is('{span}')")
        assert page.inner_text("#resolution") == f"Points of {step}."
    assert page.problems == []
