"""Makes a `Study` of a folder's records.

A folder that has been downloaded to several times holds much twice: an episode that the recorder copied to make room,
a summary that it made again after a power cut. Everything is given once.
"""

import io
import json
import math
import struct
from collections import Counter, defaultdict
from collections.abc import Callable
from contextlib import suppress
from datetime import UTC, datetime, timedelta, timezone
from functools import lru_cache, partial
from itertools import groupby, pairwise
from os import PathLike
from pathlib import Path
from typing import TypeVar
from zoneinfo import ZoneInfo

import numpy as np

from holter.patient import diary
from holter.rhythm.events import KINDS, Event
from holter.samples import GAP, ZERO
from holter.storage import episode as stored
from holter.storage import memory, records
from holter.storage.store import DROPPED_FORMAT, DROPPED_NAME, STATE_NAME
from holter.storage.stream import BLOCK_BYTES
from holter.summary.records import RECORDS, Hour, Record, TenMinutes, TrendHour
from holter_tools.accelerate import accelerate
from holter_tools.study import timeline
from holter_tools.study.clock import Anchor, WallClock, following_zone
from holter_tools.study.decoding import decode_samples
from holter_tools.study.files import File, Found, Run, StudyFiles
from holter_tools.study.layer_files import load_layers
from holter_tools.study.lead_files import load_leads
from holter_tools.study.model import PARTIAL_NAME, Episode, SourceFile, Study, kind_name
from holter_tools.study.signal import Piece, Samples, Signal
from holter_tools.study.signatures import load_signatures
from holter_tools.study.wearer import FILE_NAME as WEARER_FILE
from holter_tools.study.wearer import Wearer

_Decoded = TypeVar("_Decoded")
_AS_LATIN_1 = {0xDC00 + byte: byte for byte in range(128, 256)}  # what is not UTF-8 in the name of a file
_CARD_LAG_S = 30  # a card is written this often at least, and it holds a copy of the events


def load_study(folder: str | PathLike[str]) -> Study:
    """Takes a folder made by `holter download`, or a copy of the board's `records` folder. Raises HolterError."""
    accelerate()
    return _Loader(Path(folder)).study()


@lru_cache(maxsize=128)
def _decode_run(run: Run, modified: int) -> tuple[Samples, list[int]]:
    """With the times of the blocks that make no sense although their checksums are right. They read as lost."""
    samples, undecodable = np.full(run.stop - run.start, ZERO | GAP, np.int16), []
    with run.file.path.open("rb") as file:
        file.seek(run.offset)
        data = file.read(run.end_offset - run.offset)
    for record in records.scan(io.BytesIO(data)):
        try:
            at = records.time_of(record) - run.start
            block = decode_samples(record)
            samples[at : at + len(block)] = block[: max(len(samples) - at, 0)]
        except ValueError:
            undecodable.append(records.time_of(record))
    return samples, undecodable


def _load_run(run: Run, undecodable: set[int]) -> Samples:
    samples, times = _decode_run(run, run.file.path.stat().st_mtime_ns)
    undecodable.update(times)
    return samples


class _Loader:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._files = StudyFiles(folder)
        self._found: dict[int, list[Found]] = defaultdict(list)  # by kind
        seen = set()
        for found in self._files:
            if found.record[0] in (records.BEATS, records.STATE) or found.record not in seen:
                seen.add(found.record)
                self._found[found.record[0]].append(found)
        self._runs = self._files.runs

    def study(self) -> Study:
        header = self._files.header
        resumes = self._decode(records.RESUME, lambda time, data: (struct.unpack(records.RESUME_FORMAT, data)[0], time))
        power_cuts = tuple(sorted(time for _, time in resumes))
        self._forget_superseded(resumes)
        events = [*self._decode(records.ALARM, _event), *self._decode(records.EVENT, _event)]
        beats, quality, logged = timeline.join(self._files, self._found[records.BEATS], power_cuts, events)
        undecodable: set[int] = set()
        pieces = (Piece(run.start, run.stop, partial(_load_run, run, undecodable)) for run in self._runs)
        signal = Signal(pieces, undecodable)
        ends = [records.time_of(found.record) for kind in self._found.values() for found in kind]
        length = max([0, *ends, *(span.stop for span in quality[-1:]), *(stop for _, stop in signal.spans[-1:])])
        entries = sorted(self._decode(records.DIARY, lambda _, data: diary.unpack(data)), key=lambda entry: entry.time)
        wearer, damaged_wearer = self._wearer()
        entries = wearer.added_to(entries)
        state = dict(self._decode(records.STATE, _state_part))
        drops = struct.unpack_from(DROPPED_FORMAT, state.pop(DROPPED_NAME, b"") + bytes(8))
        episodes = self._episodes(entries)
        dropped = _dropped(state.pop(STATE_NAME, b""), episodes)
        summaries = self._summaries()
        on_card = sum(run.stop - run.start for run in self._runs if run.file.stream == "samples")
        is_all_on_card = on_card > 0 and length - on_card <= (len(power_cuts) + 1) * _CARD_LAG_S * header.rate
        layers, damaged_layers = load_layers(self._folder, header.study_id)
        leads, damaged_leads = load_leads(self._folder, header.study_id)
        signatures, damaged_signatures = load_signatures(self._folder, header.study_id)
        is_partial = (self._folder / PARTIAL_NAME).exists()  # what it lacks is then no sign that the recorder lost it
        return Study(
            folder=self._folder,
            study_id=header.study_id,
            patient_id=header.patient_id.translate(_AS_LATIN_1),
            rate=header.rate,
            method=header.method,
            board=header.board,
            firmware=header.firmware,
            length=length,
            ended=bool(self._found[records.END]),
            clock=self._clock(length, power_cuts, resumes),
            signal=signal,
            beats=beats,
            quality=quality,
            logged=logged,
            episodes=episodes,
            dropped={} if is_partial else dropped,
            events=tuple(sorted(events, key=lambda event: event.time)),
            events_lost=not (is_all_on_card or is_partial) and (self._has_lost("events") or self._has_lost("alarms")),
            hours=tuple(record for record in summaries if isinstance(record, Hour)),
            ten_minutes=tuple(record for record in summaries if isinstance(record, TenMinutes)),
            trend_hours=tuple(record for record in summaries if isinstance(record, TrendHour)),
            diary=tuple(entries),
            settings=tuple(self._decode(records.SETTINGS, lambda time, data: (time, {**json.loads(data)}))),
            faults=tuple(self._decode(records.FAULT, lambda time, data: (time, data.decode(errors="replace")))),
            state=state,
            damage=tuple(self._files.damage),
            dropped_records={place: count for place, count in zip(("flash", "card"), drops, strict=True) if count},
            source_file=SourceFile(**header.source) if header.source else None,
            version=self._files.version,
            layers=layers,
            leads=leads,
            damaged_files=(*self._files.empty, *damaged_layers, *damaged_leads, *damaged_wearer, *damaged_signatures),
            signatures=signatures,
            is_partial=is_partial,
            wearer=wearer,
        )

    def _wearer(self) -> tuple[Wearer, tuple[str, ...]]:
        try:
            return Wearer.of(self._folder, self._files.header.study_id), ()
        except ValueError:
            return Wearer(), (WEARER_FILE,)

    def _decode(self, kind: int, decode: Callable[[int, bytes], _Decoded]) -> list[_Decoded]:
        decoded = []
        for found in self._found[kind]:
            try:
                decoded.append(decode(records.time_of(found.record), records.payload_of(found.record)))
            except (ValueError, TypeError, LookupError, OverflowError, struct.error) as error:
                self._files.reject(found, f"malformed: {error}")
        return decoded

    def _clock(self, length: int, power_cuts: tuple[int, ...], resumes: list[tuple[int, int]]) -> WallClock:
        rate, edges = self._files.header.rate, (0, *power_cuts, length)
        settings = self._decode(records.CLOCK, lambda time, data: _anchor(time, data, resumes))
        anchors = []
        for session, group in groupby(sorted(settings, key=lambda pair: pair[0].time), lambda pair: pair[0].session):
            own = list(group)
            times = [edges[session], *(anchor.time for anchor, _ in own[1:]), edges[session + 1]]
            for (anchor, zone), (start, stop) in zip(own, pairwise(times), strict=True):
                anchors += [anchor, *(following_zone(anchor, zone, start, stop, rate) if zone else ())]
        return WallClock(rate, length, tuple(sorted(anchors, key=lambda anchor: anchor.time)), power_cuts)

    def _forget_superseded(self, resumes: list[tuple[int, int]]) -> None:
        """A card that was out at a boot can hold times that the recorder then used again. The later use stands."""
        limits = {
            file: min(times)
            for file in self._files.files
            if file.stream == "samples" and (times := [time for cuts, time in resumes if cuts > file.number])
        }
        runs = (run._replace(stop=min(run.stop, limits[run.file])) if run.file in limits else run for run in self._runs)
        self._runs = [run for run in runs if run.stop > run.start]
        for kind in self._found.values():
            kind[:] = [item for item in kind if records.end_of(item.record) <= limits.get(item.file, math.inf)]

    def _episodes(self, entries: list[diary.Entry]) -> tuple[Episode, ...]:
        interviews = defaultdict(list)
        for entry in entries:
            if entry.kind == diary.INTERVIEW:
                interviews[entry.time, bool(entry.cause)].append(entry)
        episodes = []
        for item in self._decode(records.EPISODE, stored.Episode.unpack):
            reason = kind_name(item.kind)
            answers = () if item.kind == stored.FAMILY_EXAMPLE else interviews[item.time, item.kind != stored.SYMPTOM]
            episodes.append(
                Episode(
                    item.kind, item.time, item.start, item.end, item.severity, item.magnitude, reason, tuple(answers)
                )
            )
        return tuple(sorted(episodes, key=lambda episode: (episode.time, episode.kind)))

    def _summaries(self) -> list[Record]:
        first: dict[tuple[int, int], Record] = {}
        for record in self._decode(records.SUMMARY, lambda _, data: RECORDS[data[0]].unpack(data, 1)):
            first.setdefault((record.start, record.TAG), record)
        return [first[key] for key in sorted(first)]

    def _has_lost(self, stream: str) -> bool:
        """A file is left for the next only when a record does not fit, so one with room left was not all fetched."""
        files = [file for file in self._files.files if file.stream == stream]
        longest: dict[File, int] = {}
        for kind in (records.EVENT, records.ALARM, records.FAULT):
            for found in self._found[kind]:
                longest[found.file] = max(longest.get(found.file, 0), len(found.record))
        return [file.number for file in files] != list(range(1, len(files) + 1)) or any(
            file.path.stat().st_size + longest.get(later, BLOCK_BYTES) <= BLOCK_BYTES for file, later in pairwise(files)
        )


def _anchor(time: int, data: bytes, resumes: list[tuple[int, int]]) -> tuple[Anchor, ZoneInfo | None]:
    """With its zone, unless this computer does not know it, or knows it to have had another offset."""
    wall_s, offset_min, cuts = struct.unpack_from(records.CLOCK_FORMAT, data)
    wall = (datetime(1970, 1, 1, tzinfo=UTC) + timedelta(seconds=wall_s)).astimezone(
        timezone(timedelta(minutes=offset_min))
    )
    anchor = Anchor(time, wall, sum(number <= cuts for number, _ in resumes))
    with suppress(LookupError, ValueError, OSError):
        zone = ZoneInfo(data[struct.calcsize(records.CLOCK_FORMAT) :].decode())
        if wall.astimezone(zone).utcoffset() == wall.utcoffset():
            return anchor, zone
    return anchor, None


def _event(time: int, data: bytes) -> Event:
    event = Event.unpack(data)
    if event.kind >= KINDS:
        raise ValueError(f"there is no event of kind {event.kind}")
    return event


def _state_part(time: int, data: bytes) -> tuple[str, bytes]:
    name, part = data.split(b"\0", 1)
    return name.decode(), part


def _dropped(state: bytes, episodes: tuple[Episode, ...]) -> dict[int, int]:
    """Those that the recorder was offered and the folder lacks. One that was downloaded in time was not dropped."""
    tally = state[2:]
    kept = Counter(episode.kind for episode in episodes)
    rows = struct.iter_unpack(memory.TALLY, tally[: len(tally) - len(tally) % memory.TALLY_BYTES])
    return {
        kind: count - kept[kind] for kind, count, *_ in rows if count > kept[kind] and kind != stored.FAMILY_EXAMPLE
    }
