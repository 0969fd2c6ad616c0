"""The MAX30003's driver and sampler, against the model of its registers."""

import math

import numpy as np
import pytest

from holter.samples import CLIPPED, GAP, LEAD_OFF
from holter.sampling import fifo
from holter.sampling.fifo import FifoSampler
from holter.sampling.max30003 import Max30003
from holter_tools.simulator.clock import TICKS_PERIOD, Timer, VirtualClock
from holter_tools.simulator.max30003 import Max30003Model
from tests.support.sampling import collect, levels_of


def wave(hz, peak_uv):
    return lambda time_us: round(peak_uv * math.sin(2 * math.pi * hz * time_us / 1e6))


class Rig:
    def __init__(self, rate=360, signal=None, fast_ppm=0, uptime_us=0, **state):
        self.clock = VirtualClock()
        self.clock.uptime_offset_us = uptime_us
        self.chip = Max30003Model(self.clock, signal or wave(1, 1000), fast_ppm)
        vars(self.chip).update(state)
        self.sampler = FifoSampler(Max30003(self.chip, self.chip), Timer(self.clock, burst=False), self.clock)
        self.errors = []
        self.sampler.on_error = lambda error: self.errors.append(str(error))
        self.sampler.start(rate)
        self.rate, self.began_s = rate, self.clock.now_s
        self.samples = np.zeros(0, int)

    def run_to(self, until_s):
        self.samples = np.concatenate([self.samples, collect(self.sampler, self.clock, self.began_s + until_s)])

    def fit(self, hz, first=0, stop=None):
        """The peak in microvolts of the samples' sine, how early it is in seconds, and the most that is left over."""
        index = np.arange(len(self.samples))[first:stop]
        index = index[self.samples[index] & GAP == 0]
        phase = 2 * np.pi * hz * (self.began_s + index / self.rate)
        waves, microvolts = np.column_stack([np.sin(phase), np.cos(phase)]), 5 * levels_of(self.samples[index])
        parts = np.linalg.lstsq(waves, microvolts, rcond=None)[0]
        return np.hypot(*parts), np.arctan2(parts[1], parts[0]) / (2 * np.pi * hz), np.ptp(microvolts - waves @ parts)

    def assert_time_is_right(self, seconds):
        assert len(self.samples) == seconds * self.rate
        assert abs(self.fit(1, -self.rate)[1]) < 0.016  # two of the chip's samples
        assert self.sampler.lost == np.count_nonzero(self.samples & GAP)


@pytest.mark.parametrize("rate", [300, 360])
@pytest.mark.parametrize(("hz", "most_left_uv"), [(1, 8), (10, 8), (25, 30)])
def test_a_wave_of_5_mv_keeps_its_size_and_shape(rate, hz, most_left_uv):
    rig = Rig(rate, wave(hz, 5000))
    rig.run_to(4.2)
    peak_uv, _, left_uv = rig.fit(hz)
    assert len(rig.samples) == 4 * rate and not any(rig.samples & (GAP | CLIPPED | LEAD_OFF))
    assert peak_uv == pytest.approx(5000, rel=0.003) and left_uv <= most_left_uv


@pytest.mark.parametrize("microvolts", [-24_000, -10_300, 10_300, 24_000])
def test_only_what_a_sample_cannot_hold_is_clipped(microvolts):
    rig = Rig(signal=lambda _: microvolts)
    rig.run_to(0.5)
    assert set(rig.samples) == {CLIPPED | (4095 if microvolts > 0 else 0)}


@pytest.mark.parametrize("microvolts", [-32_000, 32_000])
def test_an_offset_that_starts_the_fast_recovery_is_a_gap_or_clipped_and_never_signal(microvolts):
    rig = Rig(signal=lambda _: microvolts)
    rig.run_to(0.5)
    assert set(rig.samples) == {GAP | 2048, CLIPPED | (4095 if microvolts > 0 else 0)}


@pytest.mark.parametrize("fast_ppm", [-1000, 1000])
def test_no_sample_is_dropped_or_repeated_when_the_two_crystals_disagree(fast_ppm):
    rig = Rig(signal=wave(5, 2000), fast_ppm=fast_ppm, uptime_us=TICKS_PERIOD * 1000 - 3_000_000)
    rig.run_to(30.3)
    assert len(rig.samples) == 30 * 360 and rig.fit(5 / (1 + fast_ppm / 1e6))[2] <= 8


@pytest.mark.parametrize(("stall_ms", "is_write"), [(45, False), (180, False), (240, True)])
def test_a_stall_at_any_moment_loses_nothing(stall_ms, is_write):
    rig = Rig()
    for turn in range(1, 9):
        rig.run_to(turn * 0.509)
        assert not is_write or rig.sampler.may_write()
        rig.clock.stall(stall_ms)
    rig.run_to(5.2)
    rig.assert_time_is_right(5)
    assert (rig.sampler.lost, rig.errors) == (0, []) and rig.fit(1)[2] <= 8


@pytest.mark.parametrize("stall_ms", [300, 400, 3000])
def test_an_overflow_is_reported_and_is_a_gap_of_its_own_length(stall_ms):
    rig = Rig()
    rig.run_to(1)
    rig.clock.stall(stall_ms)
    rig.run_to(6.2)
    rig.assert_time_is_right(6)
    assert rig.errors == [fifo.OVERFLOW] and 0 < rig.sampler.lost / 0.36 - stall_ms < 130


@pytest.mark.parametrize(("away_s", "is_lost"), [(3, False), (20, True)])
def test_the_ring_covers_a_busy_loop_and_what_it_cannot_hold_is_a_gap(away_s, is_lost):
    rig = Rig()
    rig.clock.sleep_ms(away_s * 1000)
    rig.run_to(22.2)
    rig.assert_time_is_right(22)
    assert bool(rig.sampler.lost) == is_lost and rig.fit(1)[2] <= 8


@pytest.mark.parametrize(
    ("state", "error"),
    [
        ({"is_fitted": False}, fifo.MISSING),
        ({"is_fitted": False, "empty_bus": 0xFF}, fifo.MISSING),
        ({"has_clock": False}, fifo.NO_CLOCK),
    ],
)
@pytest.mark.parametrize("from_s", [0, 1])
def test_a_chip_that_fails_is_reported_once_gives_gaps_and_is_taken_up_again(state, error, from_s):
    rig = Rig() if from_s else Rig(**state)
    rig.run_to(from_s)
    vars(rig.chip).update(state)
    rig.run_to(3.2)
    assert rig.errors == [error] and all(rig.samples[from_s * 360 : 3 * 360] & GAP)
    rig.chip.is_fitted = rig.chip.has_clock = True
    rig.run_to(6.2)
    rig.assert_time_is_right(6)
    assert not any(rig.samples[4 * 360 :] & (GAP | LEAD_OFF))


def test_a_chip_that_lost_its_settings_is_set_up_again():
    rig = Rig()
    rig.run_to(1)
    rig.chip.reset()
    rig.run_to(4.2)
    rig.assert_time_is_right(4)
    assert rig.errors[0] == fifo.MISSING and 0 < rig.sampler.lost < 360


def test_a_loose_electrode_is_flagged_from_when_it_came_off():
    rig = Rig()
    for at_s, is_loose in ((1, True), (2, False)):
        rig.run_to(at_s)
        rig.chip.set_loose(is_loose)
    rig.run_to(4.2)
    flagged_s = np.flatnonzero(rig.samples & LEAD_OFF) / 360
    assert 0.85 < flagged_s[0] <= 1 and 2.1 < flagged_s[-1] < 2.6 and np.diff(flagged_s).max() < 0.003


@pytest.mark.parametrize("step_uv", [-30_000, 30_000, 100_000])
def test_a_step_that_saturates_it_is_recovered_from_and_that_half_second_is_a_gap(step_uv):
    sine = wave(1, 1000)
    rig = Rig(signal=lambda time_us: sine(time_us) + step_uv * (1.5e6 < time_us < 1.9e6))
    rig.run_to(3.2)
    rig.assert_time_is_right(3)
    assert 0.45 < rig.sampler.lost / 360 < 0.65


def test_starting_again_costs_no_wait_and_no_sample():
    rig = Rig()
    rig.sampler.stop()
    rig.clock.sleep_ms(5000)
    rig.sampler.start(300)
    rig.rate, rig.began_s = 300, rig.began_s + 5
    rig.run_to(2.2)
    rig.assert_time_is_right(2)
    assert (rig.sampler.lost, rig.errors) == (0, [])


@pytest.mark.parametrize(("wait_ms", "complaint"), [(0, "while it was empty"), (40, "past the end")])
def test_the_model_forgives_no_read_of_more_than_the_fifo_holds(wait_ms, complaint):
    rig = Rig()
    rig.sampler.stop()
    rig.clock.sleep_ms(wait_ms)
    rig.chip.value(0)
    with pytest.raises(AssertionError, match=complaint):
        rig.chip.write(b"\x41" + bytes(30))
