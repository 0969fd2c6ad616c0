"""The progress bars of long commands. They go to standard error, and only if that is a terminal."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import NamedTuple, TypeVar

_Item = TypeVar("_Item")


class Bar(NamedTuple):
    advance: Callable[[float], None]
    update: Callable[..., None]  # takes `completed`, `total` and `description`


@contextmanager
def progress_bar(description: str, total: float | None = None) -> Iterator[Bar]:
    if not sys.stderr.isatty():
        yield Bar(lambda amount: None, lambda **changes: None)
        return
    from rich.console import Console
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(description, total=total)
        yield Bar(partial(progress.advance, task), partial(progress.update, task))


def gathered(items: Iterable[_Item], description: str, count: int) -> list[_Item]:
    """Waits for items that are slow to come."""
    found = []
    with progress_bar(description, count) as bar:
        for item in items:
            found.append(item)
            bar.advance(1)
    return found
