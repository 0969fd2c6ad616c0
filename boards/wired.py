"""What all real boards have in common. A board file names the pins, and a port adds what its chip needs."""

import gc

import machine
import vfs
from machine import I2C, SPI, Pin

from boards.clock import PACKING_BYTES, TidyingClock
from boards.console import Console
from boards.hardware import Hardware
from holter import BUILD
from holter.board import Board, Files
from holter.compat import TYPE_CHECKING, const
from holter.patient import buttons
from holter.sampling.front_end import FrontEnd
from holter.sampling.sampler import Sampler

if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_OLED_ADDRESSES = (0x3C, 0x3D)
_I2C_HZ = const(400_000)
_CARD_HZ = const(8_000_000)
_CARD_ROOT = "/sd"
_LEAN_GROWTH_BYTES = const(27_000)  # from a recorder that has just started to its peak


class WiredBoard(Board):
    """Pins are GPIO numbers. A bus is its id and then its pins."""

    clock: TidyingClock

    CPU_HZ: int
    LARGE_OBJECTS_FROM = 0  # an address in the heap; 0 where the heap grows as it is needed
    SAMPLER_TIMER = -1  # the id of a timer
    SPARE_TIMER: int  # and of another
    ECG: int  # for the on-chip converter
    ADS_I2C: tuple[int, int, int]  # SDA, SCL; for an ADS1x15
    MAX30003_SPI: tuple[int, int, int, int, int]  # SCK, MOSI, MISO, CS; it may have the other converters' pins
    LEAD_OFF: tuple[int, ...]
    LEAD_OFF_PULL: "Any" = Pin.PULL_UP  # makes an unplugged front end read as a loose electrode
    BATTERY: int
    BATTERY_DIVIDER: int
    BATTERY_DROP_MV = 0  # what is lost between the cell and that divider
    USB_POWER: int | None  # None if `usb_powered` is overridden
    UART: tuple[int, int, int]  # TX, RX
    DISPLAY_I2C: tuple[int, int, int]  # SDA, SCL
    CARD_SPI: tuple[int, int, int, int, int]  # SCK, MOSI, MISO, CS
    BUTTONS: tuple[int, ...]  # symptom, up, down, select, back
    LEDS: tuple[int, ...]  # status, alarm
    BUZZER: int

    def __init__(self, hardware: Hardware) -> None:
        machine.freq(self.CPU_HZ)  # first, since the buses work out their dividers from it
        self.clock = TidyingClock(self.LARGE_OBJECTS_FROM)
        if hardware.battery_drop_mv is not None:
            self.BATTERY_DROP_MV = hardware.battery_drop_mv
        super().__init__(hardware.board, self.clock, self._fit_sampler(hardware), Files())
        self.display = _find_display(_i2c(self.DISPLAY_I2C))
        fitted = buttons.NAMES if self.display else buttons.NAMES[:1]  # the others only work the display
        self.buttons = {name: _button(number) for name, number in zip(fitted, self.BUTTONS)}
        self.leds = {name: _output(number) for name, number in zip(("status", "alarm"), self.LEDS)}
        self.buzzer = _output(self.BUZZER)
        self._usb_power: Any = None if self.USB_POWER is None else Pin(self.USB_POWER, Pin.IN)
        self._console = Console()
        self._watchdog: machine.WDT | None = None
        self._spare_timer: machine.Timer | None = None

    def set_baud(self, baud: int) -> None:
        bus, tx, rx = self.UART
        self.uart = machine.UART(bus, baud, tx=Pin(tx), rx=Pin(rx), rxbuf=512, txbuf=512, timeout=0)

    def take_console(self) -> None:
        self._console.open()
        self.console = self._console

    def mount_card(self) -> "Files | None":
        bus, sck, mosi, miso, select = self.CARD_SPI
        try:
            vfs.umount(_CARD_ROOT)
        except OSError:
            pass
        try:
            from sdcard import SDCard

            spi = SPI(bus, sck=Pin(sck), mosi=Pin(mosi), miso=Pin(miso))
            vfs.mount(vfs.VfsFat(SDCard(spi, Pin(select), _CARD_HZ)), _CARD_ROOT)  # type: ignore[abstract]
        except (ImportError, OSError):
            return None
        return Files(_CARD_ROOT)

    def usb_powered(self) -> bool:
        return bool(self._usb_power.value())

    def start_watchdog(self, timeout_ms: int) -> None:
        self._watchdog = machine.WDT(timeout=timeout_ms)

    def feed_watchdog(self) -> None:
        if self._watchdog:
            self._watchdog.feed()

    def pack_heap(self, tightly: bool) -> None:
        """Among garbage it would be strewn over the lean build's heap, and soon not even 1 KB would fit anywhere."""
        if BUILD == "lean" and tightly:
            gc.threshold(PACKING_BYTES)
        elif BUILD == "lean":
            self._ration_garbage()

    def call_regularly(self, action: "Callable[[], None] | None") -> None:
        self._spare_timer = self._spare_timer or machine.Timer(self.SPARE_TIMER)
        if action:
            self._spare_timer.init(freq=2, callback=lambda _: action())
        else:
            self._spare_timer.deinit()

    def release(self) -> None:
        self.sampler.stop()
        self._console.close()
        if self._watchdog:
            self._disarm_watchdog()
            self._watchdog = None

    def _ration_garbage(self) -> int:
        """Keeps some of the heap in one piece, as LARGE_OBJECTS_FROM would. Returns the most garbage that it allows."""
        gc.collect()
        room_bytes = gc.mem_free() // 3
        if BUILD == "lean":
            room_bytes = max((gc.mem_free() - _LEAN_GROWTH_BYTES) // 2, PACKING_BYTES)
        gc.threshold(room_bytes)
        return room_bytes

    def _fit_sampler(self, hardware: Hardware) -> Sampler:
        if hardware.adc == "max30003":
            from boards.with_max30003 import fit

            return fit(self, hardware)
        front_end = FrontEnd([Pin(number, Pin.IN, self.LEAD_OFF_PULL) for number in self.LEAD_OFF], hardware.gain)
        if hardware.adc == "onchip":
            return self._on_chip(front_end)
        from holter.sampling.ads1x15 import Ads1x15

        return self._timed(Ads1x15(_i2c(self.ADS_I2C), hardware.adc), front_end)

    if TYPE_CHECKING:  # each port has these

        def _on_chip(self, front_end: FrontEnd) -> Sampler: ...
        def _timed(self, converter: "Any", front_end: FrontEnd) -> Sampler: ...
        def _disarm_watchdog(self) -> None: ...


def _button(number: int) -> "Any":
    return Pin(number, Pin.IN, Pin.PULL_UP)


def _output(number: int) -> "Any":
    return Pin(number, Pin.OUT, value=0)


def _i2c(wiring: tuple[int, int, int]) -> I2C:
    bus, sda, scl = wiring
    return I2C(bus, sda=Pin(sda), scl=Pin(scl), freq=_I2C_HZ)


def _find_display(i2c: I2C) -> "Any":
    """A display's driver is loaded only if the display answers."""
    addresses = i2c.scan()
    try:
        if oled := [address for address in addresses if address in _OLED_ADDRESSES]:
            from ssd1306 import SSD1306_I2C

            from holter.patient.oled import OledDisplay, PiecewiseI2c

            return OledDisplay(SSD1306_I2C(128, 64, PiecewiseI2c(i2c), oled[0]))
        if addresses:
            from holter.patient.ht16k33 import find

            return find(i2c)
    except (ImportError, OSError) as error:
        print("The display is not in use:", error)
    return None
