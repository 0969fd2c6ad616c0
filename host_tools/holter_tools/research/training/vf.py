"""Gathers examples for the VF detector: the odd records of cudb and computed waves, against all that is not VF."""

from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
from numpy.random import Generator
from scipy.ndimage import uniform_filter1d

from holter.rhythm.waveform import Waveform
from holter.samples import FRAMES_PER_SECOND
from holter_tools.recordings.recording import as_frames
from holter_tools.research.training import corpus, inputs
from holter_tools.research.training.clips import Clip, clips_of, random_for, recorded
from holter_tools.research.training.corpus import RATE, Ecg, Floats, Known
from holter_tools.research.training.noises import Noises
from holter_tools.research.training.onsets import Onsets
from holter_tools.research.training.perceptron import Recipe
from holter_tools.research.training.windows import Windows

DATABASES = (*corpus.ANNOTATED, "cudb", "cinc2015", "afpdb", "troika")
COMPUTED = [f"computed/{number}" for number in range(12)]  # these stand beside the records' names
RECIPE = Recipe(hidden=(32, 12), steps=14_000, input_noise=0.2, input_dropout=0.0, decay=0.05, connections=800)
_WINDOW_S = 4
_CLIP_S = 40
_RESHAPED_CLIPS = 40
_ARREST_WEIGHT = 2  # of a real one, against any that is made up
_NEARLY_FLUTTER_S = 0.28  # a run with shorter intervals is taught as neither


def examples_of(data: Path, seed: int, name: str) -> Windows:
    random = random_for(name, seed)
    if name in COMPUTED:
        return _examples_of_made(_computed(data, Onsets(data, random), random), data, random)
    if not name.startswith("cudb"):
        clips = clips_of(data, name, seed, 2 if name.startswith(corpus.ANNOTATED) else 1)
        return Windows.joined(examples_of_clip(clip, name) for clip in clips)
    real = [*clips_of(data, name, seed), *clips_of(data, name, seed + 1)]
    parts = [examples_of_clip(clip, name, _ARREST_WEIGHT) for clip in real]
    reshaped = map(Onsets(data, random).fibrillation, _reshaped(corpus.load(data, name), random))
    return Windows.joined([*parts, _examples_of_made(reshaped, data, random)])


def _examples_of_made(made: Iterable[Ecg], data: Path, random: Generator) -> Windows:
    return Windows.joined(examples_of_clip(recorded("varied", ecg, data, random), "") for ecg in made)


def _reshaped(ecg: Ecg, random: Generator) -> Iterator[Floats]:
    """Fibrillation much faster or slower than it was, and sharper or blunter, since there are few patients with it."""
    wave = ecg.millivolts[ecg.known == Known.VF]
    for _ in range(_RESHAPED_CLIPS):
        places = random.integers(len(wave)) + np.arange(_CLIP_S * RATE) * np.exp(random.uniform(-0.45, 0.45))
        played = np.interp(places % len(wave), np.arange(len(wave)), wave)
        played -= uniform_filter1d(played, RATE // 2)
        slope = np.gradient(uniform_filter1d(played, 7))
        mixed = played / played.std() + random.uniform(-1.5, 1.5) * slope / slope.std()
        bent = np.sign(mixed) * np.abs(mixed) ** random.uniform(0.8, 1.35)
        yield bent + random.uniform(0, 0.25) * mixed**2 / mixed.std()


def _computed(data: Path, onsets: Onsets, random: Generator) -> Iterator[Ecg]:
    """Noise, shaking and atrial waves; and smooth flutter and fast fibrillation, of which the records hold little."""
    noises = Noises(data, _CLIP_S * RATE, random)
    tone = noises.tone
    others = [
        *(noises.recorded() for _ in range(20)),
        *(noises.motion() for _ in range(40)),
        *(noises.pops() + 0.2 * noises.motion() for _ in range(5)),
        *(noises.band(random.uniform(0.3, 1.5), random.uniform(4.5, 40)) for _ in range(8)),
        *(tone(random.uniform(11, 40), random.uniform(0, 2), random.uniform(0, 0.4)) for _ in range(8)),  # a buzz
        *(tone(random.uniform(0.5, 1.3), random.uniform(0, 1), random.uniform(0, 0.4)) for _ in range(2)),  # a sway
    ]
    flutter = [tone(random.uniform(3.5, 6), random.uniform(0, 0.3), random.uniform(0, 0.1)) for _ in range(3)]
    fibrillation = [
        tone(random.uniform(4, 8.5), random.uniform(0.7, 2), random.uniform(0.1, 0.4), 0.6)
        + random.uniform(0, 0.2) * noises.band(1, 11)
        for _ in range(8)
    ]
    yield from (onsets.noise(wave, beats_go_on=random.random() < 0.6) for wave in others)
    for _ in range(25):
        yield onsets.noise(noises.shaking() + random.uniform(0, 0.5) * noises.motion(), beats_go_on=True)
    yield from (onsets.standstill(noises.shaking() + random.uniform(0, 0.7) * noises.band(1, 20)) for _ in range(10))
    yield from map(onsets.fibrillation, flutter + fibrillation)


def examples_of_clip(clip: Clip, name: str, weight: float = 1) -> Windows:
    rate, truth = clip.rate, clip.truth
    wanted = (truth.known == Known.VF).astype(float)
    wanted[truth.known == Known.ARTIFACT] = np.nan
    if name.startswith("cinc2015"):
        wanted[np.isin(truth.known, [Known.NOTHING, Known.RUN])] = np.nan
    fast = (np.diff(truth.beats) < _NEARLY_FLUTTER_S * rate) & (truth.classes[1:] == "V")
    wanted[np.minimum(truth.beats[1:][fast], len(wanted) - 1)] = np.nan

    waveform = Waveform(rate)
    measures, targets = [], []
    for number, frame in enumerate(as_frames([clip.samples], rate), 1):
        waveform.add(frame)
        second, phase = divmod(number, FRAMES_PER_SECOND)
        if phase == 0 and second > _WINDOW_S and (found := waveform.measure()) is not None:
            share = wanted[(second - _WINDOW_S) * rate : second * rate].mean()
            if not np.isnan(share):
                measures.append(found[:])
                targets.append(share)
    return Windows.of(inputs.WAVEFORM, measures, targets, weight)
