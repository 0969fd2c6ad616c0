"""Ventricular flutter and fibrillation, from the waveform alone, because beat analysis may well call them noise."""

from holter.beats.network import Network
from holter.compat import Ints, const
from holter.rhythm import events as kinds
from holter.rhythm import weights
from holter.rhythm.events import ONGOING, Event
from holter.rhythm.switch import Switch
from holter.rhythm.waveform import Waveform
from holter.samples import FRAMES_PER_SECOND

_WINDOW_S = const(4)
_SWITCH = ((-64, 200, 600), (-100, 200, 800))
_CERTAINLY_NOT = const(-1000)
_LONGEST_BLIND_S = const(10)  # an episode ends after this long without a signal


class VfDetector:
    """Judges the last four seconds, once a second."""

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
            if switch.on and self._blind_s < _LONGEST_BLIND_S:
                return None
        else:
            self._blind_s = 0
            measures = self._waveform.measure()
            if measures is not None:
                odds = self._network.evaluate(measures)[0]
        if odds > 0:
            self.suspected_at = middle
        if not switch.add(odds, middle):
            return None
        since = min(switch.since, settled)
        return Event(kinds.VF, settled, since, ONGOING if switch.on else since)
