"""An ESP32-S3 DevKitC. It keeps clear of the pins that USB, strapping and octal PSRAM use."""

from boards.port_esp32 import Esp32Board

CHIP = "ESP32-S3"


class DevKitS3(Esp32Board):
    ECG = 1
    ADS_I2C = (1, 41, 42)
    MAX30003_SPI = (2, 41, 42, 4, 5)
    LEAD_OFF = (4, 5)
    BATTERY = 2  # through two equal resistors
    BATTERY_DIVIDER = 2
    USB_POWER = 6  # likewise
    UART = (1, 17, 18)
    DISPLAY_I2C = (0, 8, 9)
    CARD_SPI = (1, 12, 11, 13, 10)
    BUTTONS = (7, 15, 16, 14, 21)
    LEDS = (39, 40)
    BUZZER = 47  # it gives only 1.8 V on a module with an ESP32-S3R8V or R16V


create = DevKitS3
