import json

import click

from holter_tools.commands._connection import Connect, connected
from holter_tools.link.wording import describe_status


@click.command()
@click.option("--json", "as_json", is_flag=True, help="Print all that the recorder reports, for scripts.")
@connected
def command(connect: Connect, as_json: bool) -> None:
    """Show the recorder's study, signal, battery and memory."""
    with connect() as client:
        status = client.status()
    click.echo(json.dumps(status, indent=2, sort_keys=True) if as_json else describe_status(status))
