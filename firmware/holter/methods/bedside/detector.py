"""Section 5.4: morphs are labelled best first, each in the light of the R waves already found around it."""

from holter.compat import const
from holter.methods.bedside.curves import ramp
from holter.methods.bedside.morphs import Morph
from holter.samples import to_samples

_AVERAGED = const(8)
_CERTAIN_Q8 = const(224)  # of the average quality: an R wave without looking further

# Chosen on DS1, for Figures 5-9a and 5-9b. Qualities are fractions of the average.
_REFRACTORY_MS = const(200)
_P_WAVE_MS = const(250)  # before the next R wave
_T_WAVE_MS = const(300)
_T_WAVE_END_MS = const(480)
_T_WAVE_Q8 = const(180)
_DEFINITE_Q8 = const(128)
_POSSIBLE_Q8 = const(48)
_USUAL_GAP_PERCENT = const(100)  # of the predicted interval, between the R waves on either side
_DOUBLE_GAP_PERCENT = const(180)
_PAUSE_MS = const(2500)  # an R wave this far back is no longer in the vicinity
_LEAST_QUALITY = const(60)  # RQMIN, in counts
_PATIENCE_MS = const(1500)  # how long a morph waits for a certain R wave after it
_FIRST_AVERAGE = const(200)


class Complex:
    """An R wave, of either polarity, with the Q and S waves that overlap it."""

    def __init__(self, r: Morph) -> None:
        self.q: Morph | None = None
        self.r = r
        self.s: Morph | None = None


class Detector:
    def __init__(self, rate: int, start: int) -> None:
        self.pending: list[Morph] = []  # not yet labelled for good, in the order of their peaks
        self.average = _FIRST_AVERAGE  # the quality of the last R waves
        self._qualities: list[int] = []
        self._rate = rate
        self._last: Complex | None = None
        self._lowered = start  # the time of the last R wave, or of the last lowering of the average
        self._refractory = to_samples(_REFRACTORY_MS, rate)
        self._patience = to_samples(_PATIENCE_MS, rate)
        self._pause = to_samples(_PAUSE_MS, rate)

    def detect(self, horizon: int, predicted_rr: int, final: bool) -> list[Complex]:
        """Returns the complexes that no morph from `horizon` on can change. If `final`, none will follow."""
        pending = self.pending
        if horizon - self._lowered > self._pause + self._patience:
            self._lower_average(horizon)
        if not pending or not (final or self._ready(horizon)):
            return []
        found = self._search(horizon, predicted_rr)
        while found and not (found[-1].r.peak < horizon if final else self._complete(found[-1].r, horizon)):
            found.pop()
        for complex_ in found:
            self._accept(complex_)
        done = max(found[-1].r.peak if found else 0, horizon - self._patience)
        while pending and pending[0].peak <= done and self._complete(pending[0], horizon):
            pending.pop(0)
        return found

    def _complete(self, morph: Morph, horizon: int) -> bool:
        return horizon > morph.end and horizon > morph.peak + self._refractory

    def _ready(self, horizon: int) -> bool:
        """The scan in time: a morph of nearly the average quality closes a region for the search."""
        if self.pending[0].peak <= horizon - self._patience:
            return True
        certain = self.average * _CERTAIN_Q8 >> 8
        for morph in self.pending:
            if morph.quality > certain:
                return self._complete(morph, horizon)
        return False

    def _search(self, horizon: int, predicted_rr: int) -> list[Complex]:
        found = [self._last] if self._last else []
        for morph in sorted(self.pending, key=_best_first):
            place = len(found)
            while place and found[place - 1].r.peak > morph.peak:
                place -= 1
            before = found[place - 1] if place else None
            after = found[place] if place < len(found) else None
            if before and morph.onset < before.r.end:
                if before is not self._last and not before.s and morph.upright != before.r.upright:
                    before.s = morph
            elif after and morph.end > after.r.onset:
                if not after.q and morph.upright != after.r.upright:
                    after.q = morph
            elif self._is_r_wave(morph, before, after, horizon, predicted_rr):
                found.insert(place, Complex(morph))
        return found[1:] if self._last else found

    def _is_r_wave(
        self, morph: Morph, before: Complex | None, after: Complex | None, horizon: int, predicted_rr: int
    ) -> bool:
        """RXRDET. With no R wave after the morph, the gap that it lies in reaches at least to the horizon."""
        rate = self._rate
        quality_q8 = (morph.quality << 8) // self.average
        since = morph.peak - before.r.peak if before else self._pause
        until = (after.r.peak if after else horizon) - morph.peak
        if since < self._refractory or (after and until < self._refractory):
            return False
        if quality_q8 > _CERTAIN_Q8:
            return True
        if after and until * 1000 < _P_WAVE_MS * rate and quality_q8 < _T_WAVE_Q8:
            return False
        if since >= self._pause:
            return morph.quality > _LEAST_QUALITY and (quality_q8 >= _DEFINITE_Q8 or until >= predicted_rr // 2)
        if quality_q8 < ramp(since * 1000 // rate, _T_WAVE_MS, _T_WAVE_Q8, _T_WAVE_END_MS, 0):
            return False
        gap_percent = (since + until) * 100 // predicted_rr
        return quality_q8 >= ramp(gap_percent, _USUAL_GAP_PERCENT, _DEFINITE_Q8, _DOUBLE_GAP_PERCENT, _POSSIBLE_Q8)

    def _accept(self, complex_: Complex) -> None:
        self._last = complex_
        self._lowered = complex_.r.peak
        qualities = self._qualities
        qualities.append(complex_.r.quality)
        del qualities[:-_AVERAGED]
        self.average = max(sum(qualities) // len(qualities), _LEAST_QUALITY)

    def _lower_average(self, horizon: int) -> None:
        """Not in the thesis: after huge artifacts, every true beat would stay under an eighth of the average."""
        self._lowered = horizon - self._pause
        self._qualities.clear()
        self.average = max(self.average // 4, min(self.average, _FIRST_AVERAGE))


def _best_first(morph: Morph) -> tuple[int, int]:
    return -morph.quality, morph.peak  # MicroPython's sort is not stable, so ties are settled here
