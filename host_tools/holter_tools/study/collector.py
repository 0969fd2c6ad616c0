"""Makes a study in memory of what the analysis returns, with no signal and no folder."""

import json
from array import array
from collections.abc import Iterable

import numpy as np

from holter import __version__
from holter.beats.records import GOOD, Beat, Quality
from holter.rhythm.events import ASYSTOLE, FROM_WAVEFORM, Event
from holter.settings import Settings
from holter.storage.beatlog import QUALITY, beat_tag
from holter_tools.study.model import Study
from holter_tools.study.spans import Span, coalesced
from holter_tools.study.timeline import beats_of, quality_of


class Collector:
    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._times, self._tags = array("q"), array("i")  # as in the beat log
        self._events: list[Event] = []

    def add(self, found: Iterable[Beat | Quality | Event]) -> None:
        for item in found:
            if isinstance(item, Beat):
                self._times.append(item.time)
                self._tags.append(beat_tag(item.label, item.family, item.provisional))
            elif isinstance(item, Quality):
                self._times.append(item.time)
                self._tags.append(QUALITY + item.state)
            elif item.kind in (*FROM_WAVEFORM, ASYSTOLE):  # the rest follow from the beats
                self._events.append(item)

    def study(self, length: int, start: int = 0) -> Study:
        time, tag = np.maximum.accumulate(np.array(self._times)), np.array(self._tags)
        quality = coalesced(quality_of(Span(start, length), GOOD, time, tag))
        return Study(
            rate=self._settings.sample_rate,
            method=self._settings.method,
            firmware=__version__,
            length=length,
            beats=beats_of(time, tag, quality, self._events),
            quality=quality,
            logged=(Span(start, length),),
            events=tuple(self._events),
            settings=((0, json.loads(self._settings.pack())),),
        )
