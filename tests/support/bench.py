"""Short ways to record a scripted patient on the simulated board."""

from datetime import UTC, datetime

import numpy as np

from holter.beats.records import SYMBOLS
from holter_tools.simulator.bench import Bench
from holter_tools.study import load_study

MORNING = datetime(2025, 3, 1, 9, 59, tzinfo=UTC)


def started(patient, when=MORNING, **options):
    bench = Bench(patient.pieces, **options)
    bench.start_study("test", when)
    return bench


def finished(bench, folder):
    """Runs to the end of the signal, and returns the downloaded study."""
    bench.run_to_end()
    bench.collect(folder)
    return load_study(folder)


def beats_of(study):
    return [(int(time), SYMBOLS[label]) for time, label in zip(study.beats.time, study.beats.label, strict=True)]


def missed_s(patient, study):
    """The times of the true beats that have no beat of the study within 60 ms."""
    found_s = study.beats.time / study.rate
    return [beat.time_s for beat in patient.true_beats if np.abs(found_s - beat.time_s).min() > 0.06]


def event_names(study):
    return {event.name for event in study.events}


def stored(bench):
    """The bytes of each of the study's files on the board."""
    files = bench.circuit.flash.files("/records")
    contents = {}
    for name in files.listdir():
        with files.open(name) as file:
            contents[name] = file.read()
    return contents
