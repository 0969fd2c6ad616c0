from collections.abc import Iterable
from contextlib import suppress
from itertools import islice

import click

from holter.samples import FRAMES_PER_SECOND
from holter_tools.commands._connection import Connect, connected
from holter_tools.link.client import Glimpse


@click.command()
@click.option("--seconds", type=click.IntRange(1), metavar="N", help="Stop after this much signal.")
@click.option("--browser", is_flag=True, help="Draw on ECG paper in the browser, and not in the terminal.")
@click.option("--no-open", is_flag=True, help="With --browser: only print the page's address.")
@connected
def command(connect: Connect, seconds: int | None, browser: bool, no_open: bool) -> None:
    """Watch the trace, beat labels, rate and lead state, for placing electrodes. Ctrl-C ends it.

    While the electrodes are on, connect only through an isolator or to a computer that runs on its battery.
    """
    if no_open and not browser:
        raise click.UsageError("--no-open needs --browser")
    with connect() as client, suppress(KeyboardInterrupt):
        glimpses = islice(client.live(), seconds and seconds * FRAMES_PER_SECOND)
        if browser:
            _in_browser(glimpses, not no_open)
        else:
            _in_terminal(glimpses)


def _in_terminal(glimpses: Iterable[Glimpse]) -> None:
    from rich.console import Console
    from rich.live import Live

    from holter_tools.link.live_view import LiveView

    view = LiveView()
    with Live(console=Console(), refresh_per_second=FRAMES_PER_SECOND) as live:  # also while nothing comes
        for glimpse in glimpses:
            view.add(glimpse)
            live.update(view.snapshot())


def _in_browser(glimpses: Iterable[Glimpse], open_browser: bool) -> None:
    from holter_tools.viewer.live import LiveFeed
    from holter_tools.viewer.server import announce, serving

    feed = LiveFeed()
    with serving("live.html", feed.api) as address:
        announce(address, open_browser)
        for glimpse in glimpses:
            feed.add(glimpse)
