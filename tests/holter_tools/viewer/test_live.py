import subprocess
import sys
import time
from itertools import islice

import pytest

from benchmarks.process import HOLTER
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from holter_tools.viewer.live import LiveFeed
from holter_tools.viewer.server import serving
from tests.support.viewer import DESKTOP, PHONE, Requests, open_page, running

# They are read at one stroke, as they soon grow stale.
READINGS = """(words) => {
    const text = (id) => document.getElementById(id).textContent;
    return text("advice").startsWith(words) && [text("bpm"), text("size")];
}"""


@pytest.mark.parametrize(("baud", "screen"), [(115200, DESKTOP), (9600, PHONE)], ids=["desktop", "slow line, phone"])
def test_the_page_shows_trace_labels_rate_size_and_lead_state(browser, baud, screen):
    bench = Bench(Patient().sinus(17, rate=60).lead_off(20).pieces, baud=baud)
    bench.run(5)
    feed, glimpses = LiveFeed(), bench.client.live()

    def watch(seconds):
        for glimpse in islice(glimpses, round(4 * seconds)):
            feed.add(glimpse)

    watch(7)
    with serving("live.html", feed.api) as address:
        page = open_page(browser, address, **screen)
        page.wait_for_selector("#live-strip[aria-label*='N']")
        watch(3)  # labels come late, and those from before the page was opened have no trace to stand on
        page.wait_for_selector("#live-strip[aria-label*='N N N N']")
        page.wait_for_selector("#advice .bad:text('no word from the recorder')")
        assert not page.text_content("#bpm")[0].isdigit()
        page.click("#freeze")
        watch(0.25)
        bpm, size = page.wait_for_function(READINGS, arg="leads on").json_value()
        assert 57 <= int(bpm) <= 63 and 0.8 < float(size) < 2
        page.click("#freeze")
        assert page.evaluate("document.documentElement.scrollWidth") == screen["viewport"]["width"]
        watch(3)
        assert not page.wait_for_function(READINGS, arg="lead off").json_value()[1][0].isdigit()
        assert page.problems == []
    page.wait_for_selector("#advice :text('has stopped')")
    page.close()


@pytest.mark.skipif(sys.platform == "win32", reason="needs pseudo-terminals")
def test_the_command_serves_what_the_simulator_sends():
    with subprocess.Popen([*HOLTER, "simulate", "--serve", "--idle"], stdout=subprocess.PIPE, text=True) as board:
        try:
            ports = dict(board.stdout.readline().strip().split(": ") for _ in range(2))
            with running("live", "--browser", "--port", ports["uart"], "--baud", 115200) as (_, address):
                ask = Requests(address)
                while not (answer := ask("live?seen=0"))["glimpses"]:
                    time.sleep(0.2)
                assert len(answer["glimpses"][0]["samples"]) == answer["rate"] / 4
                assert answer["advice"][-1]["text"] == "USB power: not safe to wear"
                assert ask.raw("/live?seen=0")[0] == 403
        finally:
            board.terminate()
