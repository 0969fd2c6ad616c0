"""A row of four-character, 14-segment LED modules, each with an HT16K33."""

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

ADDRESSES = (0x70, 0x71, 0x72, 0x73, 0x74)  # from the left

_MODULE_BYTES = const(8)  # two for each character
_WAKE = b"\x21"
_STANDBY = b"\x20"
_LIGHT = b"\x81"
_DARK = b"\x80"
_BRIGHTNESS = b"\xe4"  # 5 of 16, to spare the battery

_SCROLL_MS = const(300)
_REST_STEPS = const(3)  # scrolling text stands still for this many steps at each end

# Each character, followed by its segments. Segment a is bit 0.
#
#      --a--
#    f i j k b
#     -g- -h-
#    e l m n c
#      --d--  o
_FONT = (
    " 0abcdefkl 1bck 2abdegh 3abcdh 4bcfgh 5adfgn 6acdefgh 7akm 8abcdefgh 9abcdfgh"
    " Aabcefgh Babcdhjm Cadef Dabcdjm Eadefg Faefg Gacdefh Hbcefgh Iadjm Jbcde Kefgkn Ldef Mbcefik"
    " Nbcefin Oabcdef Pabefgh Qabcdefn Rabefghn Sacdfgh Tajm Ubcdef Vefkl Wbcefln Xikln Yikm Zadkl"
    " !bo \"fj #bcdghjm $acdfghjm %cfkl &adegikn 'j (adefo )abcd *ghijklmn +ghjm ,l -gh .o /kl :jm ;jl"
    " <kn =dgh >il ?abhmo @abdefhj \\in ^ln _d"
)


def segments(character: str) -> int:
    """The bits that draw a capital, a digit or a sign. Anything else is drawn as a question mark."""
    if character == " ":
        return 0
    at = _FONT.find(" " + character)
    if at < 0 or "a" <= character <= "z":
        return segments("?")
    bits = 0
    at += 2
    while at < len(_FONT) and _FONT[at] != " ":
        bits |= 1 << (ord(_FONT[at]) - ord("a"))
        at += 1
    return bits


def find(i2c: "Any") -> "LedDisplay | None":
    """A display of all the modules that answer on the bus."""
    addresses = tuple(address for address in i2c.scan() if address in ADDRESSES)
    return LedDisplay(i2c, addresses) if addresses else None


class LedDisplay:
    """Has one line. Text that is too long for it scrolls."""

    def __init__(self, i2c: "Any", addresses: tuple[int, ...] = ADDRESSES) -> None:
        self._i2c = i2c
        self._addresses = addresses
        self._image = bytearray()
        self._hidden = 0  # characters that do not fit
        self._shown_ms = 0
        self._first = 0

    def show(self, title: str, text: str) -> None:
        """Shows the text, or the title if there is none."""
        line = (text or title).upper()
        columns = len(self._addresses) * _MODULE_BYTES // 2
        self._image = bytearray(2 * max(len(line), columns))
        for column, character in enumerate(line):
            bits = segments(character)
            self._image[2 * column] = bits & 0xFF
            self._image[2 * column + 1] = bits >> 8
        self._hidden = max(len(line) - columns, 0)
        self._shown_ms = 0
        # Waking the chips each time also revives a module that was unplugged.
        self._command(_WAKE)
        self._command(_BRIGHTNESS)
        self._draw(0)
        self._command(_LIGHT)

    def step(self, elapsed_ms: int) -> None:
        if self._hidden:
            self._shown_ms = (self._shown_ms + elapsed_ms) % ((self._hidden + 2 * _REST_STEPS) * _SCROLL_MS)
            first = min(max(self._shown_ms // _SCROLL_MS - _REST_STEPS + 1, 0), self._hidden)
            if first != self._first:
                self._draw(first)

    def blank(self) -> None:
        self._hidden = 0
        self._command(_DARK)
        self._command(_STANDBY)

    def _command(self, command: bytes) -> None:
        for address in self._addresses:
            self._i2c.writeto(address, command)

    def _draw(self, first: int) -> None:
        self._first = first
        for module, address in enumerate(self._addresses):
            start = 2 * first + module * _MODULE_BYTES
            # The half of the chip's memory that has no LEDs is cleared too, since it is random at power-on.
            self._i2c.writeto(address, b"\0" + self._image[start : start + _MODULE_BYTES] + bytes(_MODULE_BYTES))
