"""Compiles the firmware into the files that go on a board."""

import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from pathlib import Path

import mpy_cross

from boards import hardware
from holter import methods
from holter_tools.errors import HolterError
from holter_tools.install import lean, mpy, sources
from holter_tools.install.kernels import compile_kernels
from holter_tools.install.linker import IN_PLACE, LOADER, Linked, flat_name, link
from holter_tools.install.sources import SELF_TEST, START
from holter_tools.link.network import Network

LIBRARY = "/lib"
MAIN = "/main.py"
RP2040 = "armv6m"

# The modules that call on code which is not linked, or are called by it: MicroPython's, a driver's or a user's.
_FACING_OUTWARD = (
    "boards",
    "holter.board",
    "holter.sampling",
    "holter.patient.oled",
    "holter.link.shell",
    "holter.wifi.access_point",
    "holter.wifi.peer",
)


@dataclass(frozen=True)
class Recipe:
    board: sources.BoardFile
    fitted: hardware.Hardware
    methods: Sequence[str] = (methods.DEFAULT,)
    plain: bool = False  # one file for each module, with its names and line numbers
    network: Network | None = None
    lean: bool = False  # most of it stays on flash until it is needed

    def name_on_board(self, entry_point: str) -> str:
        return entry_point if self.plain else flat_name(entry_point)

    def files(self, architecture: str) -> dict[str, bytes]:
        """The content of each file, by its path on the board."""
        separate = sources.adafruit_modules() if self._has_ads1x15 else {}
        main = sources.main_script().read_text()
        code = {}
        if self.plain:
            separate |= self._modules()
        else:
            unused = set(map(flat_name, self._unused_modules()))
            code = {name: source.encode() for name, source in self.linked.sources.items() if name not in unused}
            main = main.replace(START, flat_name(START))
        code |= {sources.place_of(name, path): path.read_bytes() for name, path in separate.items()}
        compiled = {name: compile_module(name, code[name], architecture, self.plain) for name in code}
        if architecture == RP2040 and not self.plain:
            for name in self.linked.sources.keys() - unused - {LOADER}:
                compiled[name] = mpy.lay_out(
                    compiled[name], partial(compile_kernels, self.linked.sources[name], small=self.lean)
                )
            if not self.lean:
                compiled[IN_PLACE] = compile_module(IN_PLACE, sources.IN_PLACE_SOURCE.read_bytes(), architecture)
        files = {f"{LIBRARY}/{name}.mpy": content for name, content in compiled.items()}
        if self.lean:
            files[lean.PAGES] = lean.pack(
                [
                    page if isinstance(page, bytes) else compile_module("", page.encode(), architecture)
                    for page in self.linked.pages
                ]
            )
        files |= self.network.files() if self.network else {}
        return files | {hardware.FILE: self.fitted.pack().encode(), MAIN: main.encode()}

    @cached_property
    def linked(self) -> Linked:
        board = f"boards.{self.board.name}"
        entries = {
            START: ["run", "create_board"],
            SELF_TEST: ["room_kb", "try_board", "try_method", "try_recorder"],
            board: ["create"],
        }
        entries |= {methods.module_name(name): ["Analyser"] for name in self.methods}
        by_user = [] if self.board.is_built_in else [board]
        modules, resident = self._modules(), [START, board, "holter.recorder"]
        if not self.lean:
            return link(modules, resident, entries, _FACING_OUTWARD, by_user)
        return lean.link(modules, resident, entries, _FACING_OUTWARD, by_user)

    @property
    def _has_ads1x15(self) -> bool:
        return self.fitted.adc.startswith("ads")

    def _unused_modules(self) -> list[str]:
        """Those that are loaded only for other hardware. A study that has filled the flash leaves few blocks free."""
        is_used = {
            "boards.unlinked": False,
            "boards.rp2040_saving": self.fitted.power_saving == "all",
            **dict.fromkeys(("boards.with_max30003", "boards.rp2_dozing"), self.fitted.adc == "max30003"),
            **dict.fromkeys(("holter.sampling.ads1x15", "holter.sampling.adafruit"), self._has_ads1x15),
            "holter.sampling.timed": self._has_ads1x15,  # an ESP32 has it among the modules that are always loaded
        }
        return [module for module, used in is_used.items() if not used]

    def _modules(self) -> dict[str, Path]:
        return sources.firmware_modules([self.board], self.methods, self.network is not None)


def compile_module(name: str, source: bytes, architecture: str, keep_line_numbers: bool = False) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "module.py").write_bytes(source)
        options = [f"-march={architecture}", "-X", "heapsize=16M", "-s", name, "-O0" if keep_line_numbers else "-O3"]
        compiler = mpy_cross.run(*options, "module.py", cwd=folder, stderr=subprocess.PIPE, text=True)
        _, errors = compiler.communicate()
        if compiler.returncode:
            raise HolterError(f"mpy-cross cannot compile {name}: {' '.join(errors.partition(':')[2].split())}")
        return Path(folder, "module.mpy").read_bytes()
