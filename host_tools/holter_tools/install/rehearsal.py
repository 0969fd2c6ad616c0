"""Finds the firmware's busy functions, by recording a minute on the simulated board."""

import cProfile
import inspect
from functools import cache
from pathlib import Path

import holter
from holter_tools.simulator.bench import Bench
from holter_tools.simulator.patient import Patient

_ROOT = Path(holter.__file__).parents[1]
_LEARNING_S = 20
_WATCHED_S = 60
_LEAST_CALLS = 11  # which takes in what runs every 5 s


@cache
def busy_functions() -> frozenset[str]:
    """Each as "module:Class.method". They run at least every few seconds for a wearer with much ectopy, or AF."""
    patient = Patient().sinus(_LEARNING_S).repeat("NNNVNNSNNVV", 30).af(40, pvc_share=0.1)
    bench = Bench(patient.pieces)
    bench.start_study()
    bench.run(_LEARNING_S)
    with cProfile.Profile(builtins=False) as profile:
        bench.run(_WATCHED_S)
    busy = set()
    for entry in profile.getstats():
        if isinstance(entry.code, str) or entry.callcount < _LEAST_CALLS:
            continue
        if entry.code.co_flags & inspect.CO_GENERATOR:  # each of its steps has been counted as a call
            continue
        if (path := Path(entry.code.co_filename)).is_relative_to(_ROOT / "holter"):
            module = ".".join(path.relative_to(_ROOT).with_suffix("").parts).removesuffix(".__init__")
            busy.add(f"{module}:{entry.code.co_qualname}")
    return frozenset(busy)
