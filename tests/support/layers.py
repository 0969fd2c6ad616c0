"""Layers whose every beat and spell is given, so that tests need no model."""

import numpy as np

from holter.beats.records import GOOD
from holter_tools.kinds import NOT_ECG, lasting
from holter_tools.study import Beats, Layer, QualitySpan, Span, Spell
from holter_tools.study.spans import within


def reading(study, covered=None, beats=None, measurements=None, notes=(), **spells):
    """It looked for every kind. Its beats are the board's unless others are given. Spells are in seconds."""
    covered = tuple(Span(*span) for span in covered or [(0, study.length)])
    beats = study.beats if beats is None else beats
    inside = within(beats.time, covered)
    found = {
        name: tuple(
            Spell(round(start * study.rate), round(stop * study.rate), *detail)
            for start, stop, *detail in spells.get(name, ())
        )
        for name in (*lasting(), "asystole", NOT_ECG)
    }
    quality = tuple(QualitySpan(*span, GOOD) for span in covered)
    own = Beats.of(*(column[inside] for column in beats.columns))
    return Layer("reading", "test", covered, own, quality, found, measurements or {}, notes)


def without_beats(beats, start, stop):
    return Beats.of(*(column[(beats.time < start) | (beats.time >= stop)] for column in beats.columns))


def relabelled(beats, start, stop, code):
    return Beats.of(beats.time, np.where(within(beats.time, [(start, stop)]), code, beats.code), *beats.columns[2:])


def intervals(beats, pr_ms=160, qrs_ms=90, qt_ms=380, qtc_ms=410):
    """The same for every beat."""
    marks = {"p_on": -45 - pr_ms, "qrs_on": -45, "qrs_off": qrs_ms - 45, "t_off": qt_ms - 45}
    values = marks | {"pr_ms": pr_ms, "qrs_ms": qrs_ms, "qt_ms": qt_ms, "qtc_ms": qtc_ms}
    return {"time": beats.time, **{name: np.full(len(beats), ms, np.float32) for name, ms in values.items()}}
