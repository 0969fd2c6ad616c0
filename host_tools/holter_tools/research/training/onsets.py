"""Makes a wave begin after some seconds of a person's beats, since the VF detector judges it against those."""

from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator

from holter_tools.research.training import corpus
from holter_tools.research.training.corpus import RATE, Ecg, Floats, Known

_FROM_THE_START = 0.15  # the share of the waves that have no beats before them
_JOINT = RATE // 4  # so long before a complex, a strip is joined to itself


class Onsets:
    """The beats are ludb's. A wave's size is its deviation over the height of their complexes."""

    def __init__(self, data: Path, random: Generator) -> None:
        self._loops, self._random = _loops(data), random

    def fibrillation(self, wave: Floats) -> Ecg:
        return self._instead(wave, (0.08, 0.7), Known.VF)

    def noise(self, wave: Floats, beats_go_on: bool) -> Ecg:
        """They do not if an electrode has come loose."""
        if beats_go_on:
            return self._after_beats(wave, (0.12, 1.6), Known.NO_RUN, 1)
        return self._instead(wave, (0.12, 1.6), Known.NO_RUN)

    def standstill(self, wave: Floats) -> Ecg:
        """The ventricles stop, and the atria go on fluttering. It differs from VF only in being small."""
        return self._after_beats(wave, (0.015, 0.06), Known.NO_RUN, 0)

    def _instead(self, wave: Floats, sizes: tuple[float, float], known: Known) -> Ecg:
        if self._random.random() < _FROM_THE_START:
            return Ecg.unannotated(wave, known, -1)
        return self._after_beats(wave, sizes, known, 0)

    def _after_beats(self, wave: Floats, sizes: tuple[float, float], known: Known, share_left: float) -> Ecg:
        random = self._random
        start, loop = int(random.uniform(9, 14) * RATE), self._loops[random.integers(len(self._loops))]
        places = np.arange(start + len(wave)) * np.exp(random.uniform(-0.35, 0.3))
        signal = np.interp(places % len(loop), np.arange(len(loop)), loop)
        signal[start:] = share_left * signal[start:] + wave / wave.std() * np.exp(random.uniform(*np.log(sizes)))
        ecg = Ecg.unannotated(signal, Known.NO_RUN, -1)
        ecg.known[start:] = known
        return ecg


@cache
def _loops(data: Path) -> list[Floats]:
    """Whole beats of one lead of each person, which can be played round and round."""
    loops = []
    for number, name in enumerate(corpus.records(data, "ludb")):
        ecg = corpus.load(data, name, number % 3)
        joints = ecg.beats[ecg.beats > _JOINT] - _JOINT
        loop = ecg.millivolts[joints[0] : joints[-1]] / ecg.amplitude()
        loops.append(loop - np.linspace(loop[0], loop[-1], len(loop)))
    return loops
