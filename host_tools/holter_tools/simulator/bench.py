"""Runs the firmware on the simulated board, and does to it what a wearer, a host or bad luck would."""

from collections.abc import Callable, Iterable
from datetime import datetime, timedelta
from functools import partial
from pathlib import Path
from typing import Any

from boards.simulated import SimulatedBoard
from holter.patient import gesture
from holter.recorder import Recorder
from holter_tools.link.client import Client
from holter_tools.link.download import download
from holter_tools.panel import Press
from holter_tools.simulator.circuit import Circuit
from holter_tools.simulator.flash import PowerCut
from holter_tools.simulator.leads import Signal
from holter_tools.simulator.serial_line import HostPort

_FRAME_US = 250_000
_HALTED_MS = 50
_LAST_FRAME_US = 20_000  # by when the recorder has fetched a frame


class Bench:
    """Takes the options of `Circuit`. Times are in seconds from the start of the signal."""

    def __init__(self, signal: Signal, **options: Any) -> None:
        self.circuit = Circuit(signal, **options)
        self.resets: list[PowerCut] = []
        self.off_s = 2.0  # how long a power cut lasts
        self.client = Client(HostPort(self.circuit.uart, self.circuit.clock, self.step))
        self._booted = False
        self._began: datetime | None = None
        self.step()

    @property
    def time_s(self) -> float:
        return (self.circuit.clock.now_us - self.circuit.leads.origin_us) / 1e6

    @property
    def finished(self) -> bool:
        """The recorder has had the whole signal."""
        leads = self.circuit.leads
        if leads.end_us is None:
            return False
        last_frame_us = leads.end_us + (leads.started_us - leads.end_us) % _FRAME_US
        return self.circuit.clock.now_us >= last_frame_us + _LAST_FRAME_US

    def start_study(self, patient_id: str = "", when: datetime | None = None) -> None:
        """Plays the signal from its beginning as the study starts. Without `when`, the board's clock stays unset."""
        self.circuit.leads.rewind_at_start = True
        self._began = when
        if when:
            self.client.start(patient_id, when=when)
        else:
            self.recorder.start_study(patient_id)

    def step(self) -> None:
        """One pass of the loop and its sleep. A board that lost power or was reset boots again."""
        self.circuit.leads.load_ahead()
        try:
            if not self._booted:
                self.recorder = Recorder(SimulatedBoard(self.circuit))
                self._booted = True
            self.recorder.board.clock.sleep_ms(self.recorder.step() if self.recorder.running else _HALTED_MS)
        except PowerCut as reset:
            self.resets.append(reset)
            self._booted = False
            self.circuit.power_off(self.off_s)

    def run(self, seconds: float) -> None:
        end_us = self.circuit.clock.now_us + seconds * 1e6
        while self.circuit.clock.now_us < end_us:
            self.step()

    def run_to_end(self) -> None:
        while not self.finished:
            self.step()

    def collect(self, folder: Path, show_progress: bool = False) -> None:
        """Stops the study, and downloads it over the UART."""
        status = self.client.status()
        if status["recording"]:
            if self._began and not status["clock_set"]:  # it dates all since the last power cut
                self.client.set_clock(self._began + timedelta(seconds=self.time_s))
            self.client.stop()
        download(self.client, folder, show_progress)

    def switch_wifi_on(self) -> None:
        """As from the menu. It goes off by itself, as it would on a board."""
        self.recorder.patient.request = gesture.WIFI
        self.step()

    def cut_power_at(self, time_s: float) -> None:
        def cut() -> None:
            raise PowerCut

        self.at(time_s, cut)

    def at(self, time_s: float, action: Callable[[], object]) -> None:
        self.circuit.clock.at(self.circuit.leads.origin_us / 1e6 + time_s, action)

    def press(self, presses: Iterable[Press]) -> None:
        for press in presses:
            pin = self.circuit.buttons[press.button]
            self.at(press.at_s, partial(pin.value, 0))
            self.at(press.at_s + press.held_s, partial(pin.value, 1))
