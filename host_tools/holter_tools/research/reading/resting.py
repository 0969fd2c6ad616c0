"""Finds and labels the beats of a resting strip from all its leads and its diagnoses. These are model-labelled."""

import numpy as np
from scipy.signal import butter, find_peaks, sosfiltfilt

from holter_tools.reading.conditioning import RATE, Floats, around, centred
from holter_tools.reading.outputs import Atrial, Rhythm
from holter_tools.research.reading.lessons import ANYTHING, PACED, SOME_BEAT, UNKNOWN, Lesson, N, S, V

_SLOPES = butter(2, [5, 25], "band", fs=RATE, output="sos")
_TANGLED = {"SVTAC", "PSVT", "SVARR", "BIGU", "TRIGU", "PRC(S)", "VET", "ABI"}
_ALIKE, _UNLIKE = 0.85, 0.7  # correlations with the median complex
_EARLY = 0.84  # of the median interval


def resting_lesson(name: str, leads: Floats, diagnoses: set[str]) -> Lesson:
    beats = complexes_in(leads)
    lesson = Lesson(name, leads, beats, _labels(leads, beats, diagnoses))
    lesson.between[:2] = lesson.between[-3:] = ANYTHING  # a beat may be cut by either end
    if diagnoses & {"AFIB", "AFLT"}:
        lesson.teach(Rhythm.AF, 1)
        lesson.teach(Rhythm.FLUTTER, int("AFLT" in diagnoses))
        lesson.atrial[Atrial.P_WAVE] = 0
    elif "PACE" in diagnoses:
        lesson.teach(Rhythm.AF, UNKNOWN)
    elif "AVB" in diagnoses and "1AVB" not in diagnoses:
        lesson.may_have_block()
    return lesson


def complexes_in(leads: Floats) -> Floats:
    slopes = np.sqrt((np.gradient(sosfiltfilt(_SLOPES, leads), axis=1) ** 2).sum(axis=0))
    slopes = np.convolve(slopes, np.hanning(13), "same")
    peaks, _ = find_peaks(slopes, height=0.33 * np.percentile(slopes, 98), distance=33)
    return centred(leads, peaks.astype(float))


def _labels(leads: Floats, beats: Floats, diagnoses: set[str]) -> np.ndarray:
    labels = np.full(len(beats), SOME_BEAT, np.uint8)
    if len(beats) < 4 or diagnoses & _TANGLED:
        return labels
    complexes = around(leads, beats, np.arange(-10, 14)).transpose(1, 0, 2)
    complexes = (complexes - complexes.mean(axis=2, keepdims=True)).reshape(len(beats), -1)
    likeness = np.corrcoef(np.median(complexes, axis=0), complexes)[0, 1:]
    alike, unlike = likeness > _ALIKE, likeness < _UNLIKE
    intervals = np.diff(beats, prepend=np.nan) / np.median(np.diff(beats))
    has_v, has_s = bool(diagnoses & {"PVC", "VPB"}), bool(diagnoses & {"PAC", "APB"})
    labels[alike] = PACED | N if "PACE" in diagnoses and "SBRAD" in diagnoses else PACED if "PACE" in diagnoses else N
    labels[~alike] = (V if has_v and unlike.mean() < 0.4 else ANYTHING) | np.where(unlike[~alike], 0, SOME_BEAT)
    if not diagnoses & {"AFIB", "AFLT", "PACE"}:
        if has_s:
            labels[alike & ~(intervals > 0.92)] = N | S
        labels[alike & (intervals < _EARLY)] = S if has_s else SOME_BEAT if has_v else N | S
    return labels
