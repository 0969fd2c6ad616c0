"""Which board this is and what is attached to it. `holter flash` stores the answer on the board."""

import json

from holter.compat import const

FILE = "/hardware.json"
CONVERTERS = ("onchip", "ads1015", "ads1115")
UNLINKED_HEAP_BYTES = const(500_000)  # the least heap for modules that are loaded one by one, which means PSRAM

_VERSION = const(1)


class Hardware:
    def __init__(self, board: str, adc: str = "onchip", gain: int = 1100) -> None:
        if adc not in CONVERTERS:
            raise ValueError("adc must be one of %s, not %s" % (", ".join(CONVERTERS), adc))
        self.board = board  # the name of a module in this package
        self.adc = adc
        self.gain = gain  # of the front end

    def pack(self) -> str:
        return json.dumps({"version": _VERSION, "board": self.board, "adc": self.adc, "gain": self.gain})


def unpack(text: bytes) -> Hardware:
    """Raises ValueError with the cause."""
    try:
        fields = json.loads(text)
        if fields.pop("version") > _VERSION:
            raise ValueError("a newer version of MicroHolter wrote it")
        return Hardware(**fields)
    except (ValueError, TypeError, KeyError, AttributeError) as error:
        raise ValueError("%s cannot be used: %s" % (FILE, error))


def chip_of(machine: str) -> str:
    """The processor that `sys.implementation._machine` names, spelled as the board files spell it."""
    chip = machine.split(" with ")[-1].upper().replace("ESP32S", "ESP32-S")
    return "ESP32" if chip in ("ESP32-D2WD", "ESP32-UNICORE") else chip
