"""python -m benchmarks.lean_sampling RECORD.hea...: what the lean build's stalls do to an ESP32's analysis.

Each record is worn twice on the simulated board: with no sample lost, and with an ESP32's timer under the longest and
most frequent collections of garbage that the lean build allows for.
"""

from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import click

from holter.beats.records import SYMBOLS
from holter.sampling import timed
from holter_tools.accelerate import accelerate
from holter_tools.install.lean import BRIDGED_MS
from holter_tools.recordings import open_recording
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.circuit import Heap
from holter_tools.study import load_study

_RHYTHMS = ("couplet", "run", "svt", "af", "vf", "pause", "asystole")


def wear(path: Path, sampling: str, seconds: int) -> Counter[str]:
    """The beats by their labels, and the rhythms that the recorder logged."""
    bench = Bench(open_recording(path).millivolts, sampling=sampling)
    bench.start_study()
    while not bench.finished and bench.time_s < seconds:
        bench.step()
    with TemporaryDirectory() as folder:
        bench.collect(Path(folder))
        study = load_study(Path(folder))
    rhythms = [event.name for event in study.events if event.is_new and event.name.endswith(_RHYTHMS)]
    return Counter([*(SYMBOLS[label] for label in study.beats.label), *rhythms])


@click.command()
@click.argument("paths", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path))
@click.option("--seconds", default=900, show_default=True, help="Of each record, at most.")
@click.option("--collection-ms", default=18, show_default=True)
def main(paths: tuple[Path, ...], seconds: int, collection_ms: int) -> None:
    timed._LONGEST_SPAN_US = 1000 * BRIDGED_MS
    Heap.ROOM_BYTES, Heap.BYTES_PER_MS, Heap.COLLECTION_MS = 14_000, 40, collection_ms  # nearly three a second
    accelerate()
    for title, sampling in (("Nothing lost", "dma"), ("Lean ESP32", "timer-drop")):
        found = sum((wear(path, sampling, seconds) for path in paths), Counter[str]())
        click.echo(f"{title}: " + ", ".join(f"{name} {count}" for name, count in sorted(found.items())))


if __name__ == "__main__":
    main()
