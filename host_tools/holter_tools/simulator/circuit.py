"""Everything on the simulated board that outlasts a reboot."""

import errno
import os
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

from holter.patient import buttons
from holter_tools.link.network import Network
from holter_tools.panel import LedModules
from holter_tools.simulator import SAMPLING
from holter_tools.simulator.clock import VirtualClock
from holter_tools.simulator.flash import BLOCK_BYTES, Flash, PowerCut
from holter_tools.simulator.leads import Leads, Pin, Signal
from holter_tools.simulator.max30003 import Max30003Model
from holter_tools.simulator.radio import Radio
from holter_tools.simulator.serial_line import Console, Uart, uart_console

_Result = TypeVar("_Result")
_I2C_BYTE_MS = 9 / 400
_REGULAR_MS = 500


class WatchdogReset(PowerCut):
    """The firmware was too long in feeding the watchdog."""


class Watchdog:
    def __init__(self, clock: VirtualClock) -> None:
        self.timeout_ms = 0  # while it is not armed
        self.longest_wait_ms = 0
        self._clock = clock
        self._fed_us = 0
        clock.on_sleep.append(self._check)

    def arm(self, timeout_ms: int) -> None:
        self.timeout_ms = timeout_ms
        self._fed_us = self._clock.now_us

    def feed(self) -> None:
        self._check()
        self._fed_us = self._clock.now_us

    def _check(self) -> None:
        if self.timeout_ms:
            wait_ms = (self._clock.now_us - self._fed_us) // 1000
            if wait_ms > self.longest_wait_ms:
                self.longest_wait_ms = wait_ms
            if wait_ms > self.timeout_ms:
                raise WatchdogReset


class Heap:
    """The module `gc` of a board whose firmware makes garbage at a steady rate. A full heap is collected at once."""

    LIVE_BYTES, ROOM_BYTES, BYTES_PER_MS, COLLECTION_MS = 180_000, 80_000, 12, 38

    def __init__(self, clock: VirtualClock) -> None:
        self.forced = 0  # collections that the firmware did not ask for
        self._clock = clock
        self._collected_us = 0
        clock.on_sleep.append(self._collect_if_full)

    def mem_alloc(self) -> int:
        return self.LIVE_BYTES + (self._clock.now_us - self._collected_us) // 1000 * self.BYTES_PER_MS

    def collect(self) -> None:
        self._clock.hold(self.COLLECTION_MS)
        self._collected_us = self._clock.now_us

    def _collect_if_full(self) -> None:
        if self.mem_alloc() > self.LIVE_BYTES + self.ROOM_BYTES:
            self.forced += 1
            self.collect()


class I2c:
    """A `machine.I2C` with the display's modules on it."""

    def __init__(self, display: LedModules, clock: VirtualClock) -> None:
        self.broken = False
        self._clock = clock
        self._display = display

    def scan(self) -> list[int]:
        return [] if self.broken else list(self._display.addresses)

    def writeto(self, address: int, data: bytes) -> int:
        if address not in self.scan():
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        self._display.write(address, bytes(data))
        self._clock.hold((1 + len(data)) * _I2C_BYTE_MS)
        return len(data)


class Card(Flash):
    """An SD card. It stalls nothing, and it holds littlefs where a real one holds FAT."""

    def __init__(self, size_kib: int) -> None:
        self.inserted = True
        self.becomes_ready = True  # one that answers and does not keeps its driver waiting
        super().__init__(size_kib * 1024 // BLOCK_BYTES, firmware_blocks=0)

    def call(self, function: Callable[..., _Result], *arguments: Any) -> _Result:
        if not self.inserted:
            raise OSError(errno.EIO, os.strerror(errno.EIO))
        return super().call(function, *arguments)


class Circuit:
    """A Pico with an AD8232, a display, five buttons, two LEDs and a buzzer. `sampling` is one of SAMPLING.

    With "timer-drop" or "max30003" it has an ESP32's timer, console and garbage collections, which are the harsher.
    With `wifi` it has a radio, as after `holter flash --wifi`.
    """

    def __init__(
        self,
        signal: Signal,
        sampling: str = "dma",
        baud: int = 115200,
        card_kib: int = 0,
        loop: bool = False,
        wifi: bool = False,
    ) -> None:
        if sampling not in SAMPLING:
            raise ValueError(f"sampling must be one of {', '.join(SAMPLING)}")
        self.sampling = sampling
        self.clock = VirtualClock()
        self.leads = Leads(self.clock, signal, loop, sampling == "max30003")
        self.max30003 = Max30003Model(self.clock, self.leads.microvolts)
        is_esp32 = sampling in ("timer-drop", "max30003")
        self.flash = Flash()
        self.flash.chip.stall = self.clock.stall
        self.flash.on_return = self.clock.hold
        self.heap = Heap(self.clock) if is_esp32 else None
        self.card = Card(card_kib) if card_kib else None
        self.uart = Uart(self.clock, baud)
        self.console = uart_console(self.clock) if is_esp32 else Console()
        self.display = LedModules()
        self.i2c = I2c(self.display, self.clock)
        self.buttons = {name: Pin(1) for name in buttons.NAMES}
        self.leds = {"status": Pin(), "alarm": Pin()}
        self.buzzer = Pin()
        self.watchdog = Watchdog(self.clock)
        self.battery_mv = 4050
        self.usb_powered = False
        self.dozed_ms = 0
        self.regular_action: Callable[[], None] | None = None  # what the board's spare timer calls
        self.radio = Radio(is_esp32, self.block) if wifi else None
        if wifi:
            self._install(Network.new().files())

    def block(self, duration_ms: int) -> None:
        """A driver waits, and only timers run."""
        for left_ms in range(duration_ms, 0, -_REGULAR_MS):
            self.clock.sleep_ms(min(left_ms, _REGULAR_MS))
            if self.regular_action and left_ms >= _REGULAR_MS:
                self.regular_action()

    def doze(self, duration_ms: int) -> None:
        """`machine.lightsleep`, in which the timer stands still and the UART hears nothing."""
        self.uart.any()
        timer, self.clock.timer = self.clock.timer, None
        self.clock.sleep_ms(duration_ms)
        if timer:
            timer.put_off(duration_ms)
        self.clock.timer = timer
        self.uart.lose_input()
        self.dozed_ms += duration_ms

    def power_off(self, seconds: float) -> None:
        """Everything but the files is forgotten, and the tick counters begin again."""
        self.clock.timer = None
        self.regular_action = None
        if self.radio:
            self.radio.power_off()
        self.watchdog.arm(0)
        self.max30003.reset()
        self.leads.off_pin.irq(None)
        for pin in (*self.leds.values(), self.buzzer):
            pin.value(0)
        for _ in range(round(seconds * 10)):
            self.leads.load_ahead()
            with suppress(PowerCut):  # it is off already
                self.clock.sleep_ms(100)
        for line in (self.uart, self.console):
            line.readinto(bytearray(line.any()))
        self.clock.uptime_offset_us = -self.clock.now_us
        self.flash.remount()
        if self.card:
            self.card.remount()

    def _install(self, contents: dict[str, bytes]) -> None:
        for path, content in contents.items():
            with self.flash.open(path, "wb") as file:
                file.write(content)
