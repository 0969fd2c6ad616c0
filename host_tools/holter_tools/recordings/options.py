"""The command-line options of every command that reads a user's file."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

_Command = TypeVar("_Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option("--channel", type=click.IntRange(min=0), help="Read only this signal of FILE, counting from 0."),
    click.option(
        "--rate",
        type=click.FloatRange(min=0, min_open=True),
        metavar="HZ",
        help="FILE's sample rate, if it gives none or a wrong one.",
    ),
    click.option(
        "--unit",
        type=click.Choice(["V", "mV", "uV", "counts", "ms", "s"], case_sensitive=False),
        help="The unit of FILE's values, if it gives none or a wrong one. ms and s are for RR intervals.",
    ),
)


def recording_options(command: _Command) -> _Command:
    """Adds the arguments `channel`, `rate` and `unit`, which are those of `open_recording`."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command
