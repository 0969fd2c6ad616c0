"""Dell'Osso's rules of morphology (1973): successive anomalous beats, multiform PVCs and slow QRS widening."""

from holter.beats.records import ABSOLUTE_AREA, AMPLITUDE, NO_FAMILY, NORMAL, OFFSET, UNKNOWN, VENTRICULAR, WIDTH, Beat
from holter.compat import TYPE_CHECKING, const
from holter.rhythm import events as kinds
from holter.rhythm.reporter import Reporter

if TYPE_CHECKING:
    from holter.settings import Settings

# The ways in which a beat can differ from the normal one. Together they are its form.
_WIDE = const(1)
_REVERSED = const(2)
_LARGE = const(4)
_UNMEASURED = const(-1)

_LEARNING_BEATS = const(8)
_AVERAGED_BEATS = const(32)
_WIDENING_HYSTERESIS_PERCENT = const(10)


class Shapes:
    def __init__(self, settings: "Settings", reporter: Reporter) -> None:
        self.reference_width_ms = 0  # learned once. If it followed the beats it would hide the effect of a drug.
        self._settings = settings
        self._reporter = reporter
        self._averaged = 0
        self._width_q6 = 0
        self._area_q6 = 0
        self._offset_q6 = 0
        self._run = 0
        self._run_start = 0
        self._run_end = 0
        self._pvc_form = _UNMEASURED
        self._pvc_family = NO_FAMILY

    def relearn(self) -> None:
        """An electrode may have moved, which changes every shape."""
        self._averaged = 0
        self._pvc_form = _UNMEASURED
        self._pvc_family = NO_FAMILY

    def interrupt(self) -> None:
        self._reporter.end(kinds.ANOMALOUS_RUN, self._run_end)
        self._run = 0

    def add(self, beat: Beat) -> bool:
        """Returns whether the beat is anomalous."""
        features = beat.features
        label = beat.label
        form = _UNMEASURED
        if features and label != UNKNOWN:
            if self._averaged >= _LEARNING_BEATS:
                form = self._form(features)
            if label == NORMAL and not beat.provisional:
                self._average(features, beat.time)
        if label == VENTRICULAR:
            self._compare_pvcs(beat, form)
        elif form <= 0:
            if self._run:
                self.interrupt()
            return False
        if not self._run:
            self._run_start = beat.time
        self._run += 1
        self._run_end = beat.time
        if self._run > self._settings.anomalous_beats:
            self._reporter.sustain(kinds.ANOMALOUS_RUN, self._run_start, 0, self._run)
        return True

    def _form(self, features: tuple[int, ...]) -> int:
        form = _WIDE if features[WIDTH] * 640 >= self._width_q6 * 14 else 0
        if features[ABSOLUTE_AREA] << 5 >= self._area_q6:
            form |= _LARGE
        offset = features[OFFSET]
        # A complex that swings equally far each way has no polarity to reverse.
        is_flipped = (offset < 0) != (self._offset_q6 < 0)
        if is_flipped and min(abs(offset), abs(self._offset_q6) >> 6) * 8 > features[AMPLITUDE]:
            form |= _REVERSED
        return form

    def _average(self, features: tuple[int, ...], time: int) -> None:
        count = self._averaged = min(self._averaged + 1, _AVERAGED_BEATS)
        self._width_q6 += ((features[WIDTH] << 6) - self._width_q6) // count
        self._area_q6 += ((features[ABSOLUTE_AREA] << 6) - self._area_q6) // count
        self._offset_q6 += ((features[OFFSET] << 6) - self._offset_q6) // count
        if count < _AVERAGED_BEATS:
            return
        width_ms = (self._width_q6 + 32) >> 6
        self.reference_width_ms = self.reference_width_ms or max(width_ms, 1)
        percent = width_ms * 100 // (self._settings.qrs_reference_ms or self.reference_width_ms)
        excess = percent - self._settings.qrs_widening_percent
        if excess >= 0:
            self._reporter.sustain(kinds.QRS_WIDENING, time, width_ms)
        elif excess < -_WIDENING_HYSTERESIS_PERCENT and kinds.QRS_WIDENING in self._reporter.ongoing:
            self._reporter.end(kinds.QRS_WIDENING, time)

    def _compare_pvcs(self, beat: Beat, form: int) -> None:
        """The paper compares forms alone, but a form near a limit flickers. So the family must differ as well."""
        known = beat.family != NO_FAMILY and self._pvc_family != NO_FAMILY
        if form == _UNMEASURED or self._pvc_form == _UNMEASURED:
            differs = known and not beat.features and beat.family != self._pvc_family
        else:
            differs = form != self._pvc_form and not (known and beat.family == self._pvc_family)
        if differs:
            self._reporter.report(kinds.MULTIFORM, beat.time, beat.time, beat.rr_ms, 1)
        self._pvc_form = form
        self._pvc_family = beat.family
