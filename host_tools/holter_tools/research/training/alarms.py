"""Fits the two networks that guard the alarms, on what a finished detector lets through: P waves, and VT at a start."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from holter_tools import reading
from holter_tools.parallel import in_processes
from holter_tools.research.training import atrial, beats, corpus, openings, people, tables, windows
from holter_tools.research.training.cache import cached
from holter_tools.research.training.perceptron import Table
from holter_tools.research.training.windows import Windows

_SOURCES = [
    *beats.FIRMWARE,
    *beats.GATHERERS,
    beats.FIRMWARE[0].with_name("opening.py"),
    *(Path(__file__).with_name(f"{name}.py") for name in ("atrial", "blocks", "openings", "people")),
]


def check_present(data: Path) -> None:
    corpus.records(data, *people.TAUGHT, *people.RESTING, "bidmc")


def fit(data: Path, others: dict[str, Table], seed: int, cache: Path, jobs: int | None) -> dict[str, Table]:
    """`others` are the firmware's other networks."""
    board, fitted = others | tables.NO_ALARMS, {}
    for network, course in (("ATRIAL", atrial), ("OPENING", openings)):
        names = course.records(data)
        gather = partial(_gathered, partial(course.examples_of, data, seed, cache), board, names, jobs)
        examples = cached(cache, network.lower(), _SOURCES, (names, seed, board, reading.version()), gather)
        fitted[network] = windows.fit(examples, course.RECIPE, seed).table()
    return fitted


def _gathered(
    examples_of: Callable[[str], Windows], board: dict[str, Table], names: list[str], jobs: int | None
) -> list[Windows]:
    return list(in_processes(partial(_on, board, examples_of), names, jobs=jobs))


def _on(board: dict[str, Table], examples_of: Callable[[str], Windows], name: str) -> Windows:
    with tables.using(board):
        return examples_of(name)
