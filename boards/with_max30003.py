"""Fits a MAX30003 to a board, and lets the board doze. It is loaded only if there is one."""

import sys
import time

import machine
from machine import SPI, Pin

from boards.hardware import Hardware
from boards.recognition import chip_of
from holter.compat import TYPE_CHECKING, const
from holter.dozing import Dozer
from holter.sampling.fifo import FifoSampler
from holter.sampling.max30003 import Max30003

if TYPE_CHECKING:
    from typing import Any

_SPI_HZ = const(4_000_000)
# In `lightsleep` an ESP32-S3 lets its pins float: the chip select, the lights and the buzzer. ESP-IDF does that to
# keep static from resetting it (CONFIG_ESP_SLEEP_GPIO_RESET_WORKAROUND).
_KEEP_THEIR_PINS = ("RP2040", "RP2350", "ESP32")


def fit(board: "Any", hardware: Hardware) -> FifoSampler:
    """Call it before the board's other buses are made."""
    if not hasattr(board, "MAX30003_SPI"):
        raise ValueError("the board file '%s' has no MAX30003_SPI" % hardware.board)
    processor = chip_of(sys.implementation._machine)
    dozes = hardware.power_saving != "off" and processor in _KEEP_THEIR_PINS
    doze: Any = machine.lightsleep
    if dozes and processor != "ESP32":
        from boards.rp2_dozing import Rp2Sleep

        doze = Rp2Sleep(str(processor)).doze
    bus, sck, mosi, miso, select = board.MAX30003_SPI
    spi = SPI(bus, _SPI_HZ, sck=Pin(sck), mosi=Pin(mosi), miso=Pin(miso))
    chip = Max30003(spi, Pin(select, Pin.OUT, value=1))
    clock: Any = time
    sampler = FifoSampler(chip, machine.Timer(board.SAMPLER_TIMER), clock)
    if dozes:
        receive: Any = Pin(board.UART[2], Pin.IN, Pin.PULL_DOWN)
        board.clock.pause = Dozer(board, sampler, clock, receive, doze).sleep_ms
    return sampler
