"""EDF+: a continuous file for each stretch of signal, since many viewers refuse the discontinuous kind."""

import re
import unicodedata
from collections.abc import Iterator
from pathlib import Path

import edfio
import numpy as np

from holter.samples import GAP, LEAD_OFF, LEVEL_MASK, MICROVOLTS_PER_COUNT, ZERO
from holter_tools.annotations.annotator import credit
from holter_tools.annotations.marks import Mark
from holter_tools.export.stretches import NOTE, Stretch, annotations_of, lead_labels, stretches
from holter_tools.study import Counted
from holter_tools.study.signal import runs_of

_YEARS = range(1985, 2085)  # all that a header can say
_LONGEST_CODE = 60  # the patient's field has 80 characters, and three more subfields
_LONGEST_LABEL = 16
_LONGEST_TEXT = 120  # characters; in UTF-8 they stay within the 512 bytes that EDFlib reads
_WORDS = {"[": "ventricular fibrillation begins", "]": "ventricular fibrillation ends"}


def write(study: Counted, folder: Path) -> Iterator[int]:
    """Yields the number of samples in each file as it is written."""
    annotations = annotations_of(study)
    for part in stretches(study):
        _edf(study, part, annotations.within(part.start, part.stop)).write(folder / f"{part.name}.edf")
        yield part.stop - part.start


def _edf(study: Counted, part: Stretch, marks: list[Mark]) -> edfio.Edf:
    rate = study.rate
    signals: list[edfio.EdfSignal] = []
    padding = (part.start - part.stop) % rate  # a file holds whole seconds
    annotations = [edfio.EdfAnnotation(round(mark.time / rate, 4), None, _text(mark)) for mark in marks]
    annotations.append(edfio.EdfAnnotation(0, None, _text(Mark(0, NOTE, note=credit(study)))))
    for signal, label in zip(study.signals, lead_labels(study), strict=True):
        samples = np.append(signal.read(part.start, part.stop), np.full(padding, GAP, np.int16))
        is_missing = samples & (GAP | LEAD_OFF) != 0
        text = "no signal" + f" in {label}" * bool(signals)
        for start, stop in runs_of(is_missing):
            annotations.append(edfio.EdfAnnotation(round(start / rate, 4), round((stop - start) / rate, 4), text))
        signals.append(
            edfio.EdfSignal.from_digital(
                np.where(is_missing, np.int16(0), (samples & LEVEL_MASK) - ZERO),
                rate,
                label=label[:_LONGEST_LABEL],
                physical_dimension="uV",  # whole numbers, which the header holds exactly
                physical_range=(-ZERO * MICROVOLTS_PER_COUNT, (ZERO - 1) * MICROVOLTS_PER_COUNT),
                digital_range=(-ZERO, ZERO - 1),
            )
        )
    began = part.began if part.began and part.began.year in _YEARS else None
    if began is None:
        text = f"time of day unknown; {study.clock.elapsed(part.start)} into the recording"
        annotations.append(edfio.EdfAnnotation(0, None, text))
    return edfio.Edf(
        signals,
        patient=edfio.Patient(code=_code(study.patient_id)),
        recording=edfio.Recording(
            startdate=began.date() if began else None,
            hospital_administration_code=study.study_id or "X",
            equipment_code="MicroHolter",
        ),
        starttime=began.time() if began else None,
        data_record_duration=1,
        annotations=annotations,
    )


def _code(patient_id: str) -> str:
    """The nearest that printable ASCII with no spaces can come."""
    letters = "".join(char for char in unicodedata.normalize("NFKD", patient_id) if not unicodedata.combining(char))
    return re.sub(r"[^!-~]", "_", letters)[:_LONGEST_CODE] or "X"


def _text(mark: Mark) -> str:
    if mark.symbol == "~":
        return f"signal: {mark.note}"
    if mark.symbol in (NOTE, "+"):
        return re.sub(r"[\x00-\x1f]", " ", mark.note)[:_LONGEST_TEXT]  # control codes divide EDF's annotations
    return _WORDS.get(mark.symbol, mark.symbol)
