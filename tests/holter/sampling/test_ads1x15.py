import subprocess
import sys

import numpy as np
import pytest

from holter.samples import GAP
from holter.sampling.ads1x15 import Ads1x15
from holter.sampling.front_end import FrontEnd
from holter.sampling.timed import TimedSampler
from holter_tools.install import sources
from holter_tools.simulator.clock import Timer, VirtualClock
from tests.support.micropython import ROOT
from tests.support.sampling import collect, sine_uv, worst_error
from tests.support.stand_ins.ads1x15_model import CONFIG, Ads1x15Model

CHIPS = ("ads1015", "ads1115")


class Rig:
    def __init__(self, chip="ads1115", speed_percent=100, burst=True):
        self.clock = clock = VirtualClock()
        self.chip = Ads1x15Model(chip, clock, lambda: sine_uv(clock.now_us), speed_percent)
        self.sampler = TimedSampler(Ads1x15(self.chip, chip), FrontEnd(), Timer(clock, burst), clock)
        clock.sleep_ms(1)
        self.start_s = clock.now_s
        self.sampler.start(360)
        self.samples = np.zeros(0, int)

    def run_to(self, until_s):
        self.samples = np.concatenate([self.samples, collect(self.sampler, self.clock, until_s)])
        return worst_error(self.samples, 360, self.start_s)


@pytest.mark.parametrize(("chip", "config"), [("ads1015", 0x43C3), ("ads1115", 0x43E3)])
def test_the_driver_sets_up_single_shots_of_a0_at_4096_mv_and_the_top_rate(chip, config):
    assert Rig(chip).chip.registers[CONFIG] == config


@pytest.mark.parametrize("speed_percent", [90, 110])
@pytest.mark.parametrize("chip", CHIPS)
def test_the_chips_own_clock_repeats_and_skips_no_sample(chip, speed_percent):
    rig = Rig(chip, speed_percent)
    assert rig.run_to(5.1) <= 1.2
    assert (len(rig.samples), rig.sampler.lost, rig.chip.stale_reads) == (1800, 0, 0)


def test_a_burst_of_ticks_never_reads_a_conversion_that_has_not_ended():
    rig = Rig(speed_percent=90)
    for tenth in range(3, 30):
        rig.run_to(tenth / 10)
        rig.clock.stall(45 + tenth / 10)
    assert rig.run_to(4.1) <= 1.2 and rig.chip.stale_reads == 0


def test_i2c_errors_are_a_gap_even_if_the_chip_lost_its_power():
    rig = Rig()
    rig.run_to(1)
    rig.chip.broken = True
    rig.run_to(1.5)
    rig.chip.broken = False
    rig.chip.power_up()
    assert rig.run_to(3.1) <= 1.2
    assert len(rig.samples) == 1080 and np.count_nonzero(rig.samples & GAP) == pytest.approx(180, abs=3)


def test_an_input_below_ground_reads_as_zero():
    clock = VirtualClock()
    assert Ads1x15(Ads1x15Model("ads1115", clock, lambda: -2000), "ads1115").read() == 0


def test_a_missing_chip_is_named():
    with pytest.raises(OSError, match="no ADS1015 answers at I2C address 0x49"):
        Ads1x15(Ads1x15Model("ads1015", VirtualClock(), int), "ads1015", 0x49)


@pytest.mark.parametrize("chip", CHIPS)
def test_on_micropython_the_driver_sets_it_up_and_sampling_allocates_nothing(micropython, chip):
    drivers = sources.adafruit_modules()["adafruit_ads1x15"].parents[1]
    script = f"""
import micropython
sys.path += [{str(ROOT / "tests/support/stand_ins")!r}]
from ads1x15_model import Ads1x15Model
from bare_board import clock, machine, heartbeat_uv
sys.path += [{str(drivers)!r}]
sys.modules.update(typing=None, typing_extensions=None, busio=None)  # these lie beside the driver, and a board has none
from holter.sampling.ads1x15 import Ads1x15
from holter.sampling.front_end import FrontEnd
from holter.sampling.timed import TimedSampler
converter = Ads1x15(Ads1x15Model({chip!r}, clock, heartbeat_uv), {chip!r})
sampler = TimedSampler(converter, FrontEnd([machine.Pin(0)]), machine.Timer(0), clock)
sampler.start(360)
def run():
    highest = 0
    micropython.heap_lock()
    for _ in range(8):
        clock.sleep_ms(sampler.wait_ms())
        sampler.may_write()
        for sample in sampler.read():
            highest = max(highest, sample)
    micropython.heap_unlock()
    return highest
print(run() - 2048, sampler.lost, [name for name in sys.modules if name.startswith('adafruit')])
"""
    peak, lost, still_loaded = micropython.run(script).split()
    assert int(peak) == pytest.approx(118, abs=5) and (lost, still_loaded) == ("0", "[]")


def test_neither_the_simulated_board_nor_the_installer_loads_blinka():
    script = """
import sys, boards.simulated, holter_tools.simulator.bench
from holter_tools.install.sources import adafruit_modules
assert len(adafruit_modules()) > 4
print(sorted({'adafruit_blinka', 'board', 'busio', 'machine', 'micropython'} & sys.modules.keys()))
"""
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout == "[]\n"
