"""Shares long jobs among the computer's cores."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, TypeVar

from holter_tools.accelerate import accelerate

_Result = TypeVar("_Result")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_processes(function: Callable[..., _Result], *columns: Sequence[Any], jobs: int | None) -> Iterator[_Result]:
    """As `map`, in fresh processes that compile the firmware's kernels. This process keeps its own as they are."""
    workers = min(jobs or cores(), len(columns[0]))
    pool = ProcessPoolExecutor(workers, get_context("spawn"), accelerate)
    try:
        yield from pool.map(function, *columns)
    finally:
        pool.shutdown(cancel_futures=True)
