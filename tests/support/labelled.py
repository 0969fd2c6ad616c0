"""Records a scripted patient with beat labels that are given, not found, so that tests know every count.

All that follows beat analysis is the firmware's own: the rhythm rules, the alarms, the summaries and storage.
"""

from array import array
from collections import deque
from datetime import UTC, datetime
from unittest.mock import Mock

from holter.beats import records
from holter.beats.records import GOOD, NO_FAMILY, SYMBOLS, Beat, Quality
from holter.board import Files
from holter.rhythm.rules import Rhythm
from holter.settings import Settings
from holter.storage.header import Header
from holter.storage.store import Store
from holter.study import Study

RATE = 360
STUDY_ID = "0badc0de"
START = datetime(2025, 3, 1, 21, 58, tzinfo=UTC)
FAMILIES = {"normal": 1, "pvc": 2, "second-pvc": 3}  # any other shape is unmatched
_FEATURES = {"V": (150, 110, -60, 1900, 60, -400, 300), "N": (90, 35, 15, 1300, 28, 370, 90)}
_STATES = {"lead-off": records.LEAD_OFF, "gap": records.GAP, "motion": records.NOISE}


def beat(time, symbol="N", family=1):
    return Beat(time, SYMBOLS.index(symbol), _FEATURES["V" if symbol == "V" else "N"], family)


def true_records(patient, labels=None):
    """`labels` gives a shape a label other than its true one."""
    spans = [span for span in patient.spans if span.kind in _STATES]
    found = [Quality(round(span.end_s * RATE), GOOD) for span in spans]
    found += [Quality(round(span.start_s * RATE), _STATES[span.kind]) for span in spans]
    for true in patient.true_beats:
        if not any(span.start_s <= true.time_s <= span.end_s for span in spans):
            symbol = (labels or {}).get(true.shape, true.label.replace("F", "Q"))
            found.append(beat(round(true.time_s * RATE), symbol, FAMILIES.get(true.shape, NO_FAMILY)))
    return found


class Recording:
    def __init__(self, folder, patient_id="P1", start=START, space_kib=10**6, mount_card=None):
        folder.mkdir(parents=True, exist_ok=True)
        self.store = Store(Files(str(folder)), mount_card, space_kib)
        self.store.begin(Header(STUDY_ID, patient_id, RATE, board="test"))
        settings = Settings()
        self.rhythm = Rhythm(RATE, settings)
        self.study = Study(self.store, settings, Mock(ask=lambda *_: None, alarm=lambda *_: None), RATE, {})
        self._last = None
        if start:
            self.study.set_clock(int(start.timestamp()), 0)

    def play(self, samples, found, entries=()):
        """Diary entries are noted when their time comes."""
        found, entries = (deque(sorted(items, key=lambda item: item.time)) for items in (found, entries))
        for at in range(0, len(samples) - RATE // 4 + 1, RATE // 4):
            self.store.add_frame(array("h", samples[at : at + RATE // 4].tobytes()))
            while entries and entries[0].time < self.store.time:
                self.study.note(entries.popleft())
            self.take(found)
        return self

    def take(self, found):
        """Takes those of the records whose time has come."""
        store, due = self.store, []
        while found and found[0].time < store.time:
            due.append(found.popleft())
            if isinstance(due[-1], Beat) and self._last is not None:
                due[-1].rr_ms = ((due[-1].time - self._last) * 1000 + RATE // 2) // RATE
            self._last = due[-1].time if isinstance(due[-1], Beat) else None
        self.study.take(self.rhythm.feed(due, store.time), store.time)
        if store.is_checkpoint_due():
            store.checkpoint(self._state())
        while store.has_work():
            store.work()

    def stop(self):
        self.study.take(self.rhythm.finish(self.store.time), self.store.time)
        self.study.finish()
        self.store.end(self._state())

    def flush(self):
        """As before a download of a study that goes on."""
        self.store.flush(self._state())

    def _state(self):
        return {"summary": self.study.summaries.checkpoint(True)}


def record(folder, patient, entries=(), labels=None, **options):
    Recording(folder, **options).play(patient.samples(RATE), true_records(patient, labels), entries).stop()
    return folder
