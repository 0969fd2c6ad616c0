"""Counts the false findings that shaking and a failing electrode give in real sinus rhythm, with each reading."""

from collections import Counter
from collections.abc import Callable
from itertools import product
from pathlib import Path

import click
import numpy as np
from numpy.random import Generator

from holter.settings import Settings
from holter_tools.accelerate import accelerate
from holter_tools.analyze.run import analyze
from holter_tools.reading.conditioning import Floats
from holter_tools.recordings import Recording
from holter_tools.research.training import corpus
from holter_tools.research.training.corpus import RATE
from holter_tools.research.training.noises import Noises

PEOPLE = ("sel16272", "sel16420", "sel16539", "sel16786", "sele0111", "sele0303")  # of qtdb, with no episode
SECONDS = 80

Disturbance = Callable[[Floats, float, Noises, Generator], Floats]  # takes the signal, and a size against its complexes


def _between(start_s: float, stop_s: float) -> Floats:
    """Rises to 1 and falls again, each within a tenth of a second."""
    seconds = np.arange(SECONDS * RATE) / RATE
    return np.clip(10 * np.minimum(seconds - start_s, stop_s - seconds), 0, 1)


def _laid_over(kind: Callable[[Noises], Floats], start_s: float, stop_s: float) -> Disturbance:
    def disturbed(signal: Floats, size: float, noises: Noises, _: Generator) -> Floats:
        height = np.median(np.ptp(signal.reshape(-1, 2 * RATE), axis=1))
        return signal + size * height * kind(noises) * _between(start_s, stop_s)

    return disturbed


def _shrunk(signal: Floats, size: float, _: Noises, random: Generator) -> Floats:
    return signal * (1 - (1 - size) * (_between(40, 43) + _between(55, 63))) + random.normal(0, 0.006, len(signal))


DISTURBANCES: dict[str, tuple[Disturbance, tuple[float, ...]]] = {
    "shaking for 35 s": (_laid_over(Noises.shaking, 40, 75), (0.2, 0.35, 0.6, 1)),
    "shaking for 5 s": (_laid_over(Noises.shaking, 40, 45), (0.2, 0.35, 0.6, 1)),
    "footfalls for 35 s": (_laid_over(Noises.footfalls, 40, 75), (0.1, 0.2, 0.35, 0.6)),
    "shrinking": (_shrunk, (0.25, 0.2, 0.13, 0.08)),
}


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
def main(data: Path) -> None:
    accelerate()
    random = np.random.default_rng(1)
    noises, length = Noises(data, SECONDS * RATE, random), SECONDS * RATE
    leads = [corpus.lead(data, f"qtdb/{name}", channel) for name, channel in product(PEOPLE, (0, 1))]
    for name, (disturbance, sizes) in DISTURBANCES.items():
        told: dict[str, Counter[str]] = {"board": Counter(), "both": Counter()}
        for lead, (turn, size) in product(leads, enumerate(sizes)):
            clip = lead[turn * length :][:length]
            recording = Recording.from_millivolts(disturbance(clip - np.median(clip), size, noises, random), RATE)
            for reading, kinds in told.items():
                found = {finding.kind for finding in analyze(recording, Settings(), reading=reading).findings}
                kinds.update(found | ({"any"} if found else set()))
        click.echo(f"{name}, {len(leads) * len(sizes)} clips")
        for reading, kinds in told.items():
            click.echo(
                f"  {reading:6}" + (", ".join(f"{kind} {count}" for kind, count in kinds.most_common()) or "none")
            )


if __name__ == "__main__":
    main()
