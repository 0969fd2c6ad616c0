"""A recorder with a short study, and serial lines to it that misbehave on demand."""

import random
from datetime import UTC, datetime

import serial

from holter_tools.panel import Press
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient
from holter_tools.simulator.serial_line import HostPort

NOON = datetime(2027, 3, 1, 12, tzinfo=UTC)


def recording_bench(seconds=0, patient=None, **options):
    """The symptom button is pressed after 4 s, so from 25 s on the study has a strip."""
    bench = Bench((patient or Patient().repeat("NNNNNNV", 60)).pieces, loop=True, **options)
    bench.start_study("P1", NOON)
    bench.press([Press(4, "symptom")])
    bench.run(seconds)
    return bench


def files_on(bench):
    store = bench.recorder.storage
    return {name: store.open(name).read() for name, _ in store.listing() + store.listing(card=True)}


def files_in(folder):
    return {path.name: path.read_bytes() for path in (folder / "records").iterdir()}


class Cable(HostPort):
    """Each byte, in either direction, is dropped or has a bit flipped with the chance `faults`."""

    def __init__(self, bench, line="uart", faults=0.0, seed=1):
        super().__init__(getattr(bench.circuit, line), bench.circuit.clock, bench.step)
        self.faults = faults
        self.pull_after = None  # bytes received, after which a USB port fails
        self.cut_after = None  # bytes received, after which a wire goes quiet
        self.carried = 0
        self._random = random.Random(seed)

    def read(self, size=1):
        if self.pull_after is not None and self.carried >= self.pull_after:
            raise serial.SerialException("device disconnected")
        if self.cut_after is not None and self.carried >= self.cut_after:
            super().read(1_000_000)
            return b""
        data = super().read(size)
        self.carried += len(data)
        return self._spoil(data)

    def write(self, data):
        return super().write(self._spoil(data))

    def close(self):
        pass

    def exchange(self, data):
        """Sends bytes, and returns all that comes back until the line is quiet."""
        self.write(data)
        answer = b""
        for _ in range(3):
            while more := self.read(10_000):
                answer += more
        return answer

    def _spoil(self, data):
        if not self.faults:
            return data
        spoiled = bytearray()
        for byte in data:
            luck = self._random.random()
            if luck >= self.faults:
                spoiled.append(byte)
            elif luck < self.faults / 2:
                spoiled.append(byte ^ 1 << self._random.randrange(8))
        return bytes(spoiled)
