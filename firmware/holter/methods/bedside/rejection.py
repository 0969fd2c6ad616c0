"""Section 8.2: one artifact is seldom like another, so a string of shapes that match no class is not believed."""

from holter.beats.records import NORMAL, UNKNOWN, Beat
from holter.compat import const
from holter.samples import to_samples

# Chosen on DS1. As the thesis requires, one new shape between known ones cannot reach _REJECT.
_SATURATION = const(0x4000)  # RJDIST, Figure 8-1a
_ACCEPT = const(0x2400)
_REJECT = const(0x3800)
_LONGEST_HOLD_MS = const(3000)


class Rejector:
    """The thesis's REJECT. Holds beats back while it is in doubt; the caller empties `released`."""

    def __init__(self, rate: int) -> None:
        self.held: list[Beat] = []
        self.released: list[Beat] = []
        self._longest_hold = to_samples(_LONGEST_HOLD_MS, rate)
        self._last_dissimilar = 0  # how many of the held beats lead up to it
        self._average = 0
        self._count = 1
        self._rejecting = False

    def add(self, beat: Beat, nearest: int) -> None:
        distance = min(nearest, _SATURATION)
        self.held.append(beat)
        if distance >= _ACCEPT:
            self._last_dissimilar = len(self.held)
        if self._count == 1 and (distance < _ACCEPT or beat.label == NORMAL):
            self._accept(distance)
            return
        self._count = min(self._count + 1, 3)
        self._average = (self._average * (self._count - 1) + distance) // self._count
        if self._count < 3:
            return
        if self._average > _REJECT:
            self._rejecting = True
            self.release()
        elif self._average < _ACCEPT:
            self._accept(distance)

    def bypass(self, beat: Beat) -> None:
        """Flutter varies in shape, and is believed all the same."""
        self.release()
        self.released.append(beat)

    def release_overdue(self, now: int) -> None:
        if self.held and now - self.held[0].time > self._longest_hold:
            self.release()

    def release(self) -> None:
        """Lets every held beat go, as unknown if this spell of doubt has reached the upper threshold."""
        self._release(len(self.held))

    def _accept(self, distance: int) -> None:
        self._release(self._last_dissimilar)
        self._average, self._count, self._rejecting = distance, 1, False

    def _release(self, doubted: int) -> None:
        if self._rejecting:
            for beat in self.held[:doubted]:
                beat.label, beat.detail = UNKNOWN, "unknown"
        self.released.extend(self.held)
        self.held.clear()
        self._last_dissimilar = 0
