import ctypes
import signal
import sys
import time
from contextlib import suppress
from pathlib import Path

import click

_M_MMAP_THRESHOLD = -3  # of glibc's malloc.h


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option("--no-open", is_flag=True, help="Only print the page's address.")
def command(folder: Path, no_open: bool) -> None:
    """See, measure and correct a study's ECG in the browser. Ctrl-C ends it.

    Each edit is saved at once. The report in DIR is written again when it is signed, and at the end. A signed one is
    also kept in DIR/signed.
    """
    from holter_tools.report import describe
    from holter_tools.viewer.api import study_api
    from holter_tools.viewer.desk import Desk
    from holter_tools.viewer.server import announce, serving

    _give_back_large_arrays()
    desk = Desk(folder)
    for number in (signal.SIGINT, signal.SIGTERM):  # a shell starts a background job with the first ignored
        signal.signal(number, signal.default_int_handler)
    if sys.platform != "win32" and signal.getsignal(signal.SIGHUP) == signal.SIG_DFL:  # its terminal is closed
        signal.signal(signal.SIGHUP, signal.default_int_handler)
    with serving("study.html", study_api(desk)) as address, suppress(KeyboardInterrupt):
        announce(address, not no_open)
        while True:
            time.sleep(60)
    if desk.has_unwritten_edits:
        with suppress(OSError):
            click.echo("Writing the report with your edits.", err=True)
        click.echo(describe(desk.write_report(), folder), err=True)


def _give_back_large_arrays() -> None:
    """glibc would keep freed ones in a pool for each thread, which adds over 100 MB to a long study."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, 1 << 20)
