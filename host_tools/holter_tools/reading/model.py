"""The two networks, as they are shipped in this package, on ONNX Runtime."""

import hashlib
import json
import os
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from holter_tools.errors import HolterError
from holter_tools.parallel import cores
from holter_tools.reading.conditioning import Floats

SHIPPED = Path(__file__).with_name("networks")
NETWORKS = ("signal", "beat")
_MANIFEST, _FORMAT = "model.json", 1
_MOST_THREADS, _ROWS = 4, 2  # so few rows at once stay in the cache


class ModelError(HolterError):
    """The second reading cannot run."""


class Model:
    def __init__(self, folder: Path) -> None:
        try:
            manifest = json.loads((folder / _MANIFEST).read_bytes())
            self._files = {name: (folder / f"{name}.onnx").read_bytes() for name in NETWORKS}
        except (OSError, ValueError) as error:
            raise ModelError(f"the second reading's model is missing or unreadable: {error}") from error
        if manifest != _manifest(self._files):
            raise ModelError(f"the second reading's model in {folder} is damaged; install MicroHolter again")
        self.checksum = hashlib.sha256(b"".join(self._files.values())).hexdigest()[:8]
        self._sessions: dict[str, Any] = {}

    def run(self, network: str, **inputs: Floats) -> list[Floats]:
        """Shares the batch among the cores, which for networks so small is quicker than sharing each layer."""
        if network not in self._sessions:
            self._sessions[network] = _session(self._files[network])
        count = len(next(iter(inputs.values())))
        starts = range(0, count, _ROWS)
        parts = [{name: rows[start : start + _ROWS] for name, rows in inputs.items()} for start in starts]
        with ThreadPoolExecutor(min(cores(), _MOST_THREADS)) as threads:
            found = list(threads.map(partial(self._sessions[network].run, None), parts))
        return [np.concatenate(outputs) for outputs in zip(*found, strict=True)]


def chosen_model() -> Model:
    """The shipped one, unless HOLTER_MODEL names the folder of another."""
    return _model_in(Path(os.environ.get("HOLTER_MODEL") or SHIPPED))


_model_in = cache(Model)


def seal(folder: Path) -> None:
    """Records the checksums of the networks that have been written there."""
    files = {name: (folder / f"{name}.onnx").read_bytes() for name in NETWORKS}
    (folder / _MANIFEST).write_text(json.dumps(_manifest(files), indent=2) + "\n")


def _manifest(files: dict[str, bytes]) -> dict[str, Any]:
    return {"version": _FORMAT, "sha256": {name: hashlib.sha256(data).hexdigest() for name, data in files.items()}}


def _session(network: bytes) -> Any:
    try:
        import onnxruntime
    except ImportError as error:
        raise ModelError(f"the second reading needs ONNX Runtime, which cannot be loaded: {error}") from error
    onnxruntime.disable_telemetry_events()
    options = onnxruntime.SessionOptions()
    options.intra_op_num_threads = 1
    return onnxruntime.InferenceSession(network, options, ["CPUExecutionProvider"])
