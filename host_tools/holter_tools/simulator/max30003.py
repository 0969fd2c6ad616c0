"""A MAX30003 as its SPI bus shows it, after the data sheet. It runs on MicroPython too, so it imports nothing.

What the data sheet forbids is an AssertionError here, where the chip might only corrupt a sample.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_STATUS, _MNGR_INT, _MNGR_DYN, _SW_RST, _SYNCH, _FIFO_RST, _INFO = 0x01, 0x04, 0x05, 0x08, 0x09, 0x0A, 0x0F
_CNFG_GEN, _CNFG_EMUX, _CNFG_ECG, _FIFO_BURST, _FIFO = 0x10, 0x14, 0x15, 0x20, 0x21
_DEFAULTS = {0x02: 3, 0x03: 3, 0x04: 0x780004, 0x05: 0x3F0000, 0x10: 4, 0x12: 0x4800, 0x14: 0x300000, 0x15: 0x805000}
_EINT, _EOVF, _DCLOFFINT, _PLLINT = 1 << 23, 1 << 22, 1 << 20, 1 << 8
_EN_ECG, _INPUTS_OPEN = 1 << 19, 3 << 20
_VALID, _RECOVERING, _LAST, _OVERFLOW = 0, 1, 2, 7

# By FMSTR and RATE: samples a second, and the latency with the low-pass filter on, in microseconds (table 4).
_RATES = {
    (0, 0): (512, 31_555),
    (0, 1): (256, 112_610),
    (0, 2): (128, 149_719),
    (1, 0): (500, 32_313),
    (1, 1): (250, 115_313),
    (1, 2): (125, 153_313),
    (2, 2): (200, 68_813),
}
_DEPTH = 32
_LOCK_US = 100_000  # the data sheet gives none; this is what drivers wait
_LEAD_OFF_US = 140_000
_MOST_UV = 32_500  # the input that is specified; nothing promises that the output follows a greater one
_AUTOMATIC, _SATURATED_US, _RECOVERY_US = 2, 125_000, 500_000  # of fast recovery


class Max30003Model:
    """It is the bus, and its own chip select. `microvolts` gives the filtered signal at a time of the clock's."""

    def __init__(self, clock: "Any", microvolts: "Callable[[int], int]", fast_ppm: int = 0) -> None:
        self.is_fitted = self.has_clock = True
        self.empty_bus = 0  # what each byte reads as without it
        self._clock = clock
        self._microvolts = microvolts
        self.fast_ppm = fast_ppm  # how far its crystal is out
        self._heard: list[int] | None = None  # the bytes since it was selected
        self._loose_since_us: int | None = None
        self.reset()

    def reset(self) -> None:
        self._registers = dict(_DEFAULTS)
        self._latched = self._locked_at_us = self._in_range_at_us = self._recovered_at_us = 0
        self._synchronise()

    def set_loose(self, is_loose: bool) -> None:
        self._catch_up()
        self._loose_since_us = self._clock.now_us if is_loose else None

    def value(self, level: int = 1) -> None:
        self._heard = None if level else []

    def write(self, out: "Any") -> None:
        self.write_readinto(out, bytearray(len(out)))

    def readinto(self, into: "Any") -> None:
        self.write_readinto(bytes(len(into)), into)

    def write_readinto(self, out: "Any", into: "Any") -> None:
        for at, byte in enumerate(bytes(out)):
            into[at] = (
                self._exchange(self._heard, byte) if self.is_fitted and self._heard is not None else self.empty_bus
            )

    def _exchange(self, heard: list[int], byte: int) -> int:
        heard.append(byte)
        register, is_read, count = heard[0] >> 1, heard[0] & 1, len(heard) - 1
        if not count:
            self._catch_up()
            self._word = 0
        elif not is_read and count == 3:
            self._write(register, heard[1] << 16 | heard[2] << 8 | heard[3])
        elif is_read and (count <= 3 or register == _FIFO_BURST):
            if count % 3 == 1:
                assert not self._word & _LAST << 3, "a burst went on past the end of the FIFO"
                self._word = self._read(register)
            return self._word >> 8 * (-count % 3) & 0xFF
        return 0

    def _write(self, register: int, value: int) -> None:
        if register == _SW_RST and not value:
            self.reset()
        elif register == _SYNCH and not value:
            self._synchronise()
        elif register == _FIFO_RST and not value:
            self._empty()
        elif register in self._registers:
            if register == _CNFG_GEN and value & ~self._registers[register] & _EN_ECG:
                self._locked_at_us = self._clock.now_us + _LOCK_US
                self._synchronise()
            self._registers[register] = value

    def _read(self, register: int) -> int:
        if register == _STATUS:
            status, self._latched = self._latched | (_EOVF if self._has_overflowed else 0), 0
            return status | (_EINT if len(self._fifo) > self._registers[_MNGR_INT] >> 19 else 0)
        if register not in (_FIFO, _FIFO_BURST):
            return 0x513000 if register == _INFO else self._registers.get(register, 0)
        if self._has_overflowed:
            return _OVERFLOW << 3
        assert self._fifo, "the FIFO was read while it was empty"
        word = self._fifo.pop(0)
        return word if self._fifo else word | _LAST << 3

    def _synchronise(self) -> None:
        self._taken_ns = self._clock.now_us * 1000  # the moment that the last sample stands for
        self._empty()

    def _empty(self) -> None:
        self._fifo: list[int] = []
        self._has_overflowed = False

    def _catch_up(self) -> None:
        now_us, general = self._clock.now_us, self._registers[_CNFG_GEN]
        if not general & _EN_ECG:
            return
        if not self.has_clock:
            self._locked_at_us = now_us + _LOCK_US
        if now_us < self._locked_at_us:
            self._latched |= _PLLINT
        senses_leads = general >> 12 & 3 == 1 and general >> 8 & 7
        if senses_leads and self._loose_since_us is not None and now_us - self._loose_since_us > _LEAD_OFF_US:
            self._latched |= _DCLOFFINT
        rate, latency_us = _RATES[general >> 20 & 3, self._registers[_CNFG_ECG] >> 22]
        micro_hz = rate * (1_000_000 + self.fast_ppm)
        while self._taken_ns + 10**15 // micro_hz <= (now_us - latency_us) * 1000:
            self._taken_ns += 10**15 // micro_hz
            if len(self._fifo) == _DEPTH:
                self._has_overflowed = True
            elif self.has_clock:
                self._fifo.append(self._convert(self._taken_ns // 1000))

    def _convert(self, time_us: int) -> int:
        gain = 20 << (self._registers[_CNFG_ECG] >> 16 & 3)
        microvolts = 0 if self._registers[_CNFG_EMUX] & _INPUTS_OPEN else self._microvolts(time_us)
        microvolts = max(-_MOST_UV, min(microvolts, _MOST_UV))
        counts = max(-(1 << 17), min((microvolts * gain * (1 << 17) + 500_000) // 1_000_000, (1 << 17) - 1))
        return (counts & 0x3FFFF) << 6 | (_RECOVERING if self._is_recovering(counts, time_us) else _VALID) << 3

    def _is_recovering(self, counts: int, time_us: int) -> bool:
        setting = self._registers[_MNGR_DYN]
        if setting >> 22 != _AUTOMATIC or abs(counts) <= 2048 * (setting >> 16 & 0x3F):
            self._in_range_at_us = time_us
        elif time_us - max(self._in_range_at_us, self._recovered_at_us) > _SATURATED_US:
            self._recovered_at_us = time_us + _RECOVERY_US
        return time_us < self._recovered_at_us
