"""Makes a study of RR intervals. With no waveform, a beat can only be on time or in doubt."""

from bisect import bisect_left
from operator import attrgetter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from holter.beats.records import GAP, GOOD, NOISE, NORMAL, UNKNOWN, Beat, Quality
from holter.board import Files
from holter.settings import Settings
from holter.storage import records
from holter.summary.summariser import Summariser
from holter_tools.analyze.study import begun_store, start_of
from holter_tools.kinds import SHORTEST_PAUSE_S
from holter_tools.link.clock import as_clock
from holter_tools.recordings.streams import Signal
from holter_tools.recordings.tachogram import RATE, Tachogram
from holter_tools.study import Study, load_study
from holter_tools.study.model import FROM_INTERVALS

_NEIGHBOURS = 5  # on each side, whose median is the usual interval
_SHORTEST_MS = 240
_MISSED = 1.75  # usual intervals
_EARLY, _FAR_TOO_EARLY = 0.82, 0.7
_REBOUND = 1.2
_STEP_S = 60


def study_of(tachogram: Tachogram, settings: Settings, folder: Path | None) -> Study:
    """Writes its records into an empty folder, as the recorder would if it kept no strips."""
    if folder is None:
        with TemporaryDirectory() as scratch:
            return study_of(tachogram, settings, Path(scratch))
    found = beats_and_breaks(tachogram)
    store = begun_store(Files(str(folder)), None, tachogram, settings, RATE, FROM_INTERVALS)
    summariser = Summariser(RATE)
    if began := start_of(tachogram):
        store.set_clock(**as_clock(began))
        summariser.set_clock(0, began.minute * 60 + began.second)
    length, time = found[-1].time + 1, attrgetter("time")
    while store.time < length:
        start, store.time = store.time, min(store.time + _STEP_S * RATE, length)
        due = found[bisect_left(found, start, key=time) : bisect_left(found, store.time, key=time)]
        store.add_beats(due, store.time)
        for record in summariser.feed(due, store.time) + (summariser.finish() if store.time == length else []):
            store.log(records.SUMMARY, record.start, bytes((record.TAG,)) + record.pack())
        if store.is_checkpoint_due():
            store.flush()
    store.end({"summary": summariser.checkpoint_pieces(True)})
    return load_study(folder)


def beats_and_breaks(tachogram: Tachogram) -> list[Beat | Quality]:
    """A long interval is time that could not be analysed, since a pause cannot be told from a beat that was missed."""
    rr_ms = np.maximum(tachogram.rr_ms, 3)  # which leaves room for a change of quality on each side
    usual_ms = np.median(sliding_window_view(np.pad(rr_ms, _NEIGHBOURS, "reflect"), 2 * _NEIGHBOURS + 1), axis=1)
    is_void = (rr_ms < _SHORTEST_MS) | (rr_ms > _MISSED * usual_ms) | (rr_ms >= 1000 * SHORTEST_PAUSE_S - 1)
    labels = np.where(_are_early(rr_ms, usual_ms), UNKNOWN, NORMAL)
    ends = np.cumsum(rr_ms + tachogram.lost_ms)
    columns = (np.rint(ends - rr_ms).astype(int), np.rint(ends).astype(int), tachogram.lost_ms > 0, is_void, labels)
    found: list[Beat | Quality] = [Beat(0, NORMAL, ())]
    for start, end, is_after_loss, void, label in zip(*(column.tolist() for column in columns), strict=True):
        if is_after_loss:
            found += [Quality(found[-1].time + 1, GAP), Quality(start, GOOD), Beat(start, NORMAL, ())]
        beat = Beat(end, label, ())
        beat.rr_ms = 0 if void else end - start
        found += [Quality(start + 1, NOISE), Quality(end, GOOD), beat] if void else [beat]
    return found


def _are_early(rr_ms: Signal, usual_ms: Signal) -> NDArray[np.bool_]:
    """Breathing shortens the intervals over several beats. An ectopic beat does so once, and the next is long again."""
    before, after = np.append(rr_ms[0], rr_ms[:-1]), np.append(rr_ms[1:], rr_ms[-1])
    return ((rr_ms < _EARLY * before) & (after > _REBOUND * rr_ms)) | (rr_ms < _FAR_TOO_EARLY * usual_ms)
