"""The board that `holter simulate` runs. It wires the firmware's own drivers to mocks, and exists on the host alone."""

from types import SimpleNamespace

from holter.board import Board, Files
from holter.compat import TYPE_CHECKING, Ints
from holter.dozing import Dozer
from holter.patient import ht16k33
from holter.samples import FRAMES_PER_SECOND, GAP
from holter.sampling.collecting import Collector
from holter.sampling.converters import OnChipAdc
from holter.sampling.fifo import FifoSampler
from holter.sampling.front_end import FrontEnd
from holter.sampling.max30003 import Max30003
from holter.sampling.rp2040 import DmaSampler
from holter.sampling.sampler import Sampler
from holter.sampling.timed import TimedSampler
from holter.wifi.access_point import AccessPoint
from holter_tools.simulator.clock import Timer
from holter_tools.simulator.rp2040 import Rp2040
from holter_tools.simulator.system import board_builtins

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from holter_tools.simulator.circuit import Circuit
    from holter_tools.simulator.leads import Leads

_FRAME_US = 1_000_000 // FRAMES_PER_SECOND
_CARD_PATIENCE_MS = 5000  # of micropython-lib's driver


class SimulatedBoard(Board):
    def __init__(self, circuit: "Circuit") -> None:
        sampler = _sampler(circuit)
        super().__init__("simulated", circuit.clock, _WithSignalGaps(sampler, circuit.leads), circuit.flash.files())
        self.uart = circuit.uart
        self.console = circuit.console
        self.display = ht16k33.find(circuit.i2c)
        self.buttons = dict(circuit.buttons)
        self.leds = dict(circuit.leds)
        self.buzzer = circuit.buzzer
        self._circuit = circuit
        if radio := circuit.radio:
            self.radio = AccessPoint(self, radio.network, radio, radio.port)
            self.radio.patience_ms = radio.patience_ms
        if isinstance(sampler, FifoSampler):
            self._sleep_through(Dozer(self, sampler, circuit.clock, circuit.uart, circuit.doze).sleep_ms)
        elif circuit.heap:
            self._sleep_through(Collector(circuit.clock, sampler, circuit.heap, circuit.heap.ROOM_BYTES).sleep_ms)

    def mount_card(self) -> "Files | None":
        card = self._circuit.card
        if not (card and card.inserted):
            return None
        if not card.becomes_ready:
            self._circuit.block(_CARD_PATIENCE_MS)
            return None
        card.remount()
        return card.files()

    def battery_mv(self) -> int:
        return self._circuit.battery_mv

    def usb_powered(self) -> bool:
        return self._circuit.usb_powered

    def start_watchdog(self, timeout_ms: int) -> None:
        self._circuit.watchdog.arm(timeout_ms)

    def feed_watchdog(self) -> None:
        self._circuit.watchdog.feed()

    def call_regularly(self, action: "Callable[[], None] | None") -> None:
        self._circuit.regular_action = action

    def repl_globals(self) -> "dict[str, Any]":
        return {"__name__": "__main__", "__builtins__": board_builtins(self._circuit.flash, self._circuit.clock)}

    def release(self) -> None:
        self._circuit.watchdog.arm(0)

    def _sleep_through(self, sleep_ms: "Callable[[int], None]") -> None:
        ticks = {name: getattr(self.clock, name) for name in ("ticks_ms", "ticks_us", "ticks_add", "ticks_diff")}
        self.clock = SimpleNamespace(sleep_ms=sleep_ms, **ticks)


def _sampler(circuit: "Circuit") -> Sampler:
    clock, leads = circuit.clock, circuit.leads
    if circuit.sampling == "max30003":
        model = circuit.max30003
        model.set_loose(bool(leads.off_pin.value()))
        leads.off_pin.irq(lambda pin: model.set_loose(bool(pin.value())))
        return FifoSampler(Max30003(model, model), Timer(clock, False, leads.converter_started), clock)
    front_end = FrontEnd([leads.off_pin])
    if circuit.sampling == "dma":
        chip = Rp2040(clock, leads)
        return DmaSampler(0, front_end, chip, chip, clock)
    timer = Timer(clock, circuit.sampling == "timer-burst", leads.converter_started)
    return TimedSampler(OnChipAdc(leads), front_end, timer, clock)


class _WithSignalGaps(Sampler):
    """Flags the samples that the signal itself lacks, which no voltage on a pin could convey."""

    def __init__(self, sampler: Sampler, leads: "Leads") -> None:
        self._sampler = sampler
        self._leads = leads
        self.stalls = sampler.stalls
        self.front_end = sampler.front_end

    def start(self, rate: int) -> None:
        self._sampler.on_error = self.on_error
        self._sampler.start(rate)
        self._frame_at_us = self._leads.started_us

    def stop(self) -> None:
        self._sampler.stop()

    def read(self) -> "Ints | None":
        frame = self._sampler.read()
        if frame:
            for index in self._leads.lost(self._frame_at_us, _FRAME_US / len(frame), len(frame)):
                frame[index] |= GAP
            self._frame_at_us += _FRAME_US
            self.lost = self._sampler.lost
        return frame

    def wait_ms(self) -> int:
        return self._sampler.wait_ms()

    def may_write(self) -> bool:
        return self._sampler.may_write()
