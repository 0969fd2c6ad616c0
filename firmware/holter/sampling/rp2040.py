"""Sampling by DMA from the RP2040's own converter, or the RP2350's, which differs only in its address and request.

The converter runs freely at four times the sample rate, and DMA moves each conversion into a ring. None of that needs
the processor or the flash, so it goes on through an erase. A second DMA channel sends the first back to the start of
the ring, which therefore needs no alignment and never runs out.
"""

from holter.compat import TYPE_CHECKING, Ints, const, micropython, ptr16, shorts, words
from holter.samples import FRAMES_PER_SECOND, GAP, LEAD_OFF, RATES, new_frame
from holter.sampling.front_end import FrontEnd, to_levels
from holter.sampling.sampler import Sampler

if TYPE_CHECKING:
    from typing import Any

    from machine import ADC
    from rp2 import DMA

    from holter.board_parts import Clock

_OVERSAMPLING = const(4)
_RING_FRAMES = const(10)  # 2.5 s
_FRAME_MS = const(250)
# How long after a frame is complete the ring's writer comes round to it, less a margin.
_OVERWRITTEN_MS = const((_RING_FRAMES - 1) * _FRAME_MS - 150)
_DISAGREEMENT_MS = const(200)  # the DMA and the clock share a crystal, so more than this means that the DMA has stopped
_REFERENCE_MV = const(3300)

# The converter's registers and their fields (RP2040 datasheet, section 4.9).
_FIFO_CONTROL = const(0x08)  # these three count from the control register
_FIFO = const(0x0C)
_DIVIDER = const(0x10)
_ENABLE = const(1)
_START_MANY = const(1 << 3)
_READY = const(1 << 8)
_INPUT_SHIFT = const(12)
_FIFO_TO_DMA = const(1 | 1 << 3 | 1 << 24)  # enabled, with a DMA request as soon as it holds one result
_FIFO_EMPTY = const(1 << 8)
_CLOCK_KHZ = const(48_000)

_WRITE_ADDRESS_TRIGGER = const(11)  # the DMA register that sets where to write, and starts the channel


class DmaSampler(Sampler):
    """Samples the converter's input `channel`. `machine`, `rp2` and `clock` (`time`) are MicroPython's modules."""

    def __init__(
        self, channel: int, front_end: FrontEnd, machine: "Any", rp2: "Any", clock: "Clock", is_rp2350: bool = False
    ) -> None:
        self._control, self._request = (0x400A0000, 48) if is_rp2350 else (0x4004C000, 36)
        self._running = _ENABLE | _START_MANY | channel << _INPUT_SHIFT
        self.front_end: FrontEnd = front_end
        self._machine = machine
        self._rp2 = rp2
        self._clock = clock
        self._calibration = front_end.calibration(_REFERENCE_MV, 0, _REFERENCE_MV)
        self._ring = shorts(_RING_FRAMES * _OVERSAMPLING * max(RATES) // FRAMES_PER_SECOND)
        self._ring_address = words(1)
        self._mover: Any = None
        self._rewinder: Any = None

    def start(self, rate: int) -> None:
        self.stop()
        self.lost = 0
        self._has_failed = False
        self._frame = new_frame(rate)
        self._flags = shorts(len(self._frame))
        self._frame_conversions = _OVERSAMPLING * len(self._frame)
        self._ring_conversions = _RING_FRAMES * self._frame_conversions
        self._slot = 0  # the frame of the ring that is to be read next
        self._lead_changed = bytearray(_RING_FRAMES)
        self._start_dma()
        for pin in self.front_end.lead_off_pins:
            pin.irq(self._on_lead_change, pin.IRQ_RISING | pin.IRQ_FALLING, hard=True)
        self._lead_was_off = self.front_end.lead_is_off()
        registers = self._machine.mem32
        whole, rest = divmod(_CLOCK_KHZ * 1000, _OVERSAMPLING * rate)
        registers[self._control + _DIVIDER] = (whole - 1) << 8 | (rest << 8) // (_OVERSAMPLING * rate)
        registers[self._control + _FIFO_CONTROL] = _FIFO_TO_DMA
        registers[self._control] = self._running
        self._complete_at = self._clock.ticks_add(self._clock.ticks_ms(), _FRAME_MS + 1)

    def stop(self) -> None:
        registers = self._machine.mem32
        registers[self._control] = _ENABLE  # needed before a start too, since a soft reset leaves it running
        while not registers[self._control] & _READY:
            pass
        if self._mover:
            for pin in self.front_end.lead_off_pins:
                pin.irq(None)
            for channel in (self._rewinder, self._mover):
                channel.ctrl = channel.pack_ctrl(enable=False)  # or an abort may start the other (erratum RP2350-E5)
                channel.active(False)  # `close` does both only from MicroPython 1.27 on
                channel.close()
            self._mover = None
        registers[self._control + _FIFO_CONTROL] = 0
        while not registers[self._control + _FIFO_CONTROL] & _FIFO_EMPTY:
            registers[self._control + _FIFO]

    def read(self) -> "Ints | None":
        clock = self._clock
        late_ms = clock.ticks_diff(clock.ticks_ms(), self._complete_at)
        if late_ms < 0 or self._has_failed:
            return None
        slot = self._slot
        frame = self._frame
        first = slot * self._frame_conversions
        written_ms = (self._position() - first) % self._ring_conversions * _FRAME_MS // self._frame_conversions
        if late_ms > _OVERWRITTEN_MS:
            flag = GAP
            self.lost += len(frame)
        elif abs(written_ms - _FRAME_MS - late_ms) > _DISAGREEMENT_MS:
            self._has_failed = True  # the ring holds only old samples now, so give nothing, and let the watchdog act
            return None
        elif written_ms < _FRAME_MS:
            return None
        elif self._lead_was_off or self._lead_changed[slot]:
            flag = LEAD_OFF
            self._lead_changed[slot] = 0
            self._lead_was_off = late_ms >= _FRAME_MS or self.front_end.lead_is_off()  # the pins speak only of now
        else:
            flag = 0
        _decimate(self._ring, first, frame, self._flags, len(frame), flag)
        to_levels(frame, self._flags, len(frame), self._calibration)
        self._slot = (slot + 1) % _RING_FRAMES
        self._complete_at = clock.ticks_add(self._complete_at, _FRAME_MS)
        return frame

    def wait_ms(self) -> int:
        wait = self._clock.ticks_diff(self._complete_at, self._clock.ticks_ms())
        return wait if wait > 0 else 0

    def read_aside(self, channel: int, adc: "ADC") -> int:
        """Reads another input as `adc.read_u16` would, which itself must not be called while the ring is filling.

        It borrows one conversion from the ECG, and gives that one the value of its neighbour in the same sample.
        """
        if not self._mover:
            return adc.read_u16()
        machine = self._machine
        interrupts = machine.disable_irq()  # for 2 ms at most, which the UART's own buffer covers
        borrowed = self._await_conversion()
        if borrowed % _OVERSAMPLING == 0:
            borrowed = self._await_conversion()
        machine.mem32[self._control] = _ENABLE | _START_MANY | channel << _INPUT_SHIFT
        self._await_conversion()
        machine.mem32[self._control] = self._running
        machine.enable_irq(interrupts)
        code = self._ring[borrowed]
        self._ring[borrowed] = self._ring[borrowed - 1]
        return code << 4

    def _start_dma(self) -> None:
        mover: DMA = self._rp2.DMA()
        rewinder: DMA = self._rp2.DMA()
        self._mover, self._rewinder = mover, rewinder
        control = mover.pack_ctrl(size=1, inc_read=False, treq_sel=self._request, chain_to=self._rewinder.channel)
        mover.config(read=self._control + _FIFO, write=self._ring, count=self._ring_conversions, ctrl=control)
        self._ring_address[0] = self._mover.write
        trigger = self._mover.registers[_WRITE_ADDRESS_TRIGGER : _WRITE_ADDRESS_TRIGGER + 1]
        control = rewinder.pack_ctrl(inc_read=False, inc_write=False)
        rewinder.config(read=self._ring_address, write=trigger, count=1, ctrl=control, trigger=True)

    def _position(self) -> int:
        """Where in the ring the next conversion will go."""
        return ((self._mover.write - self._ring_address[0]) >> 1) % self._ring_conversions

    def _await_conversion(self) -> int:
        before = self._position()
        while self._position() == before:
            pass
        return (before + 1) % self._ring_conversions

    def _on_lead_change(self, _pin: object) -> None:
        self._lead_changed[self._position() // self._frame_conversions] = 1


@micropython.viper
def _decimate(ring: ptr16, first: int, frame: ptr16, flags: ptr16, count: int, flag: int) -> int:
    """Sums each four 12-bit conversions into a 15-bit reading."""
    for index in range(count):
        frame[index] = (ring[first] + ring[first + 1] + ring[first + 2] + ring[first + 3]) << 1
        flags[index] = flag
        first += _OVERSAMPLING
    return count
