"""From the databases to a model. Each network is fitted on a core of its own, so the result does not depend on them."""

import pickle
import sys
import time
from importlib.util import find_spec
from itertools import chain
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.parallel import in_processes
from holter_tools.reading.model import NETWORKS, seal
from holter_tools.research.reading.library import DATABASES, lessons_of, names_in
from holter_tools.research.reading.people import is_set_aside
from holter_tools.research.reading.syllabus import syllabus_of

STEPS = {"signal": 18_000, "beat": 7_000}
_REPORTED_EVERY = 500  # steps


def train(data: Path, out: Path, seed: int, length: float, set_aside: bool, jobs: int | None) -> None:
    """`length` is the share of the full recipe. The model in `out` is replaced only when the new one is whole."""
    if missing := [package for package in ("torch", "onnx") if not find_spec(package)]:
        raise HolterError(f"training the second reading needs {' and '.join(missing)}: pip install '.[train]'")
    names = [name for database in DATABASES for name in names_in(data, database)]
    names = [name for name in names if not (set_aside and is_set_aside(data, name))]
    out.mkdir(parents=True, exist_ok=True)
    lessons = list(chain.from_iterable(in_processes(lessons_of, [data] * len(names), names, jobs=jobs)))
    with TemporaryDirectory(prefix=".training-", dir=out) as scratch:
        folder = Path(scratch)
        syllabus = syllabus_of(data, lessons, np.random.default_rng(seed), min(2 * length, 1))
        (folder / "syllabus").write_bytes(pickle.dumps(syllabus))
        del lessons, syllabus
        steps = [max(round(STEPS[network] * length), 2) for network in NETWORKS]
        for path in list(in_processes(_fit, NETWORKS, steps, [seed] * 2, [folder] * 2, jobs=jobs)):
            path.replace(out / path.name)
    seal(out)


def _fit(network: str, steps: int, seed: int, folder: Path) -> Path:
    from holter_tools.research.reading import fitting

    began, recent = time.monotonic(), []

    def report(step: int, losses: list[float]) -> None:
        recent.append(sum(losses))
        if step % _REPORTED_EVERY == 0 or step == steps:
            left_min = (time.monotonic() - began) * (steps - step) / step / 60
            print(
                f"{network}: step {step} of {steps}, loss {np.mean(recent):.3f}, {left_min:.0f} min left",
                file=sys.stderr,
            )
            recent.clear()

    path = folder / f"{network}.onnx"
    fit = fitting.fit_signal_network if network == "signal" else fitting.fit_beat_network
    fit(pickle.loads((folder / "syllabus").read_bytes()), steps, seed, path, report)
    return path
