"""A short study with something of everything, whose every count is known."""

import atexit
import csv
import shutil
import tempfile
from functools import cache
from pathlib import Path

from holter.patient.diary import DOSE, INTERVIEW, SYMPTOM, Entry
from holter_tools.simulator.patient import Patient
from tests.support.labelled import RATE, record

PATIENT_ID = '=1+1 <img src=x> "Zoë"'
ANSWER = "=HYPERLINK(1)</script><b>dizzy"


@cache
def patient():
    script = Patient(rate=75).sinus(40).beats("VNNNNNSNNNNNWNNNNNANN").sinus(20).beats("VVNN").sinus(20)
    script.vt(10, 150).sinus(70).pause(3.0).sinus(30).lead_off(12).sinus(25).vt(4, 200).sinus(15).beats("NFN")
    return script.sinus(10).af(70).sinus(45)


def time_of(kind, number=0):
    """The sample at which one of the script's spans begins."""
    return round([span for span in patient().spans if span.kind == kind][number].start_s * RATE)


def press():
    return time_of("vt") + 8 * RATE


@cache
def _original():
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    entries = [
        Entry(DOSE, 10 * RATE, answers=[("dose", "Metoprolol")]),
        Entry(SYMPTOM, press()),
        Entry(INTERVIEW, press(), answers=[("symptom", ANSWER), ("severity", "Mild")]),
    ]
    return record(folder, patient(), entries, patient_id=PATIENT_ID)


def copy(parent):
    return Path(shutil.copytree(_original(), parent / "study"))


def table(path):
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))
