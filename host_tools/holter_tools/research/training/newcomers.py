"""The clips of those whom only the second stage of training learns from."""

from collections.abc import Iterator
from pathlib import Path

from holter_tools.recordings.recording import to_samples
from holter_tools.research.training import people
from holter_tools.research.training.clips import Clip, random_for, recorded
from holter_tools.research.training.corpus import RATE
from holter_tools.research.training.recomposition import recompose
from holter_tools.research.training.rhythms import HealthyHeart, Heart

# How many clips each person gives: varied, recomposed and healthy.
_OF_A_RECORDING = (8, 3, 2)
_OF_A_STRIP = (1, 0.25, 0.2)
_MADE_S = 80


def clips_of(data: Path, name: str, seed: int, cache: Path | None) -> Iterator[Clip]:
    random = random_for(name, seed)
    leads, is_strip = people.leads_of(data, name, cache, random), name.startswith(people.RESTING)
    varied, ill, healthy = (int(count + random.random()) for count in (_OF_A_STRIP if is_strip else _OF_A_RECORDING))
    if not is_strip:
        yield Clip("plain", RATE, 60, to_samples(leads.first.millivolts), leads.first)
    for _ in range(varied):
        yield recorded("varied", leads.any() if is_strip else leads.varied(), data, random)
    for kind, heart, count in (("recomposed", Heart, ill), ("healthy", HealthyHeart, healthy)):
        for _ in range(count):
            stretch = leads.stretch(3 * _MADE_S)
            if ecg := recompose(stretch.any(), stretch.any().millivolts, heart(random), _MADE_S, random):
                yield recorded(kind, ecg, data, random)
