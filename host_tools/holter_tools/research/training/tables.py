"""Sets of tables for the firmware's networks, and a way to have it use one."""

from collections.abc import Iterator
from contextlib import contextmanager

from holter.beats import weights as beat_weights
from holter.rhythm import weights as rhythm_weights
from holter_tools.research.training.perceptron import Table

PARTS = {
    "beats": (beat_weights, ("DETECTOR", "PLAIN_BEAT", "OTHER_BEAT", "CONTEXT", "ATRIAL", "OPENING")),
    "rhythm": (rhythm_weights, ("AF", "VF")),
}
_NEVER: Table = (b"", b"\x01\x00\x00\x00\x80\x00")  # one unit, which says no to everything
NO_ALARMS = {"ATRIAL": _NEVER, "OPENING": _NEVER}  # these two have no say in any example


def installed() -> dict[str, Table]:
    return {name: vars(module)[name] for module, names in PARTS.values() for name in names}


@contextmanager
def using(networks: dict[str, Table]) -> Iterator[None]:
    """Makes the firmware use these, in this process."""
    before = installed()
    _install(before | networks)
    try:
        yield
    finally:
        _install(before)


def _install(networks: dict[str, Table]) -> None:
    for module, names in PARTS.values():
        vars(module).update({name: networks[name] for name in names})
