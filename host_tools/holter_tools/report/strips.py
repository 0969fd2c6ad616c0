"""The strips of a study, and which of them the page has room for."""

import re
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from holter.beats.records import SYMBOLS, VENTRICULAR
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.storage.episode import FAMILY_EXAMPLE
from holter.study import FASTEST_RUN
from holter_tools.report import paper
from holter_tools.report.words import KINDS, LABEL_NAMES, RANKS, event_detail, title, wording
from holter_tools.study import Counted, Episode, Study
from holter_tools.study.families import in_view
from holter_tools.study.spans import clipped
from holter_tools.study.stretches import measure

MOST_SAMPLES = 1_500_000  # about 6 MB of page, and well over what a Pico's flash holds
MOST_STRIPS = 600
SPARE_KINDS = (FAMILY_EXAMPLE, FASTEST_RUN)  # kept only so that their signal is there when it is wanted
_FEW = 3
_RATE_CAPTION = re.compile(r"\d+ bpm")
_SAME_RATE = 0.05  # by which a strip may differ from its caption unremarked
_CUT_S = 10  # the length of a strip that is cut from other signal
_SHOWN_WHOLE_S = 35  # a recording of up to this length
_CANDIDATES = 60  # for the strip of the usual rhythm


@dataclass(eq=False)
class Strip:
    id: str
    episode: Episode
    title: str
    group: str
    event: Event | None  # what it shows, if that is in the log
    detail: str
    withdrawn: bool = False
    is_drawn: bool = False
    is_whole: bool = False  # it is the whole recording

    @property
    def time(self) -> int:
        """The moment to name it by: the start of its event, if that is in view."""
        episode = self.episode
        start = self.event.start if self.event else episode.time
        return min(max(start, episode.start), episode.stop)

    def withdraw(self) -> None:
        """It no longer goes by the name and the colour of what it does not show."""
        self.detail = f"the recorder took this for “{self.title}”, which is not counted"
        self.title, self.group, self.withdrawn = "Withdrawn", "signal", True

    def excerpt(self, study: Study, time: int, row_s: int = paper.ROW_S, most_rows: int = 1) -> tuple[int, int]:
        """As much of its event as fits, from `time` if the signal there was kept."""
        if self.is_whole:
            return 0, study.length
        time = time if any(start <= time < stop for start, stop in study.signal.spans) else self.time
        stop = (
            self.extent[1] if self.extent else self.episode.stop if self.group == "rate" else max(self.marks, default=0)
        )
        stop = min(stop, time + most_rows * row_s * study.rate)
        return paper.around(study, time, max(stop, time), row_s, 1 if self.group == "rate" else most_rows)

    @property
    def marks(self) -> tuple[int, ...]:
        """The press of the button, if it is of one."""
        return (self.episode.time,) if self.group == "symptom" else ()

    @property
    def extent(self) -> tuple[int, int] | None:
        """The part of it to point out."""
        if self.event and self.group != "rate" and not self.withdrawn:
            return self.event.start, self.episode.stop if self.event.end == kinds.ONGOING else self.event.end
        return None


class Strips:
    def __init__(self, study: Counted) -> None:
        self.all: list[Strip] = []
        self._study = study
        events = self._events = study.occurrences
        self._by_kind: dict[int, list[Strip]] = defaultdict(list)
        self._by_event: dict[Event, Strip] = {}
        self._found = {finding.event for finding in study.findings if finding.event}
        for episode in study.episodes:
            if episode.kind not in SPARE_KINDS:
                shown = events.during(episode.kind, episode.start, episode.stop) if episode.kind in KINDS else []
                event = min(shown, key=lambda event: _distance(event, episode.time), default=None)
                strip = self._add(episode, event)
                if episode in study.withdrawn:
                    strip.withdraw()
                if event and not (event in self._found and event in self._by_event):
                    self._by_event[event] = strip
        for finding in [finding for finding in study.findings if finding.event][:MOST_STRIPS]:
            assert finding.event
            self.provide(finding.event)

    def of(self, *sorts: int) -> list[Strip]:
        return [strip for kind in sorts for strip in self._by_kind[kind] if not strip.withdrawn]

    def showing(self, event: Event) -> Strip | None:
        return self._by_event.get(event)

    def best(self, *sorts: int) -> Strip | None:
        """The most extreme strip of the first of these kinds that has any."""
        return next((max(self.of(kind), key=_extremity) for kind in sorts if self.of(kind)), None)

    def provide(self, event: Event) -> Strip | None:
        """An event's own strip, or else one cut from whatever signal was kept. A finding's shows its true onset."""
        strip = self.showing(event)
        if strip and not (event in self._found and strip.episode.start > max(event.start - self._study.rate, 0)):
            return strip
        cut = self._cut(event)
        if cut and not strip:
            self._by_event[event] = self._add(Episode(event.kind, event.time, *cut, reason=event.name), event)
        elif cut and strip and cut[0] < strip.episode.start and cut[0] <= event.start:
            strip.episode = replace(strip.episode, start=cut[0], stop=cut[1])
        return self.showing(event)

    def around_beat(self, label: int) -> Strip | None:
        """For ectopic beats that earned no strip of their own."""
        rows = in_view(self._study, np.flatnonzero(self._study.beats.label == label))
        if not rows.size:
            return None
        time = int(self._study.beats.time[rows[-1]])
        strip = self.provide(
            Event(kinds.ISOLATED_PVC if label == VENTRICULAR else kinds.ISOLATED_SVPB, time, time, time)
        )
        if strip:
            strip.title = f"{LABEL_NAMES[SYMBOLS[label]]} beat"
        return strip

    def usual(self) -> Strip | None:
        """Normal beats near the mean rate, or the nearest thing; or all of a short recording. It is not in `all`."""
        study = self._study
        if 0 < len(study.signal) >= study.length - study.rate and study.length <= _SHOWN_WHOLE_S * study.rate:
            return Strip(
                "", Episode(kinds.NORMAL_RATE, 0, 0, study.length), "The recording", "rate", None, "", is_whole=True
            )
        rows = in_view(study, np.arange(len(study.beats)))
        times = study.beats.time[rows[:: len(rows) // _CANDIDATES + 1]].tolist()
        mean_bpm, choices = study.totals.mean_bpm or 0, []
        for start, stop in (paper.around(study, time, time) for time in times):
            if (stretch := measure(study, start, stop)) and stretch.bpm:
                in_episode = any(event.start < stop and start < event.end for event in study.conditions)
                oddities = sum(stretch.labels[label] for label in "SVQ") + stretch.unknown_s
                choices.append((in_episode, oddities, abs(stretch.bpm - mean_bpm), start, stop, stretch.bpm))
        if not choices:
            return None
        *_, start, stop, bpm = min(choices)
        episode = Episode(kinds.NORMAL_RATE, start, start, stop)
        return Strip("", episode, "Sample of the rhythm", "rate", None, f"{bpm} bpm")

    def by_magnitude(self, sorts: tuple[int, ...], magnitude: int) -> Strip | None:
        """For an event that is no longer in the log."""
        for episode in self._study.episodes:
            if episode.kind in sorts and episode.magnitude == magnitude:
                own = (strip for strip in self.of(episode.kind) if strip.episode == episode)
                return self._add(episode, None) if episode.kind in SPARE_KINDS else next(own, None)
        return None

    def choose(self, highlights: list[Strip]) -> list[Strip]:
        """Marks and returns those that are drawn. Every kind gets a few, and then the gravest findings go first."""
        turns = {}
        for kind, strips in self._by_kind.items():
            for turn, strip in enumerate(sorted(strips, key=_extremity, reverse=True)):
                rank = RANKS.get(kind, -1)
                is_grave = strip.event in self._found or strip.group == "symptom"
                place = (0, turn, rank) if turn < _FEW else (1, rank, turn) if is_grave else (2, turn, rank)
                turns[strip] = (strip not in highlights, strip.withdrawn, place)
        samples = 0
        for strip in sorted(turns, key=turns.__getitem__)[:MOST_STRIPS]:
            samples += (strip.episode.stop - strip.episode.start) * len(self._study.signals)
            strip.is_drawn = samples <= MOST_SAMPLES
        return sorted((strip for strip in self.all if strip.is_drawn), key=lambda strip: strip.time)

    def _cut(self, event: Event) -> tuple[int, int] | None:
        """Whole rows around the first of it that was kept."""
        rate, spans = self._study.rate, self._study.signal.spans
        kept = clipped(spans, event.start, self._events.end(event) + 1)
        if not kept:
            return None
        onset, end = kept[0].start, min(kept[0].stop - 1, kept[0].start + 2 * _CUT_S * rate)
        length = -(-(end - onset + 2 * rate) // (_CUT_S * rate)) * _CUT_S * rate
        if event.kind in (kinds.SLOWEST_RATE, kinds.FASTEST_RATE):
            length = _CUT_S * rate
        first, last = next(span for span in spans if span[1] > onset)
        start = max(first, min((onset + end) // 2 - length // 2, last - length))
        return start, min(last, start + length)

    def _add(self, episode: Episode, event: Event | None) -> Strip:
        name, group, _ = wording(episode.kind)
        name, detail = (title(event, self._study), event_detail(event, self._study.rate)) if event else (name, "")
        if event and _RATE_CAPTION.match(detail):
            seen = measure(self._study, episode.start, episode.stop)
            if seen and seen.bpm and abs(seen.bpm - event.value) > _SAME_RATE * event.value:
                detail += f" ({seen.bpm} bpm over this strip)"
        strip = Strip(f"strip-{len(self.all) + 1}", episode, name, group, event, detail)
        self.all.append(strip)
        self._by_kind[episode.kind].append(strip)
        return strip


def _distance(event: Event, time: int) -> int:
    """A strip is triggered when its event is reported, which for a lasting one is between its start and its end."""
    return max(event.start - time, time - event.time, 0)


def _extremity(strip: Strip) -> tuple[int, int, int]:
    """Of equals the last is taken, since the first may be from before the wearer's normal beat was learned."""
    return (strip.event.beats if strip.event else 0), strip.episode.magnitude, strip.episode.time
