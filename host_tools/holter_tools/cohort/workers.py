"""Processes that take one piece of work after another.

A pool of `multiprocessing` would run the caller's script a second time, and would end altogether with one process.
"""

import os
import pickle
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from queue import SimpleQueue
from typing import Any, TypeVar

from holter_tools.accelerate import accelerate
from holter_tools.parallel import cores

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_SERVE = f"import {__name__} as workers; workers._serve()"
_ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}  # since every core has a process


def in_workers(
    function: Callable[[_Item, Any], _Result], items: Sequence[_Item], shared: Any, jobs: int | None
) -> Iterator[tuple[_Item, _Result | None]]:
    """Each item with its result as soon as that is known, or with None if it ended its process."""
    workers = [_Worker() for _ in range(min(jobs or cores(), len(items)))]
    idle: SimpleQueue[_Worker] = SimpleQueue()
    for worker in workers:
        idle.put(worker)

    def call(item: _Item) -> tuple[_Item, _Result | None]:
        worker = idle.get()
        try:
            return item, worker.call(function, item, shared)
        finally:
            idle.put(worker)

    threads = ThreadPoolExecutor(len(workers) or 1)
    try:
        yield from (done.result() for done in as_completed([threads.submit(call, item) for item in items]))
    finally:
        threads.shutdown(wait=False, cancel_futures=True)
        for worker in workers:
            worker.stop()
        threads.shutdown()


class _Worker:
    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None

    def call(self, *request: Any) -> Any:
        environment = os.environ | _ONE_THREAD | {"PYTHONPATH": os.pathsep.join(filter(None, sys.path))}
        process = self._process = self._process or subprocess.Popen(
            [sys.executable, "-P", "-c", _SERVE], stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment
        )
        assert process.stdin and process.stdout
        try:
            pickle.dump(request, process.stdin)
            process.stdin.flush()
            return pickle.load(process.stdout)
        except (OSError, EOFError, ValueError, pickle.UnpicklingError):
            self.stop()
            return None

    def stop(self) -> None:
        process, self._process = self._process, None
        if process:
            process.terminate()
            with suppress(OSError), process:  # closes the pipes, and waits
                pass


def _serve() -> None:
    answers, sys.stdout = sys.stdout.buffer, sys.stderr
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the first process, which then ends this one
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())  # so that drafts are cleared away
    accelerate()
    with suppress(EOFError, BrokenPipeError):
        while True:
            function, *arguments = pickle.load(sys.stdin.buffer)
            pickle.dump(function(*arguments), answers)
            answers.flush()
