"""Scores heart block and its lookalikes in strips that are composed from the shapes of the people set aside."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path

import click
import numpy as np

from holter.settings import Settings
from holter_tools.accelerate import accelerate
from holter_tools.analyze.run import analyze
from holter_tools.reading.conditioning import RATE
from holter_tools.recordings import Recording
from holter_tools.research.evaluation.record_sets import RECORD_SETS
from holter_tools.research.reading.composing import Composer, Repertoire
from holter_tools.research.reading.disguises import Disguises, noise_bank
from holter_tools.research.reading.lessons import Lesson
from holter_tools.research.reading.library import lessons_of, names_in
from holter_tools.research.reading.people import is_set_aside

TROUBLES = (
    *("wenckebach", "mobitz", "two_to_one", "complete", "standstill"),
    *("blocked_early_p", "sinus_pauses", "bradycardia", "junctional", "idioventricular", "flutter", "pacing"),
)
VISIBLE_P = 0.06  # of the complex, from peak to peak
NOISE = 0.01  # its power, against the same


def strips(data: Path, lessons: list[Lesson], count: int) -> Iterator[tuple[str, Recording]]:
    random = np.random.default_rng(2)
    repertoire, disguises = Repertoire(lessons, random), Disguises(noise_bank(data, 30, random), random)
    for trouble in TROUBLES * count:
        while (lesson := Composer(repertoire, random).lesson(trouble)).p_size < VISIBLE_P:
            pass
        signal = lesson.leads[0] / lesson.sizes[0] + NOISE * disguises.noise(lesson.length)
        yield trouble, Recording.from_millivolts(signal, RATE)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--count", default=50, show_default=True, help="Strips of each rhythm.")
@click.option("--ds2", is_flag=True, help="Take the shapes of DS2, which the shipped model has not seen either.")
def main(data: Path, count: int, ds2: bool) -> None:
    accelerate()
    names = [name for database in ("mitdb", "svdb", "ptbxl", "chapman") for name in names_in(data, database)]
    names = [f"mitdb/{name}" for name in RECORD_SETS["ds2"]] if ds2 else [n for n in names if is_set_aside(data, n)]
    lessons = [lesson for name in names for lesson in lessons_of(data, name)]
    told: dict[str, Counter[str]] = {trouble: Counter() for trouble in TROUBLES}
    for trouble, recording in strips(data, lessons, count):
        kinds = {finding.kind for finding in analyze(recording, Settings(), reading="both").findings}
        told[trouble].update(kinds | ({"any block"} if kinds & {"av_block_2", "av_block_3"} else set()))
    for trouble, kinds in told.items():
        click.echo(f"{trouble:16}" + ", ".join(f"{kind} {found}" for kind, found in kinds.most_common()))


if __name__ == "__main__":
    main()
