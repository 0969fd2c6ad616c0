"""The three sources of the annotations that are scored: a file, a signal, or the times of the beats."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from itertools import chain

import numpy as np

from holter.analysis import Analysis
from holter.beats.records import NORMAL, Beat, Quality
from holter.rhythm import events
from holter.rhythm.events import Event
from holter.rhythm.rules import Rhythm
from holter.samples import to_ms
from holter.settings import Settings
from holter_tools.annotations.annotator import marks_of, rescaled
from holter_tools.annotations.marks import CLASS_OF, Mark, Span
from holter_tools.reading import read
from holter_tools.recordings import Recording
from holter_tools.recordings.recording import as_frames
from holter_tools.study import Signal, Study, count, resolve
from holter_tools.study.collector import Collector
from holter_tools.study.layers import Table

_LONGEST_RR_MS = 60_000


@dataclass
class Subject:
    """All times are in the record's own samples. Only a running analysis shows when its alarms were raised."""

    marks: list[Mark]
    vf_alarms: list[Span] | None = None  # from when each was raised until it was ended
    asystole_alarms: int | None = None
    has_beats: bool = field(default=True, kw_only=True)  # of its own finding
    intervals: Table | None = field(default=None, kw_only=True)


def from_signal(
    recording: Recording, settings: Settings, front_end: bool = False, reads_again: bool = False
) -> Subject:
    rate = settings.sample_rate
    scale = recording.rate / rate
    frames = recording.frames(rate)
    if front_end:
        from holter_tools.simulator.frontend import digitise

        frames = as_frames(digitise(recording.millivolts(rate), rate), rate)
    kept = list(frames) if reads_again else []
    analysis = Analysis(rate, settings)
    records: list[Beat | Quality | Event] = []
    vf_moments = []  # onsets and ends by turns
    for frame in chain(kept or frames, [None]):
        found = analysis.finish() if frame is None else analysis.feed(frame)
        vf_moments += [round(analysis.time * scale) for record in found if _is(record, events.VF)]
        records += found
    asystoles = sum(
        isinstance(record, Event) and record.kind == events.ASYSTOLE and record.is_new for record in records
    )
    vf_alarms = list(zip(vf_moments[::2], vf_moments[1::2], strict=True))
    study = _collected(records, analysis.time, settings)
    if kept:
        study = replace(study, signal=Signal.of({0: np.frombuffer(b"".join(kept), np.int16)}))
        study = replace(study, layers=(read(study),))
    return replace(from_study(study, scale, recording.length), vf_alarms=vf_alarms, asystole_alarms=asystoles)


def from_study(study: Study, scale: float, length: int) -> Subject:
    """As `holter analyze` would write it for a recording of that length, whose rate is `scale` times the study's."""
    counted = count(resolve(study))
    intervals = counted.measurements.get("intervals")
    marks = list(rescaled(marks_of(counted), scale, length))
    return Subject(marks, intervals=intervals and intervals | {"time": intervals["time"] * scale})


def from_beat_times(marks: Iterable[Mark], source_rate: float, length: int, settings: Settings) -> Subject:
    """Runs the rhythm rules alone. Every beat is taken to be normal, as nothing is known of its shape."""
    rate = settings.sample_rate
    beats: list[Beat] = []
    for time in sorted({round(mark.time * rate / source_rate) for mark in marks if mark.symbol in CLASS_OF}):
        beat = Beat(time, NORMAL, ())
        beat.rr_ms = min(to_ms(time - beats[-1].time, rate), _LONGEST_RR_MS) if beats else 0
        beats.append(beat)
    end = round(length * rate / source_rate) + 1
    rhythm = Rhythm(rate, settings)
    found = rhythm.feed(beats, end) + rhythm.finish(end)
    return replace(from_study(_collected(found, end, settings), source_rate / rate, length), has_beats=False)


def _is(record: Beat | Quality | Event, kind: int) -> bool:
    return isinstance(record, Event) and record.kind == kind


def _collected(records: list[Beat | Quality | Event], end: int, settings: Settings) -> Study:
    collector = Collector(settings)
    collector.add(records)
    return collector.study(end)
