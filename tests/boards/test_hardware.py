import ast

import pytest

from boards import hardware
from holter_tools.install.sources import built_in_boards
from tests.support.micropython import ROOT

VERSION_1 = b'{"version": 1, "board": "esp32", "adc": "ads1115", "gain": 500}'


def test_version_1_of_the_hardware_file_is_read_and_written():
    fitted = hardware.unpack(VERSION_1)
    assert vars(fitted) == {"board": "esp32", "adc": "ads1115", "gain": 500}
    assert fitted.pack().encode() == VERSION_1


@pytest.mark.parametrize("text", [b"", b"[]", b"{}", b'{"version": 1}', b"\xff", VERSION_1.replace(b"1115", b"9")])
def test_a_damaged_hardware_file_is_refused_by_name(text):
    with pytest.raises(ValueError, match=r"hardware\.json cannot be used"):
        hardware.unpack(text)


@pytest.mark.parametrize(
    ("machine", "chip"),
    [
        ("Raspberry Pi Pico with RP2040", "RP2040"),
        ("Generic ESP32 module with SPIRAM with ESP32", "ESP32"),
        ("Generic ESP32S3 module with ESP32S3", "ESP32-S3"),
        ("Generic ESP32S3 module with ESP32-S3", "ESP32-S3"),
    ],
)
def test_the_processor_is_told_from_the_name_of_the_machine(machine, chip):
    assert hardware.chip_of(machine) == chip


def pins_of(board):
    body = next(node for node in ast.parse(board.path.read_text()).body if isinstance(node, ast.ClassDef)).body
    wiring = {node.targets[0].id: ast.literal_eval(node.value) for node in body}
    buses = [pin for name in ("ADS_I2C", "UART", "DISPLAY_I2C", "CARD_SPI") for pin in wiring[name][1:]]
    groups = [pin for name in ("LEAD_OFF", "BUTTONS", "LEDS") for pin in wiring[name]]
    return buses + groups + [wiring[name] for name in ("ECG", "BATTERY", "USB_POWER", "BUZZER")]


@pytest.mark.parametrize("name", ["pico", "esp32", "esp32_s3"])
def test_each_pin_has_one_use_and_it_is_the_documented_one(name):
    pins = pins_of(built_in_boards()[name])
    assert len(set(pins)) == len(pins)
    manual = (ROOT / "docs/hardware.md").read_text()
    table = manual.partition("| Signal |")[2].partition("\n\n")[0].splitlines()[2:]
    column = 2 + ["pico", "esp32", "esp32_s3"].index(name)
    documented = [
        int(word) for row in table for word in row.split("|")[column].replace(",", " ").split() if word.isdigit()
    ]
    assert sorted(documented) == sorted(pins)
