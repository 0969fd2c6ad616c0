"""WFDB: a record for each stretch of signal, and one that sets them all on the study's own time line."""

import json
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
import wfdb

from holter.samples import MICROVOLTS_PER_COUNT
from holter_tools.annotations.annotation_file import write_annotations
from holter_tools.annotations.annotator import credit
from holter_tools.annotations.marks import Mark
from holter_tools.export.stretches import Stretch, annotations_of, counts, lead_labels, stretches
from holter_tools.study import Counted, Study

_INVALID = -32768  # how format 16 marks a sample that has no value
_LONGEST_NOTE = 255
_PIECE = 1 << 18
_LEAD: dict[str, list[Any]] = {
    "fmt": ["16"],
    "units": ["mV"],
    "adc_gain": [1000 / MICROVOLTS_PER_COUNT],
    "baseline": [0],
    "adc_res": [12],
    "adc_zero": [0],
    "block_size": [0],
}


def write(study: Counted, folder: Path) -> Iterator[int]:
    """Yields the number of samples in each record as it is written."""
    annotations = annotations_of(study)
    parts = stretches(study)
    for part in parts:
        _write_signal(study, part, folder)
        _write_marks(folder / f"{part.name}.hol", annotations.within(part.start, part.stop), study)
        yield part.stop - part.start
    _write_time_line(study, parts, folder)
    _write_marks(folder / f"{study.study_id}.hol", annotations.marks, study)


def _write_signal(study: Study, part: Stretch, folder: Path) -> None:
    checksums, first = np.zeros(len(study.signals), np.int64), counts(study, part.start, part.start + 1, _INVALID)
    with (folder / f"{part.name}.dat").open("wb") as file:
        for start in range(part.start, part.stop, _PIECE):
            digital = counts(study, start, min(start + _PIECE, part.stop), _INVALID)
            file.write(digital.tobytes())
            checksums += digital.sum(axis=0, dtype=np.int64)
    labels = lead_labels(study)
    record = wfdb.Record(
        record_name=part.name,
        file_name=[f"{part.name}.dat"] * len(labels),
        n_sig=len(labels),
        sig_name=labels,
        fs=study.rate,
        sig_len=part.stop - part.start,
        init_value=first[0].tolist(),
        checksum=checksums.astype(np.int16).tolist(),
        comments=[*_comments(study, part.began), f"Begins at sample {part.start} of the study"],
        **_base_time(part.began),
        **{name: value * len(labels) for name, value in _LEAD.items()},
    )
    record.wrheader(write_dir=str(folder), expanded=False)


def _write_time_line(study: Study, parts: list[Stretch], folder: Path) -> None:
    """A record of several segments, in which "~" stands for the signal that was not kept.

    The WFDB C library looks for a layout's signal file unless its format is 0.
    """
    layout = f"{study.study_id}_layout"
    signals = [f"~ 0 {1000 // MICROVOLTS_PER_COUNT}/mV 12 0 0 0 0 {label}\n" for label in lead_labels(study)]
    (folder / f"{layout}.hea").write_text(f"{layout} {len(signals)} {study.rate} 0\n" + "".join(signals), newline="\n")
    segments, time = [(layout, 0)], 0
    for part in parts:
        segments += [("~", part.start - time)] * (part.start > time) + [(part.name, part.stop - part.start)]
        time = part.stop
    length = max(study.length, 1)  # a length of 0 would mean "unknown"
    segments += [("~", length - time)] * (length > time)
    # After a power cut the time line no longer follows the wall clock, so only each segment's own time is given.
    began = None if study.clock.power_cuts else study.clock.wall_time(0)
    lines = [
        f"{study.study_id}/{len(segments)} {len(signals)} {study.rate} {length}"
        + (f" {began:%H:%M:%S %d/%m/%Y}" if began else ""),
        *(f"{name} {samples}" for name, samples in segments),
        *(f"# {comment}" for comment in [*_comments(study, began), *study.clock.statements()]),
    ]
    (folder / f"{study.study_id}.hea").write_text("\n".join(lines) + "\n", newline="\n")


def _base_time(began: datetime | None) -> dict[str, Any]:
    return {"base_time": began.time(), "base_date": began.date()} if began else {}


def _comments(study: Study, began: datetime | None) -> list[str]:
    """A header is ASCII and a comment is one line, so the patient's ID is written as a JSON string."""
    zone = [f"Times are {began:%Z}"] if began else []
    return [f"MicroHolter study {study.study_id}", f"Patient: {json.dumps(study.patient_id)}", *zone]


def _write_marks(path: Path, marks: Iterable[Mark], study: Counted) -> None:
    write_annotations(path, (_in_ascii(mark) if mark.note else mark for mark in marks), study.rate, credit(study))


def _in_ascii(mark: Mark) -> Mark:
    return mark._replace(note=mark.note.encode("unicode_escape").decode()[:_LONGEST_NOTE])
