import pytest

from holter_tools.simulator.clock import TICKS_PERIOD, Timer, VirtualClock
from holter_tools.simulator.serial_line import Uart


def test_ticks_wrap_as_on_a_board():
    clock = VirtualClock()
    clock.uptime_offset_us = TICKS_PERIOD * 1000 - 5000
    before = clock.ticks_ms(), clock.ticks_us()
    clock.sleep_ms(20)
    assert (clock.ticks_ms(), clock.ticks_us()) == (15, 15000)
    assert (clock.ticks_diff(15, before[0]), clock.ticks_diff(15000, before[1])) == (20, 20000)


@pytest.mark.parametrize(("burst", "late_ticks"), [(True, 4), (False, 1)])
def test_ticks_held_up_by_a_stall_come_in_a_burst_or_are_dropped(burst, late_ticks):
    clock, ticks = VirtualClock(), []
    Timer(clock, burst).init(freq=100, callback=lambda timer: ticks.append(clock.now_us // 1000))
    clock.sleep_ms(20)
    clock.stall(45)
    clock.sleep_ms(10)
    assert ticks == [10, 20, *[65] * late_ticks, 70]


def test_the_uart_is_no_faster_than_its_baud_rate():
    clock = VirtualClock()
    uart = Uart(clock, 9600)
    assert uart.write(bytes(2000)) == 1024
    clock.sleep_ms(500)
    assert len(uart.host_read()) == pytest.approx(480, abs=1)


def test_the_uart_keeps_only_its_fifo_through_a_stall():
    clock = VirtualClock()
    uart = Uart(clock, 115200)
    uart.host_write(bytes(100))
    clock.stall(45)
    assert (uart.any(), uart.lost_bytes) == (32, 68)
