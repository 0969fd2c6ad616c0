"""The Raspberry Pi Pico."""

from boards.port_rp2 import Rp2Board

CHIP = "RP2040"


class Pico(Rp2Board):
    ECG = 26
    ADS_I2C = (1, 2, 3)
    MAX30003_SPI = (1, 26, 27, 28, 22)
    LEAD_OFF = (20, 21)
    BATTERY = 29  # VSYS, through the board's own divider
    BATTERY_DIVIDER = 3
    BATTERY_DROP_MV = 200  # across the Schottky diode between the cell and VSYS
    USB_POWER: int | None = 24  # on the board
    UART = (0, 0, 1)
    DISPLAY_I2C = (0, 4, 5)
    CARD_SPI = (0, 18, 19, 16, 17)
    BUTTONS = (10, 11, 12, 13, 14)
    LEDS = (25, 15)  # the first is on the board
    BUZZER = 9


create = Pico
