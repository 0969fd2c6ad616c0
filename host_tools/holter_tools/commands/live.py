import contextlib

import click
from rich.console import Console
from rich.live import Live

from holter_tools.commands._connection import Connect, connected
from holter_tools.link.live_view import LiveView


@click.command()
@click.option("--seconds", type=click.IntRange(1), metavar="N", help="Stop after this much signal.")
@connected
def command(connect: Connect, seconds: int | None) -> None:
    """Watch the trace, beat labels, rate and lead state, for placing electrodes. Ctrl-C ends it.

    While the electrodes are on, connect only through an isolator or to a computer that runs on its battery.
    """
    view = LiveView()
    with (
        connect() as client,
        Live(console=Console(), auto_refresh=False) as live,
        contextlib.suppress(KeyboardInterrupt),
    ):
        for glimpse in client.live():
            view.add(glimpse)
            live.update(view, refresh=True)
            if seconds and view.watched_s >= seconds:
                break
