"""The world around an ESP32 for the desktop soak. It runs on MicroPython, in the same heap as the firmware."""
# mypy: ignore-errors

import json
import struct
import sys
from array import array
from binascii import a2b_base64, b2a_base64, crc32

from bare_board import analogue_uv, clock, install, levels, machine

FOLDER, HOURS, MPREMOTE_BYTES = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
ECG_PIN, BATTERY_PIN, SYMPTOM_PIN, LEAD_OFF_PINS = 32, 34, 25, (36, 39)
HOUR_US = 3_600_000_000
REPLY, REFUSAL = 2, 3
PIECE_BYTES = 256
NO_SUCH_FILE = b"OSError(2,)"


def microvolts(file):
    """The signal at half its size, which is within the range of the ESP32's converter."""
    codes = array("h", bytes(180))
    while True:
        file.seek(0)
        while file.readinto(codes):
            for code in codes:
                yield 825_000 + code * 403


class Host:
    """The far end of the UART. Its methods that wait are generators."""

    def __init__(self):
        self._unread = self._heard = b""
        self._number = 0

    def any(self):
        return len(self._unread)

    def readinto(self, buffer):
        count = len(self._unread)
        buffer[:count], self._unread = self._unread, b""
        return count

    def write(self, data):
        self._heard += data
        return len(data)

    def download(self):
        """A full flash may drop a file after it was listed. Like the real host, this minds only if it is there."""
        study = (yield from self._ask(do="status"))["study"]
        refused = []
        yield from self._go_through(study, refused, reads=True)
        if refused:
            yield from self._go_through(study, refused, reads=False)

    def _go_through(self, study, refused, reads):
        page = {"files": [("", 0)], "more": True}
        while page["more"]:
            page = yield from self._ask(do="list", study=study, card=False, after=page["files"][-1][0])
            for name, size in page["files"]:
                if reads:
                    pieces = -(-size // PIECE_BYTES)
                    if (yield from self._ask(pieces, do="read", study=study, name=name, offset=0, size=size)):
                        refused.append(name)
                elif name in refused:
                    print("LinkError: cannot fetch", name)

    def _ask(self, answers=1, **request):
        """Returns the reply. For a read, it returns whether the file was missing."""
        self._number += 1
        body = struct.pack("<BBH", 1, 1, self._number & 0xFFFF) + json.dumps(request).encode()
        self._unread = b"\x1e#" + b2a_base64(body + struct.pack("<I", crc32(body)))
        for _ in range(answers):
            while b"\n" not in self._heard:
                yield
            line, _, self._heard = self._heard.partition(b"\n")
            frame = a2b_base64(line)
            if frame[1] == REFUSAL and request["do"] == "read" and frame[4:-4].endswith(NO_SUCH_FILE):
                return True
            if frame[1] == REFUSAL:
                print("LinkError:", frame[4:-4])
                break
        return json.loads(frame[4:-4]) if frame[1] == REPLY else None


class Keyboard:
    """The module `select`. It lets the console's input through when it is told to."""

    POLLIN, POLLOUT = 1, 4
    allowed_bytes = 0

    poll = classmethod(lambda cls: cls())

    def register(self, stream, event):
        self._is_input = event == self.POLLIN
        self._was_asked = False

    def ipoll(self, timeout):
        if not self._is_input:
            return (True,)
        if not Keyboard.allowed_bytes:
            self._was_asked = False
            return ()
        Keyboard.allowed_bytes -= self._was_asked  # the first question is only whether there is any
        self._was_asked = True
        return (True,)


def wait_until(time_us):
    while clock.now_us < time_us:
        yield


def day(host):
    for hour in range(1, HOURS + 1):
        yield from wait_until(hour * HOUR_US)
        levels[SYMPTOM_PIN] = 0
        yield from wait_until(clock.now_us + 400_000)
        levels[SYMPTOM_PIN] = 1
        yield from wait_until(clock.now_us + 10_000_000)
        yield from host.download()
        Keyboard.allowed_bytes = MPREMOTE_BYTES
    yield from wait_until(clock.now_us + 60_000_000)
    sys.exit()


def main():
    host = Host()
    analogue_uv[ECG_PIN] = microvolts(open(FOLDER + "/signal", "rb")).__next__  # noqa: SIM115
    analogue_uv[BATTERY_PIN] = lambda: 1_950_000
    levels.update(dict.fromkeys(LEAD_OFF_PINS, 0))
    install(FOLDER + "/board")
    sys.modules["select"] = Keyboard
    machine.UART = lambda *arguments, **options: host
    clock.on_sleep = day(host).__next__
    __import__("main")


main()
