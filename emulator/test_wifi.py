"""The firmware with `--wifi` on a Pico W. Its radio is not emulated, so `network` and `socket` are stand-ins."""

import ast
import json
from pathlib import Path

from boards.hardware import Hardware
from emulator import measure
from emulator.pico import HERE, SYMPTOM_PIN, Pico
from emulator.proving import W_IMAGE, needs_pico_w, record
from holter.link import frames
from holter_tools.install.build import Recipe, compile_module
from holter_tools.install.sources import BoardFile
from holter_tools.link.client import connect
from holter_tools.link.network import Network
from holter_tools.simulator import wlan

pytestmark = needs_pico_w

BOOT = b"""
import sys, time, scripted_sockets, wlan
sys.modules.update(socket=scripted_sockets, network=wlan.Cyw43(time.sleep_ms))
"""
HEAP = "import gc, sys; print((gc.mem_free() + gc.mem_alloc(), sys.modules['socket'].answers))"


def for_the_page(route, filler=400):
    return f"{route} HTTP/1.1\r\nHost: 127.0.0.1\r\nX-Holter: 1\r\nUser-Agent: {'x' * filler}\r\n\r\n".encode()


def peers(study):
    """As many as it takes at once, none of which ever rests: a download, two phones, and one that never finishes."""
    requests = [
        {"do": "status"},
        {"do": "list", "study": study, "card": False, "after": ""},
        {"do": "read", "study": study, "name": "strips-000001.bin", "offset": 0, "size": 1500},
        {"do": "live", "coarse": False},
    ]
    return {
        **{f"host/{n}": frames.encode(frames.REQUEST, n, json.dumps(it).encode()) for n, it in enumerate(requests)},
        "one/day": for_the_page("GET /day"),
        "one/page": for_the_page("GET /"),
        "other/now": for_the_page("GET /now"),
        "slow/half": for_the_page("GET /", 1900)[:-2],
    }


def test_with_every_connection_in_use_it_loses_no_sample_reads_its_cell_and_has_25_kb_free():
    firmware = Recipe(BoardFile.find("pico_w"), Hardware("pico_w"), network=Network.new())
    stand_ins = {
        f"/lib/{path.stem}.mpy": compile_module(path.stem, path.read_bytes(), "armv6m")
        for path in (Path(wlan.__file__), HERE / "scripted_sockets.py")
    }
    with Pico(Path(W_IMAGE)) as pico:
        rig = measure.Rig(pico, firmware, measure.begun_study(), record("208", 150))
        with pico.files() as files:
            study = measure.study_in(files).study_id
        pico.load(stand_ins | {"/boot.py": BOOT} | {f"/peers/{name}": data for name, data in peers(study).items()})
        pico.boot()
        pico.play_to(57)
        pico.press(SYMPTOM_PIN)
        with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
            assert client.inspect_wifi("on")["is_on"]
            heap, stack = rig.peak(lambda: pico.play(16))
            radio, status = client.inspect_wifi(), client.status()
        total, answers = ast.literal_eval(pico.mpremote("exec", HEAP))
    print(f"At most {heap} of {total} bytes of heap, and {stack} of stack; {answers}")
    assert (radio["is_on"], radio["lost"], status["errors"], status["recording"]) == (True, 0, 0, True)
    assert abs(radio["battery_mv"] - 3900) < 10 and total - heap > 25_000
    assert {path[7:] for path, _ in answers} == peers(study).keys()
    assert {answer for path, answer in answers if "/o" in path} == {b"HTTP/1.1 200"}
