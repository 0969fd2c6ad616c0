"""Sets what the wearer felt beside what the heart did, both ways round."""

from bisect import bisect_left
from collections import Counter
from functools import cached_property
from typing import NamedTuple

from holter.patient import diary
from holter.patient.diary import Entry
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.storage.episode import AFTER_SYMPTOM_S, BEFORE_SYMPTOM_S, SYMPTOM
from holter_tools.report import findings
from holter_tools.report.strips import Strip, Strips
from holter_tools.report.words import ARRHYTHMIAS, counted, duration, title
from holter_tools.study import FINDINGS, Counted, Study
from holter_tools.study.events import EventIndex
from holter_tools.study.stretches import measure

# What the first page says that a symptom came with. The first that applies is taken.
_NO_ARRHYTHMIA, _UNKNOWN = "No arrhythmia", "Not known"
_ECTOPY = "Ectopic beats"
_COMPANY = {
    **{findings.KINDS[key].title: sorts for key, sorts in FINDINGS.items()},
    "A very slow heart rate": (kinds.SEVERE_BRADYCARDIA,),
    "A very fast heart rate": (kinds.SEVERE_TACHYCARDIA,),
    _ECTOPY: (kinds.COUPLET, kinds.BIGEMINY, kinds.TRIGEMINY),
    "A slow heart rate": (kinds.MODERATE_BRADYCARDIA,),
    "A fast heart rate": (kinds.MODERATE_TACHYCARDIA,),
    "A late beat": (kinds.MISSED_BEAT,),
    _NO_ARRHYTHMIA: (),
    _UNKNOWN: (),
}
_AT_A_SYMPTOM = [kind for sorts in _COMPANY.values() for kind in sorts]

# What is known of the wearer during an episode.
FELT = "symptoms"
NOTHING = "felt nothing"
NO_ANSWER = "asked, no answer"
NOT_ASKED = "not asked"
RESPONSES = (FELT, NOTHING, NO_ANSWER, NOT_ASKED)

_REACTION_S = 5
_TITLES = {diary.SYMPTOM: "Symptom button", diary.DOSE: "Dose", diary.ACTIVITY: "Activity"}


class Line(NamedTuple):
    """Something that the wearer reported."""

    time: int
    kind: str  # symptom, dose, activity or acknowledged
    title: str
    said: str
    answers: list[tuple[str, str]]
    rhythm: list[str]  # the arrhythmias around that moment
    beats: str  # the rate and the ectopic beats there, or why they are not known
    strip: Strip | None
    focus: int  # the moment most worth showing: that of the gravest arrhythmia, or one just before the entry
    finding: str  # the gravest thing there, in a few words

    @property
    def rank(self) -> int:
        return list(_COMPANY).index(self.finding)

    @property
    def company(self) -> str:
        return "when the rhythm is not known" if self.finding == _UNKNOWN else "with " + self.finding.lower()


class Feeling(NamedTuple):
    response: str
    said: str = ""


class Diary:
    def __init__(self, study: Counted, strips: Strips) -> None:
        self._study = study
        others = study.occurrences.of(*(kind for kind in _AT_A_SYMPTOM if kind != kinds.PAUSE))
        pauses = [finding.event for finding in study.findings if finding.kind == "pause" and finding.event]
        self._events = EventIndex([*others, *pauses], (*study.clock.power_cuts, study.length))
        interviews = [entry for entry in study.diary if entry.kind == diary.INTERVIEW]
        self._asked = [entry for entry in interviews if entry.cause]
        answers = {entry.time: entry for entry in interviews if not entry.cause}
        own_strips = {strip.episode.time: strip for strip in strips.of(SYMPTOM)}
        presses = {entry.time for entry in study.diary if entry.kind == diary.SYMPTOM} | set(answers) | set(own_strips)
        self._presses = [answers.get(time) or Entry(diary.SYMPTOM, time) for time in sorted(presses)]
        lines = [self._line(entry, diary.SYMPTOM, own_strips.get(entry.time)) for entry in self._presses]
        by_trigger = {strip.episode.time: strip for strip in strips.all}
        lines += [
            self._line(entry, diary.SYMPTOM, by_trigger.get(entry.time))._replace(title="Asked by the recorder")
            for entry in self._asked
            if _feeling(entry).response == FELT
        ]
        lines += [
            self._line(entry, entry.kind, None)
            for entry in study.diary
            if entry.kind not in (diary.SYMPTOM, diary.INTERVIEW)
        ]
        self.lines = sorted(lines, key=lambda line: line.time)
        self.symptoms = [line for line in self.lines if line.kind == "symptom"]

    @cached_property
    def episodes(self) -> list[tuple[Event, Feeling]]:
        return [(event, self.feeling(event)) for event in self._events.all if event.kind in ARRHYTHMIAS]

    def feeling(self, event: Event) -> Feeling:
        """From the interview that it began, or from a press of the button while or soon after it happened."""
        rate = self._study.rate
        end = self._events.end(event)
        latest = event.time if event.end != kinds.ONGOING else end
        asked = _between(self._asked, event.start, max(latest, end))
        known = [_feeling(entry) for entry in asked if entry.cause == event.name.replace("_", " ")]
        for press in _between(self._presses, event.start - AFTER_SYMPTOM_S * rate, end + BEFORE_SYMPTOM_S * rate):
            known.append(Feeling(FELT, "Pressed the button" + (f": {said(press)}" if press.answers else "")))
        if not known:  # an interview about another event may fall within this one
            known = [_feeling(entry) for entry in asked]
        return min(known, key=lambda feeling: RESPONSES.index(feeling.response), default=Feeling(NOT_ASKED))

    def about(self, strip: Strip) -> str:
        """What the wearer said of a strip, if anything."""
        if strip.episode.interviews:
            return said(strip.episode.interviews[0])
        return self.feeling(strip.event).said if strip.event else ""

    def tally(self) -> dict[int, Counter[str]]:
        """For each kind of arrhythmia in the log, how often it met each of RESPONSES."""
        counts: dict[int, Counter[str]] = {kind: Counter() for kind in ARRHYTHMIAS}
        for event, feeling in self.episodes:
            counts[event.kind][feeling.response] += 1
        return {kind: count for kind, count in counts.items() if count}

    def _line(self, entry: Entry, kind: int, strip: Strip | None) -> Line:
        rate = self._study.rate
        start = max(entry.time - BEFORE_SYMPTOM_S * rate, 0)
        stop = min(entry.time + AFTER_SYMPTOM_S * rate, self._study.length)
        found = [events[-1] for sort in _AT_A_SYMPTOM if (events := self._events.during(sort, start, stop))]
        rhythm = [title(event, self._study) for event in found]
        focus = found[0].start if found and found[0].start >= start else entry.time - _REACTION_S * rate
        heading = "Note" if is_note(entry) else _TITLES.get(kind, f"Alarm acknowledged: {entry.cause}")
        words = "" if kind == diary.ACKNOWLEDGED else said(entry)
        beats, otherwise = _beats_in_words(self._study, start, stop)
        present = {event.kind for event in found}
        finding = next(name for name, sorts in _COMPANY.items() if name == otherwise or present.intersection(sorts))
        name = diary.KIND_NAMES[kind]
        return Line(entry.time, name, heading, words, entry.answers, rhythm, beats, strip, focus, finding)


def is_note(entry: Entry) -> bool:
    """Whether it is a line that the wearer typed on the recorder's page."""
    return entry.kind == diary.ACTIVITY and [topic for topic, _ in entry.answers] == [diary.NOTE]


def said(entry: Entry) -> str:
    if is_note(entry):
        return entry.answers[0][1]
    topics: dict[str, list[str]] = {}
    for topic, choice in entry.answers:
        topics.setdefault(topic, []).append(choice)
    obvious = "symptom" if entry.kind == diary.INTERVIEW else diary.KIND_NAMES[entry.kind]
    parts = [("" if topic == obvious else f"{topic}: ") + ", ".join(choices) for topic, choices in topics.items()]
    if entry.outcome != diary.ANSWERED:
        parts.append("questions not finished" if parts else "No answer")
    return "; ".join(parts)


def _feeling(interview: Entry) -> Feeling:
    symptoms = {choice.casefold() for topic, choice in interview.answers if topic == "symptom"}
    response = NO_ANSWER if not symptoms else NOTHING if symptoms == {"none"} else FELT
    return Feeling(response, said(interview))


def _between(entries: list[Entry], start: int, stop: int) -> list[Entry]:
    first, last = (bisect_left(entries, time, key=lambda entry: entry.time) for time in (start, stop + 1))
    return entries[first:last]


def _beats_in_words(study: Study, start: int, stop: int) -> tuple[str, str]:
    """With what the beats alone make of that time."""
    stretch = measure(study, start, stop)
    if not stretch:
        return "The beats of that minute were not kept", _UNKNOWN
    ectopic = [counted(stretch.labels[label], f"{label} beat") for label in "VS" if stretch.labels[label]]
    parts = [f"{stretch.bpm} bpm", *(ectopic or ["no ectopic beats"])] if stretch.bpm else [*ectopic]
    if stretch.unknown_s:
        parts.append(f"{duration(stretch.unknown_s)} not analysable")
    is_known = stretch.bpm and 2 * stretch.unknown_s * study.rate <= stop - start
    return ", ".join(parts) or "No beats", _ECTOPY if ectopic else _NO_ARRHYTHMIA if is_known else _UNKNOWN
