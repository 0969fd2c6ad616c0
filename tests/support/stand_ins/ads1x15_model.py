"""An ADS1015 or ADS1115 at the level of its registers, behind the methods of `machine.I2C`.

The calls that sampling makes allocate nothing here, so they can be run with the heap locked.
"""

import errno

RESULT, CONFIG = 0, 1
IDLE = 0x8000
_RATES = {"ads1015": (128, 250, 490, 920, 1600, 2400, 3300, 3300), "ads1115": (8, 16, 32, 64, 128, 250, 475, 860)}
_RANGES_MV = (6144, 4096, 2048, 1024, 512, 256, 256, 256)
_A0_TO_GROUND = 4
_SINGLE_SHOT = 0x0100
_POLL_US = 100


class Ads1x15Model:
    """`clock` has `now_us`, and `input_uv()` is the voltage at A0 now. `speed_percent` is that of the chip's clock."""

    def __init__(self, chip, clock, input_uv, speed_percent=100):
        self.broken = False
        self.stale_reads = 0  # of a result while the next was still being converted
        self._rates = _RATES[chip]
        self._mask = 0xFFF0 if chip == "ads1015" else 0xFFFF
        self._clock = clock
        self._input_uv = input_uv
        self._speed_percent = speed_percent
        self.power_up()

    def power_up(self):
        self.registers = [0, 0x8583, 0x8000, 0x7FFF]
        self._pointer = RESULT
        self._done_us = self._converted = 0

    def scan(self):
        return [0x48]

    def writeto(self, address, data, stop=True):
        self._begin(address)
        if len(data):
            self._pointer = data[0] & 3
        if len(data) == 3:
            self._store(data[1] << 8 | data[2])

    def readfrom_into(self, address, buffer):
        self._clock.now_us += _POLL_US  # so that a driver which waits for a conversion sees it end
        self.readfrom_mem_into(address, self._pointer, buffer)

    def readfrom_mem_into(self, address, register, buffer):
        self._begin(address)
        self._pointer = register
        if register == RESULT and not self.registers[CONFIG] & IDLE:
            self.stale_reads += 1
        buffer[0] = self.registers[register] >> 8
        buffer[1] = self.registers[register] & 0xFF

    def _begin(self, address):
        if self.broken or address != 0x48:
            raise OSError(errno.EIO)
        if not self.registers[CONFIG] & IDLE and self._clock.now_us >= self._done_us:
            self.registers[RESULT] = self._converted
            self.registers[CONFIG] |= IDLE

    def _store(self, value):
        if self._pointer != CONFIG:
            self.registers[self._pointer] = value
            return
        idle = self.registers[CONFIG] & IDLE
        self.registers[CONFIG] = value & ~IDLE | idle
        if idle and value & IDLE and value & _SINGLE_SHOT:  # a start during a conversion is ignored
            level_uv = self._input_uv() if value >> 12 & 7 == _A0_TO_GROUND else 0
            code = level_uv * 32 // (_RANGES_MV[value >> 9 & 7] * 125 // 128)
            self._converted = max(-0x8000, min(0x7FFF, code)) & self._mask
            self._done_us = self._clock.now_us + 100_000_000 // (self._rates[value >> 5 & 7] * self._speed_percent)
            self.registers[CONFIG] &= ~IDLE
