"""Ventricular flutter and fibrillation, from the waveform, because beat analysis may well call them noise."""

from holter.beats.network import log_odds
from holter.beats.records import VENTRICULAR, Beat
from holter.compat import Ints, const
from holter.rhythm import events as kinds
from holter.rhythm import weights
from holter.rhythm.events import ONGOING, Event
from holter.rhythm.switch import Switch
from holter.rhythm.waveform import SIZE_OVER_USUAL, Waveform
from holter.samples import FRAMES_PER_SECOND, to_ms

_WINDOW_S = const(4)
_SWITCH = ((-80, 360, 350), (-130, 490, 2900))
_FAR_FROM_IT = const(-400)  # one more second hardly ever makes such a window look like fibrillation
_UNCLEAR = const(-200)  # the most that a window without beats counts against an episode: resuscitation hides the wave
_FAINT = const(-128)  # a quarter of the beats' size. VF begins coarse, unlike atrial waves or a blocked amplifier.
_LONGEST_FAINT_S = const(15)  # a faint wave that lasts longer is judged after all, lest it raise no alarm
_CALM = const(-150)  # a window below this shows no wave
_LONGEST_LEAD_IN_S = const(20)  # from the start of an episode to the first window that counted towards it
_CERTAINLY_NOT = const(-1000)
_SOME_ORDER = const(2)  # no episode begins with so much
_MOST_ORDERLY = const(4)
_SHORTEST_ORDERLY_MS = const(300)
_SHORTEST_RUN_MS = const(270)
_LULL_S = const(3)
_MOVED_S = const(8)  # without a signal. The electrodes may then be elsewhere, and the beats of another size.
_LONGEST_BLIND_S = const(15)  # after this long without a signal, an episode begins to end


class VfDetector:
    """Judges the last four seconds, once a second when there is any doubt."""

    def __init__(self, rate: int, start: int) -> None:
        self.suspected_at = 0  # the middle of the latest window that looked like fibrillation
        self._rate = rate
        self._time = start
        self._waveform = Waveform(rate)
        self._switch = Switch(_SWITCH)
        self._frames = 0
        self._missing = 0
        self._unseen_s = _WINDOW_S  # judgements to pass over, until an outage has left the window
        self._blind_s = 0
        self._may_rest = False
        self._orderly = 0  # one up for a conducted beat, two down for any other
        self._orderly_at = 0
        self._in_order_at = 0  # the latest beat that ended a row of conducted ones
        self._last_beat = 0
        self._calm_at = start  # the end of the latest window that showed no wave
        self._faint_since = start
        self._run_at = 0  # the latest V beat that was slower than flutter

    def note_beat(self, beat: Beat) -> None:
        """Beats of the wearer's own shape go on through noise and flutter waves, but not through fibrillation."""
        interval_ms = to_ms(min(beat.time - self._last_beat, self._rate), self._rate)  # even in noise
        self._last_beat = beat.time
        if beat.label >= VENTRICULAR or interval_ms < _SHORTEST_ORDERLY_MS:
            self._orderly = max(self._orderly - 2, 0)
            if beat.label == VENTRICULAR and beat.rr_ms > _SHORTEST_RUN_MS:
                self._run_at = beat.time
            return
        self._orderly = min(self._orderly + 1, _MOST_ORDERLY)
        self._orderly_at = beat.time
        if self._orderly == _MOST_ORDERLY:
            self._in_order_at = beat.time

    def feed(self, frame: Ints, settled: int) -> Event | None:
        """Returns an onset or an end, placed at `settled` in the stream of beats."""
        self._missing += self._waveform.add(frame)
        self._frames += 1
        return self._each_second(settled) if self._frames == FRAMES_PER_SECOND else None

    def _each_second(self, settled: int) -> Event | None:
        self._time += self._rate
        if self._missing > self._rate // 4:
            self._unseen_s = _WINDOW_S
        self._frames = self._missing = 0
        switch = self._switch
        middle = self._time - _WINDOW_S // 2 * self._rate
        odds = _CERTAINLY_NOT
        if self._unseen_s:
            self._unseen_s -= 1
            self._calm_at = self._time
            self._blind_s += 1
            if self._blind_s == _MOVED_S:
                self._waveform.strokes.forget()
            if switch.on:
                if self._blind_s < _LONGEST_BLIND_S:
                    return None
                middle = self._time - self._blind_s * self._rate
        elif self._may_rest:
            self._may_rest = False
            return None
        else:
            self._blind_s = 0
            odds = self._judge(max(settled, self._time - _WINDOW_S * self._rate) - _LULL_S * self._rate)
        if not switch.add(odds, middle):
            return None
        since = min(switch.since, settled)
        if switch.on:
            lead_in = max(self._calm_at - self._rate, self._in_order_at + self._rate // 2)
            since = min(since, max(lead_in, since - _LONGEST_LEAD_IN_S * self._rate))
        return Event(kinds.VF, settled, since, ONGOING if switch.on else since)

    def _judge(self, lately: int) -> int:
        """A stray wave that passes for a beat may put off an onset, but must not end an episode."""
        switch = self._switch
        orderly = self._orderly >= (_MOST_ORDERLY if switch.on else _SOME_ORDER) and self._orderly_at > lately
        measures = self._waveform.measure(among_beats=self._orderly_at > max(lately, 0))
        odds = self._odds_of(measures)
        if odds > 0 and not orderly:
            self.suspected_at = self._time - _WINDOW_S // 2 * self._rate
        elif odds < _CALM:
            self._calm_at = self._time
        if switch.on:
            return odds if orderly or measures is None or self._run_at > lately else max(odds, _UNCLEAR)
        self._may_rest = odds < _FAR_FROM_IT and not switch.doubt
        return _CERTAINLY_NOT if orderly else odds

    def _odds_of(self, measures: "Ints | None") -> int:
        if measures is None or self._switch.on or measures[SIZE_OVER_USUAL] > _FAINT:
            self._faint_since = self._time
        elif self._time - self._faint_since < _LONGEST_FAINT_S * self._rate:
            return _CERTAINLY_NOT
        return _CERTAINLY_NOT if measures is None else log_odds(weights.VF, measures)
