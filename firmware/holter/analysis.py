"""The whole analysis: frames of samples in; beats, changes of quality and events out."""

import struct

from holter import methods
from holter.beats.records import Beat, Quality
from holter.compat import TYPE_CHECKING, Ints, const
from holter.rhythm.events import Event
from holter.rhythm.rules import Rhythm
from holter.rhythm.vf import VfDetector
from holter.settings import Settings

if TYPE_CHECKING:
    from collections.abc import Sequence

_CHECKPOINT = "<HHH"  # and then what the method has learned
_LEARNED_AT = const(6)


class Analysis:
    """Joins the chosen method of beat analysis, the fibrillation detector and the rhythm rules."""

    def __init__(self, rate: int, settings: Settings | None = None, start: int = 0, first_family: int = 1) -> None:
        settings = settings or Settings()
        self.method = methods.create(settings.method, rate, settings.mains_hz, start, first_family)
        self._vf = VfDetector(rate, start)
        self._rhythm = Rhythm(rate, settings, start)

    @property
    def time(self) -> int:
        """Of the next sample to be fed."""
        return self.method.time

    @property
    def settled(self) -> int:
        """Everything before this time has been returned."""
        return self.method.settled

    @property
    def heart_rate(self) -> int:
        """Over the last few beats, or 0 if it is not known."""
        return self._rhythm.heart_rate

    @property
    def quality(self) -> int:
        return self._rhythm.quality

    def feed(self, frame: Ints) -> list[Beat | Quality | Event]:
        """Takes the next frame, and returns what has become final, in the order of time."""
        method = self.method
        found: Sequence[Beat | Quality | Event] = method.feed(frame)
        if found:
            self._note_beats(found)
        change = self._vf.feed(frame, method.settled)
        if change:
            found = list(found) + [change]
        self._rhythm.active_until = self._vf.suspected_at
        return self._rhythm.feed(found, method.settled)

    def _note_beats(self, found: "Sequence[Beat | Quality | Event]") -> None:
        for record in found:
            if isinstance(record, Beat):
                self._vf.note_beat(record)

    def finish(self) -> list[Beat | Quality | Event]:
        """Returns what was still waiting, and ends every condition. Nothing may be fed afterwards."""
        method = self.method
        return self._rhythm.feed(method.finish(), method.settled) + self._rhythm.finish(method.settled)

    def checkpoint(self) -> bytes:
        """What a study cannot learn again after a loss of power."""
        rhythm = self._rhythm
        limits = rhythm.shapes.reference_width_ms, rhythm.rates.slowest_bpm, rhythm.rates.fastest_bpm
        return struct.pack(_CHECKPOINT, *limits) + self.method.pack_normal_beat()

    def restore(self, data: bytes) -> None:
        rhythm = self._rhythm
        rhythm.shapes.reference_width_ms, rhythm.rates.slowest_bpm, rhythm.rates.fastest_bpm = struct.unpack_from(
            _CHECKPOINT, data
        )
        self.method.restore_normal_beat(data[_LEARNED_AT:])
