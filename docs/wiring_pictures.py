"""Draws the manual's wiring pictures from the board files: python -m docs.wiring_pictures"""

import ast
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any

from holter.patient import buttons
from holter_tools.install.pinout import PICO_PINS, pico_pin

FOLDER = Path(__file__).with_name("pictures")

_BOARDS = Path(__file__).parents[1] / "boards"
_WIDTH, _TOP, _ROW = 980, 70, 27
_MIDDLE, _HALF_PICO, _WIRE, _PART = _WIDTH // 2, 95, 125, 215
_INK, _FAINT, _SIGNAL = "#1b1b1b", "#9db8a5", "#1565c0"
_COLOURS = {"GND": _INK, "AGND": _INK, "3V3": "#c62828", "VSYS": "#c62828"}


@dataclass(frozen=True)
class Part:
    """One with a single wire has its other leg on ground."""

    name: str
    wires: dict[int, str]  # by the Pico's physical pin: the part's own label
    notes: tuple[str, ...] = ()
    in_line: str = ""  # "diode", or a resistor's value, in the first wire


def wiring_of(board: str, name: str = "create") -> dict[str, Any]:
    """The pins that a board file's class sets or inherits. The file is only read, since it needs MicroPython to run."""
    for node in ast.parse((_BOARDS / f"{board}.py").read_text()).body:
        match node:
            case ast.Assign([ast.Name(target)], ast.Name(source)) if target == name:
                return wiring_of(board, source)
            case ast.ImportFrom(str(module), names) if name in [alias.name for alias in names]:
                return {} if module.startswith("boards.port_") else wiring_of(module.removeprefix("boards."), name)
            case ast.ClassDef(found, [ast.Name(base)], body=body) if found == name:
                wiring = wiring_of(board, base)
                for line in body:
                    match line:
                        case ast.Assign([ast.Name(key)], value) | ast.AnnAssign(
                            ast.Name(key), value=ast.expr() as value
                        ):
                            wiring[key] = ast.literal_eval(value)
                return wiring
    raise LookupError(f"{board}.py has no {name}")


def pictures() -> dict[str, str]:
    pico = wiring_of("pico")
    supply, ground = _pin("3V3"), _pin("AGND")
    cell = Part("Cell, in its socket", {_pin("VSYS"): "SW", _pin("VSYS") - 1: "GND"}, in_line="diode")
    presses = [
        Part(f"{name.capitalize()} button", {_pin(gpio): ""})
        for name, gpio in zip(buttons.NAMES, pico["BUTTONS"], strict=True)
    ]
    status = Part("Status LED, W models only", {_pin(wiring_of("pico_w")["LEDS"][0]): "+"}, in_line="1 kΩ")
    signals = _wires((pico["ECG"], *pico["LEAD_OFF"]), "OUTPUT LO+ LO−")  # noqa: RUF001
    ad8232 = Part("AD8232 board", {supply: "3.3V", ground: "GND"} | signals, ("Leave SDN open",))
    signals = _wires(pico["MAX30003_SPI"][1:], "SCK MOSI MISO CS")
    max30003 = Part("MAX30003 board", {supply: "VCC", ground: "GND"} | signals, ("Leave INT1 and", "INT2 open"))
    to_supply = f"to pin {supply}"
    display = Part("Display", _with_ground(_wires(pico["DISPLAY_I2C"][1:], "SDA SCL")), (f"VIN {to_supply}",))
    alarm = Part("Alarm LED", {_pin(pico["LEDS"][1]): "+"}, in_line="1 kΩ")
    buzzer = Part("Buzzer", {_pin(pico["BUZZER"]): "+"})
    isolator = Part("Isolator, side 1", _with_ground(_wires(pico["UART"][1:], "VIB VOA")), (f"VDD1 {to_supply}",))
    return {
        "smallest.svg": _wiring("The smallest recorder", [cell, ad8232, presses[0], status]),
        "display.svg": _wiring("What a display adds", [display, buzzer, *presses[1:], alarm]),
        "max30003.svg": _wiring("With a MAX30003 in place of the AD8232", [cell, max30003, presses[0], status]),
        "isolator.svg": _wiring("The isolated serial cable", [isolator]),
        "esp32_power.svg": _esp32_power(),
        "electrodes.svg": _electrodes(),
    }


def _pin(label: int | str) -> int:
    number = pico_pin(label if isinstance(label, str) else f"GP{label}")
    assert number, f"{label} is not on the header"
    return number


def _wires(gpios: tuple[int, ...], labels: str) -> dict[int, str]:
    return dict(zip(map(_pin, gpios), labels.split(), strict=True))


def _with_ground(wires: dict[int, str]) -> dict[int, str]:
    return wires | {PICO_PINS.index("GND", max(wires)) + 1: "GND"}


def _place(pin: int) -> tuple[int, int]:
    """Which way a pin faces, -1 or 1, and its height."""
    return (-1, _TOP + _ROW * pin) if pin <= 20 else (1, _TOP + _ROW * (41 - pin))


def _wiring(title: str, parts: list[Part]) -> str:
    used = {pin for part in parts for pin in part.wires}
    shapes = [
        _text(_MIDDLE, 28, f"{title}, with the Pico seen from above", size=17, weight="bold"),
        _box(_MIDDLE - _HALF_PICO, _TOP, 2 * _HALF_PICO, 21 * _ROW, "#1d6b3c"),
        _box(_MIDDLE - 26, _TOP - 16, 52, 30, "#d5d5d5"),
        _text(_MIDDLE, _TOP - 1, "USB"),
    ]
    for pin, label in enumerate(PICO_PINS, 1):
        side, y = _place(pin)
        x = _MIDDLE + side * (_HALF_PICO - 14)
        shapes.append(f'<circle cx="{x}" cy="{y}" r="11" fill="{"#ffd54f" if pin in used else _FAINT}"/>')
        shapes.append(_text(x, y, str(pin), size=12, weight="bold" if pin in used else "normal"))
        shapes.append(_text(x - side * 16, y, label, -side, 12, "white" if pin in used else _FAINT))
    shapes += [shape for part in parts for shape in _draw_part(part)]
    height = _TOP + 23 * _ROW
    if any(len(part.wires) == 1 for part in parts):
        grounds = ", ".join(str(pin) for pin, label in enumerate(PICO_PINS, 1) if label == "GND")
        shapes.append(_text(_MIDDLE, height - 24, f"Each leg that is marked GND goes to any of pins {grounds}."))
    return _svg(title, _WIDTH, height, shapes)


def _draw_part(part: Part) -> Iterator[str]:
    (side,), heights = {_place(pin)[0] for pin in part.wires}, [_place(pin)[1] for pin in part.wires]
    start, near = _MIDDLE + side * _HALF_PICO, _MIDDLE + side * (_HALF_PICO + _WIRE)
    far = near + side * _PART
    yield _box(min(near, far), min(heights) - 11, _PART, max(heights) - min(heights) + 22, "#f3f3f3")
    for line, words in enumerate((part.name, *part.notes)):
        y = (min(heights) + max(heights)) // 2 + 18 * line - 9 * len(part.notes)
        yield _text(far - side * 8, y, words, -side, 13, weight="normal" if line else "bold")
    for y, (pin, label) in zip(heights, part.wires.items(), strict=True):
        yield _line(f"M{start} {y}H{near}", _COLOURS.get(PICO_PINS[pin - 1], _SIGNAL))
        yield _text(near + side * 6, y, label, side, 12)
    x, y = (start + near) // 2, heights[0]
    if len(heights) == 1:
        yield _line(f"M{far} {y}h{side * 14}", _INK) + _text(far + side * 18, y, "GND", side, 12)
    if part.in_line == "diode":
        yield _box(x - 20, y - 8, 40, 16, _INK) + _box(x - side * 13 - 3, y - 8, 6, 16, "#e0e0e0", 0)
        yield _text(x, y - 36, "Diode, its band", size=12) + _text(x, y - 21, "towards the Pico", size=12)
    elif part.in_line:
        yield _box(x - 22, y - 9, 44, 18, "#f0dcb4") + _text(x, y, part.in_line, size=12)


def _esp32_power() -> str:
    esp32, s3, red = wiring_of("esp32"), wiring_of("esp32_s3"), _COLOURS["3V3"]
    battery, usb = (f"GPIO {esp32[name]}; {s3[name]} on an S3" for name in ("BATTERY", "USB_POWER"))
    shapes = [_text(_MIDDLE, 28, "An ESP32's power", size=17, weight="bold")]
    shapes += [_line("M200 100H740M740 240H680", red), _line("M200 380H740M560 130H600V380", _INK)]
    for x, top, middle in ((260, 100, 180), (680, 240, 310)):  # the two dividers
        shapes += [_line(f"M{x} {top}V380", _SIGNAL), _line(f"M{x} {middle}H740", _SIGNAL)]
        shapes += [f'<circle cx="{x}" cy="{y}" r="5" fill="{_INK}"/>' for y in (middle, 380)]
        for y in (middle - 35, middle + 35):
            shapes.append(_box(x - 26, y - 9, 52, 18, "#f0dcb4") + _text(x, y, "100 kΩ", size=12))
    shapes += [f'<circle cx="{x}" cy="{y}" r="5" fill="{_INK}"/>' for x, y in ((260, 100), (600, 380))]
    shapes.append(_box(330, 92, 40, 16, _INK) + _box(360, 92, 6, 16, "#e0e0e0", 0))
    shapes.append(_text(345, 64, "Diode, its band", size=12) + _text(345, 79, "away from the cell", size=12))
    for name, left, width, bottom, pins in (
        ("Cell, in its socket", 30, 170, 400, [(1, 100, "SW"), (1, 380, "GND")]),
        ("3.3 V regulator", 430, 130, 145, [(-1, 100, "IN"), (1, 100, "OUT"), (1, 130, "GND")]),
        (
            "DevKitC",
            740,
            210,
            400,
            [(-1, 100, "3V3"), (-1, 180, battery), (-1, 240, "5V"), (-1, 310, usb), (-1, 380, "GND")],
        ),
    ):
        centre = left + width // 2
        shapes += [_box(left, 56, width, bottom - 56, "#f3f3f3"), _text(centre, 72, name, size=13, weight="bold")]
        shapes += [_text(centre + side * (width // 2 - 6), y, label, -side, 12) for side, y, label in pins]
    shapes.append(_text(_MIDDLE, 428, "Wires join only at the dots. Nothing but the resistor goes to the 5V pin."))
    return _svg("An ESP32's power", _WIDTH, 450, shapes)


def _electrodes() -> str:
    half = "M{0} 50q0 34 {1} 40l{2} 18q{3} 10 {4} 50l{5} 170M{6} 178q{7} 70 {8} 130q0 40 {5} 70"
    shapes = [_text(330, 24, "The wearer, facing you", size=17, weight="bold")]
    for side in (-1, 1):
        sizes = (side * size for size in (22, 62, 30, 34, 8))
        shapes.append(_line(half.format(330 + side * 28, *sizes, 330 + side * 100, -side * 2, -side * 14), "#8d6e63"))
        shapes.append(_line(f"M{330 + side * 12} 112l{side * 80} 6", "#d7ccc8"))
        shapes += [_line(f"M330 {y}q{side * 40} 34 {side * 80} 30", "#d7ccc8") for y in (190, 220, 250)]
    for x, y, side, label, where in (
        (268, 140, -1, "RA", ("Just under the", "right collarbone")),
        (398, 268, 1, "LA", ("Left lower ribs, below", "the front of the armpit")),
        (262, 268, -1, "RL", ("Right lower ribs;", "AD8232 only")),
    ):
        shapes.append(_line(f"M{x} {y}H{330 + side * 166}", _FAINT))
        shapes.append(
            f'<circle cx="{x}" cy="{y}" r="19" fill="{_SIGNAL}"/>' + _text(x, y, label, 0, 14, "white", "bold")
        )
        shapes += [_text(330 + side * 172, y - 9 + 18 * line, words, side) for line, words in enumerate(where)]
    return _svg("Where the electrodes go", 680, 400, shapes)


def _svg(title: str, width: int, height: int, shapes: list[str]) -> str:
    size = f'viewBox="0 0 {width} {height}" width="{width}"'
    head = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif">'
    paper = f'<rect width="{width}" height="{height}" fill="white"/>'
    return "\n".join([head, f"<title>{title}</title>", paper, *shapes, "</svg>\n"])


def _text(x: int, y: int, words: str, runs: int = 0, size: int = 14, colour: str = _INK, weight: str = "normal") -> str:
    """It `runs` to the left of `x` with -1, to the right with 1, and is centred with 0."""
    style = f'text-anchor="{("end", "middle", "start")[runs + 1]}" font-size="{size}" font-weight="{weight}"'
    return f'<text x="{x}" y="{y + size // 3}" {style} fill="{colour}">{escape(words)}</text>'


def _box(x: int, y: int, width: int, height: int, fill: str, corner: int = 4) -> str:
    return f'<rect x="{x}" y="{y}" width="{width}" height="{height}" rx="{corner}" fill="{fill}" stroke="#555"/>'


def _line(path: str, colour: str) -> str:
    return f'<path d="{path}" fill="none" stroke="{colour}" stroke-width="3" stroke-linecap="round"/>'


if __name__ == "__main__":
    for file_name, picture in pictures().items():
        (FOLDER / file_name).write_text(picture, encoding="utf-8")
