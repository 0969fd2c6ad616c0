from datetime import datetime

import click

from holter_tools.commands._connection import Connect, connected
from holter_tools.errors import HolterError
from holter_tools.link.wording import USB_WARNING, describe_study


@click.command()
@click.option("--patient", "patient_id", default="", metavar="ID", help="Names the wearer in the report and exports.")
@click.option(
    "--clock", metavar="TIME", help="The time now, as in 2027-03-01T09:30+01:00. By default, this computer's."
)
@click.option("--erase", is_flag=True, help="Replace the study on the recorder even if it has not been downloaded.")
@connected
def command(connect: Connect, patient_id: str, clock: str | None, erase: bool) -> None:
    """Begin a study, and set the recorder's clock."""
    if not patient_id.isprintable():
        raise HolterError("the patient ID has a character that cannot be printed")
    try:
        when = datetime.fromisoformat(clock) if clock else None
        if when and not when.tzinfo:
            when = when.astimezone()
    except (ValueError, OverflowError):
        raise HolterError(f"--clock {clock!r} is not a time such as 2027-03-01T09:30") from None
    with connect() as client:
        client.start(patient_id, erase, when)
        status = client.status()
    click.echo(f"Recording {describe_study(status)} at {status['rate']} Hz.")
    if status["usb_powered"]:
        click.echo(USB_WARNING)
