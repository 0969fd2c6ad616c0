"""Takes a signal through both readings."""

import numpy as np

from holter.settings import Settings
from holter_tools.analyze.run import analyze
from holter_tools.recordings import Recording
from holter_tools.simulator.patient import Patient

RATE = 360


def read(source):
    millivolts = np.concatenate(list(source.pieces(RATE))) if isinstance(source, Patient) else source
    return analyze(Recording.from_millivolts(millivolts, RATE), Settings(), reading="both")


def kinds(source):
    return [finding.kind for finding in read(source).findings]


def without_complexes(patient, is_dropped, lasting_s=0.45):
    """Its P waves stay."""
    millivolts, noise = patient.millivolts(), np.random.default_rng(1)
    for turn, beat in enumerate(patient.true_beats):
        if is_dropped(turn):
            start, stop = round((beat.time_s - 0.06) * RATE), round((beat.time_s + lasting_s) * RATE)
            millivolts[start:stop] = np.linspace(millivolts[start], millivolts[stop], stop - start)
            millivolts[start:stop] += noise.normal(0, 0.008, stop - start)
    return millivolts
