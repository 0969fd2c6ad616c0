import click

from holter_tools.commands._connection import Connect, connected
from holter_tools.link.wording import describe_length, describe_study


@click.command()
@connected
def command(connect: Connect) -> None:
    """End the study. It stays on the recorder until the next one begins."""
    with connect() as client:
        before = client.status()
        recording = before["recording"]
        if recording:
            if not before["clock_set"]:
                client.set_clock()  # the last chance to date what was recorded since power-on
            client.stop()
        status = client.status()
    click.echo(f"Ended {describe_study(status)} after {describe_length(status)}." if recording else "Not recording.")
    if status["study"] and not status["downloaded"]:
        click.echo("Fetch the study with `holter download --out DIR`.")
