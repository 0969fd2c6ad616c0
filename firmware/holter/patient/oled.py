"""Text on an OLED, through micropython-lib's `ssd1306` driver."""

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from typing import Any

_CELL_PIXELS = const(8)  # the size of MicroPython's built-in font


class OledDisplay:
    """The title takes the upper two of four rows, and the text the lower two."""

    def __init__(self, driver: "Any") -> None:
        self._driver = driver

    def show(self, title: str, text: str) -> None:
        driver = self._driver
        columns = driver.width // _CELL_PIXELS
        driver.fill(0)
        for row, line in enumerate(_two_rows(title, columns) + _two_rows(text, columns)):
            driver.text(line, 0, row * driver.height // 4)
        driver.show()
        driver.poweron()

    def step(self, elapsed_ms: int) -> None:
        """Nothing moves on this display."""

    def blank(self) -> None:
        self._driver.poweroff()


def _two_rows(text: str, columns: int) -> tuple[str, str]:
    """Breaks at a space where the rest then fits."""
    space = text.rfind(" ", 0, columns + 1)
    if len(text) > columns and space > 0 and len(text) - space - 1 <= columns:
        return text[:space], text[space + 1 :]
    return text[:columns], text[columns:]
