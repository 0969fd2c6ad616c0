import math

import numpy as np
import pytest

from holter.samples import CLIPPED, GAP, LEAD_OFF, LEVEL_MASK, ZERO
from holter.sampling.converters import CalibratedAdc, Converter
from holter.sampling.front_end import FrontEnd
from holter.sampling.timed import TimedSampler
from holter_tools.simulator.clock import TICKS_PERIOD, Timer, VirtualClock
from holter_tools.simulator.leads import Pin
from tests.support.sampling import collect, levels_of, sine_uv, worst_error


class Rig:
    def __init__(self, rate=360, burst=True, output_uv=sine_uv, uptime_us=0):
        self.clock = VirtualClock()
        self.clock.uptime_offset_us = uptime_us
        self.pin = Pin()
        self.read_uv = lambda: output_uv(self.clock.now_us)
        self.timer = Timer(self.clock, burst)
        self.sampler = TimedSampler(CalibratedAdc(self, 2450), FrontEnd([self.pin]), self.timer, self.clock)
        self.sampler.start(rate)

    def collect(self, until_s):
        return collect(self.sampler, self.clock, until_s)


@pytest.mark.parametrize("rate", [300, 360])
def test_the_rate_is_exact_although_the_timer_runs_fast(rate):
    samples = Rig(rate).collect(40.1)
    assert len(samples) == 40 * rate
    assert worst_error(samples, rate) <= 1  # an error of 50 ppm would be 6 levels by the end


@pytest.mark.parametrize("burst", [True, False])
@pytest.mark.parametrize("stall_ms", [45, 80, 300, 400])
def test_a_stall_is_a_gap_of_its_own_length_and_time_stays_right(stall_ms, burst):
    rig = Rig(burst=burst)
    before = rig.collect(1.1)
    began = rig.clock.now_us * 360 / 1e6
    rig.clock.stall(stall_ms)
    samples = np.concatenate([before, rig.collect(3.1)])
    lost = np.flatnonzero(samples & GAP)
    assert len(samples) == 3 * 360 and worst_error(samples, 360) <= 1
    assert abs(lost[0] - began) <= 1 and abs(len(lost) - stall_ms * 0.36) <= 2 and rig.sampler.lost == len(lost)


def test_one_missed_tick_is_bridged():
    rig = Rig(burst=False)
    rig.clock.sleep_ms(100)
    rig.clock.stall(5)
    samples = rig.collect(1.1)
    assert rig.sampler.lost == 0 and worst_error(samples, 360) <= 2


@pytest.mark.parametrize(("away_s", "lost_s"), [(2.5, 0), (10, 7.15)])
def test_the_ring_covers_a_busy_loop_and_what_it_cannot_hold_is_a_gap(away_s, lost_s):
    rig = Rig()
    rig.clock.sleep_ms(int(away_s * 1000))
    samples = rig.collect(12.1)
    assert len(samples) == 12 * 360 and worst_error(samples, 360) <= 1
    assert rig.sampler.lost / 360 == pytest.approx(lost_s, abs=0.05)


def test_the_tick_counter_may_wrap():
    rig = Rig(uptime_us=TICKS_PERIOD - 600_000)
    assert worst_error(rig.collect(2.1), 360) <= 1 and rig.sampler.lost == 0


def test_a_dead_timer_gives_gaps_and_not_silence():
    rig = Rig()
    rig.timer.deinit()
    assert np.count_nonzero(rig.collect(2.1) & GAP) == 720


def test_lead_off_is_flagged_on_the_samples_that_it_touched():
    rig = Rig()
    rig.clock.sleep_ms(500)
    rig.pin.value(1)
    rig.clock.sleep_ms(100)
    rig.pin.value(0)
    flagged = np.flatnonzero(rig.collect(1.1) & LEAD_OFF)
    assert abs(flagged[0] - 180) <= 1 and abs(len(flagged) - 36) <= 2


@pytest.mark.parametrize(
    ("output_mv", "level", "clipped"),
    [
        (1650, ZERO, 0),
        (2200, ZERO + 100, 0),
        (550, ZERO - 200, 0),
        (2475, ZERO + 150, CLIPPED),
        (0, ZERO - 300, CLIPPED),
    ],
)
def test_volts_become_levels_and_the_ends_of_the_linear_range_are_clipped(output_mv, level, clipped):
    samples = Rig(output_uv=lambda _: output_mv * 1000).collect(0.3)
    assert set(samples & LEVEL_MASK) == {level} and set(samples & CLIPPED) == {clipped}


def test_a_gain_that_the_arithmetic_cannot_hold_is_refused():
    with pytest.raises(ValueError, match="from 50 to 5000"):
        FrontEnd(gain=10)


def test_a_stuck_bus_leaves_the_foreground_most_of_the_time():
    clock = VirtualClock()

    class Stuck(Converter):
        tries = 0

        def read(self):
            self.tries += 1
            clock.uptime_offset_us += 50_000
            raise OSError

    converter = Stuck()
    TimedSampler(converter, FrontEnd(), Timer(clock, True), clock).start(360)
    clock.sleep_ms(2000)
    assert 0 < converter.tries * 50 < 1000


@pytest.mark.parametrize("bpm", [45, 75, 150])
def test_writes_are_let_through_only_just_after_a_complex(bpm):
    rr_us = 60_000_000 // bpm

    def ecg_uv(now_us):
        since = now_us % rr_us
        qrs = 700_000 * max(0, 1 - abs(since - 40_000) / 40_000)
        t_wave = 250_000 * math.exp(-(((since - 280_000) / 60_000) ** 2))
        return int(1_650_000 + qrs + t_wave + 60_000 * math.sin(2 * math.pi * 60e-6 * now_us))

    rig = Rig(output_uv=ecg_uv)
    rig.collect(3)
    allowed_ms = []
    while rig.clock.now_s < 12:
        rig.clock.sleep_ms(20)
        rig.sampler.read()
        if rig.sampler.may_write():
            allowed_ms.append(rig.clock.now_us % rr_us // 1000)
    assert len(allowed_ms) >= 9 * bpm // 60
    assert min(allowed_ms) > 80 and max(allowed_ms) < 220


@pytest.mark.parametrize(("output_uv", "longest_s"), [(sine_uv, 2), (lambda _: 1_650_000, 0.01)])
def test_a_write_waits_under_two_seconds_in_flutter_and_not_at_all_on_a_flat_line(output_uv, longest_s):
    rig = Rig(output_uv=output_uv)
    rig.collect(3)
    asked_s = rig.clock.now_s
    while not rig.sampler.may_write():
        rig.clock.sleep_ms(20)
    assert rig.clock.now_s - asked_s < longest_s


def test_starting_again_begins_afresh_at_the_new_rate():
    rig = Rig(output_uv=lambda _: 2_200_000)
    rig.clock.sleep_ms(5000)
    rig.sampler.stop()
    rig.sampler.start(300)
    assert list(levels_of(rig.collect(6.1))) == [100] * 300
