"""The wait between a study that has been saved and the wearer switching off. Nothing is written meanwhile.

If the power stays on, the study goes on after a minute or at any press, so that a slip of the finger costs little.
"""

from holter.compat import TYPE_CHECKING, const
from holter.patient import signals

if TYPE_CHECKING:
    from typing import Any

_WAIT_MS = const(60_000)


class Parking:
    def __init__(self, recorder: "Any") -> None:
        self._recorder = recorder
        self._clock = recorder.board.clock
        self._began = self._stepped_at = self._clock.ticks_ms()
        self._wall_clock = recorder.monitor.study and recorder.monitor.study.wall_clock()
        self._is_saved = bool(recorder.faults.attempt("storage", recorder.put_away))
        if self._is_saved:
            recorder.patient.show_that_all_is_saved()

    def step(self) -> bool:
        """Takes the place of the recorder's own. Returns False once that has been set going again."""
        recorder, patient = self._recorder, self._recorder.patient
        while recorder.board.sampler.read():
            recorder.board.feed_watchdog()
        now = self._clock.ticks_ms()
        elapsed_ms, self._stepped_at = self._clock.ticks_diff(now, self._stepped_at), now
        button = patient.buttons.poll(elapsed_ms)
        if self._is_saved and not button and self._waited_ms() < _WAIT_MS:
            patient.respond("", elapsed_ms, 0)
            return True
        recorder.take_up_again()
        if self._wall_clock and recorder.monitor.study:
            wall_s, utc_offset_min, zone = self._wall_clock
            recorder.set_clock(wall_s + (self._waited_ms() + 500) // 1000, utc_offset_min, zone)
        if not self._is_saved:
            patient.answer("Could not save", signals.REFUSED)
        elif button == "symptom":
            recorder.note(patient.respond(button, 0, recorder.monitor.time))
        return False

    def _waited_ms(self) -> int:
        return self._clock.ticks_diff(self._clock.ticks_ms(), self._began)
