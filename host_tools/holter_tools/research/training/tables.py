"""Sets of tables for the firmware's networks, and a way to have it use one."""

from collections.abc import Iterator
from contextlib import contextmanager

from holter.beats import weights as beat_weights
from holter.rhythm import weights as rhythm_weights
from holter_tools.research.training import first_weights
from holter_tools.research.training.perceptron import Table

PARTS = {
    "beats": (beat_weights, ("DETECTOR", "PLAIN_BEAT", "OTHER_BEAT", "CONTEXT", "ATRIAL", "OPENING")),
    "rhythm": (rhythm_weights, ("AF", "VF")),
}
NEVER: Table = (b"", b"\x01\x00\x00\x00\x80\x00")  # one unit, which says no to everything


def first_stage() -> dict[str, Table]:
    """What the first stage of training gave, which the second begins from."""
    return {name: vars(first_weights).get(name, NEVER) for _, names in PARTS.values() for name in names}


@contextmanager
def using(networks: dict[str, Table]) -> Iterator[None]:
    """Makes the firmware use these, in this process."""
    before = {name: vars(module)[name] for module, names in PARTS.values() for name in names}
    _install(before | networks)
    try:
        yield
    finally:
        _install(before)


def _install(networks: dict[str, Table]) -> None:
    for module, names in PARTS.values():
        vars(module).update({name: networks[name] for name in names})
