"""A study that has filled the flash, for a soak to begin from. Its index and its many files take heap."""

import random

from benchmarks.storage import Tape, wear_an_hour
from emulator import signals
from holter.storage.records import FOLDER
from holter_tools.accelerate import accelerate
from holter_tools.simulator.flash import Flash
from tests.support.studies import Wearer

_FIRMWARE_BLOCKS = 70


def files(days: int) -> dict[str, bytes]:
    """What the storage benchmark leaves on a Pico's flash."""
    accelerate()
    tape, chance = Tape(signals.mitdb()), random.Random(1)
    wearer = Wearer.begin(Flash(firmware_blocks=_FIRMWARE_BLOCKS).files(), signal=tape.signal, beats=tape.beats)
    for _ in range(24 * days):
        wear_an_hour(wearer, chance)
    store = wearer.store
    store.flush()
    return {f"/{FOLDER}/{name}": store.open(name).read() for name, _ in store.listing()}
