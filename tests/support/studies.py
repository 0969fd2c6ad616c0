"""Feeds a `Store` directly, with no analysis, so that tests know just what it was given."""

from array import array

import numpy as np

from holter.beats.records import NORMAL, Beat
from holter.board import Files
from holter.samples import ZERO
from holter.storage import codec
from holter.storage.header import Header
from holter.storage.store import Store
from holter_tools.study import load_study

RATE = 360
STUDY_ID = "0badc0de"
NO_FEATURES = (0,) * 7


def waveform(start, stop, noise=3):
    """A signal that is a function of time alone, and packs to about four bits a sample as a real ECG does."""
    time = np.arange(start, stop)
    phase = time % 288
    qrs = np.maximum(0, 220 - 22 * abs(phase - 100))
    t_wave = 50 * np.exp(-(((phase - 200) / 20) ** 2))
    scrambled = (time * 2654435761 % 2**32) ** 2 % 65521
    return (ZERO + qrs + t_wave + scrambled % (2 * noise + 1) - noise).astype(np.int16)


def loud_noise(start, stop):
    """Three times the size of an ECG when packed, for tests that only need to fill the flash."""
    return waveform(start, stop, noise=1500)


def regular_beats(start, stop):
    """The beats of `waveform`, 75 a minute."""
    return [Beat(time, NORMAL, NO_FEATURES) for time in range(start + (100 - start) % 288, stop, 288)]


class Wearer:
    """Does for a store what the recorder's loop does."""

    def __init__(self, store, signal=waveform, beats=regular_beats):
        self.store = store
        self.signal = signal
        self.beats = beats
        self.state = {}

    @classmethod
    def begin(cls, files, patient_id="P1", rate=RATE, card=None, space_kib=0, **sources):
        if not isinstance(files, Files):
            files.mkdir(parents=True, exist_ok=True)
            files, space_kib = Files(str(files)), space_kib or 10**6
        store = Store(files, card, space_kib)
        store.begin(Header(STUDY_ID, patient_id, rate, board="test"))
        return cls(store, **sources)

    def wear(self, seconds):
        store = self.store
        frame = store.header.rate // 4
        for _ in range(seconds):
            start = store.time
            samples = array("h", self.signal(start, start + 4 * frame).tobytes())
            for at in range(0, 4 * frame, frame):
                store.add_frame(samples[at : at + frame])
            store.add_beats(self.beats(start, store.time), store.time)
            self._attend()

    def pass_time(self, seconds):
        """Gives beats and no samples, which is a hundred times quicker. `seconds` is a whole number of blocks."""
        store = self.store
        assert seconds % codec.BLOCK_SECONDS == 0
        for done in range(0, seconds, 20):
            start = store.time
            store.time += min(20, seconds - done) * store.header.rate
            store._capture.blocks.time += store.time - start
            store.add_beats(self.beats(start, store.time), store.time)
            self._attend()

    def episode(self, kind, severity=1, magnitude=0, seconds=8):
        """Wears it through one episode, and returns the time of the trigger."""
        store, rate = self.store, self.store.header.rate
        start = store.time
        store.keep_episode(kind, start + rate, start, start + seconds * rate, severity, magnitude)
        self.wear(seconds)
        return start + rate

    def _attend(self):
        if self.store.is_checkpoint_due():
            self.store.checkpoint(self.state)
        while self.store.has_work():
            self.store.work()


def download(store, folder):
    """Copies what is new, as the link does, and loads the folder."""
    home = folder / "records"
    home.mkdir(parents=True, exist_ok=True)
    for name, _ in store.listing() + store.listing(card=True):
        with (home / name).open("ab") as file, store.open(name) as source:
            source.seek(file.tell())
            file.write(source.read())
    return load_study(folder)


def holds_true_samples(study, start, stop):
    return np.array_equal(study.signal.read(start, stop), waveform(start, stop))
