import pytest

from holter.beats.records import GOOD
from holter.board import Board, Files
from holter.patient.buttons import NAMES
from holter.patient.ht16k33 import LedDisplay
from holter.patient.interface import Interface
from holter.settings import Settings
from holter_tools.panel import LedModules

RATE = 360


class Pin:
    def __init__(self, level):
        self.level = level
        self.rises = 0

    def value(self, level=None):
        if level is None:
            return self.level
        self.rises += level > self.level
        self.level = level


class Bus:
    def __init__(self, modules):
        self.modules = modules
        self.writes = 0
        self.broken = False

    def writeto(self, address, data):
        if self.broken:
            raise OSError(5)
        self.writes += 1
        self.modules.write(address, data)


class Wearer:
    """Drives the interface as the recorder's loop does, and reads the display from the I2C traffic."""

    def __init__(self, folder, buttons=NAMES, leds=("status", "alarm"), characters=20):
        self.modules = LedModules(characters)
        self.bus = Bus(self.modules)
        self.board = Board("test", None, None, Files(str(folder)))
        self.board.buttons = {name: Pin(1) for name in buttons}
        self.board.leds = {name: Pin(0) for name in leds}
        if characters:
            self.board.display = LedDisplay(self.bus, self.modules.addresses)
            self.board.buzzer = Pin(0)
        self.settings = Settings()
        self.patient = Interface(self.board, self.settings, lambda: (4321, 12, 3))
        self.errors = []
        self.patient.on_error = self.errors.append
        self.condition = dict(
            recording=True,
            minute_of_day=14 * 60 + 5,
            heart_rate=72,
            quality=GOOD,
            battery_percent=81,
            battery_low=False,
            usb_powered=False,
        )
        self.diary = []
        self.now_ms = 0
        self.wait(1)

    @property
    def text(self):
        return self.modules.text

    @property
    def time(self):
        return self.now_ms * RATE // 1000

    def wait(self, seconds):
        """Returns each new text that was shown meanwhile."""
        shown = [self.text]
        end_ms = self.now_ms + round(seconds * 1000)
        while self.now_ms < end_ms:
            elapsed_ms = 20 if self.patient.busy else 50
            if (self.now_ms + elapsed_ms) // 1000 > self.now_ms // 1000:
                self.patient.update(**self.condition)
            self.now_ms += elapsed_ms
            self.diary += self.patient.step(elapsed_ms, self.time)
            if self.text != shown[-1]:
                shown.append(self.text)
        return shown[1:]

    def press(self, *buttons):
        for button in buttons:
            for level in (0, 1):
                self.board.buttons[button].level = level
                self.wait(0.12)
        return self.text

    def go_to(self, text):
        for _ in range(20):
            if self.press("down") == text:
                return
        raise AssertionError(f"{text} never came")

    def choose(self, *texts):
        for text in texts:
            self.go_to(text)
            self.press("select")
        return self.text


@pytest.fixture
def make_wearer(tmp_path):
    return lambda **options: Wearer(tmp_path, **options)


@pytest.fixture
def wearer(make_wearer):
    return make_wearer()
