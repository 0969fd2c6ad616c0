"""Stops the processor's clocks while the loop sleeps, which only a front end that samples by itself allows.

Pins keep their levels meanwhile, so lights and the buzzer are not affected, and the loop wakes as often as ever to look
at the buttons. But the UART and USB are deaf, so it never dozes with a cable in either.
"""

from holter.compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from collections.abc import Callable

    from holter.board import Board
    from holter.board_parts import Clock, Pin
    from holter.sampling.fifo import FifoSampler

_SHORTEST_MS = const(5)  # any less is not worth starting the clocks again
_ALERT_MS = const(10_000)  # after the start, and after the last sign of a cable


class Dozer:
    def __init__(
        self, board: "Board", sampler: "FifoSampler", clock: "Clock", receive: "Pin", doze: "Callable[[int], None]"
    ) -> None:
        """`receive` is the UART's input, which is pulled down, and which a cable holds high. `doze` may end early."""
        self._board = board
        self._sampler = sampler
        self._clock = clock
        self._receive = receive
        self._doze = doze
        self._alert_since = clock.ticks_ms()
        self._is_alone = False

    def sleep_ms(self, duration_ms: int) -> None:
        board, clock = self._board, self._clock
        if board.radio_is_on or self._receive.value() or board.usb_powered():
            self._is_alone = False
            self._alert_since = clock.ticks_ms()
        elif not self._is_alone and clock.ticks_diff(clock.ticks_ms(), self._alert_since) > _ALERT_MS:
            self._is_alone = board.battery_mv() > 0  # a board that senses neither supply may well be on USB
            self._alert_since = clock.ticks_ms()
        if self._is_alone and duration_ms >= _SHORTEST_MS:
            self._doze(duration_ms)
            self._sampler.drain_if_due()
        else:
            clock.sleep_ms(duration_ms)
