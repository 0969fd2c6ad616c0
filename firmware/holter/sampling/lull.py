"""Finds the moment just after a QRS complex, when losing some samples to a flash write does least harm.

The beat analysis runs seconds behind the heart, so this looks at the newest readings by itself.
"""

from holter.compat import TYPE_CHECKING, Ints, const, micropython, ptr16

if TYPE_CHECKING:
    from holter.board_parts import Clock

# In samples. They suit both rates.
_LOOK_BACK = const(600)  # holds a beat at any rate from 36 a minute
_SLOPE_SPAN = const(6)  # near a whole cycle of mains hum, which so cancels
_EARLIEST = const(20)  # after the last steep slope: the complex is over
_LATEST = const(40)  # any later, and an erase could reach a premature beat

_LEAST_SLOPE = const(200)  # in readings, about 20 uV behind an AD8232; a flatter signal has no complex to spare
_PATIENCE_MS = const(1800)
_NEW_WAIT_MS = const(300)  # a question after this much silence is about another write


class LullFinder:
    def __init__(self, ring: Ints, clock: "Clock") -> None:
        """The length of `ring` is a power of two."""
        self._ring = ring
        self._clock = clock
        self._asked_at = self._waiting_since = clock.ticks_ms()

    def is_now(self, head: int) -> bool:
        """`head` is where the ring's next reading will go."""
        clock = self._clock
        now = clock.ticks_ms()
        if not 0 <= clock.ticks_diff(now, self._asked_at) <= _NEW_WAIT_MS:
            self._waiting_since = now
        self._asked_at = now
        calm = _samples_since_steep(self._ring, len(self._ring) - 1, head)
        if _EARLIEST <= calm <= _LATEST or clock.ticks_diff(now, self._waiting_since) >= _PATIENCE_MS:
            self._waiting_since = now
            return True
        return False


@micropython.viper
def _samples_since_steep(ring: ptr16, mask: int, head: int) -> int:
    """How long ago the slope was last at least half of the steepest in recent times."""
    steepest = 0
    ago = 0
    age = _LOOK_BACK
    while age > 0:
        slope = ring[(head - age) & mask] - ring[(head - age - _SLOPE_SPAN) & mask]
        if slope < 0:
            slope = 0 - slope
        if slope > steepest:
            steepest = slope
        if slope * 2 >= steepest:
            ago = age
        age -= 1
    return ago if steepest >= _LEAST_SLOPE else _EARLIEST
