"""How times, durations and events are put into words."""

import re
from datetime import datetime
from typing import NamedTuple

from holter.beats.records import QUALITY_NAMES
from holter.rhythm import events as kinds
from holter.rhythm.events import Event
from holter.storage.episode import SYMPTOM
from holter.study import FASTEST_RUN
from holter_tools import kinds as table
from holter_tools.kinds import SHORTEST_PAUSE_S
from holter_tools.study import Pin, Resolved, WallClock
from holter_tools.study.beats import CODES
from holter_tools.study.events import Condition

LABEL_NAMES = dict(
    zip(CODES, ("Normal", "Supraventricular", "Ventricular", "Unclassified", "Paced", "Fusion"), strict=True)
)
AF_INTERVAL = "Long interval during AF"
DASH = "\N{EN DASH}"  # stands for what could not be measured
# By a beat's label, a group of events, a kind of diary entry, or a part of the page.
COLOURS = {
    **dict.fromkeys(("N", "rate"), "#17697a"),
    **dict.fromkeys(("S", "supraventricular"), "#6a4bc4"),
    **dict.fromkeys(("V", "ventricular"), "#c9362c"),
    **dict.fromkeys(("Q", "activity", "acknowledged"), "#8793a0"),
    **{"P": "#568500", "F": "#77451c"},
    **{"af": "#d98300", "pause": "#1f66d0", "slight": "#eab0a4", "signal": "#b9c1c9"},
    **{"symptom": "#cf2f8b", "dose": "#2c9142", "warning": "#9a3b00"},
    **{"ink": "#1c2733", "muted": "#5b6875", "rule": "#dde3e8", "panel": "#f6f8fa", "poor": "#d5dadf"},
    **{"trace": "#111111", "fine": "#fbe3e1", "bold": "#f0b4af"},
}


class Wording(NamedTuple):
    title: str
    group: str  # decides its colour and its row in the trends
    detail: str = ""  # filled in from an Event


_LONGEST_MS = 0xFFFF  # that an event can hold
_SHORTEST_RR_MS = 200  # a shorter interval is a width, and has no rate
_RUN = "{beats} beats at {value} bpm"
_RATE = "{value} bpm"
_PVC_RATE = "{value} PVCs a minute"
_INTERVAL = "{interval}"

# An event that makes a finding has that kind's words. These add to them.
_LENGTHS = dict.fromkeys((kinds.LONG_FAST_RUN, kinds.LONG_SLOW_RUN), ", long run")
_LENGTHS |= dict.fromkeys((kinds.SHORT_FAST_RUN, kinds.SHORT_SLOW_RUN), ", short run")
_DETAILS = {table.Rejecting.RELABELS: _RUN, table.Rejecting.VOIDS: _INTERVAL}

# Gravest first, which is the order in which they are listed.
KINDS = {
    **{
        number: Wording(kind.title + _LENGTHS.get(number, ""), kind.group, _DETAILS.get(kind.rejecting, ""))
        for kind in table.KINDS.values()
        for number in kind.events
    },
    kinds.SEVERE_BRADYCARDIA: Wording("Severe bradycardia", "rate", _RATE),
    kinds.SEVERE_TACHYCARDIA: Wording("Severe tachycardia", "rate", _RATE),
    kinds.COUPLET: Wording("Ventricular couplet", "ventricular"),
    kinds.BIGEMINY: Wording("Ventricular bigeminy", "ventricular", "{beats} PVCs"),
    kinds.TRIGEMINY: Wording("Ventricular trigeminy", "ventricular", "{beats} PVCs"),
    kinds.R_ON_T: Wording("R on T", "ventricular", "coupled at {value} ms"),
    kinds.MULTIFORM: Wording("Multiform PVCs", "ventricular"),
    kinds.ANOMALOUS_RUN: Wording("Successive anomalous beats", "ventricular", "{beats} beats"),
    kinds.QRS_WIDENING: Wording("QRS widening", "rate", "{value} ms"),
    kinds.MISSED_BEAT: Wording("Missed beat", "pause", _INTERVAL),
    kinds.ISOLATED_PVC: Wording("Isolated PVC", "ventricular"),
    kinds.ISOLATED_SVPB: Wording("Isolated SVPB", "supraventricular"),
    kinds.VERY_HIGH_PVC_RATE: Wording("Very high PVC rate", "ventricular", _PVC_RATE),
    kinds.HIGH_PVC_RATE: Wording("High PVC rate", "ventricular", _PVC_RATE),
    kinds.MODERATE_PVC_RATE: Wording("Moderate PVC rate", "ventricular", _PVC_RATE),
    kinds.FREQUENT_PREMATURE: Wording("Frequent premature beats", "rate", "{value} a minute"),
    kinds.MODERATE_BRADYCARDIA: Wording("Moderate bradycardia", "rate", _RATE),
    kinds.MODERATE_TACHYCARDIA: Wording("Moderate tachycardia", "rate", _RATE),
    kinds.MILD_BRADYCARDIA: Wording("Mild bradycardia", "rate", _RATE),
    kinds.MILD_TACHYCARDIA: Wording("Mild tachycardia", "rate", _RATE),
    kinds.SLOWEST_RATE: Wording("Slowest rate so far", "rate", _RATE),
    kinds.FASTEST_RATE: Wording("Fastest rate so far", "rate", _RATE),
    kinds.POOR_SIGNAL: Wording("Poor signal", "signal", "{state}"),
    kinds.ARTIFACT: Wording("Artifact", "signal", "{state}"),
    kinds.LOW_PVC_RATE: Wording("Low PVC rate", "rate", _PVC_RATE),
    kinds.NORMAL_RATE: Wording("Normal rate", "rate", _RATE),
}
_STRIP_KINDS = {SYMPTOM: Wording("Symptom button", "symptom"), FASTEST_RUN: Wording("Fastest run", "ventricular")}
_OTHER = Wording("Other", "rate")
RANKS = {kind: rank for rank, kind in enumerate(KINDS)}
# The kinds that are arrhythmias in their own right, and not a second name for another or a mere range of rate.
ARRHYTHMIAS = (
    *(number for kind in table.KINDS.values() if kind.is_arrhythmia for number in kind.events),
    *(kinds.SEVERE_BRADYCARDIA, kinds.SEVERE_TACHYCARDIA, kinds.COUPLET, kinds.BIGEMINY, kinds.TRIGEMINY),
)
# The events that are a moment or an interval, of which it is not said how long they lasted.
_BRIEF = (
    kinds.ASYSTOLE,
    kinds.ISOLATED_PVC,
    kinds.COUPLET,
    kinds.SHORT_SLOW_RUN,
    kinds.SHORT_FAST_RUN,
    kinds.R_ON_T,
    kinds.MULTIFORM,
    kinds.ISOLATED_SVPB,
    kinds.MISSED_BEAT,
    kinds.PAUSE,
    kinds.SLOWEST_RATE,
    kinds.FASTEST_RATE,
)


def wording(kind: int) -> Wording:
    """Of an event's kind or a strip's."""
    return KINDS.get(kind) or _STRIP_KINDS.get(kind, _OTHER)


def title(event: Event, study: Resolved) -> str:
    """The rules call any interval a pause that is long for the rate. The report keeps that for long ones outside AF."""
    if study.is_af_interval(event):
        return AF_INTERVAL
    is_late = event.kind == kinds.PAUSE and event.value < 1000 * SHORTEST_PAUSE_S
    return "Late beat" if is_late else KINDS[event.kind].title


def event_detail(event: Event, rate: int) -> str:
    """What was measured, and for a condition that lasts, for how long."""
    form = wording(event.kind).detail
    parts = [event.detail] if isinstance(event, Condition) and event.detail else []
    if form and (event.end != kinds.ONGOING or "beats" not in form):
        state = QUALITY_NAMES[event.value % len(QUALITY_NAMES)]
        parts.append(form.format(value=event.value, beats=event.beats, interval=interval(event.value), state=state))
    if event.end == kinds.ONGOING:
        parts.append("end not recorded")
    elif event.kind not in _BRIEF:
        parts.append("for " + duration((event.end - event.start) / rate))
    return ", ".join(parts)


def pin_words(pin: Pin, rate: int) -> str:
    """What a reviewer measured."""
    ms = (pin.stop - pin.start) * 1000 / rate
    if pin.measure == "qt":
        rr_s = pin.rr / rate
        return f"QT {ms:.0f} ms" + (f", QTc {ms / rr_s**0.5:.0f} ms (Bazett, RR {1000 * rr_s:.0f} ms)" if rr_s else "")
    parts = []
    if pin.measure == "interval":
        parts.append(f"Interval {ms:.0f} ms" + (f" ({60_000 / ms:.0f} bpm)" if ms >= _SHORTEST_RR_MS else ""))
    if pin.levels_uv:
        parts.append(
            f"{'amplitude' if parts else 'Amplitude'} {abs(pin.levels_uv[1] - pin.levels_uv[0]) / 1000:.2f} mV"
        )
    return ", ".join(parts) or f"Stretch of {duration(ms / 1000)}"


def duration(seconds: float) -> str:
    """In the two largest units that it fills."""
    whole = round(seconds)
    if 0 < seconds < 9.95:
        return f"{seconds:.1f}".removesuffix(".0") + " s"
    for large, large_name, small, small_name in ((86400, "d", 3600, "h"), (3600, "h", 60, "min"), (60, "min", 1, "s")):
        if whole >= large:
            count, rest = divmod(round(whole / small), large // small)
            return f"{count} {large_name} {rest} {small_name}" if rest else f"{count} {large_name}"
    return f"{whole} s"


def interval(ms: int) -> str:
    return "over 65 s" if ms == _LONGEST_MS else f"{ms / 1000:.2f} s"


def percent(value: float | None) -> str:
    """Never rounds something to nothing, nor nearly all to all."""
    if value is None:
        return "unknown"
    if 0 < value < 0.1:
        return "<0.1 %"
    return ">99.9 %" if 99.9 < value < 100 else f"{value:.1f}".removesuffix(".0") + " %"


def counted(count: int, noun: str) -> str:
    plural = noun[:-1] + "ies" if noun.endswith(("ly", "ry")) else noun + "s"
    return f"{count:,} {noun if count == 1 else plural}"


def unbroken(text: str) -> str:
    """Keeps each number on the same line as its unit."""
    return re.sub(r"(?<=\d) (?=(?:s|ms|min|h|d|bpm)\b|%)", "\N{NO-BREAK SPACE}", text)


def listed(items: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(items[:-1]), *items[-1:])))


class Times:
    """Gives the time of day where it is known, after a tilde if only roughly, or else recording time after a plus."""

    def __init__(self, clock: WallClock) -> None:
        self._clock = clock
        self._one_day = len({self.day(0), self.day(max(clock.length - 1, 0))}) == 1

    def wall(self, time: int) -> datetime | None:
        return self._clock.likely_time(time)

    def iso(self, time: int) -> str | None:
        """Only where it is exact, since it can carry no mark."""
        wall = self._clock.wall_time(time)
        return wall.isoformat(timespec="seconds") if wall else None

    def day(self, time: int) -> str:
        wall = self.wall(time)
        return f"{wall:%a} {wall.day} {wall:%b %Y}" if wall else f"Day {time // (86400 * self._clock.rate) + 1}"

    def second(self, time: int) -> str:
        wall = self.wall(time)
        if not wall:
            return "+" + self._clock.elapsed(time)
        return f"{'~' if self._clock.approximation(time) else ''}{wall:%H:%M:%S}"

    def minute(self, time: int) -> str:
        return self.second(time)[:-3]

    def second_of_day(self, time: int) -> float:
        wall = self.wall(time)
        if not wall:
            return time / self._clock.rate % 86400
        return (wall - wall.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()

    def round_times(self, start: int, stop: int, step_s: int) -> range:
        """The samples just after each whole `step_s` of the day."""
        rate = self._clock.rate
        return range(start + round(-self.second_of_day(start) % min(step_s, 86400) * rate) + 1, stop, step_s * rate)

    def moment(self, time: int) -> str:
        """With the date, unless it goes without saying."""
        wall = self.wall(time)
        return self.second(time) if self._one_day or not wall else f"{wall.day} {wall:%b} {self.second(time)}"
