"""The name and key of a board's own network, and how its owner is told of them."""

import io
import re
import secrets
from dataclasses import dataclass, field
from pathlib import Path

import segno
from rich.console import Console
from rich.text import Text

from holter.wifi import credentials, site
from holter_tools.errors import HolterError

ADDRESS = "192.168.4.1"  # which MicroPython gives every access point
KEY_FILE = f"/{credentials.FILE}"

_PAGE_SOURCE = Path(site.__file__).with_name("page.html")
_CHARACTERS = "abcdefghjkmnpqrstuvwxyz23456789"  # none can be taken for another
_KEY_GROUPS = 4  # of four characters: 79 bits


@dataclass(frozen=True)
class Network:
    name: str
    key: str = field(repr=False)

    @classmethod
    def new(cls) -> "Network":
        """The name can be seen by anyone nearby, so it does not say that a heart is being recorded."""
        name, *groups = ("".join(secrets.choice(_CHARACTERS) for _ in range(4)) for _ in range(1 + _KEY_GROUPS))
        return cls(f"MH-{name}", "-".join(groups))

    @classmethod
    def unpack(cls, key_file: bytes) -> "Network":
        try:
            return cls(*credentials.unpack(key_file))
        except ValueError as error:
            raise HolterError(
                f"{error}. `holter flash --no-wifi` removes it, and `--wifi` then makes a new key"
            ) from None

    def files(self) -> dict[str, bytes]:
        """By their paths on the board."""
        page = re.sub(rb"(?m)^ +", b"", _PAGE_SOURCE.read_bytes())
        return {f"/{site.PAGE}": page, KEY_FILE: credentials.pack(self.name, self.key)}

    def as_qr_text(self) -> str:
        name, key = (re.sub(r'([\\;,:"])', r"\\\1", text) for text in (self.name, self.key))
        return f"WIFI:T:WPA;S:{name};P:{key};;"

    def show(self, out: Console) -> None:
        out.print(f"Wi-Fi network: {self.name}\nWi-Fi key: {self.key}")
        if out.encoding.startswith("utf"):
            picture = io.StringIO()
            segno.make_qr(self.as_qr_text(), error="m").terminal(picture, compact=True)
            for line in picture.getvalue().splitlines():  # its blocks are the light squares
                out.print(Text(line, "bright_white on black"))
        out.print(f"Turn Wi-Fi on at the recorder, join it with a phone's camera, and open http://{ADDRESS}/")
