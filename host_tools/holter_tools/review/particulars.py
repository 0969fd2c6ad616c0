"""Adds to a study what its recorder was not told."""

from collections.abc import Iterable
from pathlib import Path

from holter.patient.diary import SYMPTOM
from holter_tools.errors import HolterError
from holter_tools.study import load_study, wearer


def add_particulars(folder: Path, particulars: dict[str, str], symptoms: Iterable[tuple[int, str]] = ()) -> None:
    """A symptom is named by the number of its press of the button, from 1."""
    study = load_study(folder)
    if wearer.FILE_NAME in study.damaged_files:
        raise HolterError(f"{folder / wearer.FILE_NAME} cannot be read; put it right, or move it away")
    presses = sorted({entry.time for entry in study.diary if entry.kind == SYMPTOM})
    words = {}
    for number, text in symptoms:
        if not 1 <= number <= len(presses):
            raise HolterError(f"there is no symptom {number}; the study has {len(presses)} from the button")
        words[presses[number - 1]] = text
    study.wearer.changed(particulars, words).save(folder, study.study_id)
