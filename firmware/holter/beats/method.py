"""What every method of beat analysis has in common."""

from holter.beats.records import GOOD, NOISE, UNKNOWN, Beat, Quality
from holter.beats.screen import Screen
from holter.compat import TYPE_CHECKING, Ints, const
from holter.samples import RATES, to_ms, to_samples

if TYPE_CHECKING:
    from collections.abc import Callable

    # Takes a name, the time of the first value, the samples for each value, and the values.
    Probe = Callable[[str, int, float, list[int]], None]

_LONGEST_RR_S = const(60)
_COMPLEX_REACH_MS = const(80)  # an outage this near has cut into the complex
_RELEARN_AFTER_MS = const(1000)  # an electrode that was off this long may have been put back elsewhere


class Method:
    """Turns frames of samples into beats and changes of signal quality, in the order of their times.

    A subclass writes `_analyse`, and reports through `_emit` and `_mark_noise`. It never sees a flag: where the signal
    is missing it is given a level line, and any beat that it finds there is dropped.
    """

    def __init__(self, rate: int, mains_hz: int = 60, start: int = 0, first_family: int = 1) -> None:
        if rate not in RATES:
            raise ValueError("the sample rate must be 300 or 360 Hz, not %d" % rate)
        self.rate = rate
        self.mains_hz = mains_hz
        self.time = start  # of the next sample to be fed
        self.settled = start  # everything before this time has been returned
        self.next_family = first_family  # a resumed study carries on from here
        self.probe: Probe | None = None  # for plots of the stages
        self._screen = Screen(rate, start)
        self._found: list[Beat | Quality] = []
        self._blind = GOOD  # the screen's verdict, as far as it has been passed on
        self._noisy = False
        self._state = GOOD
        self._last_beat = -1  # negative when the next interval cannot be known
        self._complex_reach = to_samples(_COMPLEX_REACH_MS, rate)
        self._intact_from = start  # the earliest beat that the last outage left whole
        self._relearn_after = to_samples(_RELEARN_AFTER_MS, rate)

    def feed(self, frame: Ints) -> list[Beat | Quality]:
        """Takes the next frame, which it leaves unchanged, and returns what has become final."""
        screen = self._screen
        levels = screen.clean(frame)
        if screen.ended_outage >= self._relearn_after:
            self._reconnected()
        settled = self._analyse(levels)
        self.time += len(frame)
        return self._settle(min(settled, screen.settled))

    def finish(self) -> list[Beat | Quality]:
        """Returns what was still waiting for more signal. Nothing may be fed afterwards."""
        self._flush()
        return self._settle(self.time)

    def pack_normal_beat(self) -> bytes:
        """What it knows of the wearer's normal beat, if it can take that up again after a loss of power."""
        return b""

    def restore_normal_beat(self, learned: bytes) -> None:
        """Takes what `pack_normal_beat` gave, before the first frame."""

    def _analyse(self, levels: Ints) -> int:
        """Analyses the frame that begins at `self.time`. Returns the time before which nothing more will be found."""
        raise NotImplementedError

    def _flush(self) -> None:
        """Emits the beats that are being held back."""

    def _reconnected(self) -> None:
        """The signal is back after an outage, perhaps with another shape."""

    def _emit(self, beat: Beat) -> None:
        self._pass_on_outages(beat.time)
        if self._blind != GOOD or beat.time < self.settled:
            return
        changes = self._screen.changes
        if beat.time < self._intact_from or (changes and changes[0].time - beat.time < self._complex_reach):
            beat.label = UNKNOWN
        interval = beat.time - self._last_beat
        if self._last_beat >= 0 and interval < _LONGEST_RR_S * self.rate:
            beat.rr_ms = to_ms(interval, self.rate)
        self._last_beat = -1 if self._noisy else beat.time
        self.settled = beat.time + 1
        self._found.append(beat)

    def _mark_noise(self, time: int, noisy: bool) -> None:
        self._pass_on_outages(time)
        self._noisy = noisy
        self._update_state(time)

    def _pass_on_outages(self, until: int) -> None:
        changes = self._screen.changes
        while changes and changes[0].time <= until:
            change = changes.pop(0)
            self._blind = change.state
            self._intact_from = change.time + self._complex_reach
            self._update_state(change.time)

    def _update_state(self, time: int) -> None:
        state = NOISE if self._noisy and self._blind == GOOD else self._blind
        if state != self._state:
            self._state = state
            self._last_beat = -1
            self.settled = max(time, self.settled)
            self._found.append(Quality(self.settled, state))

    def _settle(self, time: int) -> list[Beat | Quality]:
        if self._screen.changes:
            self._pass_on_outages(time)
        if time > self.settled:
            self.settled = time
        found = self._found
        self._found = []
        return found
