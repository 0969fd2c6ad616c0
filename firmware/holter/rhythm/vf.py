"""Ventricular flutter and fibrillation, from the waveform, because beat analysis may well call them noise."""

from holter.beats.network import Network
from holter.beats.records import VENTRICULAR, Beat
from holter.compat import Ints, const
from holter.rhythm import events as kinds
from holter.rhythm import weights
from holter.rhythm.events import ONGOING, Event
from holter.rhythm.switch import Switch
from holter.rhythm.waveform import Waveform
from holter.samples import FRAMES_PER_SECOND

_WINDOW_S = const(4)
_SWITCH = ((-64, 200, 400), (-170, 200, 800))
_FAR_FROM_IT = const(-400)  # one more second hardly ever makes such a window look like fibrillation
_MOST_ORDERLY = const(4)
_SHORTEST_ORDERLY_MS = const(300)
_CERTAINLY_NOT = const(-1000)
_LONGEST_BLIND_S = const(10)  # an episode ends after this long without a signal


class VfDetector:
    """Judges the last four seconds, once a second when there is any doubt."""

    def __init__(self, rate: int, start: int) -> None:
        self.suspected_at = 0  # the middle of the latest window that looked like fibrillation
        self._rate = rate
        self._time = start
        self._waveform = Waveform(rate)
        self._network = Network(*weights.VF)
        self._switch = Switch(_SWITCH)
        self._frames = 0
        self._missing = 0
        self._unseen_s = _WINDOW_S  # judgements to pass over, until an outage has left the window
        self._blind_s = 0
        self._may_rest = False
        self._orderly = 0  # one up for a conducted beat, two down for any other
        self._orderly_at = 0

    def note_beat(self, beat: Beat) -> None:
        """Beats of the wearer's own shape go on through noise and flutter waves, but not through fibrillation."""
        if beat.label >= VENTRICULAR or 0 < beat.rr_ms < _SHORTEST_ORDERLY_MS:
            self._orderly = max(self._orderly - 2, 0)
        else:
            self._orderly = min(self._orderly + 1, _MOST_ORDERLY)
            self._orderly_at = beat.time

    def feed(self, frame: Ints, settled: int) -> Event | None:
        """Returns an onset or an end, placed at `settled` in the stream of beats."""
        self._missing += self._waveform.add(frame)
        self._frames += 1
        if self._frames < FRAMES_PER_SECOND:
            return None
        self._time += self._rate
        if self._missing > self._rate // 4:
            self._unseen_s = _WINDOW_S
        self._frames = self._missing = 0
        switch = self._switch
        middle = self._time - _WINDOW_S // 2 * self._rate
        odds = _CERTAINLY_NOT
        if self._unseen_s:
            self._unseen_s -= 1
            self._blind_s += 1
            if switch.on:
                if self._blind_s < _LONGEST_BLIND_S:
                    return None
                middle = self._time - self._blind_s * self._rate
        elif self._may_rest:
            self._may_rest = False
            return None
        elif self._is_orderly():
            self._blind_s = 0
        else:
            self._blind_s = 0
            measures = self._waveform.measure()
            if measures is not None:
                odds = self._network.evaluate(measures)[0]
            self._may_rest = odds < _FAR_FROM_IT and not (switch.on or switch.doubt)
        if odds > 0:
            self.suspected_at = middle
        if not switch.add(odds, middle):
            return None
        since = min(switch.since, settled)
        return Event(kinds.VF, settled, since, ONGOING if switch.on else since)

    def _is_orderly(self) -> bool:
        """A stray wave that passes for a beat may put off an onset, but must not end an episode."""
        enough = _MOST_ORDERLY if self._switch.on else 1
        return self._orderly >= enough and self._orderly_at > self._time - _WINDOW_S * self._rate
