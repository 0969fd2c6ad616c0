"""The options of every command that talks to a recorder."""

import functools
from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import click

from holter_tools.link.client import Client, connect
from holter_tools.link.wire import PATIENCE_S

Connect = Callable[[], AbstractContextManager[Client]]


def connected(function: Callable[..., None]) -> Callable[..., None]:
    """Gives the command a first argument, which it calls to connect once it has checked its own."""

    @click.option(
        "--port",
        envvar="HOLTER_PORT",
        show_envvar=True,
        help="A serial port, the recorder's address on its Wi-Fi, or a pyserial URL. USB ports are tried if left out.",
    )
    @click.option(
        "--baud", type=click.IntRange(300, 4_000_000), metavar="RATE", help="Of the UART. Found by itself if left out."
    )
    @click.option(
        "--timeout",
        type=click.IntRange(1, 3600),
        default=int(PATIENCE_S),
        show_default=True,
        metavar="SECONDS",
        help="How long to go on trying while nothing gets through.",
    )
    @functools.wraps(function)
    def wrapper(port: str | None, baud: int | None, timeout: int, **arguments: Any) -> None:
        function(functools.partial(connect, port, baud, timeout), **arguments)

    return wrapper
