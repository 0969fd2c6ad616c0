"""The MAX30003: an ECG amplifier and converter with a clock of its own, and a FIFO of 32 samples.

It runs at its slowest, 128 Hz, at which the FIFO lasts a quarter of a second. The registers are as in its data sheet.
"""

from holter.compat import TYPE_CHECKING, Ints, const, micropython, ptr8, ptr16

if TYPE_CHECKING:
    from typing import Any

    from machine import Pin

RATE = const(128)
LATENCY_SAMPLES = const(19)  # of its filters: 150 ms

# Bits of the status.
HAS_SAMPLES = const(1 << 23)
OVERFLOWED = const(1 << 22)
LEAD_IS_OFF = const(1 << 20)
CLOCK_UNLOCKED = const(1 << 8)

_STATUS = const(0x01)
_MNGR_INT = const(0x04)
_MNGR_DYN = const(0x05)
_SYNCH = const(0x09)
_FIFO_RST = const(0x0A)
_CNFG_GEN = const(0x10)
_CNFG_CAL = const(0x12)
_CNFG_EMUX = const(0x14)
_CNFG_ECG = const(0x15)
_ECG_FIFO_BURST = const(0x20)

_EN_ECG = const(1 << 19)
_LEAD_OFF_BY_10_NA = const(1 << 12 | 2 << 8)
_BIAS_BOTH_BY_100_MOHM = const(1 << 4 | 1 << 2 | 3)  # in place of a third electrode
_GENERAL = const(_EN_ECG | _LEAD_OFF_BY_10_NA | _BIAS_BOTH_BY_100_MOHM)
_SETTINGS = (
    (_CNFG_GEN, _GENERAL),  # first, so that a chip which has this one has them all
    (_CNFG_CAL, 0),  # no test signal
    (_CNFG_EMUX, 0),  # the inputs are connected
    (_CNFG_ECG, 2 << 22 | 1 << 14 | 1 << 12),  # 128 Hz, a gain of 20, the 0.5 Hz high pass and the low pass
    (_MNGR_INT, 0 << 19 | 1 << 2),  # one sample sets HAS_SAMPLES; the rest is as at power-up
    (_MNGR_DYN, 2 << 22 | 0x1F << 16),  # recover quickly from 24 mV, which is within its input's 32.5 mV
)

_MOST_WORDS = const(40)  # all of the FIFO, and more than can arrive while it is read

# A word of the FIFO has 18 bits of voltage, and then a tag.
_TAG_RECOVERING = const(1)  # a bit: the sample takes up time, but its voltage means nothing
_TAG_LAST = const(2)  # a bit
_TAG_EMPTY = const(6)  # and 7 is an overflow; both have the bit of the last

# A reading is a quarter of a level, 1.25 uV. A count of the chip's is 1 V / 2^17 / 20, which is 625 / 2048 of that.
_READINGS_PER_COUNT_Q11 = const(625)
_ZERO = const(0x4000)
_HIGHEST = const(0x7FFF)
_GAP = const(0x2000)  # that of holter.samples; viper folds only a module's own constants


class Max30003:
    """`spi` is a `machine.SPI` in mode 0 that nothing else uses. No method allocates or waits."""

    def __init__(self, spi: "Any", select: "Pin") -> None:
        self._spi = spi
        self._select = select.value
        self._word = bytearray(4)
        self._burst_command = bytes((_ECG_FIFO_BURST << 1 | 1,))
        self._sample = bytearray(3)

    def set_up(self) -> None:
        for register, value in _SETTINGS:
            self._exchange(register << 1, value)

    def is_set_up(self) -> bool:
        """False if it is not there, or has lost power. An empty bus reads as a flat line, so this must be asked."""
        return self._exchange(_CNFG_GEN << 1 | 1) == _GENERAL

    def status(self) -> int:
        """A bit stays set until this has been called once after its cause has gone."""
        return self._exchange(_STATUS << 1 | 1)

    def restart_filters(self) -> None:
        self._exchange(_SYNCH << 1)

    def empty_fifo(self) -> None:
        self._exchange(_FIFO_RST << 1)

    def fetch(self, readings: Ints, flags: Ints, head: int, flag: int) -> int:
        """Moves the FIFO into two rings, whose length is a power of two. Returns the count, or -1 if it is spoilt.

        A read past the last sample can corrupt the FIFO. So it goes word by word, and the status must have HAS_SAMPLES.
        """
        spi, sample, mask = self._spi, self._sample, len(readings) - 1
        count = tag = 0
        self._select(0)
        spi.write(self._burst_command)
        while not tag & _TAG_LAST and count < _MOST_WORDS:
            spi.readinto(sample)
            tag = _unpack(sample, readings, flags, (head + count) & mask, flag)
            count += 1
        self._select(1)
        return -1 if tag >= _TAG_EMPTY else count

    def _exchange(self, command: int, value: int = 0) -> int:
        word = self._word
        word[0] = command
        word[1] = value >> 16
        word[2] = value >> 8 & 0xFF
        word[3] = value & 0xFF
        self._select(0)
        self._spi.write_readinto(word, word)
        self._select(1)
        return word[1] << 16 | word[2] << 8 | word[3]


@micropython.viper
def _unpack(word: ptr8, readings: ptr16, flags: ptr16, place: int, flag: int) -> int:
    """Returns the word's tag."""
    counts = ((word[0] ^ 0x80) << 10 | word[1] << 2 | word[2] >> 6) - 0x20000
    reading = _ZERO + ((counts * _READINGS_PER_COUNT_Q11 + 1024) >> 11)
    if reading < 0:
        reading = 0
    elif reading > _HIGHEST:
        reading = _HIGHEST
    tag = word[2] >> 3 & 7
    readings[place] = reading
    flags[place] = flag
    if tag & _TAG_RECOVERING and not flag:
        flags[place] = _GAP
    return tag
