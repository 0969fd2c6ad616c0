"""Sums each named input over a fixed signal, so that one that has moved or changed since training can be named."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from holter.samples import ZERO
from holter_tools.research.training import af, atrial, inputs, openings, tables, vf
from holter_tools.research.training.clips import Clip
from holter_tools.research.training.corpus import RATE, Ecg, Known
from holter_tools.research.training.harvest import harvest

PATH = Path(__file__).with_name("fingerprints.json")
_SECONDS = 120

# These stand in for the classifier's judgement, in its order, and give some S beats and changing odds of AF.
_MEAN_ODDS = np.array([0, -1, -1, -9, -4, -4, -9, -9, 0])
_ODDS_SWING = np.array([0, 1, 0.3, 0, -1, -1, 0, 0, 1])


def fingerprints() -> dict[str, dict[str, int]]:
    """The detector is led by the signal's own beats. Only for the alarms' inputs has its own table a part."""
    clip = _probe()
    small = replace(clip, samples=(ZERO + (clip.samples - ZERO) // 3).astype(np.int16))
    with tables.using(tables.NO_ALARMS):
        peaks, beats = harvest(clip, None)
        waves = atrial.examples_of_clip(small, None)
        rows = openings.examples_of_clip(_probe(fast=True))
    odds = _MEAN_ODDS + _ODDS_SWING * (np.arange(len(beats.plain))[:, None] % 7 - 3)
    examples = {
        "PEAK": peaks.inputs,
        "ATRIAL": waves.measures,
        "OPENING": rows.measures,
        "BEAT": beats.full,
        "INTERVALS": af.examples_of_beats("probe", beats, odds).measures,
        "WAVEFORM": vf.examples_of_clip(clip, "probe").measures,
    }
    return {name: dict(zip(getattr(inputs, name), _sums(rows), strict=True)) for name, rows in examples.items()}


def write_fingerprints() -> None:
    PATH.write_text(json.dumps(fingerprints(), indent=0) + "\n")


def _sums(rows: NDArray[np.int16]) -> list[int]:
    return (np.arange(1, len(rows) + 1) @ rows.astype(np.int64)).tolist()


def _probe(fast: bool = False) -> Clip:
    """Uneven beats of two shapes, and then a wave. It is made in integers, so that it is the same on every machine."""
    time = np.arange(_SECONDS * RATE)
    turns = np.arange(130)
    wide = (turns % 7 == 3) | (turns // 5 == 9)
    beats = np.cumsum(np.where(wide, 170, (110 if fast else 260) + turns**2 % 90))
    levels = time**2 // 7 % 5 + np.abs(time // 9 % 200 - 100) // 4
    for middle, is_wide in zip(beats, wide, strict=True):
        waves = ((0, 26, -9), (90, 40, 2)) if is_wide else ((-58, 12, 2), (0, 9, 25), (11, 6, -9), (95, 30, 2))
        for offset, reach, slope in waves:
            levels += slope * np.maximum(0, reach - np.abs(time - middle - offset))
    levels += (time > beats[-1] + RATE) * (4 * np.abs((time + time**2 // 9000 % 40) % 80 - 40) - 80)
    truth = Ecg.unannotated(np.zeros(len(time)), Known.ALL, 0)
    truth = Ecg(truth.millivolts, beats, np.where(wide, "V", "N"), truth.known, truth.af)
    return Clip("plain", RATE, 60, (ZERO + levels).astype(np.int16), truth)
