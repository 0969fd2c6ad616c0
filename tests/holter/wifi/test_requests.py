"""What the recorder answers over its Wi-Fi, and what it refuses."""

import json
from base64 import b64decode

import pytest
from click.testing import CliRunner

from holter.link import frames
from holter.patient import diary
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.storage import records
from holter.summary.records import Hour
from holter_tools.cli import main
from holter_tools.link.client import connect
from holter_tools.link.wire import Refusal
from holter_tools.report import write_outputs
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.support.lines import NOON, files_in, files_on
from tests.support.wireless import ask, connection, heard, request, running, wireless_bench

CLOCK = json.dumps({"wall_s": 1_900_000_000, "utc_offset_min": 60}).encode()
HOUR = 3600 * 360


def frame(verb, number=1):
    return frames.encode(frames.REQUEST, number, json.dumps({"do": verb}).encode())


@pytest.fixture(scope="module")
def shared():
    return wireless_bench(22)


@pytest.fixture
def bench(shared):
    """For tests that must leave the study as it is."""
    shared.recorder.wifi().switch_on()
    shared.recorder.flush()
    before = {name: data for name, data in files_on(shared).items() if name.startswith(("clock", "diary"))}
    yield shared
    shared.run(1)
    assert before.items() <= files_on(shared).items()
    assert ask(shared, "GET /now")[1][0]["recording"] and shared.recorder.faults.count == 0


def test_the_commands_work_as_on_a_cable(tmp_path):
    bench = wireless_bench(22)
    with running(bench) as address:

        def holter(*words):
            result = CliRunner().invoke(main, list(map(str, words)))
            assert result.exit_code == 0, result.output
            return result.output

        assert "Wi-Fi       on" in holter("status", "--port", f"socket://{address}")
        assert "bpm" in holter("live", "--seconds", 1, "--port", f"http://{address}/")
        assert "Ended" in holter("stop", "--port", address)
        holter("download", "--no-report", "--out", tmp_path, "--port", address)
        with connect(address) as client, pytest.raises(Refusal, match="over a cable"):
            client.start("P2", erase=True)
    assert files_in(tmp_path) == files_on(bench) and len(load_study(tmp_path).beats) > 20


def test_an_empty_recorder_can_begin_a_study_and_has_no_diary_before():
    bench = Bench(Patient().sinus(60).pieces, wifi=True)
    bench.switch_wifi_on()
    assert ask(bench, "POST /diary", b"early") == (400, "no study is running, so there is no diary")
    assert ask(bench, "GET /day")[1][0]["rate"] == 0
    with running(bench) as address, connect(address) as client:
        client.start("P1")
        assert client.status()["recording"]


def test_mpremote_gets_no_repl(bench):
    keys = b"\r\x03\r\x01leave_recorder()\x04"
    assert b"raw REPL" not in heard(bench, connection(bench, keys))
    with connection(bench, frame("hello") + keys) as peer:
        bench.run(1)
        assert peer.recv(999) == frames.encode(frames.REPLY, 1, b"{}")
    assert bench.recorder.running


def test_a_second_host_is_told_of_the_first_until_that_has_fallen_silent(bench):
    with connection(bench, frame("hello")):
        bench.run(0.5)
        assert b"another program" in frames.decode(heard(bench, connection(bench, frame("hello")), 1)[1:])[3]
        bench.run(3)
        with connection(bench, frame("hello")) as later:
            bench.run(0.5)
            assert frames.decode(later.recv(99)[1:])[1] == frames.REPLY


@pytest.mark.parametrize(("route", "body"), [("POST /clock", CLOCK), ("POST /diary", b"hello"), ("POST /off", b"")])
@pytest.mark.parametrize(
    "headers",
    [
        {"X_Holter": None, "Origin": "http://other.example"},
        {"X_Holter": None},
        {"Origin": "null"},
        {"Host": "other.example", "Origin": "http://other.example"},
    ],
)
def test_another_sites_page_changes_nothing(bench, route, body, headers):
    assert ask(bench, route, body, **headers)[0] == 403


def test_a_frame_in_the_body_of_a_form_is_no_request(bench):
    assert ask(bench, "POST /", frame("stop"), X_Holter=None)[0] == 403
    assert b"Access-Control" not in heard(bench, connection(bench, request("OPTIONS /diary", X_Holter=None)))


@pytest.mark.parametrize(
    ("data", "status"),
    [
        (request("GET /lib/holter_wifi.json"), 404),
        (request("GET /diary"), 404),
        (request("GET /now?x"), 400),
        (request("POST /clock", b"{"), 400),
        (request("POST /clock", b'{"wall_s": 5, "utc_offset_min": 0}'), 400),
        (request("POST /diary", b" \n "), 400),
        (request("POST /diary", b"\xff\xfe"), 400),
        (request("POST /diary", b"x" * 201), 400),
        (request("POST /diary", Content_Length=-1), 400),
        (request("POST /diary", Content_Length="9" * 50), 413),
        (request("GET /", Cookie="x" * 5000), 413),
        (b"x" * 5000, 413),
        (b"hello\r\n\r\n", 400),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_request_is_refused_at_once(bench, data, status):
    assert heard(bench, connection(bench, data), within_s=0.5).startswith(b"HTTP/1.1 %d" % status)


def test_slow_and_silent_connections_are_dropped_and_a_crowd_is_turned_away(bench):
    slow, silent, half_a_frame = (connection(bench, data) for data in (b"GET / HT", b"", frames.START))
    bench.run(0.2)
    third = connection(bench)
    for _ in range(3):
        assert b" 503 " in heard(bench, connection(bench), within_s=0.2)
    assert b" 408 " in heard(bench, slow, within_s=3)
    assert [heard(bench, peer, within_s=1) for peer in (silent, half_a_frame, third)] == [b""] * 3


def test_silent_connections_make_way_for_the_page(bench):
    silent = [connection(bench) for _ in range(3)]
    bench.run(1)
    assert ask(bench, "GET /now")[0] == 200
    assert [heard(bench, peer, within_s=3) for peer in silent] == [b""] * 3


def test_the_trace_comes_whole_and_once(bench):
    seen = ask(bench, "GET /now")[1][0]["frames"]
    bench.run(1)
    now, *new = ask(bench, f"GET /now?{seen}")[1]
    assert now["frames"] - seen == len(new) >= 4 and {len(b64decode(each)) for each in new} == {180}
    bench.run(4)
    assert len(ask(bench, f"GET /now?{seen}")[1]) == 1 + 8


def test_the_last_day_has_its_hours_and_the_alarms_that_were_raised():
    bench = wireless_bench()
    store = bench.recorder.storage
    for hour in range(1, 61):
        values = [hour * HOUR, (hour + 1) * HOUR, 0, 3600, *[0] * 4, 4000 + hour, *[0] * 60]
        store.log(records.SUMMARY, hour * HOUR, bytes([Hour.TAG]) + Hour(*values).pack())
        for kind, held in [(kinds.COUPLET, False), (kinds.COUPLET, True), (kinds.ISOLATED_PVC, False)] * 3:
            store.log(records.ALARM, hour * HOUR, Event(kind, hour * HOUR, 0, 1, held=held).pack())
        if hour % 4 == 3:
            store.flush()
    store.time = 60 * HOUR + HOUR // 2
    rows = ask(bench, "GET /day")[1][1:]
    assert {row[4] for row in rows if row[0] == "hour" and row[1]} == set(range(4037, 4061))
    assert [row[2] for row in rows if row[0] == "alarm"] == ["couplet"] * 3 * 24
    assert ["clock", 0, NOON.timestamp()] in rows


def test_a_line_for_the_diary_stays_text_all_the_way_to_the_report(tmp_path):
    bench = wireless_bench(8)
    text = '=1+1 <script>alert("é🙂")</script>'
    assert ask(bench, "POST /diary", text.replace(" ", "\n").encode()) == (200, [])
    bench.run(2)
    bench.cut_power_at(0)
    bench.run(4)
    bench.collect(tmp_path)
    assert [entry.answers for entry in load_study(tmp_path).diary if entry.answers] == [[(diary.NOTE, text)]]
    write_outputs(tmp_path)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "Note<td>=1+1 &lt;script&gt;" in page and "<script>alert" not in page
