"""Runs the formats' writers, and puts their files in place only when they are whole."""

import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from holter_tools.errors import HolterError
from holter_tools.export.stretches import standing_episodes
from holter_tools.files import draft_folder
from holter_tools.study import Counted, Study, open_study

FORMATS = ("wfdb", "edf", "csv", "json", "ishne")


def export_study(
    folder: str | PathLike[str],
    out: str | PathLike[str],
    formats: Iterable[str] = FORMATS,
    progress: Callable[[str, int, int], None] = lambda name, done, total: None,
) -> dict[str, list[Path]]:
    """Writes each format into its own folder under `out`, with the review's edits. Returns the files by format.

    `progress` is given the format, and the samples done and to do.
    """
    formats = list(dict.fromkeys(formats))
    for name in formats:
        if name not in FORMATS:
            raise HolterError(f"there is no format '{name}'; choose from {', '.join(FORMATS)}")
    study = open_study(folder)
    in_episodes = sum(episode.stop - episode.start for episode in standing_episodes(study))
    written = {}
    for name in formats:
        target = Path(out, name)
        target.mkdir(parents=True, exist_ok=True)
        total, done = len(study.signal) if name in ("wfdb", "edf", "ishne") else in_episodes, 0
        with draft_folder(target, ".draft-") as draft, _naming(target):
            progress(name, done, total)
            for samples in _write(name, study, draft):
                done += samples
                progress(name, done, total)
            written[name] = [path.replace(target / path.name) for path in sorted(draft.iterdir())]
        progress(name, total, total)
        _remove_stale(target, study, set(written[name]))
    return written


@contextmanager
def _naming(target: Path) -> Iterator[None]:
    """NumPy tells of a full disk only by the bytes that it could not write, and no library names the place."""
    try:
        yield
    except OSError as error:
        if error.filename:
            raise
        raise OSError(error.errno, error.strerror or "it could not be written; is the disk full?", target) from error


def _write(name: str, study: Counted, folder: Path) -> Iterator[int]:
    """The writers are imported here, because their libraries are slow to load."""
    if name == "wfdb":
        from holter_tools.export import wfdb_records

        yield from wfdb_records.write(study, folder)
    elif name == "edf":
        from holter_tools.export import edf_files

        yield from edf_files.write(study, folder)
    elif name == "ishne":
        from holter_tools.export import ishne_files

        yield from ishne_files.write(study, folder)
    else:
        from holter_tools.export import tables

        yield from (tables.write_csv if name == "csv" else tables.write_json)(study, folder)
        for file_name, text in tables.of_report(study, name).items():
            (folder / file_name).write_bytes(text.encode(errors="replace"))


def _remove_stale(target: Path, study: Study, written: set[Path]) -> None:
    """A later download can join stretches that an earlier export wrote apart. Nobody else's files are touched."""
    for path in target.iterdir():
        if path not in written and re.fullmatch(rf"{study.study_id}_\d{{7}}\.(hea|dat|hol|edf|ecg|csv)", path.name):
            path.unlink()
