"""Turns each training record into many: other leads, rates, sizes, rhythms, front ends, noise and mishaps."""

import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from holter_tools.recordings import Recording
from holter_tools.recordings.recording import to_samples
from holter_tools.research.training import corpus
from holter_tools.research.training.corpus import RATE, Ecg, Floats, Known
from holter_tools.research.training.noises import Noises
from holter_tools.research.training.recomposition import recompose
from holter_tools.research.training.rhythms import HealthyHeart, Heart
from holter_tools.simulator.frontend import through_front_end

# A plain clip is a recording as it is in the database.
KINDS = ("plain", "varied", "recomposed", "healthy", "no heart")
QUIET = "quiet"  # a kind that no beat is classified in. It has too little noise to hide anything.
_VARIED_CLIPS = 16
_RECOMPOSED_CLIPS = 12
_HEALTHY_CLIPS = 5
_RUN_CLIPS = 14
_VF_CLIPS = 12
_AF_CLIPS, _OTHER_STRIP_CLIPS = 2, 1
_CLIP_S = 120
_SINUS_CLIPS = 10
_ARREST_CLIPS, _ARREST_S = 2, 25


@dataclass(frozen=True)
class Clip:
    """What the firmware is fed, and the truth in the same sample numbers."""

    kind: str
    rate: int
    mains_hz: int
    samples: NDArray[np.int16]
    truth: Ecg


def random_for(name: str, seed: int) -> Generator:
    return np.random.default_rng([seed, zlib.crc32(name.encode())])


def clips_of(data: Path, name: str, seed: int, thinning: int = 1) -> Iterator[Clip]:
    """With a thinning, there are so many times fewer, and the plain recording is left out."""
    random = random_for(name, seed)
    whole, database = corpus.load(data, name), name.split("/")[0]
    if thinning == 1 and database != "ludb":
        yield Clip("plain", RATE, 60, to_samples(whole.millivolts), whole)
    for kind, ecg in _variations(data, name, whole, random, thinning):
        yield recorded(kind, ecg, data, random)


def _variations(data: Path, name: str, whole: Ecg, random: Generator, thinning: int) -> Iterator[tuple[str, Ecg]]:
    def times(count: float) -> range:
        return range(int(count / thinning + random.random()))

    database = name.split("/")[0]
    if database == "troika":
        for _ in times(_SINUS_CLIPS):
            yield "varied", _stretch(whole, random)
    elif database == "cinc2017":
        for _ in times(_AF_CLIPS if whole.af[0] else _OTHER_STRIP_CLIPS * (whole.known[0] != Known.SINUS)):
            yield "varied", whole.cut(int(random.uniform(0, 4) * RATE), 34 * RATE)
    elif database == "cudb":
        onsets = np.flatnonzero(np.diff((whole.known == Known.VF).astype(int)) > 0)
        for _ in times(_VF_CLIPS):  # how an episode begins decides how soon it is alarmed
            start = int(np.clip(random.choice(onsets[:3]) + random.uniform(-35, 5) * RATE, 0, len(whole.known) - RATE))
            yield "varied", whole.cut(start, start + 60 * RATE)
    elif database == "cinc2015":
        for _ in times(_RUN_CLIPS if np.isin(whole.known, [Known.RUN, Known.VF]).any() else 0):
            yield "varied", whole.cut(int(random.uniform(50, 95) * RATE), len(whole.millivolts))
    elif database in (*corpus.ANNOTATED, "ludb"):
        second = corpus.load(data, name, int(random.integers(1, 3)) if database == "ludb" else 1).millivolts
        leads = Leads(whole, second, random)
        share = {"ludb": 0.2, "qtdb": 0.7}.get(database, 1)
        for _ in times(_VARIED_CLIPS * share * (database != "ludb")):
            yield "varied", leads.varied()
        for kind, heart, count in (("recomposed", Heart, _RECOMPOSED_CLIPS), ("healthy", HealthyHeart, _HEALTHY_CLIPS)):
            for _ in times(count * share):
                stretch = leads.stretch(3 * _CLIP_S)
                shown, hidden = stretch.any(), stretch.any()
                if ecg := recompose(shown, hidden.millivolts, heart(random), _CLIP_S, random):
                    yield kind, ecg
        for _ in times(database != "ludb"):
            yield "no heart", _stopped(whole.cut(0, 60 * RATE), data, random)
        for _ in times(_ARREST_CLIPS * (database != "ludb")):
            yield "recomposed", _arrested(leads.stretch(_ARREST_S + 20).any(), data, random)


class Leads:
    """Two leads of one recording, and all that lie between them."""

    def __init__(self, first: Ecg, second: Floats, random: Generator) -> None:
        self.first, self._second, self._random = first, second, random

    def stretch(self, seconds: int) -> "Leads":
        """Half are taken around an ectopic beat, since those are scarce."""
        ecg, random, length = self.first, self._random, seconds * RATE
        latest = max(len(ecg.millivolts) - length, 0)
        start = int(random.integers(latest + 1))
        ectopic = ecg.beats[ecg.classes == random.choice(["S", "V", "V"])]
        if len(ectopic) and random.random() < 0.6:
            start = int(np.clip(random.choice(ectopic) - random.uniform(0, length), 0, latest))
        return self.cut(start, start + length)

    def cut(self, start: int, stop: int) -> "Leads":
        return Leads(self.first.cut(start, stop), self._second[start:stop], self._random)

    def any(self) -> Ecg:
        """The first, the second, or one between them, as long as its complexes can be made out."""
        ecg, random = self.first, self._random
        first, second = (lead - lead.mean() for lead in (ecg.millivolts, self._second))
        angle = random.choice([0, np.pi / 2, random.uniform(0, np.pi)], p=[0.25, 0.3, 0.45])
        mixed = ecg.showing(random.choice([-1, 1]) * (np.cos(angle) * first + np.sin(angle) * second))
        return mixed if mixed.amplitude() > 0.3 * ecg.amplitude() else ecg.showing(first)

    def varied(self) -> Ecg:
        random, stretch = self._random, self.stretch(_CLIP_S)
        ecg = stretch.any()
        if random.random() > 0.25:
            return ecg
        moved = stretch.any().millivolts * random.lognormal(0, 0.5)  # by a change of posture
        since = np.arange(len(moved)) - random.uniform(0.2, 0.7) * len(moved)
        share = np.clip(since / random.choice([30, 1500]), 0, 1)
        return ecg.showing(ecg.millivolts * (1 - share) + moved * share)


def _stretch(ecg: Ecg, random: Generator) -> Ecg:
    start = int(random.integers(len(ecg.millivolts) - _CLIP_S * RATE))
    return ecg.cut(start, start + _CLIP_S * RATE)


def _stopped(ecg: Ecg, data: Path, random: Generator) -> Ecg:
    """Noise alone, from the start or after some beats."""
    ecg = ecg.showing(ecg.millivolts - np.median(ecg.millivolts))
    stop = random.choice([0, 20 * RATE])
    noise = Noises(data, len(ecg.millivolts), random).any() * ecg.amplitude() * 10 ** random.uniform(-1.8, -0.1)
    kept = ecg.beats < stop
    return Ecg(np.r_[ecg.millivolts[:stop], noise[stop:]], ecg.beats[kept], ecg.classes[kept], ecg.known, ecg.af * 0)


def _arrested(ecg: Ecg, data: Path, random: Generator) -> Ecg:
    """The beats give way to computed fibrillation, which only their absence tells from shaking."""
    noises, stop = Noises(data, len(ecg.millivolts), random), _ARREST_S * RATE
    wave = noises.tone(random.uniform(3.5, 8), random.uniform(0.2, 2), random.uniform(0.1, 0.4), 0.6)
    wave = (wave + random.uniform(0, 0.3) * noises.band(1, 11)) * ecg.amplitude() * 10 ** random.uniform(-1.1, -0.2)
    known, kept = np.r_[ecg.known[:stop], np.full(len(wave) - stop, Known.VF, np.int8)], ecg.beats < stop
    signal = np.r_[ecg.millivolts[:stop] - np.median(ecg.millivolts[stop - RATE : stop]), wave[stop:]]
    return Ecg(signal, ecg.beats[kept], ecg.classes[kept], known, np.full_like(ecg.af, -1))


def _disturbed(kind: str, ecg: Ecg, data: Path, mains_hz: int, random: Generator) -> Floats:
    """The signal with complexes of unit height, and whatever befalls it."""
    signal = (ecg.millivolts - ecg.millivolts.mean()) / ecg.amplitude()
    length = len(signal)
    noises = Noises(data, length, random)
    if kind == QUIET or not len(ecg.beats) or Known.VF in ecg.known:  # more noise would leave the truth in doubt
        return _interfered(signal + noises.any() * 10 ** random.uniform(-2.5, -1.1), mains_hz, random)
    if random.random() < 0.12:
        signal = signal * np.where(noises.spells() > 0.5, random.choice([0.08, 0.2, 0.35, 3, 5]), 1)
    if kind == "healthy":
        signal = signal * (1 + random.uniform(0, 0.16) * noises.band(0.15, 0.9))  # breathing
        signal += (noises.footfalls() if random.random() < 0.5 else noises.recorded()) * 10 ** random.uniform(
            -1.8, -0.55
        )
    if random.random() < (0.6 if kind == "healthy" else 0.4):
        signal = signal + noises.any() * noises.spells() * 10 ** random.uniform(
            -1.4, 0.15 if kind == "healthy" else -0.2
        )
    if random.random() < (0.25 if kind == "healthy" else 0.06):
        signal = signal + noises.shaking() * noises.spells() * 10 ** random.uniform(-1, -0.1)
    if random.random() < 0.06:  # a jolt blocks the amplifier, which slowly recovers
        since_s = (np.arange(length) - random.integers(length)) / RATE
        deaf = (since_s > 0) * np.clip(random.uniform(1, 4) - since_s / random.uniform(1, 2), 0, 1)
        decay = np.clip(since_s / 0.05, 0, 1) * np.exp(-np.abs(since_s) / random.uniform(0.5, 2.5))
        signal = signal * (1 - deaf) + random.normal(0, 3) * decay
    return _interfered(signal, mains_hz, random)


def _interfered(signal: Floats, mains_hz: int, random: Generator) -> Floats:
    """Perhaps with hum, or with spikes."""
    length = len(signal)
    if random.random() < 0.1:
        hum_hz = random.choice([mains_hz, 110 - mains_hz], p=[0.7, 0.3]) + random.normal(0, 0.1)
        signal = signal + random.uniform(0, 0.25) * np.sin(2 * np.pi * hum_hz / RATE * np.arange(length))
    if random.random() < 0.1:
        spikes = np.zeros(length)
        spikes[random.integers(length, size=40)] = random.normal(0, 1.5, 40)
        signal = signal + np.convolve(spikes, np.hanning(random.integers(3, 7)), "same")
    return signal


def _put_on_late(ecg: Ecg, signal: Floats, data: Path, random: Generator) -> tuple[Ecg, Floats]:
    """The recording begins while the electrodes are still being handled."""
    start = int(random.uniform(3, 15) * RATE)
    handling = Noises(data, start, random)
    noise = handling.pops() * 10 ** random.uniform(-1.2, 0.3)
    if random.random() < 0.3:  # or a test signal is connected
        pulses = np.arange(start) % random.integers(150, 400) < random.integers(15, 80)
        noise = np.convolve(pulses, np.ones(5) / 5, "same") * random.choice([-1, 1]) * 10 ** random.uniform(0, 1.1)
    noise += 0.02 * handling.hiss()
    kept = ecg.beats > start + 20
    known = np.r_[np.full(start, Known.NO_RUN, np.int8), ecg.known[start:]]
    return Ecg(signal, ecg.beats[kept], ecg.classes[kept], known, ecg.af), np.r_[noise, signal[start:]]


def recorded(kind: str, ecg: Ecg, data: Path, random: Generator) -> Clip:
    """Plays the signal faster or slower into one of the recorders that a user might have."""
    rate, mains_hz = int(random.choice([360, 300], p=[0.7, 0.3])), int(random.choice([50, 60]))
    wired = random.random() < 0.4
    size_mv = np.exp(random.uniform(np.log(0.6 if wired else 0.25), np.log(3.2))) * random.choice([-1, 1])
    source_rate = 12 * round(RATE / 12 * np.exp(random.uniform(-0.18, 0.18))) if kind == "varied" else RATE
    signal = _disturbed(kind, ecg, data, round(mains_hz * RATE / source_rate), random)
    if kind != QUIET and len(ecg.beats) and len(signal) > 15 * RATE and random.random() < 0.1:
        ecg, signal = _put_on_late(ecg, signal, data, random)
    played = np.concatenate(list(Recording.from_millivolts(signal * size_mv, source_rate).millivolts(rate)))
    if random.random() < 0.08:  # an electrode is loose for a while
        played[random.integers(len(played)) :][: int(random.uniform(0.2, 8) * rate)] = np.inf
    source = np.minimum(np.arange(len(played)) * source_rate // rate, len(signal) - 1)
    beats = np.minimum(ecg.beats * rate // source_rate, len(played) - 1)
    shown = np.isfinite(played[beats]) & np.isfinite(played[np.maximum(beats - rate // 2, 0)])
    truth = Ecg(played[:0], beats[shown], ecg.classes[shown], ecg.known[source], ecg.af[source])
    return Clip(kind, rate, mains_hz, through_front_end(played, rate) if wired else to_samples(played), truth)
