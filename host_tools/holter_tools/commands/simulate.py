import math
from datetime import date, datetime, time
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from holter_tools.analyze.options import reading_option
from holter_tools.commands._finishing import finish
from holter_tools.errors import HolterError
from holter_tools.progress import progress_bar
from holter_tools.recordings.options import recording_options
from holter_tools.simulator import SAMPLING

if TYPE_CHECKING:
    from holter_tools.simulator.bench import Bench
    from holter_tools.simulator.scenario import Scenario

_FILE = click.Path(path_type=Path)
_TIMES = ("%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M", "%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S")
_STRIDE_S = 10
_CARD_KIB_PER_S = 0.4  # twice what the samples usually need
_LEAST_CARD_KIB = 8192


@click.command()
@click.argument("file", required=False, type=_FILE)
@click.option("--out", type=_FILE, metavar="DIR", help="Download the study into this folder and write its report.")
@click.option("--serve", is_flag=True, help="Run until stopped, with the console and the UART on pseudo-terminals.")
@click.option("--wifi", is_flag=True, help="With --serve: fit a radio and turn it on. It listens on 127.0.0.1 only.")
@click.option("--panel", is_flag=True, help="Show the display and LEDs in the terminal, and take keys as buttons.")
@click.option(
    "--speed", type=float, metavar="N", help="Run at N times real time.  [default: 1 to serve, else flat out]"
)
@click.option("--patient", type=_FILE, metavar="SCRIPT", help="Play a scripted synthetic patient instead of FILE.")
@click.option("--buttons", type=_FILE, metavar="SCRIPT", help="Press the buttons as this script says.")
@recording_options
@click.option("--patient-id", help="The study's patient ID.  [default: FILE's name]")
@click.option("--start", type=click.DateTime(_TIMES), metavar="TIME", help="When the study begins: '2025-03-01 21:30'.")
@click.option("--no-clock", is_flag=True, help="Leave the board's clock unset.")
@click.option("--idle", is_flag=True, help="With --serve: begin no study, and wait for `holter start`.")
@click.option("--set", "settings", multiple=True, metavar="NAME=VALUE", help="A setting, as for `holter config`.")
@click.option("--method", metavar="NAME", help="The method of beat analysis; short for --set method=NAME.")
@click.option("--card", is_flag=True, help="Fit an SD card, which keeps every sample.")
@click.option("--power-cut", "power_cuts", type=float, multiple=True, metavar="S", help="Cut the power S seconds in.")
@click.option(
    "--sampling",
    type=click.Choice(SAMPLING),
    default="dma",
    show_default=True,
    help="As a Pico samples, by a timer that flash writes hold up, or with a MAX30003.",
)
@reading_option
def command(
    out: Path | None, serve: bool, panel: bool, speed: float | None, idle: bool, reading: str, **options: Any
) -> None:
    """Run the firmware on a simulated board.

    It is fed FILE (any that `holter analyze` reads), a patient script, or else the built-in patient.
    """
    if not (out or serve or panel):
        raise click.UsageError("pass --out DIR to get a report, --serve to connect to the board, or --panel")
    if idle and not serve:
        raise click.UsageError("--idle needs --serve")
    if options["wifi"] and not serve:
        raise click.UsageError("--wifi needs --serve")
    if speed is not None and not 0.1 <= speed < math.inf:
        raise click.UsageError("--speed must be 0.1 or more")
    bench, scenario = _set_up(out, serve, idle, **options)
    if serve or panel or speed:
        from holter_tools.simulator.realtime import run_in_real_time

        run_in_real_time(bench, speed or 1, serve, panel)
    else:
        _run_flat_out(bench, scenario.duration_s)
    faults = bench.recorder.faults
    if faults.count:
        click.echo(f"Warning: the firmware met {faults.count} faults; the last was in {faults.last}", err=True)
    elif options["file"] and bench.finished and not bench.client.status()["beats"]:
        raise HolterError(f"{options['file']}: no heartbeat was found in it; if it is an ECG, check --rate and --unit")
    if out:
        _collect(bench, scenario, out)
        finish(out, reading)


def _check_folder(out: Path) -> None:
    """The download would refuse too, but only after the whole run."""
    from holter.storage.records import FOLDER

    existing = next(folder for folder in (out, *out.absolute().parents) if folder.exists())
    if not existing.is_dir():
        raise HolterError(f"{existing} is a file, not a folder")
    if any((out / FOLDER).glob("*")):
        raise HolterError(f"{out} already holds a study; choose another folder, or delete that one")


def _set_up(
    out: Path | None,
    serve: bool,
    idle: bool,
    patient_id: str | None,
    start: datetime | None,
    no_clock: bool,
    settings: tuple[str, ...],
    method: str | None,
    card: bool,
    wifi: bool,
    power_cuts: tuple[float, ...],
    sampling: str,
    **inputs: Any,
) -> "tuple[Bench, Scenario]":
    from holter_tools.simulator.scenario import load_scenario

    if any("=" not in setting for setting in settings):
        raise click.UsageError("--set takes NAME=VALUE")
    if not all(0 <= at_s < math.inf for at_s in power_cuts):
        raise click.UsageError("--power-cut takes the seconds since the start")
    scenario = load_scenario(**inputs)
    if out:
        _check_folder(out)
    if recording := scenario.recording:
        for warning in recording.warnings:
            click.echo(f"Warning: {warning}", err=True)
        # With --serve, the first lines of the standard output are the ports.
        click.echo(f"Playing {recording.source} at {recording.rate:g} Hz.", err=serve)

    from holter_tools.simulator.bench import Bench

    card_kib = _LEAST_CARD_KIB + round(scenario.duration_s * _CARD_KIB_PER_S) if card else 0
    bench = Bench(scenario.signal, sampling=sampling, card_kib=card_kib, loop=serve, wifi=wifi)
    pairs = [setting.split("=", 1) for setting in settings] + ([["method", method]] if method else [])
    bench.client.configure({name.strip(): value for name, value in pairs})
    if idle:
        bench.circuit.usb_powered = True  # as on a desk, where a recorder begins no study by itself
    else:
        today = datetime.now() if serve else datetime.combine(date.today(), time.fromisoformat(scenario.starts_at))
        bench.start_study(scenario.name if patient_id is None else patient_id, None if no_clock else start or today)
    bench.press(scenario.presses)
    for at_s in power_cuts:
        bench.cut_power_at(at_s)
    return bench, scenario


def _run_flat_out(bench: "Bench", duration_s: float) -> None:
    with progress_bar("Recording", duration_s) as bar:
        while bench.time_s + 2 * _STRIDE_S < duration_s:
            bench.run(_STRIDE_S)
            bar.update(completed=bench.time_s)
        bench.run_to_end()


def _collect(bench: "Bench", scenario: "Scenario", out: Path) -> None:
    from holter_tools.analyze.study import note_source

    bench.collect(out, show_progress=True)
    if scenario.recording:
        note_source(out, scenario.recording)
