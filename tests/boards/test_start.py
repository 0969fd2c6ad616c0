"""The firmware as `holter flash` builds it, from main.py on, on real MicroPython with stand-ins for the hardware."""

import ast
from functools import cache

import numpy as np
import pytest

from boards.hardware import Hardware
from holter.samples import CLIPPED
from holter_tools.install.build import Recipe
from holter_tools.install.sources import BoardFile
from holter_tools.study import load_study
from tests.support.boards import IMAGES
from tests.support.micropython import ROOT

PREAMBLE = f"""
import os, sys
sys.path.append({str(ROOT / "tests/support/stand_ins")!r})
sys.path.append({str(ROOT / "host_tools/holter_tools/simulator")!r})
from max30003 import Max30003Model
from ads1x15_model import Ads1x15Model
from bare_board import *
from rp2_model import Chip
install(sys.argv[1])
pretend_to_be(sys.argv[2])
if ' with RP' in sys.argv[2]:
    machine.mem32 = sys.modules['_rp2'] = Chip(sys.argv[2][-6:])
forbidden_pins.update((16, 17) if 'SPIRAM' in sys.argv[2] else (23, 24) if ' W ' in sys.argv[2] else ())
def main():
    exec(open('/main.py').read(), dict(__name__='__main__'))
"""
# The battery gives out after 44 s, which makes the recorder save the study that it began by itself at 30 s.
WEAR = """
levels.update(dict.fromkeys({lead_off}, 0))
analogue_uv[{ecg}] = heartbeat_uv
analogue_uv[{battery}] = lambda: ((3_900_000 if clock.now_us < 44e6 else 3_380_000) - {drop_uv}) // {divider}
if {adc!r} == 'max30003':
    chip = Max30003Model(clock, lambda time_us: max(0, 36_000 - abs(time_us % 800_000 - 400_000)) // 18)
    spi_devices.update(dict.fromkeys({spi}, chip))
elif {adc!r} != 'onchip':
    i2c_buses[1] = Ads1x15Model({adc!r}, clock, heartbeat_uv, 90)
def end():
    if clock.now_us > 56e6:
        files = dict((name, open('/records/' + name, 'rb').read()) for name in os.listdir('/records'))
        print(repr((files, machine.frequency, machine.watchdog_ms, machine.feeds, machine.dozed_ms)))
        sys.exit()
clock.on_sleep = end
main()
"""
BOARD = "from boards_start import create_board\nfrom holter_self_test import try_board\n"
PICO = {"ecg": 26, "lead_off": (20, 21), "battery": 29, "divider": 3, "drop_uv": 200_000, "spi": (26, 22)}
ESP32 = {"ecg": 32, "lead_off": (36, 39), "battery": 34, "divider": 2, "drop_uv": 0, "spi": (33, 4)}
WIRING = dict.fromkeys(IMAGES, PICO) | {
    "esp32": ESP32,
    "esp32_psram": ESP32 | {"lead_off": (36, 4)},
    "esp32_s3": ESP32 | {"ecg": 1, "lead_off": (4, 5), "battery": 2},
}


@cache
def firmware(board, adc, lean):
    return Recipe(BoardFile.find(board), Hardware(board, adc), lean=lean).files("x64")


@pytest.fixture
def boot(micropython, tmp_path):
    def run(script, board="esp32", adc="onchip", image=None, lean=False, **replaced):
        for path, content in (firmware(board, adc, lean) | replaced).items():
            target = tmp_path / "board" / path[1:]
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
        return micropython.run(PREAMBLE + script, tmp_path / "board", image or IMAGES[board], heap="4M")

    return run


@pytest.mark.parametrize(
    ("board", "adc", "lean"),
    [
        ("esp32", "onchip", False),
        ("esp32", "onchip", True),
        ("esp32_psram", "max30003", False),
        ("esp32_s3", "ads1015", False),
        ("pico", "ads1115", False),
        ("pico2_w", "onchip", False),
        ("pico2_w", "max30003", False),
    ],
)
def test_a_board_records_a_wearer_from_power_up_to_a_flat_battery(boot, tmp_path, board, adc, lean):
    output = boot(WEAR.format(adc=adc, **WIRING[board]), board, adc, lean=lean)
    files, cpu_hz, watchdog_ms, feeds, dozed_ms = ast.literal_eval(output)
    (tmp_path / "records").mkdir()
    for name, content in files.items():
        (tmp_path / "records" / name).write_bytes(content)
    study = load_study(tmp_path)
    assert (study.board, study.faults) == (board, ())
    assert len(study.beats) >= 9
    learned = study.beats.between(5 * study.rate, study.length)
    assert np.abs(np.diff(learned.time) - 288).max() <= 1
    assert watchdog_ms <= 8388 and feeds > 180
    assert dozed_ms > 40_000 if adc == "max30003" else not dozed_ms
    assert adc == "max30003" or (cpu_hz == 240_000_000 if lean else cpu_hz <= 80_000_000)


@pytest.mark.parametrize(("lean", "stall_ms", "is_lost"), [(False, 18, True), (True, 18, False), (True, 45, True)])
def test_the_lean_build_bridges_a_collection_of_garbage_but_not_an_erase(boot, lean, stall_ms, is_lost):
    script = f"""{BOARD}
analogue_uv[32] = heartbeat_uv
sampler = create_board().sampler
sampler.start(360)
clock.sleep_ms(100)
clock.now_us = clock.timer.due_us = clock.now_us + {stall_ms * 1000}
clock.sleep_ms(200)
sampler.read()
print(sampler.lost)
"""
    assert bool(int(boot(script, lean=lean))) == is_lost


def test_the_self_test_starts_the_recorder_and_leaves_the_flash_alone(boot):
    script = f"""{BOARD}from holter_self_test import try_recorder
analogue_uv[34] = lambda: 1_900_000
before = os.listdir('/')
print(try_recorder(create_board(), 30)[0], machine.watchdog_ms, clock.timer, os.listdir('/') == before)
"""
    assert boot(script, lean=True).split() == ["30", "86400000", "None", "True"]


@pytest.mark.parametrize(("board", "dozes"), [("esp32_psram", True), ("esp32_s3", False)])
def test_a_chip_whose_pins_float_in_a_doze_stays_awake(boot, board, dozes):
    script = f"""{BOARD}
spi_devices.update(dict.fromkeys((33, 4, 41, 5), Max30003Model(clock, lambda time_us: 0)))
analogue_uv[2] = analogue_uv[34] = lambda: 1_900_000
board = create_board()
board.sampler.start(360)
for _ in range(200):
    board.clock.pause(60)
print(machine.dozed_ms)
"""
    assert (int(boot(script, board, "max30003")) > 0) == dozes


@pytest.mark.parametrize(("stored", "cell_mv"), [({}, 4100), ({"battery_drop_mv": 0}, 3900)])
def test_the_diode_before_a_picos_supply_is_allowed_for_unless_it_was_left_out(boot, stored, cell_mv):
    fitted = {"/hardware.json": Hardware("pico", "ads1115", **stored).pack().encode()}
    script = "i2c_buses[1] = Ads1x15Model('ads1115', clock, heartbeat_uv, 90)\nanalogue_uv[29] = lambda: 1_300_000\n"
    output = boot(f"{script}{BOARD}print(create_board().battery_mv())", "pico", "ads1115", **fitted)
    assert int(output) == pytest.approx(cell_mv, abs=2)


@pytest.mark.parametrize(
    ("board", "drop_mv", "pin", "on_usb_uv", "on_a_full_cell_uv"),
    [
        ("esp32", None, 35, 4_100_000 // 2, 3_300_000 // 2),
        ("pico2_w", None, 29, 4_200_000 // 3, 4_100_000 // 3),
        ("pico2_w", 0, 29, 4_350_000 // 3, 4_250_000 // 3),
    ],
    ids=["an ESP32 whose 5V floats", "a diode", "a MOSFET"],
)
def test_usb_at_its_lowest_voltage_is_told_from_a_cell(boot, board, drop_mv, pin, on_usb_uv, on_a_full_cell_uv):
    fitted = {"/hardware.json": Hardware(board, battery_drop_mv=drop_mv).pack().encode()}
    script = f"""{BOARD}
board = create_board()
for level_uv in ({on_usb_uv}, {on_a_full_cell_uv}):
    analogue_uv[{pin}] = lambda: level_uv
    print(board.usb_powered())
"""
    assert boot(script, board, **fitted).split() == ["True", "False"]


def test_an_rp2350_has_its_own_watchdog_disarmed_and_a_pico_w_joins_its_divider(boot):
    script = "board = create_board()\nboard.start_watchdog(8000)\nboard.release()\n"
    assert boot(f"{BOARD}{script}print(machine.watchdog_ms, levels[25])", "pico2_w").split() == ["0", "1"]


def test_the_self_test_finds_that_the_uarts_pins_are_missing(boot):
    script = f"{BOARD}try:\n    try_board(create_board())\nexcept ValueError as error:\n    print(error)"
    assert boot(script, image=IMAGES["esp32_psram"]) == "invalid pin\n"


@pytest.mark.parametrize(("is_fitted", "found"), [(True, "0 "), (False, "540 the MAX30003 does not answer")])
def test_the_self_test_samples_a_max30003_or_says_that_it_is_missing(boot, is_fitted, found):
    script = f"""{BOARD}
spi_devices[33] = spi_devices[4] = Max30003Model(clock, lambda time_us: 0)
spi_devices[4].is_fitted = {is_fitted}
found = try_board(create_board())
print(found['lost'], found['problem'])
"""
    assert boot(script, "esp32_psram", "max30003") == found + "\n"


@pytest.mark.parametrize(("image", "flag"), [("esp32", CLIPPED), ("esp32_s3", 0)])
def test_an_r_wave_of_1_mv_is_clipped_only_by_the_first_esp32s_converter(boot, image, flag):
    script = f"""{BOARD}
analogue_uv[32] = lambda: 2_750_000
sampler = create_board().sampler
sampler.start(360)
clock.sleep_ms(300)
print(sampler.read()[9])
"""
    assert int(boot(script, image=IMAGES[image])) & CLIPPED == flag


def test_a_button_held_at_boot_skips_the_recorder_and_the_watchdog(boot):
    output = boot("levels[25] = 0\nmain()\nprint(machine.watchdog_ms, clock.timer)")
    assert output.splitlines() == ["The symptom button is held, so MicroHolter has not started.", "0 None"]


def test_a_crash_of_the_loop_itself_is_shown_and_the_board_restarts(boot):
    script = """
analogue_uv.update({32: heartbeat_uv, 34: lambda: 1_900_000})
def crash():
    clock.on_sleep = None
    raise RuntimeError('struck by lightning')
clock.on_sleep = crash
main()
"""
    output = boot(script)
    assert "struck by lightning" in output and output.endswith("reset\n")


def test_a_hardware_file_from_a_newer_version_is_refused_by_name(boot):
    output = boot("main()", **{"/hardware.json": b'{"version": 3}'})
    assert "/hardware.json cannot be used: a newer version" in output
