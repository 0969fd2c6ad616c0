"""The real recordings as lessons. Where a database has no beat labels, the board finds the beats: model-labelled."""

from collections.abc import Callable
from itertools import chain, pairwise
from pathlib import Path

import numpy as np

from holter.analysis import Analysis
from holter.beats import records as board
from holter_tools.annotations.marks import CLASS_OF, Mark, fibrillation_spans, read_marks, rhythm_spans
from holter_tools.errors import HolterError
from holter_tools.reading.conditioning import RATE, Floats, centred, conditioned
from holter_tools.reading.outputs import Rhythm, Wave
from holter_tools.recordings import frames_from_millivolts
from holter_tools.research.evaluation.intervals import delimited_waves
from holter_tools.research.evaluation.record_sets import RECORD_SETS
from holter_tools.research.reading.lessons import ANYTHING, NONE, PACED, SOME_BEAT, UNKNOWN, Lesson, N, S, V
from holter_tools.research.reading.people import table_of
from holter_tools.research.reading.resting import complexes_in, resting_lesson
from holter_tools.research.training.corpus import Known, ward_runs

LUDB_LEADS = ("ii", "i", "v5")
_ALLOWED = {"mitdb": [*RECORD_SETS["ds1"], "104", "217"], "cudb": RECORD_SETS["cu-odd"]}
_REPORTING = (*RECORD_SETS["ds2"], "102", "107")  # of mitdb, from which the whole QT Database has cuts
_BY_CLASS = {"N": N, "S": S, "V": V, "F": V, "Q": SOME_BEAT}  # a fusion beat shows that a ventricular focus fired
_BY_SYMBOL = {"/": PACED, "f": PACED | N, "j": N | S, "e": N | S, "n": N | S}
_BOARD_RATE = 360
_ALARM_S = 16
_ARTIFACT_MV = 7


def names_in(data: Path, database: str) -> list[str]:
    """The records that may be trained on."""
    records = sorted(path.stem for path in (data / database).glob("*.hea"))
    records = [record for record in records if record in _ALLOWED.get(database, (record,))]
    records = [record for record in records if database != "qtwaves" or record.removeprefix("sel") not in _REPORTING]
    if not records:
        raise HolterError(f"{data} has no records in {database}/, which training needs; see docs/training.md")
    return [f"{database}/{record}" for record in records]


def lessons_of(data: Path, name: str) -> list[Lesson]:
    return DATABASES[name.split("/")[0]](_Record(data, name))


class _Record:
    def __init__(self, data: Path, name: str) -> None:
        import wfdb

        self.name, self.path = name, data / name
        found = wfdb.rdrecord(str(self.path.absolute()))
        self.millivolts, self.rate, self.comments = found.p_signal.T, found.fs, " ".join(found.comments)
        self.leads = np.array([conditioned(lead, self.rate) for lead in self.millivolts])
        self.length = self.leads.shape[1]

    @property
    def row(self) -> dict[str, str]:
        return table_of(self.path.parent)[self.path.name]

    def marks(self, annotator: str = "atr") -> list[Mark]:
        return [mark._replace(time=round(mark.time * RATE / self.rate)) for mark in read_marks(self.path, annotator)]

    def spans(self, *rhythms: str) -> list[tuple[int, int]]:
        marks = self.marks()
        return [span for rhythm in rhythms for span in rhythm_spans(marks, rhythm, self.length)]

    def as_the_board_reads(self, normal: int, other: int, unread: int = ANYTHING) -> Lesson:
        """Takes the label for the board's normal beats, for its others, and for where it may have gone wrong."""
        analysis = Analysis(_BOARD_RATE)
        frames = frames_from_millivolts(self.millivolts[0], self.rate, _BOARD_RATE)
        found = [*chain.from_iterable(map(analysis.feed, frames)), *analysis.finish()]
        beats = [beat for beat in found if isinstance(beat, board.Beat)]
        times = centred(self.leads, np.array([beat.time for beat in beats]) * (RATE / _BOARD_RATE))
        labels = np.array([normal if beat.label == board.NORMAL else other for beat in beats], np.uint8)
        lesson = Lesson(self.name, self.leads, times, labels, is_noisy=True)
        corners = [0, *times, self.length]
        usual = np.median(np.diff(corners))
        doubtful = [(start, stop) for start, stop in pairwise(corners) if not 0.5 < (stop - start) / usual < 1.6]
        changes = [*(item for item in found if isinstance(item, board.Quality)), board.Quality(analysis.time, 0)]
        for change, following in pairwise(changes):
            if change.state != board.GOOD:
                start, stop = (time * RATE / _BOARD_RATE for time in (change.time, following.time))
                lesson.teach(Rhythm.NOISE, UNKNOWN, start - RATE, stop + RATE)
                doubtful.append((start - RATE / 2, stop + RATE / 2))
        for start, stop in (*doubtful, (0, corners[1] - 10), (corners[-2] + 10, self.length + RATE)):
            lesson.relabel(start - 1, stop + 1, unread | NONE, unread | NONE)
        return lesson


def _annotated(record: _Record) -> list[Lesson]:
    marks = record.marks()
    beats = [mark for mark in marks if mark.symbol in CLASS_OF and mark.time < record.length]
    labels = [_BY_SYMBOL.get(beat.symbol, _BY_CLASS[CLASS_OF[beat.symbol]]) for beat in beats]
    times = centred(record.leads, np.array([beat.time for beat in beats], float))
    lesson = Lesson(record.name, record.leads, times, np.array(labels, np.uint8))
    if record.name.startswith("svdb"):  # its AF is not marked, but a stretch with no S beat has none
        for time in times[lesson.labels == S]:
            lesson.teach(Rhythm.AF, UNKNOWN, time - 5 * RATE, time + 5 * RATE)
        for row in np.flatnonzero(np.convolve(np.abs(np.diff(np.log(np.diff(times) + 1))) > 0.1, np.ones(9)) > 4):
            lesson.teach(Rhythm.AF, UNKNOWN, *times.take([row - 12, row + 4], mode="clip"))
    for rhythm in ("(AFIB", "(AFL"):
        for start, stop in record.spans(rhythm):
            lesson.teach(Rhythm.AF, 1, start, stop)
            lesson.teach(Rhythm.FLUTTER, int(rhythm == "(AFL"), start, stop)
            lesson.labels[(times >= start) & (times < stop) & (lesson.labels == S)] = N
    for span in record.spans("(P"):
        lesson.teach(Rhythm.AF, UNKNOWN, *span)
    for change, following in pairwise([*(mark for mark in marks if mark.symbol == "~"), Mark(record.length, "~")]):
        if change.subtype:
            lesson.teach(Rhythm.NOISE, UNKNOWN, change.time, following.time)
        if change.shuts_down:
            lesson.forget_beats(change.time, following.time)
    for span in fibrillation_spans(marks, record.length):
        _fibrillate(lesson, *span)
    return [lesson]


def _fibrillate(lesson: Lesson, start: float, stop: float) -> None:
    lesson.forget_beats(start, stop, NONE | V)
    lesson.teach(Rhythm.VF, 1, start, stop)
    lesson.teach(Rhythm.NOISE, 0, start, stop)
    lesson.teach(Rhythm.AF, 0, start, stop)


def _run(lesson: Lesson, start: float, stop: float) -> None:
    lesson.relabel(start, stop, V, NONE | V)
    lesson.teach(Rhythm.VF, UNKNOWN, start, stop)  # the two shade into each other
    lesson.teach(Rhythm.NOISE, 0, start, stop)


def _ill(lesson: Lesson) -> Lesson:
    """The patient is in hospital, and may have any rhythm that is not marked."""
    lesson.may_have_block()
    lesson.teach(Rhythm.AF, UNKNOWN)
    return lesson


def _creighton(record: _Record) -> list[Lesson]:
    marks = record.marks()
    times = centred(record.leads, np.array([mark.time for mark in marks if mark.symbol in CLASS_OF], float))
    lesson = _ill(Lesson(record.name, record.leads, times, np.full(len(times), SOME_BEAT, np.uint8)))
    lesson.teach(Rhythm.NOISE, UNKNOWN)
    for start, stop in pairwise([0, *times, record.length]):
        if stop - start < 0.3 * RATE:  # fast VT is not marked
            lesson.teach(Rhythm.VF, UNKNOWN, start - RATE, stop + RATE)
        elif stop - start > 2 * RATE:
            lesson.forget_beats(start + 10, stop - 10)
    for span in fibrillation_spans(marks, record.length):
        _fibrillate(lesson, *span)
    for second in range(record.length // RATE):  # the marks of VF go on through resuscitation
        if not np.ptp(record.millivolts[0, second * record.rate : (second + 1) * record.rate]) < _ARTIFACT_MV:
            lesson.rhythms[[Rhythm.VF, Rhythm.NOISE], lesson.during(second * RATE, (second + 1) * RATE)] = UNKNOWN
    return [lesson]


def _malignant(record: _Record) -> list[Lesson]:
    lesson = _ill(record.as_the_board_reads(SOME_BEAT, ANYTHING))
    for span in record.spans("(AFIB"):
        lesson.teach(Rhythm.AF, 1, *span)
    for span in record.spans("(NOISE", "(ASYS"):
        lesson.forget_beats(*span)
        lesson.teach(Rhythm.NOISE, UNKNOWN, *span)
    for span in record.spans("(VT"):
        _run(lesson, *span)
    for span in record.spans("(VF", "(VFL", "(VFIB"):
        _fibrillate(lesson, *span)
    return [lesson]


def _ward(record: _Record) -> list[Lesson]:
    lesson = _ill(record.as_the_board_reads(SOME_BEAT, ANYTHING))
    alarm = record.length - _ALARM_S * RATE
    if record.row["true"] == "1":
        if record.row["alarm"].startswith("Ventricular"):
            lesson.teach(Rhythm.VF, UNKNOWN)
        if record.row["alarm"] != "Tachycardia":
            lesson.forget_beats(alarm, record.length + RATE)
    if record.path.name in ward_runs():
        start_s, stop_s, rhythm = ward_runs()[record.path.name]
        (_fibrillate if rhythm == Known.VF else _run)(lesson, start_s * RATE, stop_s * RATE)
    elif record.row["true"] == "0":  # what set off the alarm was no run, and is worth many looks
        unsure = lesson.between[lesson.during(alarm, record.length + RATE)]
        unsure[unsure == ANYTHING] = ANYTHING & ~V
    lesson.sights = [np.array([alarm + _ALARM_S * RATE * 0.6])]
    return [lesson]


def _hand_held(record: _Record) -> list[Lesson]:
    label = record.row["label"]
    sets = {"N": (N, NONE | N | S, N), "A": (N, NONE | N | V, N | V), "O": (N | S | PACED, ANYTHING)}
    if label == "~":
        lesson = Lesson(record.name, record.leads, is_noisy=True)
        lesson.between[:] = NONE | N
        lesson.teach(Rhythm.NOISE, 1)
        return [lesson]
    lesson = record.as_the_board_reads(*sets[label])
    if label == "A":
        lesson.teach(Rhythm.AF, 1)
        lesson.teach(Rhythm.FLUTTER, 0)
    elif label == "O":
        lesson.may_have_block()
    return [lesson]


def _ambulatory(record: _Record) -> list[Lesson]:
    lesson = record.as_the_board_reads(N, ANYTHING & ~PACED, ANYTHING & ~PACED)
    if record.path.name.startswith("p"):
        lesson.teach(Rhythm.AF, UNKNOWN)
        lesson.labels[lesson.labels == N] = N | S
    return [lesson]


def _running(record: _Record) -> list[Lesson]:
    return [record.as_the_board_reads(N, NONE | N, N)]


def _resting(record: _Record) -> list[Lesson]:
    return [resting_lesson(record.name, record.leads, set(record.row["labels"].split()))]


def _lobachevsky(record: _Record) -> list[Lesson]:
    words = {"fibrillation": "AFIB", "flutter": "AFLT", "pacing": "PACE", "III degree": "AVB", "Ventricular ex": "PVC"}
    words |= {"Atrial ex": "PAC", "atrial pacing": "SVARR", "Wandering": "SVARR"}
    diagnoses = {code for word, code in words.items() if word in record.comments}
    lessons = []
    for lead, annotator in zip(record.leads, LUDB_LEADS, strict=True):
        lesson = resting_lesson(record.name, record.leads, diagnoses)
        lesson.leads, lesson.waves = lead[None].astype(np.float16), _waves(record, annotator)
        lessons.append(lesson)
    return lessons


def _delimited(record: _Record) -> list[Lesson]:
    beats = complexes_in(record.leads)
    labels = np.full(len(beats), ANYTHING, np.uint8)
    lesson = _ill(Lesson(record.name, record.leads, beats, labels, waves=_waves(record, "qc")))
    lesson.between[:] = ANYTHING
    return [lesson]


def _waves(record: _Record, annotator: str) -> np.ndarray:
    track = np.full(record.length, UNKNOWN, np.int8)
    marked = delimited_waves(read_marks(record.path, annotator))
    waves = [(wave, *(int(np.ceil(time * RATE / record.rate)) for time in ends)) for wave, *ends in marked]
    for (earlier, _, start), (later, stop, _) in pairwise(waves):
        if stop - start < 0.55 * RATE and (earlier, later) in (
            (Wave.P, Wave.QRS),
            (Wave.T, Wave.P),
            (Wave.T, Wave.QRS),
        ):
            track[start:stop] = Wave.NONE  # a longer stretch may hold a beat that was not marked
    for wave, start, stop in waves:
        track[start:stop] = wave
    return track


def _no_ecg(record: _Record) -> list[Lesson]:
    return [foreign_lesson(record.name, lead) for lead in record.leads]


def foreign_lesson(name: str, signal: Floats) -> Lesson:
    lesson = Lesson(name, signal)
    lesson.teach(Rhythm.NOT_ECG, 1)
    lesson.teach(Rhythm.NOISE, 1)
    return lesson


DATABASES: dict[str, Callable[[_Record], list[Lesson]]] = {
    "mitdb": _annotated,
    "svdb": _annotated,
    "qtdb": _annotated,
    "cudb": _creighton,
    "vfdb": _malignant,
    "cinc2015": _ward,
    "cinc2017": _hand_held,
    "afpdb": _ambulatory,
    "troika": _running,
    "ptbxl": _resting,
    "chapman": _resting,
    "ludb": _lobachevsky,
    "qtwaves": _delimited,
    "bidmc": _no_ecg,
}
