"""What an earlier `holter flash` left on a board, which says how the board is wired where its image cannot."""

import json
from dataclasses import dataclass

from boards import hardware
from holter_tools.errors import HolterError
from holter_tools.install.repl import Repl
from holter_tools.install.sources import BoardFile, built_in_boards

_BOARDS_OF_VERSION_1 = ("pico", "esp32", "esp32_s3")  # any other name in it is a user's own file
_NO_DROP_KEPT = (
    "The battery is read as before, with nothing added for a diode, which is right for a MOSFET. "
    "If there is a diode, `holter flash --battery-drop 200` lets it use more of the cell."
)


@dataclass(frozen=True)
class Previous:
    fitted: hardware.Hardware
    version: int  # of the file

    @classmethod
    def on(cls, repl: Repl) -> "Previous | None":
        if hardware.FILE[1:] not in repl.value("__import__('os').listdir('/')"):
            return None
        text = repl.value(f"open({hardware.FILE!r}, 'rb').read()")
        try:
            previous = cls(hardware.unpack(text), json.loads(text)["version"])
        except ValueError as error:
            raise HolterError(f"{error}. To start afresh: mpremote rm :{hardware.FILE}") from error
        if previous.version == 1:  # allowing for a diode that is not there would run the cell down to its cut-out
            previous.fitted.battery_drop_mv = 0
        return previous

    def board_file(self) -> BoardFile:
        name = self.fitted.board
        if name not in (_BOARDS_OF_VERSION_1 if self.version == 1 else built_in_boards()):
            raise HolterError(f"this board was installed from your own {name}.py; give --board its path")
        return BoardFile.find(name)

    def advice(self, board: BoardFile, drop_is_given: bool) -> str | None:
        """For a wiring that only its builder knows."""
        return _NO_DROP_KEPT if self.version == 1 and board.chip == "RP2040" and not drop_is_given else None
