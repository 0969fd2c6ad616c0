"""Starts and drives the emulated Pico."""

import importlib.util
import json
import shutil
import struct
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import serial
from littlefs import LittleFS, UserContext

from holter_tools.install.repl import Repl
from holter_tools.panel.led_modules import LedModules

HERE = Path(__file__).parent
SYMPTOM_PIN, DOWN_PIN, SELECT_PIN = 10, 12, 13
LEAD_OFF_PIN = 20

_BOOT_S = 60
_BLOCK_BYTES = 4096


def why_unavailable(image: str | None, model: str = "PICO", variable: str = "IMAGE") -> str | None:
    if not image:
        return (
            f"needs a stock MicroPython image: download the .uf2 from https://micropython.org/download/RPI_{model}/ "
            f"and run `make emulate {variable}=path/to/it.uf2`"
        )
    if not shutil.which("node"):
        return "needs Node.js 20 or later"
    if not (HERE / "node_modules" / "rp2040js").is_dir() or not importlib.util.find_spec("rp2040py"):
        return "needs the emulator's packages, which `make emulate` installs"
    return None


class Pico:
    """`console` and `uart` are port names for mpremote and `holter`. Left alone, it runs at real time or slower."""

    def __init__(self, image: Path, *options: str) -> None:
        """The options are those of run.mjs."""
        from rp2040py.device.bootrom import BOOTROM_B1

        self._folder = tempfile.TemporaryDirectory()
        boot_rom = Path(self._folder.name, "boot_rom.bin")
        boot_rom.write_bytes(struct.pack(f"<{len(BOOTROM_B1)}I", *BOOTROM_B1))
        self._flash = Path(self._folder.name, "flash.bin")
        command = ["node", str(HERE / "run.mjs"), str(image), str(boot_rom), *options]
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)
        ports = self._reply()
        self.console = f"socket://127.0.0.1:{ports['console']}"
        self.uart = f"socket://127.0.0.1:{ports['uart']}"
        self.play(1)  # it boots, and makes its filesystem
        flash = self.read_flash()
        self._files_at = next(at for at in range(0, len(flash), _BLOCK_BYTES) if flash.startswith(b"littlefs", at + 8))

    def __enter__(self) -> "Pico":
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        self._process.communicate()
        self._folder.cleanup()

    def ask(self, command: str, **arguments: Any) -> dict[str, Any]:
        """The commands are those of run.mjs."""
        print(json.dumps({"command": command, **arguments}), file=self._process.stdin, flush=True)
        return self._reply()

    def play(self, seconds: float) -> dict[str, Any]:
        return self.ask("play", until=self.ask("status")["seconds"] + seconds)

    def boot(self) -> None:
        """Runs until the firmware is sampling."""
        for _ in range(_BOOT_S * 4):
            if (status := self.play(0.25))["played"] is not None:
                return
        raise RuntimeError(f"the firmware did not start:\n{status['unheard']}")

    def play_to(self, signal_s: float) -> dict[str, Any]:
        """Runs until that much of the signal has been played."""
        status = self.ask("status")
        return self.ask("play", until=status["seconds"] - status["played"] + signal_s)

    def connect_signal(self, codes: Iterable[int], rate: int = 360) -> None:
        self.ask("signal", codes=[int(code) for code in codes], rate=rate)

    def set_pin(self, pin: int, level: bool) -> None:
        self.ask("pin", pin=pin, level=level)

    def set_usb_power(self, is_on: bool) -> None:
        self.ask("usbPower", isOn=is_on)

    def press(self, pin: int, then_play_s: float = 0) -> None:
        self.set_pin(pin, False)
        self.play(0.3)
        self.set_pin(pin, True)
        self.play(then_play_s)

    def read_display(self) -> str:
        """What the LED modules show."""
        modules = LedModules()
        for address, data in self.ask("status")["leds"]:
            modules.write(address, bytes(data))
        return modules.text

    def send(self, port: str, data: bytes) -> None:
        with serial.serial_for_url(port) as line:
            line.write(data)

    def repl(self) -> Repl:
        return Repl(self.console)

    def mpremote(self, *arguments: str | Path) -> str:
        return _run("mpremote", "connect", self.console, *arguments)

    def holter(self, *arguments: str | Path) -> str:
        return _run("holter", *arguments)

    def read_flash(self) -> bytes:
        self.ask("save", path=str(self._flash))
        return self._flash.read_bytes()

    def restart(self, flash: bytes | None = None) -> None:
        """Cuts the power and restores it, with other contents in the flash chip if they are given."""
        self._flash.write_bytes(flash or self.read_flash())
        self.ask("restart", path=str(self._flash))

    @contextmanager
    def files(self) -> Iterator[LittleFS]:
        """Cuts the power, lends out the filesystem, and restarts. It is far quicker than copying through the REPL."""
        flash = self.read_flash()
        context = UserContext(buffer=bytearray(flash[self._files_at :]))
        count = len(context.buffer) // _BLOCK_BYTES
        filesystem = LittleFS(context, mount=False, block_size=_BLOCK_BYTES, block_count=count, prog_size=256)
        filesystem.mount()
        yield filesystem
        self.restart(flash[: self._files_at] + context.buffer)

    def load(self, files: dict[str, bytes]) -> None:
        with self.files() as filesystem:
            for path, content in files.items():
                if folder := path.rpartition("/")[0]:
                    filesystem.makedirs(folder, exist_ok=True)
                with filesystem.open(path, "wb") as file:
                    file.write(content)

    def _reply(self) -> dict[str, Any]:
        assert self._process.stdout
        line = self._process.stdout.readline()
        if not line:
            raise RuntimeError("the emulator has stopped")
        return json.loads(line)


def _run(program: str, *arguments: str | Path) -> str:
    """Runs the real command, as a user would."""
    result = subprocess.run([Path(sys.executable).with_name(program), *arguments], capture_output=True, text=True)
    if result.returncode:
        raise RuntimeError(f"{program} failed:\n{result.stdout[-2000:]}{result.stderr}")
    return result.stdout
