"""A board that needs nothing of its interpreter, so that the whole recorder can run on CPython and on MicroPython."""

from holter.board import Board, Files
from holter.link import frames
from holter.patient.ht16k33 import LedDisplay
from holter.recorder import Recorder
from holter.samples import new_frame
from holter.sampling.sampler import Sampler


class Clock:
    now_ms = 0

    def ticks_ms(self):
        return self.now_ms

    def ticks_diff(self, later, earlier):
        return later - earlier

    def sleep_ms(self, duration_ms):
        self.now_ms += duration_ms


class FileSampler(Sampler):
    def __init__(self, file, clock):
        self.file, self.clock, self.due_ms = file, clock, 250

    def start(self, rate):
        self.frame = new_frame(rate)

    def read(self):
        if self.wait_ms():
            return None
        self.due_ms += 250
        self.file.readinto(self.frame)
        return self.frame

    def wait_ms(self):
        return max(0, self.due_ms - self.clock.now_ms)


class Button:
    def __init__(self, clock, presses_ms):
        self.clock, self.presses_ms = clock, presses_ms

    def value(self):
        return int(not any(0 <= self.clock.now_ms - at_ms < 200 for at_ms in self.presses_ms))


class Wire:
    """Serves as the UART and as the I2C bus."""

    unread = written = b""

    def any(self):
        return len(self.unread)

    def readinto(self, buffer):
        count = len(self.unread)
        buffer[:count], self.unread = self.unread, b""
        return count

    def write(self, data):
        self.written += data
        return len(data)

    def writeto(self, address, data):
        self.written += data


def record(samples_path, folder, seconds, presses_ms):
    """Loses power half way. Returns the count of faults, the answer to a request, and the traffic to the display."""
    clock, uart, i2c, faults = Clock(), Wire(), Wire(), 0
    with open(samples_path, "rb") as file:
        board = Board("portable", clock, FileSampler(file, clock), Files(folder))
        board.uart, board.display = uart, LedDisplay(i2c)
        board.buttons = {name: Button(clock, times) for name, times in presses_ms.items()}
        for boot in (1, 2):
            recorder = Recorder(board)
            if boot == 1:
                recorder.start_study("both", 1_740_823_140, 60)
                recorder.configure({"pause_ms": "2000"})
            while clock.now_ms < seconds * 500 * boot:
                clock.sleep_ms(recorder.step())
            recorder.flush()
            faults += recorder.faults.count
        uart.unread = frames.encode(frames.REQUEST, 1, b'{"do": "status"}')
        recorder.step()
        recorder.stop_study()
    return [faults, recorder.faults.last, uart.written.decode(), list(i2c.written)]
