"""Scores the records of a folder, on all cores."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

from holter.settings import Settings
from holter_tools.analyze.mains import find_mains_hz
from holter_tools.annotations.marks import read_marks
from holter_tools.errors import HolterError
from holter_tools.parallel import in_processes
from holter_tools.recordings import open_recording
from holter_tools.recordings.wfdb_file import read_header
from holter_tools.research.evaluation import intervals, strips, subjects
from holter_tools.research.evaluation.beats import Pair
from holter_tools.research.evaluation.record_sets import RECORD_SETS
from holter_tools.research.evaluation.score import Score, score_findings, score_record

_BEAT_TIMES = "qrs"  # the annotator that stands in for the signal where a database has none


@dataclass(frozen=True)
class Trial:
    """What is to be scored, and how."""

    settings: dict[str, Any] = field(default_factory=dict)  # the mains frequency is found unless it is among them
    channel: int = 0
    front_end: bool = False
    reference: str = "atr"
    annotator: str | None = None  # scores these files in place of the analysis
    annotation_folder: Path | None = None
    start_s: float | None = None
    plot_folder: Path | None = None
    sinus: bool = False  # there is no reference: the records are taken as sinus rhythm throughout
    reads_again: bool = False


def find_records(folder: Path, wanted: Sequence[str] = (), reference: str = "atr") -> list[Path]:
    """`wanted` has names of records and of sets. With none, it takes all that have a reference file or a label."""
    if not folder.is_dir():
        raise HolterError(f"{folder}: there is no such folder")
    labels = _labels(folder)
    headers = sorted(folder.glob("*.hea"))
    present = [path.stem for path in headers if path.stem in labels or path.with_suffix(f".{reference}").is_file()]
    if not present:
        raise HolterError(
            f"{folder}: it holds no WFDB record with a .{reference} annotation file or a line in {strips.LABELS_FILE}; "
            "--sinus scores records that have neither"
        )
    names = list(dict.fromkeys(name for word in wanted for name in RECORD_SETS.get(word.lower(), [word])))
    if missing := [name for name in names if name not in present]:
        raise HolterError(
            f"{folder}: it has no annotated record {', '.join(missing[:5])}{' and others' * (len(missing) > 5)}; "
            f"--records takes names of records, and the sets {', '.join(RECORD_SETS)}"
        )
    return [folder / name for name in names or present]


def evaluate(records: Sequence[Path], trial: Trial, jobs: int | None = None) -> Iterator[Score]:
    """The scores, in the order of the records."""
    return in_processes(evaluate_record, records, [trial] * len(records), jobs=jobs)


def evaluate_record(record: Path, trial: Trial) -> Score:
    label = _labels(record.parent).get(record.name)
    try:
        subject, rate, length = _subject(record, trial)
    except HolterError:
        if not label:
            raise
        return Score(record.name, strips=Counter({(label, strips.REFUSED): 1}))
    score, pairs = scored(record, trial, subject, rate, length)
    if trial.plot_folder and subject.has_beats and (pairs or score.false_findings):
        from holter_tools.research.evaluation import plots

        recording = open_recording(record, trial.channel)
        plots.plot_errors(recording, pairs, trial.plot_folder / f"{record.name}.png")
        false_path = trial.plot_folder / f"{record.name}-false.png"
        plots.plot_findings(recording, subject.marks, score.false_findings, false_path)
    return score


def scored(record: Path, trial: Trial, subject: subjects.Subject, rate: float, length: int) -> tuple[Score, list[Pair]]:
    """By whichever kind of reference the record has."""
    label = _labels(record.parent).get(record.name)
    if label or trial.sinus:
        score = score_findings(record.name, [], subject, rate, length)
        if label:
            said, score.false_findings = strips.judge_strip(label, score.false_findings, rate, length)
            score.strips[label, said] += 1
            score.findings = {}
        return score, []
    reference = read_marks(record, trial.reference, rate)
    if 2 * sum(mark.symbol in "()" for mark in reference) > len(reference):  # it delimits waves
        errors = intervals.errors_ms(reference, subject.intervals, rate)
        return Score(record.name, interval_errors_ms={name: [error] for name, error in errors.items()}), []
    length = length or max((mark.time + 1 for mark in reference), default=0)
    return score_record(record.name, reference, subject, rate, length, trial.start_s)


def _subject(record: Path, trial: Trial) -> tuple[subjects.Subject, float, int]:
    """What is under test, with the record's rate and length."""
    header = read_header(record)
    settings = Settings()
    settings.update(trial.settings)
    if trial.annotator:
        test = (trial.annotation_folder or record.parent) / record.name
        return subjects.Subject(read_marks(test, trial.annotator, header.fs)), header.fs, header.sig_len or 0
    has_signal = any(record.with_name(name).exists() for name in getattr(header, "file_name", None) or ())
    if not has_signal and Path(f"{record}.{_BEAT_TIMES}").exists():
        beats = read_marks(record, _BEAT_TIMES, header.fs)
        length = max((mark.time + 1 for mark in beats), default=0)
        return subjects.from_beat_times(beats, header.fs, length, settings), header.fs, length
    recording = open_recording(record, trial.channel)
    if "mains_hz" not in trial.settings:
        settings.set("mains_hz", find_mains_hz(recording))
    return (
        subjects.from_signal(recording, settings, trial.front_end, trial.reads_again),
        recording.rate,
        recording.length,
    )


@cache
def _labels(folder: Path) -> dict[str, str]:
    return strips.read_labels(folder) if (folder / strips.LABELS_FILE).is_file() else {}
