"""The recordings that may be trained on, with what is known of each."""

import csv
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import lru_cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from holter_tools.annotations.marks import CLASS_OF, Mark, fibrillation_spans, read_marks, rhythm_spans
from holter_tools.errors import HolterError
from holter_tools.recordings import open_recording
from holter_tools.research.evaluation.record_sets import RECORD_SETS
from holter_tools.research.evaluation.strips import read_labels

Floats = NDArray[np.float64]
RATE = 360
NOISES = ("em", "ma", "bw")  # electrode motion, muscle and baseline wander
ANNOTATED = ("mitdb", "svdb", "qtdb")  # every beat is labelled, in two leads
_LUDB_LEADS = ("ii", "i", "v5")
_LUDB_UNFIT = ("pacing", "xtrasystole", "fibrillation", "flutter", "III degree", "Aberrant", "Wandering")
_ALARM_S = 16
_ARTIFACT_MV = 7
_SAME_PERSON = {"qtdb/sele0122": "qtdb/sele0121", "qtdb/sele0133": "qtdb/sele0129", "troika/run04_2": "troika/run04_1"}


class Known(IntEnum):
    """How much is known of the beats at a moment."""

    ALL = 0
    NOTHING = 1
    SINUS = 2  # whatever beats there are, are normal
    NO_S = 3
    RUN = 4  # they are a ventricular run
    NO_RUN = 5
    VF = 6
    ARTIFACT = 7  # which may hide anything


@dataclass(frozen=True)
class Ecg:
    """One lead at RATE, with the truth about it."""

    millivolts: Floats
    beats: NDArray[np.int64]  # samples
    classes: NDArray[np.str_]  # N, S, V, F, or Q if paced or unknown
    known: NDArray[np.int8]  # for each sample, a `Known`
    af: NDArray[np.int8]  # for each sample: 1 in AF, 0 outside it, -1 if nobody knows

    @classmethod
    def unannotated(cls, millivolts: Floats, known: Known, af: int) -> "Ecg":
        each = np.ones(len(millivolts), np.int8)
        return cls(millivolts, np.zeros(0, np.int64), np.zeros(0, "U1"), each * np.int8(known), each * np.int8(af))

    def cut(self, start: int, stop: int) -> "Ecg":
        inside, part = (self.beats >= start) & (self.beats < stop), slice(start, stop)
        beats = self.beats[inside] - start
        return Ecg(self.millivolts[part], beats, self.classes[inside], self.known[part], self.af[part])

    def showing(self, millivolts: Floats) -> "Ecg":
        return replace(self, millivolts=millivolts)

    def amplitude(self) -> float:
        """The median height of the complexes from peak to peak, in millivolts."""
        middles = self.beats if len(self.beats) else np.arange(RATE // 2, len(self.millivolts), RATE)
        reach = 20 if len(self.beats) else RATE // 2
        windows = np.clip(middles[:, None] + np.arange(-reach, reach + 1), 0, len(self.millivolts) - 1)
        return max(0.02, float(np.median(np.ptp(self.millivolts[windows], axis=1))))


def records(data: Path, *databases: str) -> list[str]:
    """Those that may be trained on, such as `mitdb/101`. Of mitdb that is DS1, and of cudb the odd ones."""
    found = []
    for database in databases:
        names = sorted(path.stem for path in (data / database).glob("*.qrs" if database == "afdb" else "*.hea"))
        if database in ("mitdb", "cudb"):
            names = [name for name in names if name in RECORD_SETS["ds1"] + RECORD_SETS["cu-odd"]]
        elif database.startswith("cinc") and names:
            names = [name for name in names if name in _labels(data / database)]
        elif database == "ludb":
            headers = {name: (data / database / f"{name}.hea").read_text() for name in names}
            names = [name for name in names if not any(word in headers[name] for word in _LUDB_UNFIT)]
        if not names:
            raise HolterError(f"{data} has no records in {database}/, which training needs; see docs/training.md")
        found += [f"{database}/{name}" for name in names]
    return found


def folds_of(names: list[str], folds: int) -> dict[str, int]:
    """Deals each database's people out in turn. A person's records stay together."""
    dealt: dict[str, int] = {}
    people: dict[str, list[str]] = {}
    for name in names:
        database, record = name.split("/")
        person = _SAME_PERSON.get(name, name)
        if database == "afpdb":  # two records in a row are one person
            person = f"{record[0]}{(int(record[1:3]) + 1) // 2}"
        seen = people.setdefault(database, [])
        if person not in seen:
            seen.append(person)
        dealt[name] = seen.index(person) % folds
    return dealt


@lru_cache(maxsize=8)
def lead(data: Path, name: str, channel: int) -> Floats:
    """Lost samples are NaN. A lead that is flat throughout is a minute of zeros."""
    try:
        return np.concatenate(list(open_recording(data / name, channel).millivolts(RATE)))
    except HolterError:
        if not name.startswith("cinc"):
            raise
        return np.zeros(60 * RATE)


def load(data: Path, name: str, channel: int = 0) -> Ecg:
    signal = np.nan_to_num(lead(data, name, channel), posinf=0)
    database, record = name.split("/")
    if database in ANNOTATED:
        return annotated(read_marks(data / name, rate=RATE), signal, marks_af=database == "mitdb")
    if database == "ludb":
        return annotated(read_marks(data / name, _LUDB_LEADS[channel], RATE), signal, marks_af=True)
    if database == "cudb":
        return _fibrillating(data / name, lead(data, name, channel))
    if database == "troika":
        return Ecg.unannotated(signal, Known.SINUS, 0)
    if database == "bidmc":
        return Ecg.unannotated(signal, Known.NO_RUN, -1)
    if database == "afpdb":
        return Ecg.unannotated(signal, Known.NOTHING, 0 if record.startswith("n") else -1)
    label = _labels(data / database)[record]
    if database == "cinc2017":
        known = {"normal": Known.SINUS, "AF": Known.NO_S, "noisy": Known.NO_RUN}.get(label, Known.NOTHING)
        return Ecg.unannotated(signal, known, int(label == "AF"))
    ecg = Ecg.unannotated(signal, Known.NOTHING, -1)
    if record in ward_runs():
        start_s, stop_s, rhythm = ward_runs()[record]
        ecg.known[round(start_s * RATE) : round(stop_s * RATE)] = rhythm
    elif label.startswith("false"):
        ecg.known[-_ALARM_S * RATE :] = Known.NO_RUN
    return ecg


def annotated(marks: list[Mark], signal: Floats, marks_af: bool) -> Ecg:
    beats = [mark for mark in marks if mark.symbol in CLASS_OF and mark.time < len(signal)]
    ecg = Ecg.unannotated(signal, Known.ALL, 0 if marks_af else -1)
    for start, stop in fibrillation_spans(marks, len(signal)):
        ecg.known[start:stop] = Known.VF
    for rhythm, af in (("(AFIB", 1), ("(AFL", -1)):
        for start, stop in rhythm_spans(marks, rhythm, len(signal)):
            ecg.af[start:stop] = af
    times, labels = np.array([beat.time for beat in beats], int), np.array([CLASS_OF[b.symbol] for b in beats], "U1")
    labels[(ecg.af[times] == 1) & (labels == "S")] = "N"  # nothing is premature in fibrillation
    return replace(ecg, beats=times, classes=labels)


def _fibrillating(record: Path, signal: Floats) -> Ecg:
    """Its marks of VF go on through resuscitation, where there is only artifact to be seen. That is left unknown."""
    ecg = Ecg.unannotated(np.nan_to_num(signal, posinf=0), Known.NOTHING, -1)
    for start, stop in fibrillation_spans(read_marks(record, rate=RATE), len(signal)):
        ecg.known[start:stop] = Known.VF
    for start in range(0, len(signal), RATE):
        if not np.ptp(signal[start : start + RATE]) < _ARTIFACT_MV:
            ecg.known[start : start + RATE] = Known.ARTIFACT
    return ecg


_labels = lru_cache(read_labels)


@lru_cache
def ward_runs() -> dict[str, tuple[float, float, Known]]:
    """Where the run or the VF lies in those alarms of cinc2015 that show it plainly. These times are model-labelled."""
    with Path(__file__).with_name("ward_runs.csv").open() as file:
        rows = csv.DictReader(file)
        return {
            row["record"]: (float(row["start_s"]), float(row["stop_s"]), Known[row["rhythm"].upper()]) for row in rows
        }
