"""Sampling from a MAX30003, which goes on by itself while the processor writes, collects garbage or sleeps.

A timer drains the chip's FIFO into a ring. The chip's crystal is the time base, so 32 of its samples always make one
frame. The processor's clock only measures the stretches for which the chip has nothing to give.
"""

from holter.compat import TYPE_CHECKING, Ints, const, shorts
from holter.samples import GAP, LEAD_OFF, ZERO, new_frame
from holter.sampling.max30003 import (
    CLOCK_UNLOCKED,
    HAS_SAMPLES,
    LATENCY_SAMPLES,
    LEAD_IS_OFF,
    OVERFLOWED,
    RATE,
    Max30003,
)
from holter.sampling.sampler import Sampler
from holter.sampling.upsampling import AHEAD, READINGS, upsample, weights_for

if TYPE_CHECKING:
    from machine import Timer

    from holter.board_parts import Clock

MISSING = "the MAX30003 does not answer"
NO_CLOCK = "the MAX30003 has no 32.768 kHz clock"
OVERFLOW = "the MAX30003's FIFO overflowed"

_DRAINS_PER_SECOND = const(16)  # which leaves 187 ms of the FIFO for a stall
_DUE_MS = const(30)
_RING = const(512)  # 4 s
_MOST_UNREAD = const(_RING - 96)  # a drain may interrupt a read
_COUNT_MASK = const(0xFFFFFF)  # the head and the tail count readings, and wrap here
_SETTLING_MS = const(400)
_SILENCE_MS = const(100)
_LOOSE_FOR = const(64)  # readings, since the last that the chip called loose; its filters still hold the swing
_START_STEP_MS = const(20)
_START_STEPS = const(50)


class FifoSampler(Sampler):
    """`timer` is a `machine.Timer`, whose callback need not be hard. A chip that fails gives gaps until it is back."""

    def __init__(self, chip: Max30003, timer: "Timer", clock: "Clock") -> None:
        self._chip = chip
        self._timer = timer
        self._clock = clock
        self._readings = shorts(_RING)
        self._flags = shorts(_RING)
        self._head = self._tail = 0  # a drain alone moves the head, and `read` the tail
        self._drained_at = clock.ticks_ms()
        self._owed = 0  # thousandths of a reading that were lost, and are not in the ring yet
        self._loose_for = 0
        self._problem = self._told = ""
        self._is_draining = False
        self._must_restart = True
        self._settling_ms = _SETTLING_MS
        chip.set_up()

    def start(self, rate: int) -> None:
        """Waits for up to a second for a chip that has only just been given power."""
        self.stop()
        self._frame = new_frame(rate)
        self._weights = weights_for(len(self._frame))
        for _ in range(_START_STEPS):
            self._drained_at = self._clock.ticks_add(self._clock.ticks_ms(), -_START_STEP_MS)
            self.drain()
            if self._settling_ms <= 0:
                break
            self._clock.sleep_ms(_START_STEP_MS)
        self._chip.empty_fifo()
        self._drained_at = self._clock.ticks_ms()
        self._head, self._tail = 0, LATENCY_SAMPLES  # the readings before that are of the time before now
        self.lost = 0
        self._problem = self._told = ""
        self._timer.init(freq=_DRAINS_PER_SECOND, callback=self.drain)

    def stop(self) -> None:
        self._timer.deinit()

    def read(self) -> "Ints | None":
        if self._lacking() > 0 and not self.wait_ms():
            self.drain()
        lacking = self._lacking()
        if lacking > 0:
            return None
        frame = self._frame
        if lacking < READINGS + AHEAD - _MOST_UNREAD:
            for index in range(len(frame)):
                frame[index] = ZERO | GAP
            self.lost += len(frame)
        else:
            self.lost += upsample(self._readings, self._flags, self._tail, _RING - 1, self._weights, frame, len(frame))
        self._tail = (self._tail + READINGS) & _COUNT_MASK
        problem, self._problem = self._problem, ""
        if problem and problem != self._told and self.on_error:
            self.on_error(OSError(problem))
        self._told = problem
        return frame

    def wait_ms(self) -> int:
        return max(0, (self._lacking() * 1000 + RATE - 1) // RATE - self._since_drained_ms())

    def may_write(self) -> bool:
        self.drain()  # so that the write has all of the FIFO to itself
        return True

    def drain_if_due(self) -> None:
        """For after a sleep in which the timer may have stood still."""
        if self._since_drained_ms() >= _DUE_MS:
            self.drain()

    def drain(self, _timer: object = None) -> None:
        if self._is_draining:
            return
        self._is_draining = True
        try:
            now = self._clock.ticks_ms()
            elapsed_ms = self._clock.ticks_diff(now, self._drained_at)
            count = self._fetch(elapsed_ms)
            if count < 0:
                count = self._mark_lost(elapsed_ms)
            elif not count:
                return
            self._head = (self._head + count) & _COUNT_MASK
            self._drained_at = now
        finally:
            self._is_draining = False

    def _fetch(self, elapsed_ms: int) -> int:
        """How many readings it has put after the head, or -1 if those since the last drain are lost."""
        chip = self._chip
        status = chip.status()
        if status & LEAD_IS_OFF:
            self._loose_for = _LOOSE_FOR
        count = 0
        if status & HAS_SAMPLES:
            count = chip.fetch(self._readings, self._flags, self._head, LEAD_OFF if self._loose_for > 0 else 0)
        if not chip.is_set_up():
            chip.set_up()
            self._fail(MISSING)
        elif status & CLOCK_UNLOCKED or not (count or self._settling_ms > 0 or elapsed_ms < _SILENCE_MS):
            self._fail(NO_CLOCK)
        elif self._must_restart:
            chip.restart_filters()
            self._must_restart = False
        elif self._settling_ms > 0:
            chip.empty_fifo()
            self._settling_ms -= elapsed_ms
        elif count < 0 or status & OVERFLOWED:
            chip.empty_fifo()
            self._problem = OVERFLOW
        else:
            self._loose_for = max(self._loose_for - count, 0)
            return count
        return -1

    def _fail(self, problem: str) -> None:
        self._problem = self._problem or problem
        self._must_restart = True
        self._settling_ms = _SETTLING_MS
        self._loose_for = 0

    def _mark_lost(self, elapsed_ms: int) -> int:
        owed = self._owed + elapsed_ms % 1000 * RATE
        count = elapsed_ms // 1000 * RATE + owed // 1000
        self._owed = owed % 1000
        for ahead in range(min(count, _RING)):
            self._flags[(self._head + ahead) & (_RING - 1)] = GAP
        return count

    def _lacking(self) -> int:
        """How many more readings the next frame needs. It is negative if there are more than enough."""
        half = _COUNT_MASK >> 1
        return ((self._tail + READINGS + AHEAD - self._head + half) & _COUNT_MASK) - half

    def _since_drained_ms(self) -> int:
        return self._clock.ticks_diff(self._clock.ticks_ms(), self._drained_at)
