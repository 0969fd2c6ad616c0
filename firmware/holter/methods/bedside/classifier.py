"""Sections 6.3 to 6.5: a complex is matched and timed, teaches its class, and takes its label from both."""

from holter.beats.records import SYMBOLS, Beat
from holter.compat import Ints, const
from holter.methods.bedside.catalogue import Catalogue, ShapeClass
from holter.methods.bedside.detector import Complex
from holter.methods.bedside.fibrillation import PredictiveDetector
from holter.methods.bedside.histograms import Limits
from holter.methods.bedside.predictor import Predictor, beat_weight
from holter.methods.bedside.regions import ARTIFACT, NORMAL, PVC, SVPB, WIDE, region
from holter.samples import to_ms

_LEARNING_BEATS = const(50)

# The standard label and the thesis's own, for each verdict.
_LABELS = {NORMAL: ("N", ""), SVPB: ("S", ""), PVC: ("V", ""), WIDE: ("N", "wide"), ARTIFACT: ("Q", "artifact")}


class Classifier:
    def __init__(self, ring: Ints, rate: int) -> None:
        self.catalogue = Catalogue(ring, rate)
        self.predictor = Predictor(rate)
        self.fibrillation = PredictiveDetector()
        self.limits = Limits(rate)
        self._rate = rate
        self._to_learn = _LEARNING_BEATS

    def classify(self, complex_: Complex, aperture: int, beat: Beat) -> ShapeClass:
        """Labels the beat, and returns its class."""
        catalogue, predictor, af, r = self.catalogue, self.predictor, self.fibrillation.af, complex_.r
        now_s, width = r.peak // self._rate, r.end - r.onset
        known = catalogue.match(complex_, aperture, now_s)
        predicted = predictor.predicted
        prematurity = predictor.observe(r.onset, known.label == NORMAL)
        self.limits.add(width, prematurity, af, self._to_learn > 0)
        known.add(width * 1000 // self._rate, prematurity, now_s)
        known.label = region(known.width_ms_q4 >> 4, known.prematurity_q4 >> 4, known.population, self.limits, af)

        verdict = PVC if r.flutter else catalogue.vote(af)
        morphology = NORMAL if verdict == SVPB else verdict
        if morphology == NORMAL:
            verdict = SVPB if prematurity > self.limits.premature and not af else NORMAL
        predictor.learn(r.onset, morphology, beat_weight(morphology, catalogue.nearest_normal), af)
        self.fibrillation.add(predictor.observed, predicted, predictor.normal_to_normal)

        symbol, beat.detail = _LABELS[verdict]
        beat.label = SYMBOLS.index(symbol)
        beat.expected_rr_ms = to_ms(predicted, self._rate) if predictor.observed else 0
        if r.flutter:
            beat.detail = "flutter"
        elif self._to_learn:
            self._to_learn -= 1
            beat.provisional, beat.detail = True, "learning"
        return known
