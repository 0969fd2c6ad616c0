"""One pass of the analysis over a recording."""

import shutil
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from holter.analysis import Analysis
from holter.samples import FRAMES_PER_SECOND
from holter.settings import Settings
from holter.storage import records
from holter_tools.analyze import intervals
from holter_tools.analyze.abridgement import Abridgement
from holter_tools.analyze.again import can_read, with_reading
from holter_tools.analyze.ahead import method_ahead
from holter_tools.analyze.options import BOARD, reads_again
from holter_tools.analyze.study import StudyWriter, source_of
from holter_tools.parallel import cores
from holter_tools.recordings import Recording
from holter_tools.recordings.gaps import in_samples
from holter_tools.recordings.recording import as_frames
from holter_tools.recordings.scratch import Scratch
from holter_tools.recordings.sources import Source
from holter_tools.recordings.tachogram import Tachogram
from holter_tools.study import Counted, Signal, Study, count, lead_files, load_study, resolve
from holter_tools.study.collector import Collector
from holter_tools.study.layer_files import save_layers
from holter_tools.study.signal import Lead
from holter_tools.study.spans import total
from holter_tools.study.witness import witnessed

_PROGRESS_S = 60
_MOSTLY = 0.5  # of the time
_TWO_CORES_FROM_S = 2 * 3600  # a shorter recording is done before a second process has paid for its start


def analyze(
    recording: Source,
    settings: Settings,
    study_folder: Path | None = None,
    advance: Callable[[float], None] = lambda seconds: None,
    reading: str = BOARD,
) -> Counted:
    """Given an empty folder, it also writes the study there. The recording's other leads are kept and consulted.

    With a `reading` of "both" the signal is read again, and `advance` is told of each second twice.
    """
    if isinstance(recording, Tachogram):
        return count(resolve(intervals.study_of(recording, settings, study_folder)))
    again = reads_again(reading, settings.method)
    study = _by_the_board(recording, settings, study_folder, advance, again)
    if better := _better_lead(recording, settings, _analysable_share(study)):
        if study_folder:
            shutil.rmtree(study_folder / records.FOLDER)
        recording, study = better, _by_the_board(better, settings, study_folder, keeps_signal=again)
    study = replace(study, leads=_kept(recording.others, study, study_folder))
    study = witnessed(with_reading(study, advance=advance) if again and can_read(study) else study)
    if study_folder:
        save_layers(study_folder, study.study_id, study.layers)
    return count(resolve(study))


def _by_the_board(
    recording: Recording,
    settings: Settings,
    study_folder: Path | None = None,
    advance: Callable[[float], None] = lambda seconds: None,
    keeps_signal: bool = False,
) -> Study:
    """A folder always keeps the signal. Without one, it can be kept in a scratch file."""
    analysis = Analysis(settings.sample_rate, settings)
    abridged, whole = recording.abridged(), Abridgement(in_samples(recording.gaps_s, settings.sample_rate))
    writer = StudyWriter(study_folder, recording, settings, analysis) if study_folder else None
    collector = Collector(settings)
    samples, scratch = abridged.samples(settings.sample_rate), Scratch()
    if spool := (scratch.new_folder() / "signal" if keeps_signal and not writer else None):
        samples = lead_files.written(samples, spool)
    frames = as_frames(samples, settings.sample_rate)
    with ExitStack() as stack:
        if abridged.duration_s >= _TWO_CORES_FROM_S and cores() > 1:
            analysis.method = ahead = stack.enter_context(method_ahead(settings))
            frames = ahead.frames(frames)
        for number, frame in enumerate(frames, 1):
            found = whole.found(analysis.feed(frame))
            if writer:
                writer.add(frame, found, whole.time(analysis.settled))
            elif found:
                collector.add(found)
            if number % (_PROGRESS_S * FRAMES_PER_SECOND) == 0:
                advance(_PROGRESS_S)
        found = whole.found(analysis.finish())
    if writer and study_folder:
        writer.finish(found)
        return load_study(study_folder)
    collector.add(found)
    signal = whole.signal(lead_files.load_lead(spool, owner=scratch).signal) if spool else Signal()
    return replace(collector.study(whole.time(analysis.time)), signal=signal, source_file=source_of(recording))


def _better_lead(recording: Recording, settings: Settings, analysable: float) -> Recording | None:
    """One to take the place of a first lead that is mostly dead, so that it is the one which is read again."""
    for lead in recording.others if analysable < _MOSTLY else ():
        study = _by_the_board(lead, settings)
        if _analysable_share(study) >= max(2 * analysable, _MOSTLY):
            warning = f"little of {recording.source} could be analysed, so {lead.source} is read"
            others = tuple(other for other in (recording, *recording.others) if other is not lead)
            return replace(lead, others=others, warnings=[warning, *lead.warnings])
    return None


def _analysable_share(study: Study) -> float:
    """Of the time that has samples, since no other lead has any where the file's clock jumps."""
    return total(study.analysable) / max(study.length - total(study.lost), 1)


def _kept(leads: tuple[Recording, ...], study: Study, folder: Path | None) -> tuple[Lead, ...]:
    """In the study's folder, or else in scratch files."""
    kept, scratch = [], Scratch()
    for number, lead in enumerate(leads, 1):
        path = (folder or scratch.new_folder()) / lead_files.FOLDER / f"{number}.lead"
        deque(lead_files.written(lead.samples(study.rate), path, study.study_id, lead.lead or lead.source), 0)
        kept.append(lead_files.load_lead(path, study.study_id, scratch))
    return tuple(kept)
