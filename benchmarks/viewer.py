"""Measures `holter view` on a 14-day study with every sample, and its edits on a study of one day. For Linux.

    python -m benchmarks.viewer FOLDER

The studies are made once, in FOLDER, as for benchmarks.report. The wait runs from the key to the finished picture in
Chromium. Beside it is the processor time of the server and all of Chromium together, which other work on the computer
changes far less.
"""

import os
import random
import re
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.report import wear
from holter_tools.accelerate import accelerate
from tests.support.browser import chromium
from tests.support.viewer import open_page, running

# Types into the page, and resolves once none of the parts is busy and a frame has shown that.
_ACT = """async ([key, typed, parts]) => {
    const frame = () => new Promise(requestAnimationFrame);
    const moment = () => new Promise((resolve) => setTimeout(resolve, 10));
    const began = performance.now();
    const target = typed ? Object.assign(document.getElementById("time"), { value: typed }) : document.body;
    if (key) target.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    do {
        await moment();
        document.querySelector("dialog[open] .primary")?.click(); // agrees to an edit of many beats
    } while (parts.some((id) => document.getElementById(id).ariaBusy !== "false"));
    await frame();
    return (performance.now() - began) / 1000;
}"""


class Session:
    def __init__(self, page: Any, server: int) -> None:
        self.page = page
        self._server = Path(f"/proc/{server}")
        self._browser = page.context.browser.new_browser_cdp_session()

    def act(self, key: str, *parts: str, typed: str = "") -> float:
        return self.page.evaluate(_ACT, [key, typed, parts])

    def server_s(self) -> float:
        ticks = (self._server / "stat").read_text().rpartition(")")[2].split()[11:13]
        return sum(map(int, ticks)) / os.sysconf("SC_CLK_TCK")

    def browser_s(self) -> float:
        return sum(process["cpuTime"] for process in self._browser.send("SystemInfo.getProcessInfo")["processInfo"])

    def peak_mb(self) -> float:
        return int(re.findall(r"VmHWM:\s+(\d+)", (self._server / "status").read_text())[0]) * 1024 / 1e6

    def measure(self, what: str, action: Callable[[], float], times: int = 10) -> None:
        server_s, browser_s = self.server_s(), self.browser_s()
        waits = [action() for _ in range(times)]
        show(what, waits, (self.server_s() - server_s) / times, (self.browser_s() - browser_s) / times)


def show(what: str, waits: list[float], server_s: float, browser_s: float) -> None:
    print(f"{what:50} {median(waits):8.2f} {max(waits):8.2f} {server_s:8.2f} {browser_s:8.2f}", flush=True)


@contextmanager
def viewing(page: Any, folder: Path) -> Iterator[Session]:
    (folder / "review.json").unlink(missing_ok=True)
    began = time.perf_counter()
    with running("view", folder) as (process, address):
        session = Session(page, process.pid)
        browser_s = session.browser_s()
        page.goto(address)
        session.act("", "strip", "page", "navigator")
        waited = [time.perf_counter() - began]
        show(
            f"The {folder.name}: from the command to a picture",
            waited,
            session.server_s(),
            session.browser_s() - browser_s,
        )
        yield session
        print(f"Most memory in the server: {session.peak_mb():.0f} MB\n")
        page.goto("about:blank")
        process.kill()  # which spares the writing of the report


def look(session: Session) -> None:
    chance, act = random.Random(1), session.act

    def jump() -> float:
        return act("Enter", "strip", "page", typed=f"+{chance.randrange(14 * 24)}:{chance.randrange(60):02}")

    session.measure("A jump, while the study is being counted", jump)
    session.measure("The rest of the count", lambda: act("", "totals", "navigator"), 1)
    for minutes in ("30", "5"):
        session.page.select_option("#page-minutes", minutes)
        act("", "page")
        session.measure(f"A jump, with {minutes} minutes to the page", jump)
    session.measure("The next V beat", lambda: act("j", "step-place", "strip", "page"))
    act("2", "strip", "page")
    session.measure("The next finding", lambda: act("ArrowDown", "strip", "page"))
    act("3", "grid")
    session.measure("The next page of a family", lambda: act("PageDown", "grid"))
    session.measure("The charts", lambda: act("4", "poincare", "trends"), 1)
    session.measure("The first page", lambda: act("5", "first-page"), 1)
    act("j", "step-place", "strip")
    session.measure("A beat relabelled, to the new first page", lambda: act("n", "totals", "first-page"), 1)


def correct(session: Session) -> None:
    act, labels = session.act, iter("qsnv")
    act("5", "totals", "first-page")

    def relabel_beat() -> float:
        act("j", "step-place", "strip")
        return act("n", "totals", "first-page")

    def relabel_family() -> float:
        act("3", "grid")
        act("ArrowDown", "grid")  # which chooses the open family
        return act(next(labels), "totals") + act("5", "first-page")

    session.measure("A beat relabelled, to the new first page", relabel_beat, 5)
    act("3", "grid")
    act("ArrowDown", "grid")
    act("ArrowDown", "grid")
    session.measure("The V family relabelled, to the new first page", relabel_family, 4)


def main(root: Path) -> None:
    accelerate()
    for name, days in (("fortnight", 14), ("day", 1)):
        if not (root / name).exists():
            wear(root / name, days)
    print(f"{'Seconds':50} {'wait':>8} {'longest':>8} {'server':>8} {'Chromium':>8}")
    with chromium() as browser:
        page = open_page(browser)
        for name, work in (("fortnight", look), ("day", correct)):
            with viewing(page, root / name) as session:
                work(session)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
