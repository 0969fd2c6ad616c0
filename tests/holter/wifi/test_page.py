"""The recorder's page, in Chromium at a phone's width."""

import threading
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from holter.patient import diary
from holter.storage import records
from holter.summary.records import Hour
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.support.browser import chromium
from tests.support.wireless import running

NOTE = '<img src=x onerror="document.title=1"> & "é"'
# All that a page elsewhere can send without leave, and one request that asks for it.
OTHER_SITE = """async (home) => {
  const frame = Object.assign(document.createElement("iframe"), { src: home });
  await new Promise((done) => { frame.onload = done; document.body.append(frame); });
  for (const options of [{ mode: "no-cors" }, { headers: { "X-Holter": "1" } }]) {
    const send = (path) => fetch(home + path, { method: "POST", body: "x", ...options }).catch(() => {});
    await send("diary");
    await send("off");
  }
}"""


class _Blank(BaseHTTPRequestHandler):
    def do_GET(self):
        self.send_response(200)
        self.end_headers()
        self.wfile.write(b"<!doctype html><body>")


@contextmanager
def other_site():
    with HTTPServer(("127.0.0.1", 0), _Blank) as server:
        threading.Thread(target=server.serve_forever).start()
        try:
            yield f"http://127.0.0.1:{server.server_port}/"
        finally:
            server.shutdown()


@pytest.fixture(scope="module")
def browser():
    with chromium() as opened:
        yield opened


def test_a_daily_check(browser, tmp_path):
    bench = Bench(Patient(rate=72).sinus(20).beats("VV").sinus(600).pieces, wifi=True)
    bench.start_study("P1")
    bench.run(30)
    af_all_hour = Hour(1, 2, 0, 3600, 0, 0, 0, 3600, *[0] * 61)  # with no onset in the log
    bench.recorder.storage.log(records.SUMMARY, 1, bytes([Hour.TAG]) + af_all_hour.pack())
    bench.switch_wifi_on()
    page = browser.new_page(viewport={"width": 360, "height": 740}, is_mobile=True, timezone_id="Asia/Kolkata")
    page.set_default_timeout(60_000)

    def wait_for(selector, text):
        page.locator(selector, has_text=text).wait_for()

    with running(bench, speed=2) as address, other_site() as elsewhere:
        page.goto(elsewhere)
        page.evaluate(OTHER_SITE, f"http://{address}/")
        assert bench.recorder.monitor.study.clock_s < 0

        problems = []
        page.on("pageerror", problems.append)
        page.on("request", lambda asked: asked.url.startswith(f"http://{address}/") or problems.append(asked.url))
        page.goto(f"http://{address}/")
        wait_for("#size", "mV")
        wait_for("#alarms", "Two early beats in a row: once, at ")
        shown = page.inner_text("body")
        assert all(words in shown for words in ("The electrodes are on", " bpm", "85 %", "KiB free", "has been set"))
        assert page.locator("#hours tr").count() >= 2 and "An uneven rhythm: 60 min in all" in shown

        page.fill("#note", NOTE)
        page.press("#note", "Enter")
        wait_for("#saved", f"In the diary: {NOTE}")
        assert page.evaluate("document.documentElement.scrollWidth") == 360 and not page.locator("img").count()

        bench.at(0, lambda: bench.circuit.leads.off_pin.value(1))
        wait_for("#leads", "An electrode is off")
        page.click("#off")
        wait_for("#state", "Wi-Fi is off")
    assert problems == []

    bench.collect(tmp_path)
    study = load_study(tmp_path)
    assert [entry.answers for entry in study.diary if entry.kind == diary.ACTIVITY] == [[(diary.NOTE, NOTE)]]
    (anchor,) = study.clock.anchors
    assert anchor.wall.utcoffset() == timedelta(hours=5.5) and datetime.now(UTC) - anchor.wall < timedelta(minutes=5)
