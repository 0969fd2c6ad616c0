"""When the radio is on the air, and what it costs the recording."""

import pytest

from holter.beats.records import GAP
from holter.wifi import credentials
from holter_tools.panel import Press
from holter_tools.simulator.patient import Patient
from holter_tools.study import load_study
from tests.support.bench import beats_of, started
from tests.support.lines import files_in, recording_bench
from tests.support.wireless import ask, connection, heard, request, wireless_bench

VERSION_1 = b'{"version": 1, "name": "MH-k7pq", "key": "abcd-efgh-jkmn-pqrs"}'


def stored_credentials(bench):
    with bench.circuit.flash.files().open(credentials.FILE) as file:
        return credentials.unpack(file.read())


def from_the_menu(bench):
    def press(button):
        bench.press([Press(bench.time_s, button)])
        bench.run(0.5)
        return bench.circuit.display.text

    assert any(press("down").startswith("TURN WI-FI") for _ in range(10))
    press("select")
    bench.run(1)
    return bench.circuit.display.text


@pytest.mark.parametrize("sampling", ["dma", "timer-drop"])
def test_it_is_only_ever_on_the_air_when_asked_with_wpa2_and_its_own_key(sampling):
    bench = started(Patient().sinus(60), wifi=True, sampling=sampling)
    network = bench.circuit.radio.network
    bench.run(5)
    assert not network.is_powered
    for _ in range(2):
        assert from_the_menu(bench) == "OPEN 127.0.0.1"
        assert bench.client.status()["wifi"] == "on" and ask(bench, "GET /")[0] == 200
        assert from_the_menu(bench) == "WI-FI IS OFF" and not network.is_powered
    assert network.broadcasts == [(*stored_credentials(bench), True)] * 2


def test_it_goes_off_five_minutes_after_its_last_use_and_what_it_refuses_is_no_use():
    bench = wireless_bench()
    bench.run(20)
    ask(bench, "GET /now")
    bench.run(295)
    assert ask(bench, "GET /now", X_Holter=None)[0] == 403 and ask(bench, "GET /")[0] == 200
    bench.run(6)
    assert not bench.circuit.radio.network.is_powered
    with pytest.raises(ConnectionRefusedError):
        connection(bench)


def test_the_page_can_turn_it_off():
    bench = wireless_bench()
    assert ask(bench, "POST /off") == (200, [])
    bench.run(2)
    assert not bench.circuit.radio.network.is_powered


@pytest.mark.parametrize("battery_mv", [3500, 3100])
def test_it_stops_on_a_low_battery_and_will_not_start(battery_mv):
    bench = wireless_bench()
    bench.circuit.battery_mv = battery_mv
    bench.run(9)
    assert not bench.circuit.radio.network.is_powered
    bench.switch_wifi_on()
    bench.run(0.5)
    assert bench.circuit.display.text == "BATTERY TOO LOW" and len(bench.circuit.radio.network.broadcasts) == 1


@pytest.mark.parametrize(
    "content", [None, b"", b"[]", VERSION_1[:-9], VERSION_1.replace(b"-efgh-jkmn-pqrs", b""), b'{"version": 2}']
)
def test_without_a_sound_key_it_stays_off_and_the_fault_does_not_quote_it(content):
    bench = recording_bench(wifi=True)
    files = bench.circuit.flash.files()
    files.remove(credentials.FILE)
    if content is not None:
        with files.open(credentials.FILE, "wb") as file:
            file.write(content)
    bench.switch_wifi_on()
    bench.run(0.5)
    assert bench.circuit.display.text == "WI-FI FAILED" and bench.circuit.radio.network.broadcasts == []
    assert credentials.FILE in bench.recorder.faults.last and "abcd" not in bench.recorder.faults.last


def test_version_1_of_the_key_reads_as_it_always_has():
    assert credentials.unpack(VERSION_1) == ("MH-k7pq", "abcd-efgh-jkmn-pqrs")


def test_a_radio_that_fails_in_silence_is_noticed():
    bench = recording_bench(wifi=True)
    bench.circuit.radio.network.is_broken = True
    bench.switch_wifi_on()
    assert "does not answer" in bench.recorder.faults.last and not bench.recorder.board.radio_is_on


def test_it_is_off_after_a_power_cut_and_when_the_recorder_is_left():
    bench = wireless_bench()
    bench.cut_power_at(0)
    bench.run(4)
    assert bench.client.status()["wifi"] == "off"
    bench.switch_wifi_on()
    bench.recorder.exit()
    assert not bench.circuit.radio.network.is_powered


def test_a_board_that_dozes_stays_awake_while_it_is_on():
    bench = recording_bench(wifi=True, sampling="max30003")
    bench.circuit.uart.value = lambda: 0  # no cable
    bench.run(12)
    bench.switch_wifi_on()
    dozed_ms = bench.circuit.dozed_ms
    bench.run(12)
    assert bench.circuit.dozed_ms == dozed_ms > 0


def test_a_slow_start_and_a_send_that_blocks_cost_no_sample_and_no_beat_and_the_study_lacks_the_key(tmp_path):
    studies = []
    for is_used in (True, False):
        bench = recording_bench(6, wifi=True)
        if is_used:
            bench.switch_wifi_on()
            bench.circuit.radio.waits_ms = [10_000]
            assert b" 200 " in heard(bench, connection(bench, request("GET /day")), within_s=15)
            bench.circuit.radio.waits_ms = [490] * 8  # each is too short for the timer
            assert b" 200 " in heard(bench, connection(bench, request("GET /")))
            key = stored_credentials(bench)[1]
        bench.run(30 - bench.time_s)
        bench.collect(tmp_path / str(is_used))
        studies.append(load_study(tmp_path / str(is_used)))
        assert not bench.resets and not studies[-1].faults
    assert beats_of(studies[0]) == beats_of(studies[1]) and GAP not in [span.state for span in studies[0].quality[:-1]]
    assert not any(key.encode() in content for content in files_in(tmp_path / "True").values())
