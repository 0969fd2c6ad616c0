"""Ties the simulated board to the world: the wall clock, pseudo-terminals for its serial lines, and the panel."""

import os
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

from holter_tools.errors import HolterError
from holter_tools.panel import Panel, Press
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.serial_line import Console

_LONGEST_LAG_S = 0.5  # a host that falls further behind than this does not hurry to catch up
_MOST_UNREAD_BYTES = 1 << 20


class _Stop(BaseException):
    """Leaves the firmware from whichever sleep it is in."""


class Terminal:
    """A pseudo-terminal that is joined to one of the board's lines."""

    def __init__(self, line: Console) -> None:
        if sys.platform == "win32":
            raise HolterError("--serve needs pseudo-terminals, which Windows lacks; use WSL")
        import tty

        # Holding the client's end open too keeps the terminal alive, and raw, between one client and the next.
        self._ours, self._theirs = os.openpty()
        tty.setraw(self._theirs)
        os.set_blocking(self._ours, False)
        self.path = os.ttyname(self._theirs)
        self._line = line
        self._unread = b""

    def pump(self) -> None:
        with suppress(BlockingIOError):
            self._line.host_write(os.read(self._ours, 4096))
        self._unread = (self._unread + self._line.host_read())[-_MOST_UNREAD_BYTES:]
        if self._unread:
            with suppress(BlockingIOError):
                self._unread = self._unread[os.write(self._ours, self._unread) :]

    def close(self) -> None:
        os.close(self._ours)
        os.close(self._theirs)


def run_in_real_time(bench: Bench, speed: float, serve: bool, panel: bool) -> None:
    """Returns at the end of the signal, when the panel is quit, or on Ctrl-C or SIGTERM."""
    circuit = bench.circuit
    with ExitStack() as stack:
        is_interrupted = stack.enter_context(_interruptions())
        terminals = []
        for name, line in (("console", circuit.console), ("uart", circuit.uart)) if serve else ():
            terminals.append(Terminal(line))
            stack.callback(terminals[-1].close)
            print(f"{name}: {terminals[-1].path}", flush=True)
        if radio := circuit.radio:
            radio.patience_ms = round(radio.patience_ms * max(speed, 1))  # its peers keep real time
            bench.recorder.board.radio.patience_ms = radio.patience_ms
            stack.callback(radio.power_off)
            bench.switch_wifi_on()
            print(f"wifi: socket://127.0.0.1:{radio.port}\npage: http://127.0.0.1:{radio.port}/", flush=True)
        front = stack.enter_context(Panel(lambda name: bench.press([Press(bench.time_s, name)]))) if panel else None
        began_s = time.monotonic() - circuit.clock.now_s / speed

        def meet_the_world() -> None:
            nonlocal began_s
            for terminal in terminals:
                terminal.pump()
            ahead_s = began_s + circuit.clock.now_s / speed - time.monotonic()
            if ahead_s > 0:
                time.sleep(ahead_s)
            elif ahead_s < -_LONGEST_LAG_S:
                began_s -= ahead_s
            if is_interrupted():
                raise _Stop
            if front:
                leds = {name: bool(pin.value()) for name, pin in circuit.leds.items()}
                if not front.refresh(circuit.display.text, leds, bool(circuit.buzzer.value()), bench.time_s):
                    raise _Stop

        circuit.clock.on_sleep.append(meet_the_world)
        stack.callback(circuit.clock.on_sleep.remove, meet_the_world)
        with suppress(_Stop):
            bench.run_to_end()


@contextmanager
def _interruptions() -> Iterator[Callable[[], bool]]:
    """The first signal is only noted, so that it cannot land in the middle of the firmware's work. A second kills."""
    received: list[int] = []

    def note(number: int, frame: object) -> None:
        received.append(number)
        signal.signal(number, signal.SIG_DFL)

    before = {number: signal.signal(number, note) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
