import difflib
import json
import sys
from pathlib import Path
from typing import Any

import click
from rich.console import Console
from rich.table import Table

from holter import settings
from holter.patient import question_rules
from holter_tools.commands._connection import Connect, connected
from holter_tools.errors import HolterError
from holter_tools.link.meanings import meaning

_DELAYS = {**dict.fromkeys(settings.NEXT_STUDY, "the next study"), "baud": "the next time the recorder is switched on"}


@click.command()
@click.argument("words", nargs=-1, metavar="[NAME[=VALUE]]...")
@click.option("--all", "everything", is_flag=True, help="List the whole alarm table too.")
@click.option("--json", "as_json", is_flag=True, help="Print the settings as JSON.")
@click.option("--questions", type=click.Path(path_type=Path), metavar="FILE", help="Replace the interview's questions.")
@click.option("--show-questions", is_flag=True, help="Print the questions, in the form that --questions reads.")
@connected
def command(
    connect: Connect,
    words: tuple[str, ...],
    everything: bool,
    as_json: bool,
    questions: Path | None,
    show_questions: bool,
) -> None:
    """Show or change the recorder's settings while it runs.

    If one value is refused, none is changed. NAME=default puts a setting back.

    \b
    holter config
    holter config mains_hz=50 couplet.strips_per_hour=6
    holter config --questions questions.json
    """
    named, changes = _parse(words)
    replacement = _read_questions(questions) if questions else None
    with connect() as client:
        changed = client.configure(changes)
        asked = client.questions(replacement) if questions or show_questions else None
    if show_questions:
        click.echo(json.dumps(asked, indent=2))
    elif questions:
        click.echo("Replaced the questions.")
    if named or asked is None:
        names = named or [name for name in settings.names() if everything or "." not in name or name in changed]
        _show(names, changed, as_json)
    for name in changes.keys() & _DELAYS.keys():
        click.echo(f"{name} applies from {_DELAYS[name]}.", err=as_json)


def _parse(words: tuple[str, ...]) -> tuple[list[str], dict[str, int | str]]:
    known = list(settings.names())
    named = []
    changes: dict[str, int | str] = {}
    for word in words:
        typed, equals, value = word.partition("=")
        name = typed.strip().lower().replace("-", "_")
        if name not in known:
            close = difflib.get_close_matches(name, known, 1)
            hint = f"did you mean {close[0]}?" if close else "write NAME=VALUE; `holter config --all` lists the names"
            raise HolterError(f"there is no setting {typed!r}; {hint}")
        named.append(name)
        if equals:
            changes[name] = settings.Settings().get(name) if value == "default" else value
    return named, changes


def _read_questions(path: Path) -> dict[str, Any]:
    try:
        return question_rules.check(json.loads(path.read_bytes()))  # json finds the encoding by itself
    except json.JSONDecodeError as error:
        raise HolterError(f"{path}, line {error.lineno}: this is not JSON ({error.msg})") from None
    except (UnicodeDecodeError, RecursionError):
        raise HolterError(f"{path} is not JSON text; save it as UTF-8") from None
    except ValueError as error:
        raise HolterError(f"{path}: {error}") from None


def _show(names: list[str], changed: dict[str, int | str], as_json: bool) -> None:
    defaults = settings.Settings()
    values = {name: changed[name] if name in changed else defaults.get(name) for name in names}
    if as_json:
        click.echo(json.dumps(values, indent=2))
        return
    table = Table("Setting", "Value", "Meaning", box=None, pad_edge=False)
    for column in table.columns[:2]:
        column.no_wrap = True
    for name, value in values.items():
        note = f"; default {defaults.get(name)}" if name in changed else ""
        table.add_row(name, str(value), f"{meaning(name)} ({settings.allowed(name)}{note})")
    # A row that goes to a file or to grep stays on one line.
    Console(markup=False, highlight=False, width=None if sys.stdout.isatty() else 200).print(table)
