"""The lean build, for a board with little RAM: the same firmware, with most of it left on flash until it is needed."""

import importlib
import struct
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate
from pathlib import Path

from holter.storage import episode
from holter.summary.trends import SPANS
from holter_tools.install import linker, paged_networks, sources
from holter_tools.install.linker import Symbol

PAGES = "/lib/holter_pages.bin"

BEFORE_SYMPTOM_S = 20
BRIDGED_MS = 24
LACKS = (
    f"It has no Wi-Fi and no other method than the default, keeps {BEFORE_SYMPTOM_S} s before a symptom and not "
    f"{episode.BEFORE_SYMPTOM_S}, downloads more slowly, and uses more of the battery"
)

_VALUES: dict[Symbol, object] = {
    Symbol("holter", "BUILD"): "lean",
    Symbol("holter.storage.episode", "BEFORE_SYMPTOM_S"): BEFORE_SYMPTOM_S,
    Symbol("holter.storage.episode", "_HISTORY_BYTES"): 9500,
    Symbol("holter.storage.episode", "_HISTORY_ENTRIES"): 184,
    Symbol("holter.link.service", "_READ_BYTES"): 512,
    Symbol("holter.recorder", "_MOST_SET_ASIDE"): 24,
    Symbol("holter.sampling.rp2040", "_RING_FRAMES"): 6,
    Symbol("holter.sampling.timed", "_RING_MASK"): 511,
    Symbol("holter.sampling.lull", "_LOOK_BACK"): 500,
    # An ESP32 takes no readings while it collects garbage, which here it does about once a beat. Gaps that came so
    # often would leave no interval whole.
    Symbol("holter.sampling.timed", "_LONGEST_SPAN_US"): 1000 * BRIDGED_MS,
    # The host works the three short trends out from the beats. The board needs only their latest points.
    Symbol("holter.summary.trends", "SPANS"): (*((1, *span[1:]) for span in SPANS[:-1]), SPANS[-1]),
}
# What does the work of these functions in less memory.
_STAND_INS = {
    Symbol("holter.beats.network", "activate"): Symbol("boards.paged_network", "activate"),
    Symbol("holter.storage.serving", "listing"): Symbol("boards.packed_listing", "Listing"),
    Symbol("holter.storage.records", "revision"): Symbol("boards.packed_listing", "revision"),
}
# One file would have too many globals for an RP2040, whose names have hashes of 8 bits.
_PIECES = (["boards.clock", "holter.beats.analyser"], ["holter.analysis", "holter.summary.summariser"])
# These are loaded only if the part is there.
_FOR_A_PART = ("boards", "holter.sampling", "holter.dozing", "holter.patient.oled", "holter.patient.ht16k33")
_ONCE = (
    ".__init__",
    ".calibration",
    "._on_chip",
    "._timed",
    "._ration_garbage",
    "._claim_heap",
    "DmaSampler.start",
    "DmaSampler.stop",
    "._start_dma",
)
# What an interrupt may call, what notes that memory has run out, and what is busy on a board but not in the rehearsal.
_STAYING = (
    "boards.clock",
    "boards.console:Console.any",
    "boards.paged_network",
    "boards.pico",
    "boards.port_",
    "boards.rp2",
    "boards.wired:WiredBoard.feed_watchdog",
    "boards.wired:WiredBoard.usb_powered",
    "boards.with_max30003",
    "holter.dozing",
    "holter.faults:Faults.attempt",
    "holter.faults:Faults.note",
    "holter.link.shell:Shell._on_timer",
    "holter.recorder:Recorder.run",
    "holter.recorder:Recorder.set_frames_aside",
    "holter.sampling",
)


def link(
    paths: Mapping[str, Path],
    resident: Sequence[str],
    entries: Mapping[str, Sequence[str]],
    facing_outward: tuple[str, ...],
    by_user: Sequence[str],
) -> linker.Linked:
    """Takes what the linker does."""
    from holter_tools.install.rehearsal import busy_functions  # which brings in the simulator

    busy = busy_functions()

    def stays(function: str) -> bool:
        is_listed = function.startswith(_STAYING) and not function.endswith(_ONCE)
        return is_listed or function in busy or function.partition(":")[0] in by_user

    paths = {**paths, **sources.needed_by([symbol.module for symbol in _STAND_INS.values()])}
    networks = _networks_in(paths)
    values = _VALUES | {symbol: number for number, symbol in enumerate(networks)}
    substitutes = {symbol: f"{symbol.name} = {value!r}" for symbol, value in values.items()}
    substitutes |= {old: f"from {new.module} import {new.name} as {old.name}" for old, new in _STAND_INS.items()}
    # So little stays of a module that is seldom used, that a file of its own would cost more.
    resident = [*resident, *(module for module in paths if not module.startswith(_FOR_A_PART))]
    paging = linker.Paging(stays, _PIECES, [paged_networks.as_page(network) for network in networks.values()])
    return linker.link(paths, resident, entries, facing_outward, by_user, paging, substitutes)


def pack(pages: Sequence[bytes]) -> bytes:
    """As `boards/pager.py` reads them."""
    starts = list(accumulate(map(len, pages), initial=4 * (len(pages) + 1)))
    return b"".join([struct.pack(f"<{len(starts)}I", *starts), *pages])


def _networks_in(modules: Iterable[str]) -> dict[Symbol, tuple[bytes, ...]]:
    return {
        Symbol(module, name): value
        for module in modules
        if module.endswith(".weights")
        for name, value in vars(importlib.import_module(module)).items()
        if name.isupper() and isinstance(value, tuple)
    }
