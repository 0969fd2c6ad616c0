"""Everybody whose beats are known, in two leads. Where a database has no beat labels, they are model-labelled."""

from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.signal import resample_poly

from holter.settings import Settings
from holter_tools import reading
from holter_tools.annotations.marks import Mark, read_marks, rhythm_spans, shutdown_spans
from holter_tools.reading import conditioning
from holter_tools.recordings import Recording
from holter_tools.research.evaluation.subjects import from_signal
from holter_tools.research.reading import lessons
from holter_tools.research.reading.people import is_set_aside, table_of
from holter_tools.research.reading.resting import resting_lesson
from holter_tools.research.training import corpus, tables
from holter_tools.research.training.cache import cached
from holter_tools.research.training.clips import Leads
from holter_tools.research.training.corpus import RATE, Ecg, Known

RESTING = ("ptbxl", "chapman")
TAUGHT = ("afpdb", "vfdb")  # the second reading labels these
PACED = ["mitdb/104", "mitdb/217"]
_CLASSES = {lessons.N: "N", lessons.S: "S", lessons.V: "V"}
_DOUBT = RATE // 2  # on each side of a beat that could not be labelled


def newcomers(data: Path) -> list[str]:
    """Those whom only the alarms' networks learn from. One in five is left out, to try changes on."""
    return PACED + [name for name in corpus.records(data, *TAUGHT, *RESTING) if not is_set_aside(data, name)]


def leads_of(data: Path, name: str, cache: Path | None, random: Generator) -> Leads:
    database = name.split("/")[0]
    if database in RESTING:
        return _resting(data, name, random)
    whole = _taught(data, name, cache) if database in (*TAUGHT, "cudb") else corpus.load(data, name)
    has_second = database in (*corpus.ANNOTATED, "vfdb")
    return Leads(whole, np.nan_to_num(corpus.lead(data, name, int(has_second)), posinf=0), random)


def _taught(data: Path, name: str, cache: Path | None) -> Ecg:
    """What the database itself says overrules the teacher."""
    signal = corpus.lead(data, name, 0)

    def read() -> list[Mark]:
        return from_signal(Recording.from_millivolts(signal, RATE), Settings(), reads_again=True).marks

    marks = cached(cache, "taught", [], (name, reading.version(), tables.installed()), read)
    ecg = corpus.annotated(marks, np.nan_to_num(signal, posinf=0), marks_af=name.startswith("afpdb"))
    ecg.known[ecg.known == Known.VF] = Known.NOTHING
    for start, stop in shutdown_spans(marks, len(signal)):
        ecg.known[start:stop] = Known.NOTHING
    if name.startswith("vfdb"):
        rhythms = read_marks(data / name, rate=RATE)
        for known, notes in ((Known.NOTHING, ("(NOISE", "(ASYS")), (Known.VF, ("(VF", "(VFL", "(VFIB"))):
            for start, stop in rhythm_spans(rhythms, notes, len(signal)):
                ecg.known[start:stop] = known
        for start, stop in rhythm_spans(rhythms, "(VT", len(signal)):
            ecg.known[start:stop] = Known.RUN
    elif name.startswith("cudb"):
        marked = corpus.load(data, name).known
        ecg.known[marked != Known.NOTHING] = marked[marked != Known.NOTHING]
    kept = ecg.known[ecg.beats] == Known.ALL
    return _doubting(replace(ecg, beats=ecg.beats[kept], classes=ecg.classes[kept]))


def _resting(data: Path, name: str, random: Generator) -> Leads:
    """Any two of its leads. The beats are labelled from all of them, and from the diagnoses."""
    import wfdb

    record = wfdb.rdrecord(str((data / name).absolute()))
    diagnoses = set(table_of((data / name).parent)[name.split("/")[1]]["labels"].split())
    leads = np.nan_to_num(record.p_signal.T)
    lesson = resting_lesson(name, np.array([conditioning.conditioned(lead, record.fs) for lead in leads]), diagnoses)
    first, second = resample_poly(random.permutation(leads)[:2], RATE, round(record.fs), axis=1, padtype="line")
    ecg = Ecg.unannotated(first, Known.ALL, -1 if "AFLT" in diagnoses else int("AFIB" in diagnoses))
    beats = np.minimum(np.rint(lesson.beats * RATE / conditioning.RATE).astype(np.int64), len(first) - 1)
    classes = np.array([_CLASSES.get(label, "Q") for label in lesson.labels.tolist()], "U1")
    ecg.known[:_DOUBT] = ecg.known[-_DOUBT:] = Known.NOTHING  # a beat may be cut by either end
    return Leads(_doubting(replace(ecg, beats=beats, classes=classes)), second, random)


def _doubting(ecg: Ecg) -> Ecg:
    for time in ecg.beats[ecg.classes == "Q"]:
        ecg.known[max(time - _DOUBT, 0) : time + _DOUBT] = Known.NOTHING
    return ecg
