"""What is at the other end of the cable, and whether the firmware can run on it."""

from dataclasses import dataclass

from boards.hardware import chip_of
from holter_tools.errors import HolterError
from holter_tools.install.repl import Repl
from holter_tools.install.sources import BoardFile

OLDEST = (1, 26)  # the first with hard timer interrupts on the RP2040
_MPY_FORMAT = (6, 3)  # what mpy-cross writes. Machine code must match in both numbers.
# By their numbers in MicroPython's py/persistentcode.h.
_ARCHITECTURES = {2: "x64", 4: "armv6m", 5: "armv7m", 6: "armv7em", 7: "armv7emsp", 10: "xtensawin", 11: "rv32imc"}
_DOWNLOADS = "https://micropython.org/download/"


@dataclass(frozen=True)
class Target:
    """The fields of `sys.implementation`."""

    name: str
    version: tuple[int, ...]
    machine: str
    mpy: int

    @classmethod
    def of(cls, repl: Repl) -> "Target":
        repl.run("from sys import implementation as i")
        return cls(*repl.value("(i.name, i.version[:3], getattr(i, '_machine', ''), getattr(i, '_mpy', 0))"))

    @property
    def release(self) -> str:
        return ".".join(map(str, self.version))

    @property
    def architecture(self) -> str:
        return _ARCHITECTURES.get(self.mpy >> 10 & 0x3F, "")

    def check(self, board: BoardFile) -> None:
        if self.name != "micropython":
            raise HolterError(f"the board runs {self.name}, and MicroHolter needs MicroPython: see {_DOWNLOADS}")
        if self.version < OLDEST:
            oldest = ".".join(map(str, OLDEST))
            raise HolterError(f"MicroPython {self.release} is too old; install {oldest} or later from {_DOWNLOADS}")
        if (self.mpy & 0xFF, self.mpy >> 8 & 3) != _MPY_FORMAT:
            raise HolterError(
                f"MicroPython {self.release} cannot load code in .mpy format {'.'.join(map(str, _MPY_FORMAT))}; "
                f"update MicroHolter, or install MicroPython 1.27 from {_DOWNLOADS}"
            )
        if not self.architecture:
            raise HolterError(f"this build of MicroPython cannot run machine code; use a stock one from {_DOWNLOADS}")
        if chip_of(self.machine) != board.chip:
            raise HolterError(f"the board file '{board.name}' is for an {board.chip}, but this is a {self.machine}")
        if board.name == "pico" and "Pico W" in self.machine:
            raise HolterError("a Pico W's radio owns pins that 'pico' uses; give --board a board file of your own")
