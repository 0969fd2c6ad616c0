"""A Pico W on desktop MicroPython, with its radio on this computer's loopback address, worn by someone with one button.

Its arguments are the board's files, the port that stands in for 80, and how much of the heap to leave free, in KB.
"""

import gc
import socket
import sys
from time import sleep_us

from bare_board import analogue_uv, clock, heartbeat_uv, install, levels, machine, pretend_to_be
from rp2_model import Chip
from wlan import Cyw43

FOLDER, PORT, ROOM_KB = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
SPEED = 8
SYMPTOM_PIN, SUPPLY_PIN = 10, 29
SUPPLY_UV = 3_700_000


class Sockets:
    SOL_SOCKET, SO_REUSEADDR, socket = socket.SOL_SOCKET, socket.SO_REUSEADDR, socket.socket

    @staticmethod
    def getaddrinfo(host, port):
        assert (host, port) == ("127.0.0.1", 80)
        return socket.getaddrinfo(host, PORT)


class SharedPin:
    """GP29. A powered radio takes it whenever interrupts are on, and leaves the divider's capacitor empty."""

    def __init__(self):
        self._masked = 0
        self._analogue_since_us = None
        self._adc = machine.ADC
        machine.ADC, machine.disable_irq, machine.enable_irq = self._make_adc, self._mask, self._unmask
        analogue_uv[SUPPLY_PIN] = self._level_uv

    def let_the_radio_work(self):
        if network.is_powered and not self._masked:
            self._analogue_since_us = None

    def _level_uv(self):
        self.let_the_radio_work()
        is_settled = self._analogue_since_us is not None and clock.now_us - self._analogue_since_us >= 500
        return SUPPLY_UV // 3 if is_settled else 0

    def _make_adc(self, pin):
        if pin.number == SUPPLY_PIN:
            self._analogue_since_us = clock.now_us if network.broadcasts else -1000
            self.let_the_radio_work()
        return self._adc(pin)

    def _mask(self):
        self._masked += 1

    def _unmask(self, state):
        self._masked -= 1
        self.let_the_radio_work()


def wait(seconds):
    until_us = clock.now_us + int(seconds * 1e6)
    while clock.now_us < until_us:
        yield


def ask_for_wifi():
    for down_s in (4, 0.2, 0.2):
        levels[SYMPTOM_PIN] = 0
        yield from wait(down_s)
        levels[SYMPTOM_PIN] = 1
        yield from wait(0.4)
    while not network.is_up:
        yield


def wear():
    yield from wait(38)  # it begins a study by itself
    gc.collect()
    ballast = [None] * (gc.mem_free() // 256)
    for index in range(len(ballast)):
        if gc.mem_free() < ROOM_KB * 1000:
            break
        ballast[index] = bytes(1000)
    for _ in range(2):
        yield from ask_for_wifi()
        yield
        print("on", network.broadcasts[-1][2])
        while network.is_powered:
            before_us = clock.now_us
            supply_pin.let_the_radio_work()
            yield
            sleep_us((clock.now_us - before_us) // SPEED)
        yield from wait(9)
    sys.exit()


install(FOLDER)
pretend_to_be("Raspberry Pi Pico W with RP2040")
network = Cyw43(lambda duration_ms: None)
machine.mem32 = Chip("RP2040")
sys.modules.update(_rp2=machine.mem32, network=network, socket=Sockets)
supply_pin = SharedPin()
levels.update({20: 0, 21: 0})
analogue_uv[26] = heartbeat_uv
clock.on_sleep = wear().__next__
__import__("main")
