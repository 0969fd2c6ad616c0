"""Keeps what the analysis finds as a study, so that a file gets the same report as a recording does."""

import shutil
from datetime import datetime
from pathlib import Path
from typing import Any

from holter.analysis import Analysis
from holter.beats.records import GAP, Quality
from holter.board import Files
from holter.compat import Ints
from holter.settings import Settings
from holter.storage import header, records
from holter.storage.store import Store
from holter.study import Study
from holter_tools.errors import HolterError
from holter_tools.files import write_whole
from holter_tools.link.clock import as_clock
from holter_tools.recordings import Recording
from holter_tools.recordings.gaps import in_samples
from holter_tools.recordings.sources import Source
from holter_tools.study import history, layer_files, lead_files, wearer
from holter_tools.study.files import header_in
from holter_tools.study.model import SourceFile

_BOARD = "file"  # marks a study that can be made again, and so may be replaced
_SPACE_KIB = 100_000  # room for every beat of any file; the strips have their own limit
_MOST_WARNINGS, _LONGEST_WARNING = 4, 300  # so that they fit in the header
_YEARS = range(1971, 2100)  # any other date is a clock that was never set, or one made anonymous


class FileStore(Store):
    def skip_to(self, time: int) -> None:
        """Keeps no samples until then. It must be between two blocks."""
        self.time = self._capture.blocks.time = time


class StudyWriter:
    """The recorder's own summaries, alarms and storage, without its board."""

    def __init__(self, folder: Path, recording: Recording, settings: Settings, analysis: Analysis) -> None:
        self._analysis = analysis
        self._folder = folder
        self._gap_stops = dict(in_samples(recording.gaps_s, settings.sample_rate))
        self._settled, self._hour = 0, 3600 * settings.sample_rate
        files = Files(str(folder))
        # Every sample is kept, as on an SD card.
        self._store = begun_store(files, files, recording, settings, settings.sample_rate, settings.method)
        self._study = Study(self._store, settings, None, settings.sample_rate, {})
        if began := start_of(recording):
            self._study.set_clock(**as_clock(began))

    def add(self, frame: Ints, found: list[Any], settled: int) -> None:
        """Takes the frames of the abridged recording, and what was found at its true times."""
        store = self._store
        store.add_frame(frame)
        if store.time in self._gap_stops:
            store.skip_to(self._gap_stops[store.time])
        for time in range(self._settled + self._hour, settled, self._hour):  # days at once would overflow the queues
            self._take([Quality(time, GAP)], time + 1)
        self._take(found, settled)

    def _take(self, found: list[Any], settled: int) -> None:
        self._settled = settled
        self._study.take(found, settled)
        while self._store.has_work():
            self._store.work()

    def finish(self, found: list[Any]) -> None:
        self._study.take(found, self._store.time)
        self._study.finish()
        self._store.end(dict(self._study.state(with_trends=True), analysis=self._analysis.checkpoint()))
        if card := self._store.card:
            self._gather(self._folder / card.folder)

    def _gather(self, card: Path) -> None:
        """Puts the card's files with the others, as a download does."""
        for path in card.iterdir():
            path.replace(self._folder / records.FOLDER / path.name)
        shutil.rmtree(card.parent)


def begun_store(
    files: Files, card: Files | None, source: Source, settings: Settings, rate: int, method: str
) -> FileStore:
    store = FileStore(files, (lambda: card) if card else None, _SPACE_KIB)
    begun = header.Header(header.new_id(), source.name, rate, method, _BOARD)
    begun.source = source_of(source)._asdict()
    store.begin(begun)
    store.log(records.SETTINGS, 0, settings.pack())
    return store


def start_of(source: Source) -> datetime | None:
    return source.began if source.began and source.began.year in _YEARS else None


def source_of(recording: Source) -> SourceFile:
    warnings = [warning[:_LONGEST_WARNING] for warning in recording.warnings[:_MOST_WARNINGS]]
    return SourceFile(recording.name, recording.source[:_LONGEST_WARNING], recording.rate, recording.length, warnings)


def note_source(folder: Path, recording: Recording) -> None:
    """Adds to a study what its simulated board could not know: which file's channel it was played."""
    if begun := header_in(folder):
        begun.source = source_of(recording)._replace(stem="")._asdict()
        write_whole(folder / records.FOLDER / header.NAME, begun.pack())


def holds_a_study_to_keep(folder: Path) -> bool:
    """Whether the folder has a study that came from a recorder, or one that somebody has reviewed or added to."""
    if not (folder / records.FOLDER).exists():
        return False
    old = header_in(folder)
    return (
        not old
        or old.board != _BOARD
        or any((folder / name).exists() for name in (history.FILE_NAME, wearer.FILE_NAME))
    )


def keeps_annotations_of(folder: Path, source: SourceFile, method: str | None) -> bool:
    """Whether the folder has a study to keep of this very file. A namesake, or another method, is an error."""
    old = header_in(folder)
    if not old or old.source.get("stem") != source.stem or not holds_a_study_to_keep(folder):
        return False
    if method not in (None, old.method) or SourceFile(**old.source)._replace(warnings=[]) != source._replace(
        warnings=[]
    ):
        raise HolterError(f"{source.stem}.hol belongs to the reviewed study in {folder}; choose another folder")
    return True


def move_study(draft: Path, folder: Path) -> None:
    """A report goes with the study that it is about, which it names. No other file is deleted."""
    if old := header_in(folder):
        for report in (folder / "report.html", folder / "report.pdf"):
            if report.is_file() and f"MicroHolter study {old.study_id}".encode() in report.read_bytes():
                report.unlink()
        shutil.rmtree(folder / records.FOLDER)
    for path in (*layer_files.paths_in(folder), *lead_files.paths_in(folder)):
        path.unlink()
    for path in sorted(draft.rglob("*")):
        if path.is_dir():
            (folder / path.relative_to(draft)).mkdir(exist_ok=True)
        else:
            path.replace(folder / path.relative_to(draft))


def study_id_in(folder: Path) -> str | None:
    return begun.study_id if (begun := header_in(folder)) else None
