"""The converter, DMA, watchdog and USB PLL of an RP2040 or an RP2350, at the addresses in pico-sdk's `addressmap.h`."""

from array import array

from bare_board import analogue_uv, clock, machine

_CHIPS = {"RP2040": (0x4004C000, 36, 0x40058000), "RP2350": (0x400A0000, 48, 0x400D8000)}
_CLOCKS = {"RP2040": (0x4002C000, 0x40008054, 0x40008060), "RP2350": (0x40058000, 0x40010060, 0x4001006C)}
_RP2040_WDSEL = 0x40010008
_ALIAS, _SET, _CLEAR = 0x3000, 0x2000, 0x3000
_RING_ADDRESS = 0x20010000


class Chip:
    """It is `machine.mem32` and the module `_rp2`. Any other register is a fault."""

    def __init__(self, name):
        self.adc, self.request, self.watchdog = _CHIPS[name]
        self.registers = {self.adc: 0, self.adc + 8: 0, self.adc + 16: 0}
        self.pll, usb_clock, self.adc_clock = _CLOCKS[name]
        self.registers.update({self.pll + 4: 4, usb_clock: 1 << 11, self.adc_clock: 1 << 11})
        if name == "RP2040":
            self.registers[_RP2040_WDSEL] = 0x1FFFC
        self.ring = None
        self.started_us = self.converted = 0

    @property
    def pll_is_on(self):
        return not self.registers[self.pll + 4] & 0x21

    @property
    def can_convert(self):
        return not self.registers[self.pll + 4] & 0x29 and self.registers[self.adc_clock]

    def __getitem__(self, address):
        if address == self.pll:
            return self.pll_is_on << 31
        return self.registers[address] | 0x100  # ready, and empty

    def __setitem__(self, address, value):
        if address == self.watchdog + 0x3000 and value == 1 << 30:
            machine.watchdog_ms = 0
            return
        if address not in self.registers and address & _ALIAS in (_SET, _CLEAR):
            was = self.registers[address & ~_ALIAS]
            address, value = address & ~_ALIAS, was | value if address & _ALIAS == _SET else was & ~value
        if address == self.adc and value & ~self.registers[address] & 8:
            self.started_us, self.converted = clock.now_us, 0
        assert address in self.registers, hex(address)
        self.registers[address] = value

    def DMA(self):
        return _Channel(self)

    def position(self):
        control = self.registers[self.adc]
        now_us = clock.now_us + 20  # the firmware waits for conversions by asking again and again
        while control & 8:
            clock.now_us = self.started_us + (self.converted + 1) * (self.registers[self.adc + 16] + 256) // (48 * 256)
            if clock.now_us > now_us:
                break
            self.ring[self.converted % len(self.ring)] = analogue_uv[26 + (control >> 12)]() * 4096 // 3_300_000
            self.converted += 1
        clock.now_us = now_us
        return self.converted % len(self.ring)


class _Channel:
    channel = 0
    registers = memoryview(array("I", bytes(64)))

    def __init__(self, chip):
        self._chip = chip

    @property
    def write(self):
        return _RING_ADDRESS + 2 * self._chip.position()

    def pack_ctrl(self, **fields):
        return fields

    def config(self, read, write, count, ctrl, trigger=False):
        if isinstance(read, int):
            assert (read, ctrl["treq_sel"]) == (self._chip.adc + 12, self._chip.request)
            self._chip.ring, self._chip.converted = memoryview(write)[:count], 0

    def active(self, is_wanted):
        pass

    def close(self):
        pass
