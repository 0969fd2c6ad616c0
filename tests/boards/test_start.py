"""The firmware as `holter flash` builds it, from main.py on, on real MicroPython with stand-ins for the hardware."""

import ast
from functools import cache

import numpy as np
import pytest

from boards.hardware import Hardware
from holter_tools.install.build import Recipe
from holter_tools.install.sources import BoardFile
from holter_tools.study import load_study
from tests.support.micropython import ROOT

PREAMBLE = f"""
import os, sys
sys.path.append({str(ROOT / "tests/support/stand_ins")!r})
from ads1x15_model import Ads1x15Model
from bare_board import *
install(sys.argv[1])
def main():
    exec(open('/main.py').read(), dict(__name__='__main__'))
"""
# The battery gives out after 44 s, which makes the recorder save the study that it began by itself at 30 s.
WEAR = """
levels.update(dict.fromkeys({lead_off}, 0))
analogue_uv[{ecg}] = heartbeat_uv
analogue_uv[{battery}] = lambda: (3_900_000 if clock.now_us < 44e6 else 3_380_000) // {divider}
if {adc!r} != 'onchip':
    i2c_buses[1] = Ads1x15Model({adc!r}, clock, heartbeat_uv, 90)
def end():
    if clock.now_us > 56e6:
        files = dict((name, open('/records/' + name, 'rb').read()) for name in os.listdir('/records'))
        print(repr((files, machine.frequency, machine.watchdog_ms, machine.feeds)))
        sys.exit()
clock.on_sleep = end
main()
"""
WIRING = {
    "pico": {"ecg": 26, "lead_off": (20, 21), "battery": 29, "divider": 3},
    "esp32": {"ecg": 32, "lead_off": (36, 39), "battery": 34, "divider": 2},
    "esp32_s3": {"ecg": 1, "lead_off": (4, 5), "battery": 2, "divider": 2},
}


@cache
def firmware(board, adc):
    return Recipe(BoardFile.find(board), Hardware(board, adc)).files("x64")


@pytest.fixture
def boot(micropython, tmp_path):
    def run(script, board="esp32", adc="onchip", **replaced):
        for path, content in (firmware(board, adc) | replaced).items():
            target = tmp_path / "board" / path[1:]
            target.parent.mkdir(parents=True, exist_ok=True)
            target.write_bytes(content)
        return micropython.run(PREAMBLE + script, tmp_path / "board", heap="4M")

    return run


@pytest.mark.parametrize(("board", "adc"), [("esp32", "onchip"), ("esp32_s3", "ads1015"), ("pico", "ads1115")])
def test_a_board_records_a_wearer_from_power_up_to_a_flat_battery(boot, tmp_path, board, adc):
    files, cpu_hz, watchdog_ms, feeds = ast.literal_eval(boot(WEAR.format(adc=adc, **WIRING[board]), board, adc))
    (tmp_path / "records").mkdir()
    for name, content in files.items():
        (tmp_path / "records" / name).write_bytes(content)
    study = load_study(tmp_path)
    assert (study.board, study.faults) == (board, ())
    assert len(study.beats) >= 9
    learned = study.beats.between(5 * study.rate, study.length)
    assert np.abs(np.diff(learned.time) - 288).max() <= 1
    assert cpu_hz <= 80_000_000 and watchdog_ms <= 8388 and feeds > 180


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
    output = boot("main()", **{"/hardware.json": b'{"version": 2}'})
    assert "/hardware.json cannot be used: a newer version" in output
