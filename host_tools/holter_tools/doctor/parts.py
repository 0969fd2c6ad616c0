"""Judges what a running recorder says of the parts that are wired to it."""

import json
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from holter import __version__
from holter_tools.install.finding import Finding
from holter_tools.install.lean import LACKS
from holter_tools.install.pinout import name_pin

_PLAUSIBLE_MV = (2900, 4400)
_METER_MARGIN_MV = 80


@dataclass(frozen=True)
class Parts:
    status: dict[str, Any]
    described: dict[str, Any]  # see holter.inspection

    @property
    def converter(self) -> str:
        return json.loads(self.described["hardware"] or "{}").get("adc", "onchip")

    def pins(self, name: str, *labels: str) -> str:
        """Words such as " (SDA to pin 6 (GP4), SCL to ...)", or none if the board has not said."""
        wired = self.described["wiring"].get(name)
        if wired is None:
            return ""
        gpios = wired[-len(labels) :] if isinstance(wired, list) else [wired]
        places = (name_pin(self.status["board"], gpio) for gpio in gpios)
        return ": " + ", ".join(f"{label} to {place}" for label, place in zip(labels, places, strict=False) if label)

    def converter_pins(self) -> str:
        if self.converter == "max30003":
            return self.pins("MAX30003_SPI", "SCK", "MOSI", "MISO", "CS")
        return self.pins("ECG", "OUTPUT") if self.converter == "onchip" else self.pins("ADS_I2C", "SDA", "SCL")

    def software(self) -> Iterator[Finding]:
        name, *version = self.described["python"]
        if name == "micropython":
            yield Finding("MicroPython", f"{'.'.join(map(str, version))}, for a {self.described['image']}")
        else:
            yield Finding("MicroPython", "none, since this board is simulated", None)
        text = f"{self.status['firmware']}, for {self.status['board']} with the {self.converter} converter"
        if self.status["firmware"] == __version__:
            yield Finding("Firmware", text)
        else:
            yield Finding("Firmware", f"{text}; `holter flash` would install {__version__}", None)
        if self.status.get("build") == "lean":
            yield Finding("Build", f"the lean one, for little memory. {LACKS}", None)

    def accessories(self, pressed: set[str]) -> Iterator[Finding]:
        """`pressed` are the buttons that were down whenever they were looked at."""
        if self.described["display"]:
            yield Finding("Display", "found")
        else:
            pins = self.pins("DISPLAY_I2C", "SDA", "SCL")
            advice = "If one is fitted, give it power before the board starts (an OLED needs `holter flash --oled`)"
            yield Finding("Display", f"none. {advice}, and check its wires{pins}", None)
        if pressed:
            advice = "On a four-legged button, use opposite corners"
            yield Finding("Buttons", f"held down or wired to ground: {', '.join(sorted(pressed))}. {advice}", False)
        else:
            yield Finding("Buttons", "none is stuck")
        card = self.status.get("card")
        if card == "missing":
            pins = self.pins("CARD_SPI", "SCK", "MOSI", "MISO", "CS")
            yield Finding("SD card", f"none. One needs `holter flash --sd-card`, a FAT format, and wires{pins}", None)
        elif card:
            yield Finding("SD card", card, card != "full")
        else:
            yield Finding("SD card", "it is looked for only during a study, and by `holter flash`", None)

    def power(self, metered_mv: int | None) -> Iterator[Finding]:
        if self.status["usb_powered"] and self.status["heart_rate"]:
            yield Finding("USB power", "sensed, and so is a heartbeat. TAKE THE ELECTRODES OFF, or unplug it", None)
        elif self.status["usb_powered"]:
            yield Finding("USB power", "sensed. Nobody may wear the electrodes while it is")
        else:
            advice = f"If USB is plugged in, it cannot warn its wearer; check its sense{self.pins('USB_POWER', 'USB')}"
            yield Finding("USB power", f"not sensed. {advice}", None)
        yield self._battery(metered_mv)

    def health(self) -> Iterator[Finding]:
        problem, errors = self.status["problem"], self.status["errors"]
        yield Finding("Flash", problem or f"{self.status['free_kib']:,} KiB free", not problem)
        if errors:
            yield Finding("Faults", f"{errors} since it started; the last was in {self.status['last_error']}", False)
        else:
            yield Finding("Faults", "none since it started")

    def _battery(self, metered_mv: int | None) -> Finding:
        read_mv, drop_mv = self.status["battery_mv"], self.described["battery_drop_mv"]
        if not read_mv and self.status["usb_powered"]:
            advice = "To check it, unplug USB and run this over the UART, or read it from the display's menu"
            return Finding("Battery", f"none is seen; on a Pico, USB hides it. {advice}", None)
        wires = f"check the divider{self.pins('BATTERY', 'its middle')}"
        if not read_mv:
            return Finding("Battery", f"not measured, so a flat cell will not be noticed; {wires}", False)
        text = f"{read_mv / 1000:.2f} V, with {drop_mv} mV allowed for a diode"
        if metered_mv is not None and abs(metered_mv - read_mv) > _METER_MARGIN_MV:
            fitting_mv = round(drop_mv + metered_mv - read_mv, -1)
            advice = f"run `holter flash --battery-drop {fitting_mv}`" if 0 <= fitting_mv <= 1000 else wires
            return Finding("Battery", f"{text}, but your meter says {metered_mv / 1000:.2f} V; {advice}", False)
        if not _PLAUSIBLE_MV[0] <= read_mv <= _PLAUSIBLE_MV[1]:
            advice = "measure the cell, and give --cell-volts"
            return Finding("Battery", f"{text}, which no working lithium cell gives; {advice}", False)
        return Finding("Battery", f"{text}: {self.status['battery_percent']} %")
