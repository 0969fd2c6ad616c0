"""The linked firmware of a Pico W on real MicroPython, with real sockets on loopback."""

import json
import socket
import subprocess
import time
from contextlib import ExitStack, suppress
from http.client import HTTPConnection

import pytest

from boards.hardware import Hardware
from holter.beats.records import GAP
from holter.patient import diary
from holter_tools.install.build import Recipe
from holter_tools.install.sources import BoardFile
from holter_tools.link.client import connect
from holter_tools.link.download import download
from holter_tools.link.network import Network
from holter_tools.link.wire import Refusal
from holter_tools.study import load_study
from tests.support.micropython import INTERPRETER, ROOT

# Objects here are up to twice a board's size, and the code is in the heap. So the heap is cut down to the room that
# a recording Pico W has, about 93 KB, less the 25 KB that must stay free.
ROOM_KB = 68
NOTE = 'Zoë ran "🙂" <b>'


@pytest.fixture
def board(micropython, tmp_path):
    """Gives its port, its page, and a function that waits until its wearer has turned the radio on."""
    files = Recipe(BoardFile.find("pico_w"), Hardware("pico_w"), network=Network.new()).files("x64")
    for path, content in files.items():
        (tmp_path / "board" / path[1:]).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / "board" / path[1:]).write_bytes(content)
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    command = [INTERPRETER, "-X", "heapsize=500K", ROOT / "tests/support/stand_ins/pico_w_wearer.py"]
    command += [tmp_path / "board", str(port), str(ROOM_KB)]
    environment = {"MICROPYPATH": str(ROOT / "host_tools/holter_tools/simulator")}
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, env=environment) as process:
        yield port, files["/lib/holter_page.html"], process.stdout.readline
        process.kill()


def fetch(port, path, body=None):
    """It tries again, as the page does, if it was too slow for a board whose time runs fast."""
    for _ in range(20):
        page = HTTPConnection("127.0.0.1", port, timeout=60)
        with suppress(ConnectionError):
            page.request("GET" if body is None else "POST", path, body, {"X-Holter": "1"})
            if (answer := page.getresponse()).status not in (408, 503):
                assert answer.status == 200
                return answer.read()
        time.sleep(0.1)
    raise AssertionError(f"{path} was never answered")


def test_a_check_and_a_download_fit_in_a_pico_ws_heap_and_leave_the_study_whole(board, tmp_path):
    port, page, next_line = board
    assert next_line() == b"on True\n"
    with ExitStack() as crowd:
        for size in (0, 1900, 1900, 1900, 50_000, 0):
            with suppress(ConnectionError):
                crowd.enter_context(socket.create_connection(("127.0.0.1", port))).sendall(b"G" * size)
        assert fetch(port, "/") == page
    fetch(port, "/clock", json.dumps({"wall_s": 1_900_000_000, "utc_offset_min": 60, "zone": "Europe/Oslo"}))
    fetch(port, "/diary", NOTE.encode())
    with connect(f"socket://127.0.0.1:{port}", patience_s=120) as client:
        for glimpse in client.live(1):
            now = json.loads(fetch(port, "/now?0"))
            assert glimpse.heart_rate == now[0]["heart_rate"] == 75
        assert len(now) > 1 and {"hour", "clock"} <= {row[0] for row in json.loads(fetch(port, "/day"))[1:]}
        assert client.inspect_wifi()["battery_mv"] == pytest.approx(3900, abs=10)
        with pytest.raises(Refusal, match="over a cable"):
            client.start("P2", erase=True)
    fetch(port, "/off", b"")

    assert next_line() == b"on True\n"  # so the battery was read rightly while the radio was off again, too
    with connect(f"socket://127.0.0.1:{port}", patience_s=120) as client:
        download(client, tmp_path, show_progress=False, set_clock=False)
        assert client.status()["errors"] == 0 and client.inspect()["lost"] == 0
    study = load_study(tmp_path)
    assert len(study.beats) > 20 and GAP not in [span.state for span in study.quality] and not study.clock.power_cuts
    assert [entry.answers for entry in study.diary] == [[(diary.NOTE, NOTE)]]
    assert study.clock.anchors[0].wall.timestamp() == 1_900_000_000
