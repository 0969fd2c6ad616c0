import json
import random

import pytest

from holter.link import frames
from holter.patient import questions
from holter_tools.link.client import Client
from holter_tools.link.wire import Refusal, Wire
from tests.support.lines import Cable, recording_bench


@pytest.fixture(scope="module")
def bench():
    return recording_bench(8)


def request(number, **fields):
    return frames.encode(frames.REQUEST, number, json.dumps(fields).encode())


def decoded(answer):
    return [frames.decode(line) for line in answer.split(frames.START)[1:]]


@pytest.mark.parametrize("line", ["uart", "console"])
def test_garbage_never_stops_the_recorder(bench, line):
    cable, noise = Cable(bench, line), random.Random(5)
    before = Client(cable).status()
    for _ in range(40):
        cable.write(noise.randbytes(500))
        bench.run(0.1)
    cable.exchange(frames.START + b"A" * 5000)
    after = Client(cable).status()
    assert (after["recording"], after["study"], after["errors"], bench.resets) == (True, before["study"], 0, [])
    assert after["beats"] >= before["beats"] + 3


def test_the_uart_has_no_repl(bench):
    assert Cable(bench).exchange(b"\r\x03\r\x01leave_recorder()\x04") == b""
    assert bench.recorder.running


def test_a_request_is_answered_while_the_console_is_in_raw_mode(bench):
    cable = Cable(bench, "console")
    cable.exchange(b"\x01print(1")
    assert Client(cable).status()["recording"]
    assert cable.exchange(b")\x04") == b"OK1\r\n\x04\x04>"


def test_an_echo_of_the_recorders_own_frames_is_ignored(bench):
    cable = Cable(bench)
    assert cable.exchange(cable.exchange(request(1, do="status"))) == b""


def test_a_newer_request_is_refused_in_a_frame_that_names_the_version(bench, monkeypatch):
    monkeypatch.setattr(frames, "VERSION", 2)
    newer = request(2, do="stop")
    monkeypatch.undo()
    assert decoded(Cable(bench).exchange(newer)) == [
        (1, frames.REFUSAL, 2, b"the recorder speaks version 1 of the protocol")
    ]


@pytest.mark.parametrize(
    "payload",
    [
        b"",
        b"\xff",
        b"[]",
        b'{"do": 5}',
        b'{"do": "exec", "code": "leave_recorder()"}',
        b'{"do": "start"}',
        b'{"do": "settings", "changes": {"mains_hz": [50]}}',
        b'{"do": "clock", "wall_s": -1, "utc_offset_min": 0}',
        b'{"do": "clock", "wall_s": 1800000000, "utc_offset_min": 99999}',
        b'{"do": "questions", "replace": null}',
        b'{"do": "list", "study": "00000000", "after": "", "card": false}',
    ],
)
def test_a_malformed_request_is_refused(bench, payload):
    ((_, kind, number, message),) = decoded(Cable(bench).exchange(frames.encode(frames.REQUEST, 3, payload)))
    assert (kind, number) == (frames.REFUSAL, 3)
    assert message and b"failed" not in message


@pytest.mark.parametrize(
    ("name", "offset"),
    [("../questions.json", 0), ("/questions.json", 0), ("..", 0), ("study.bin", -1), ("study.bin", 9999)],
)
def test_nothing_outside_the_study_can_be_read(bench, name, offset):
    questions.save(bench.recorder.board.files, questions.defaults())
    with pytest.raises(Refusal):
        Wire(Cable(bench)).read(bench.client.status()["study"], name, offset, 10)


def test_the_largest_set_of_questions_gets_through_a_uart_that_was_idle(bench):
    asked = questions.defaults()
    asked["interview"] = [
        {"topic": f"t{number}", "prompt": "Why?", "choices": [f"{choice:15}" for choice in range(11)]}
        for number in range(8)
    ]
    bench.run(1)
    assert bench.client.questions(asked) == asked


def test_a_repeated_request_is_answered_again_and_acted_on_once():
    bench = recording_bench()
    cable = Cable(bench)
    start = request(4, do="start", patient_id="", erase=True, wall_s=1_800_000_000, utc_offset_min=0)
    first = cable.exchange(start)
    bench.run(1)
    first += cable.exchange(b"")
    study = bench.recorder.storage.header.study_id
    assert cable.exchange(start) == first == frames.encode(frames.REPLY, 4, b"{}")
    assert bench.recorder.storage.header.study_id == study


def test_the_link_goes_back_to_sleep_when_the_watcher_has_gone(bench):
    next(Client(Cable(bench)).live())
    assert bench.recorder.link.watching
    bench.run(6)
    assert not (bench.recorder.link.watching or bench.recorder.link.busy)
