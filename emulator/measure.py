"""Measures the firmware, as `holter flash` builds it, while it records a study on the emulated Pico."""

import tempfile
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from littlefs import LittleFS

from boards.hardware import Hardware
from emulator import small_heap
from emulator.pico import SYMPTOM_PIN, Pico
from emulator.power import Duty
from emulator.signals import RATE, Codes, rate_for
from holter import methods
from holter.beats.records import GAP
from holter.board import Files
from holter.settings import SETTINGS_FILE, Settings
from holter.storage.header import Header, new_id
from holter.storage.records import FOLDER
from holter.storage.store import Store
from holter_tools.install.build import LIBRARY, Recipe, compile_module
from holter_tools.install.linker import IN_PLACE, Linked
from holter_tools.install.sources import BoardFile
from holter_tools.link.client import connect
from holter_tools.link.download import download
from holter_tools.study import Study, load_study

WARM_UP_S = 12  # by when a board that can doze has begun to
PATIENCE_S = 600  # of the host, for an emulator that may run well behind real time
COLLECTOR = "garbage collector"

_FULL_BUFFERS_S = 57
_SAMPLE_HEAP_EVERY = 4_000_000  # cycles
_FUNCTIONS = """
import sys
for name, module in sys.modules.items():
    for outer, value in module.__dict__.items() if name.startswith(('holter_', 'boards_')) else ():
        for inner, member in value.__dict__.items() if isinstance(value, type) else [('', value)]:
            address = id(member)
            if type(member).__name__ in ('property', 'staticmethod'):
                address = __import__('machine').mem32[address + 4]
            print(address, name + ':' + outer + ('.' + inner if inner else ''))
"""
_LANDMARKS = """
import gc, micropython
def plain(): pass
@micropython.viper
def kernel(): pass
landmarks = dict(bytecode=id(type(plain)), viper=id(type(kernel)), collect=id(gc.collect), mem_alloc=id(gc.mem_alloc))
"""


@dataclass(frozen=True)
class Profile:
    """Cycles and calls are for each second of ECG."""

    cycles: Counter[str]  # by "module:Class.method"; each includes the C and the comprehensions that it calls
    calls: Counter[str]
    heap: list[int]  # bytes in use after each collection
    lost_samples: int
    duty: Duty


class _AsBytecode(Recipe):
    @cached_property
    def linked(self) -> Linked:
        linked = super().linked
        sources = {name: source.replace("    @micropython.viper\n", "") for name, source in linked.sources.items()}
        return replace(linked, sources=sources)


class _InHeap(Recipe):
    def files(self, architecture: str) -> dict[str, bytes]:
        idle = compile_module(IN_PLACE, b"def run_from_flash(function, path): pass", architecture)
        return super().files(architecture) | {f"{LIBRARY}/{IN_PLACE}.mpy": idle}


def recipe(
    method: str = methods.DEFAULT, as_bytecode: bool = False, in_heap: bool = False, lean: bool = False, **fitted: Any
) -> Recipe:
    """`fitted` are the arguments of `Hardware`."""
    board = BoardFile.find(str(Path(__file__).with_name("fast_pico.py")) if as_bytecode else "pico")
    kind = _AsBytecode if as_bytecode else _InHeap if in_heap else Recipe
    return kind(board, Hardware(board.name, **fitted), list({methods.DEFAULT, method}), lean=lean)


def begun_study(method: str = methods.DEFAULT) -> dict[str, bytes]:
    """The files of a study that holds nothing yet, and so goes on as soon as the board has started."""
    settings = Settings()
    settings.set("method", method)
    with tempfile.TemporaryDirectory() as folder:
        store = Store(Files(folder))
        store.begin(Header(new_id(), "", RATE, method, "pico"))
        files = {f"/{FOLDER}/{path.name}": path.read_bytes() for path in Path(folder, FOLDER).iterdir()}
    return files | {f"/{SETTINGS_FILE}": settings.pack()}


def study_in(files: LittleFS) -> Study:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, FOLDER).mkdir()
        for name in files.listdir(FOLDER):
            with files.open(f"{FOLDER}/{name}", "rb") as file:
                Path(folder, FOLDER, name).write_bytes(file.read())
        return load_study(Path(folder))


def lost_samples(study: Study, resumed_at: int = 0) -> int:
    """Leaves out the gap with which a study goes on after a restart."""
    return sum(span.stop - span.start for span in study.quality if span.state == GAP and span.start > resumed_at)


def duty_between(before: dict[str, Any], after: dict[str, Any]) -> Duty:
    """From two of the emulator's statuses."""
    seconds = after["seconds"] - before["seconds"]
    names = ("waiting", "dozing", "dozes", "dozingWithUsb")
    waiting, dozing, dozes, with_usb = ((after[name] - before[name]) / seconds for name in names)
    return Duty(after["clockHz"], 1 - waiting - dozing, dozing, dozes, with_usb)


class Rig:
    """A Pico with the firmware on it and a study begun. Each measurement powers it up afresh from there."""

    def __init__(self, pico: Pico, firmware: Recipe, study: dict[str, bytes], codes: Codes, heap_kb: int = 0) -> None:
        """With `heap_kb`, the heap is cut down to that. What is walled off does not count as in use."""
        self._pico = pico
        self._origins = firmware.linked.origins
        with pico.repl() as repl:
            repl.run(_LANDMARKS)
            self._landmarks = repl.value("landmarks")
            whole_bytes = repl.value("gc.mem_free() + gc.mem_alloc()")
        self.walled_off = whole_bytes - 1000 * heap_kb if heap_kb else 0
        pico.connect_signal(codes, rate_for(firmware.fitted.adc))
        pico.load(firmware.files("armv6m") | study | (small_heap.files(heap_kb) if heap_kb else {}))
        self._flash = pico.read_flash()

    def profile(self, seconds: int) -> Profile:
        pico = self._pico
        pico.restart(self._flash)
        pico.boot()
        pico.play_to(WARM_UP_S)
        began = pico.ask("startProfile", landmarks=self._landmarks)
        pico.play_to(began["played"] + seconds)
        profile = pico.ask("stopProfile")
        with pico.repl() as repl:
            repl.leave_recorder()
            names = [line.split() for line in repl.run(_FUNCTIONS).splitlines()]
        played_s = profile["played"] - began["played"]
        cycles: Counter[str] = Counter()
        calls: Counter[str] = Counter()
        known = {address: self._origins[name] for address, name in names if name in self._origins}
        known |= {"collector": COLLECTOR, "0": "holter.recorder:Recorder.run"}  # 0 was running when the profile began
        for address, totals in profile["functions"].items():
            name = known.get(address) or known.get(str(totals["caller"]), "other")
            cycles[name] += totals["cycles"] / played_s
            calls[name] += totals["calls"] / played_s if address in known else 0
        with pico.files() as files:
            study = study_in(files)
        if study.faults or profile["resets"] or study.length < seconds * RATE:
            raise RuntimeError(
                f"the recorder failed: {study.faults}, {profile['resets']} resets, {study.length} samples"
            )
        heap = [used - self.walled_off for used in profile["liveHeap"]]
        return Profile(cycles, calls, heap, lost_samples(study), duty_between(began, profile))

    def peaks(self) -> dict[str, tuple[int, int]]:
        """The most bytes of heap and of stack at each task, sampled from outside in the middle of whatever is running.

        The tasks come when the buffers are fullest: a minute in, while a symptom's strip is being gathered.
        """
        pico = self._pico
        pico.restart(self._flash)
        pico.boot()
        pico.play_to(_FULL_BUFFERS_S)
        tasks: dict[str, Callable[[], object]] = {
            "recording": lambda: pico.play(3),
            "a symptom": lambda: pico.press(SYMPTOM_PIN, then_play_s=12),
            "a download": self._download,
            "mpremote": lambda: pico.mpremote("ls", "records", "+", "exec", "import time; time.sleep(2)"),
        }
        return {name: self.peak(task) for name, task in tasks.items()}

    def peak(self, task: Callable[[], object], collects: bool = True) -> tuple[int, int]:
        """Unless it `collects`, it looks only after the firmware's own collections, and leaves the heap as untidy."""
        options = {"collectEvery": _SAMPLE_HEAP_EVERY} if collects else {}
        self._pico.ask("startProfile", landmarks=self._landmarks, **options)
        task()
        found = self._pico.ask("stopProfile")
        return max(found["liveHeap"]) - self.walled_off, found["stackBytes"]

    def _download(self) -> None:
        with tempfile.TemporaryDirectory() as folder, connect(self._pico.uart, patience_s=PATIENCE_S) as client:
            download(client, Path(folder), show_progress=False)
