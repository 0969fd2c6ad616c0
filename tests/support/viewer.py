"""Runs the viewer, and works its page as a user does."""

import json
import subprocess
from contextlib import closing, contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit

from benchmarks.process import HOLTER
from holter_tools.review import Review

DESKTOP = {"viewport": {"width": 1440, "height": 900}}
PHONE = {"viewport": {"width": 390, "height": 844}, "is_mobile": True, "has_touch": True, "device_scale_factor": 2}
_PATIENCE_MS = 120_000


@contextmanager
def running(*arguments):
    """The command itself. Gives its process and the address that it printed."""
    with subprocess.Popen([*HOLTER, *map(str, arguments), "--no-open"], stdout=subprocess.PIPE, text=True) as process:
        try:
            name, address = process.stdout.readline().split()
            assert name == "url:"
            yield process, address
        finally:
            process.terminate()


class Requests:
    """Asks a server what its page would ask."""

    def __init__(self, address):
        self.address = address
        self.host, self.key = urlsplit(address).netloc, address.partition("key=")[2]

    def raw(self, path, body=None, **headers):
        """Sends the path just as it is. Gives the status, the headers and the body."""
        with closing(HTTPConnection(self.host)) as connection:
            connection.request(
                "GET" if body is None else "POST", path, body, {"Content-Type": "application/json", **headers}
            )
            response = connection.getresponse()
            return response.status, response.headers, response.read()

    def __call__(self, path, status=200, **body):
        given, _, answer = self.raw(f"/{self.key}/{path}", json.dumps(body) if body else None)
        assert given == status, answer
        return json.loads(answer)


def stored_edits(folder):
    return [str(edit) for edit in Review(folder).resolved.review.edits]


def open_page(browser, address=None, **options):
    """The page's `problems` are its errors. Asking anything of another server is one, as its policy forbids that."""
    page = browser.new_page(**(options or DESKTOP))
    page.set_default_timeout(_PATIENCE_MS)
    page.problems = []
    page.on("pageerror", lambda error: page.problems.append(error))
    page.on("console", lambda message: message.type != "error" or page.problems.append(message.text))
    page.goto(address or "about:blank")
    return page


def settle(page, *parts):
    """Waits until these parts, or else the strip, the totals and the bar, show the latest study."""
    for part in parts or ("strip", "totals", "actions"):
        page.wait_for_selector(f"#{part}[aria-busy=false]", state="attached" if part == "actions" else "visible")


def shown(page, canvas="strip"):
    """The first and the last sample on a canvas."""
    return [float(page.get_attribute(f"#{canvas}", f"data-{end}")) for end in ("start", "stop")]


def middle(page):
    return round(sum(shown(page)) / 2)


def point(page, time, canvas="strip", height=0.5):
    """Where a moment lies on the screen."""
    box, (start, stop) = page.locator(f"#{canvas}").bounding_box(), shown(page, canvas)
    left = float(page.get_attribute(f"#{canvas}", "data-left") or 0)
    assert start <= time <= stop
    return box["x"] + left + (box["width"] - left) * (time - start) / (stop - start), box["y"] + box["height"] * height


def drag(page, start, end):
    page.mouse.move(*start)
    page.mouse.down()
    page.mouse.move(*end, steps=2)
    page.mouse.up()


def go_to(page, seconds):
    """By recording time."""
    minutes, second = divmod(int(seconds), 60)
    page.keyboard.press("g")
    page.keyboard.insert_text(f"+{minutes // 60}:{minutes % 60:02}:{second:02}")
    page.keyboard.press("Enter")
    settle(page, "strip")
