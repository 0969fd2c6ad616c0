"""The command-line options that set up the analysis."""

from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import click

from holter import methods
from holter.samples import RATES
from holter.settings import SettingError, Settings
from holter_tools.errors import HolterError

_Command = TypeVar("_Command", bound=Callable[..., Any])

_OPTIONS = (
    click.option("--method", type=click.Choice(methods.NAMES), help="The method of beat analysis."),
    click.option("--sample-rate", type=click.Choice(RATES), help="The rate in Hz at which the firmware is fed."),
    click.option("--mains", type=click.Choice((50, 60)), help="The mains frequency in Hz. By default it is found."),
    click.option(
        "--set", "assignments", multiple=True, metavar="NAME=VALUE", help="Any other of the board's settings."
    ),
)


BOTH, BOARD = "both", "board"
reading_option = click.option(
    "--reading",
    type=click.Choice((BOTH, BOARD)),
    default=BOTH,
    show_default=True,
    help="Read the kept ECG again on this computer, or give the board's results alone.",
)


def reads_again(reading: str, method: str | None) -> bool:
    """The second reading goes only with the default method."""
    if reading not in (BOTH, BOARD):
        raise HolterError(f"the reading must be {BOTH} or {BOARD}, not {reading!r}")
    return reading == BOTH and method in (None, methods.DEFAULT)


def analysis_options(command: _Command) -> _Command:
    """Adds the arguments that `chosen_settings` takes."""
    for option in reversed(_OPTIONS):
        command = option(command)
    return command


def chosen_settings(
    method: str | None, sample_rate: int | None, mains: int | None, assignments: Sequence[str]
) -> dict[str, Any]:
    """The settings that the user named, once they are known to be valid."""
    chosen: dict[str, Any] = {}
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise HolterError(f"--set takes NAME=VALUE, not '{assignment}'")
        chosen[name] = value
    options = {"method": method, "sample_rate": sample_rate, "mains_hz": mains}
    chosen |= {name: value for name, value in options.items() if value}
    try:
        Settings().update(chosen)
    except SettingError as error:
        raise HolterError(str(error)) from error
    return chosen
