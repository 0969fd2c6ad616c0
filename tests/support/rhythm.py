"""Gives the rhythm rules the scripted patient's true beats, so that a limit can be tested to the millisecond."""

from holter.analysis import Analysis
from holter.beats.records import GAP, GOOD, LEAD_OFF, NOISE, SYMBOLS, Beat, Quality
from holter.rhythm.events import ONGOING, Event
from holter.rhythm.rules import Rhythm
from holter.settings import Settings
from holter_tools.simulator.patient import NOISES, Patient

RATE = 360
_STATES = {"lead-off": LEAD_OFF, "gap": GAP} | dict.fromkeys(NOISES, NOISE)
NORMAL_FEATURES = (80, 30, 20, 1200, 25, 400, 100)
_FEATURES = {
    "pvc": (150, 90, 80, 1800, 50, 700, -300),
    "second-pvc": (140, 80, -70, 1600, 50, -600, 300),
    "aberrant": (120, 40, 20, 1200, 33, 400, 100),
}


def steady(seconds=20, rate=60):
    """A patient whose every interval is the same."""
    return Patient(hrv=0, rate=rate).sinus(seconds)


def settings_with(**changes):
    settings = Settings()
    settings.update({name.replace("__", "."): value for name, value in changes.items()})
    return settings


def true_records(patient):
    """What a faultless method would find."""
    outages = [span for span in patient.spans if span.kind in _STATES]
    records = [Quality(round(span.start_s * RATE), _STATES[span.kind]) for span in outages]
    records += [Quality(round(span.end_s * RATE), GOOD) for span in outages]
    last_s = None
    for true in patient.true_beats:
        if any(span.start_s < true.time_s <= span.end_s for span in outages):
            continue
        width, *others = _FEATURES.get(true.shape, NORMAL_FEATURES)
        family = 1 + ["", *_FEATURES].index(true.shape if true.shape in _FEATURES else "")
        features = (round(width * true.traits.width), *others)
        beat = Beat(round(true.time_s * RATE), SYMBOLS.index(true.label), features, family)
        if last_s is not None and not any(last_s <= span.start_s < true.time_s for span in outages):
            beat.rr_ms = round(1000 * (true.time_s - last_s))
        last_s = true.time_s
        records.append(beat)
    return sorted(records, key=lambda record: (record.time, isinstance(record, Quality)))


def through_rules(records, end, settings=None):
    rhythm = Rhythm(RATE, settings or Settings())
    return rhythm.feed(records, end) + rhythm.finish(end)


def stream_of(patient, **changes):
    return through_rules(true_records(patient), round(patient.duration_s * RATE), settings_with(**changes))


def events_in(stream, *kinds):
    """Each occurrence once, as it was reported when it was over."""
    return [r for r in stream if isinstance(r, Event) and r.end != ONGOING and (not kinds or r.kind in kinds)]


def events_of(patient, *kinds, **changes):
    return events_in(stream_of(patient, **changes), *kinds)


def analysed(patient, rate=RATE, front_end=False, **changes):
    """The whole analysis of the patient's waveform: each record, with the second at which it came out."""
    analysis = Analysis(rate, settings_with(**changes))
    found = []
    for frame in patient.frames(rate, front_end):
        found += [(record, analysis.time / rate) for record in analysis.feed(frame)]
    return found + [(record, analysis.time / rate) for record in analysis.finish()]
