"""A model of the HT16K33 modules, which reads their text back from the I2C traffic."""

import struct
from dataclasses import dataclass, field

from holter.patient import ht16k33

_CHARACTERS = {ht16k33.segments(chr(code)): chr(code) for code in range(ord(" "), ord("`"))}
_CHARACTERS[ht16k33.segments("?")] = "?"  # which also stands for those that the font lacks
_MODULE_CHARACTERS = 4

# The high half of a command byte.
_MEMORY = 0x0
_OSCILLATOR = 0x2
_DISPLAY = 0x8


@dataclass
class _Chip:
    memory: bytearray = field(default_factory=lambda: bytearray(b"\xff" * 16))  # not cleared at power-on
    running: bool = False
    lit: bool = False


class LedModules:
    def __init__(self, characters: int = 20) -> None:
        self.addresses = ht16k33.ADDRESSES[: characters // _MODULE_CHARACTERS]
        self._chips = {address: _Chip() for address in self.addresses}
        self.text = ""  # what is lit; empty while the display is dark

    def write(self, address: int, data: bytes) -> None:
        chip = self._chips[address]
        command, value = divmod(data[0], 16)
        if command == _MEMORY:
            for at, byte in enumerate(data[1:], value):
                chip.memory[at % len(chip.memory)] = byte
        elif command == _OSCILLATOR:
            chip.running = bool(value & 1)
        elif command == _DISPLAY:
            chip.lit = bool(value & 1)
        self.text = "".join(_read(chip) for chip in self._chips.values()).rstrip()


def _read(chip: _Chip) -> str:
    if not (chip.running and chip.lit):
        return " " * _MODULE_CHARACTERS
    patterns = struct.unpack_from(f"<{_MODULE_CHARACTERS}H", chip.memory)
    return "".join(_CHARACTERS.get(pattern, "\N{REPLACEMENT CHARACTER}") for pattern in patterns)
