"""The entry point. A subcommand is imported only when it is run, which keeps start-up short."""

import importlib
import io
import pkgutil
import sys
from typing import Any

import click

from holter import __version__
from holter_tools import commands
from holter_tools.accelerate import accelerate
from holter_tools.errors import HolterError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(module.name for module in pkgutil.iter_modules(commands.__path__) if module.name[0] != "_")

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in self.list_commands(ctx):
            return None
        command = importlib.import_module(f"{commands.__name__}.{cmd_name}").command
        command.short_help = command.help.partition("\n")[0]  # which click would otherwise cut off in mid-sentence
        return command

    def invoke(self, ctx: click.Context) -> Any:
        accelerate()
        for stream in (sys.stdout, sys.stderr):  # a file's name may be in any encoding, or in none
            if isinstance(stream, io.TextIOWrapper) and stream.errors == "strict":
                stream.reconfigure(errors="replace")
        try:
            return super().invoke(ctx)
        except HolterError as error:
            raise click.ClickException(str(error)) from error
        except BrokenPipeError:
            raise  # click ends quietly when the reader of the output has gone
        except OSError as error:
            cause = error.strerror or str(error)
            raise click.ClickException(f"{error.filename}: {cause}" if error.filename else cause) from error


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="MicroHolter")
def main() -> None:
    """Record, download and analyse ambulatory ECGs. MicroHolter is not a medical device."""
