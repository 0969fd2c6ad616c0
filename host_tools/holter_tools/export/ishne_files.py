"""ISHNE Holter files: one for each stretch of signal. The format has no place for annotations."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from holter.samples import MICROVOLTS_PER_COUNT
from holter_tools.export.stretches import Stretch, counts, stretches
from holter_tools.recordings.ishne_file import HEADER, LEAD_FAULT, MAGIC, MOST_LEADS, checksum
from holter_tools.study import Study

_ABSENT = -9  # stands for any number that is not known
_GENERIC_LEAD, _UNRATED = 1, 0
_PIECE = 1 << 18


def write(study: Study, folder: Path) -> Iterator[int]:
    """Yields the number of samples in each piece as it is written."""
    for part in stretches(study):
        with (folder / f"{part.name}.ecg").open("wb") as file:
            file.write(_header(study, part))
            for start in range(part.start, part.stop, _PIECE):
                levels = counts(study, start, min(start + _PIECE, part.stop), LEAD_FAULT)
                file.write(levels.tobytes())
                yield len(levels)


def _header(study: Study, part: Stretch) -> bytes:
    """The patient's field is short and in ASCII, so the remarks after the header have the ID in full."""
    remarks = f"MicroHolter study {study.study_id}; patient {json.dumps(study.patient_id)}\0".encode()
    remarks += bytes(len(remarks) % 2)
    leads = len(study.signals)
    began, unused = part.began, [_ABSENT] * (MOST_LEADS - leads)
    fields = {
        "magic": MAGIC,
        "remarks_size": len(remarks),
        "length": part.stop - part.start,
        "remarks_offset": HEADER.itemsize,
        "samples_offset": HEADER.itemsize + len(remarks),
        "version": 1,
        "patient_id": study.patient_id.encode("ascii", "replace")[: HEADER["patient_id"].itemsize - 1],
        "birth_date": _ABSENT,
        "start_date": (began.day, began.month, began.year) if began else _ABSENT,
        "file_date": _ABSENT,
        "start_time": (began.hour, began.minute, began.second) if began else _ABSENT,
        "leads": leads,
        "lead_kinds": [_GENERIC_LEAD] * leads + unused,
        "lead_qualities": [_UNRATED] * leads + unused,
        "nanovolts": [1000 * MICROVOLTS_PER_COUNT] * leads + unused,
        "pacemaker": _ABSENT,
        "recorder": b"digital",
        "rate": study.rate,
    }
    header = np.zeros((), HEADER)
    for name, value in fields.items():
        header[name] = value
    header["checksum"] = checksum(header.tobytes() + remarks)
    return header.tobytes() + remarks
