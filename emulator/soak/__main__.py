"""python -m emulator.soak pico IMAGE, or python -m emulator.soak desktop"""

import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from datetime import UTC, datetime
from functools import partial
from pathlib import Path

import click
from littlefs import LittleFS, UserContext

from boards.hardware import Hardware
from emulator import measure, signals, small_heap
from emulator.pico import HERE, SYMPTOM_PIN, Pico, why_unavailable
from emulator.soak import worn_study
from holter_tools.install.build import Recipe
from holter_tools.install.sources import BoardFile
from holter_tools.link.client import connect
from holter_tools.link.download import download
from holter_tools.study import Study

_SIGNAL_S = 1800  # it repeats
_ROUND_MIN = 5
_NEARLY_ON_THE_HOUR = datetime(2027, 3, 1, 11, 57, tzinfo=UTC)
_HEAP_REPORT = "import gc, micropython; gc.collect(); micropython.mem_info()"
_AS_MPREMOTE = f"\r\x03\r\x01\x04import os; os.listdir('records')\x04{_HEAP_REPORT}\x04\r\x02".encode()


@click.group()
def main() -> None:
    """Both play MIT-BIH 208 over and over, or else a synthetic patient, onto a flash that is nearly full."""


@main.command("pico")
@click.argument("image", required=False)
@click.option("--minutes", type=click.IntRange(_ROUND_MIN), default=60, show_default=True)
@click.option("--after-days", type=click.IntRange(1, 29), help="Go on with so old a study. It needs MIT-BIH.")
@small_heap.lean_option
def on_pico(image: str | None, minutes: int, after_days: int | None, heap_kb: int | None) -> None:
    """On the emulated Pico, with a symptom, a download and mpremote every five minutes."""
    image = image or os.environ.get("HOLTER_PICO_IMAGE")
    if reason := why_unavailable(image):
        click.echo(f"Skipped: the soak {reason}")
        return
    if after_days and not signals.mitdb().is_dir():
        raise click.UsageError("--after-days needs mitdb in the folder named by HOLTER_ECG_DATA")
    stored = worn_study.files(after_days) if after_days else measure.begun_study() | {"/filler": bytes(1_020_000)}
    with Pico(Path(str(image))) as pico, tempfile.TemporaryDirectory() as folder:
        rig = measure.Rig(pico, measure.recipe(lean=bool(heap_kb)), stored, signals.usual(_SIGNAL_S)[1], heap_kb or 0)
        pico.boot()
        with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
            client.set_clock(_NEARLY_ON_THE_HOUR)
        for minute in range(_ROUND_MIN, minutes + 1, _ROUND_MIN):
            peak_bytes, _ = rig.peak(partial(_wear, pico, 60 * minute, Path(folder)), collects=False)
            (heap,) = _heaps(pico.mpremote("ls", "records", "+", "exec", _HEAP_REPORT), 16, rig.walled_off)
            click.echo(f"{minute:4} min: at most {peak_bytes / 1000:.1f} KB, and now {heap}")
        resets = pico.ask("status")["resets"]
        with pico.files() as files:
            study = measure.study_in(files)
    lost = measure.lost_samples(study, resumed_at=(after_days or 0) * 86400 * signals.RATE)
    _judge(study, ["a reset"] * resets + [f"{lost} lost samples"] * bool(lost))


@main.command("desktop")
@click.option("--hours", type=click.IntRange(1), default=12, show_default=True)
@click.option("--heap-kb", type=click.IntRange(100), default=340, show_default=True, help="Its words have 64 bits.")
def on_desktop(hours: int, heap_kb: int) -> None:
    """As an ESP32 on desktop MicroPython, with a symptom, a download and mpremote every hour."""
    files = Recipe(BoardFile.find("esp32"), Hardware("esp32")).files("x64") | measure.begun_study()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for path, content in (files | {"/filler": bytes(700_000)}).items():
            (folder / "board" / path[1:]).parent.mkdir(parents=True, exist_ok=True)
            (folder / "board" / path[1:]).write_bytes(content)
        (folder / "signal").write_bytes(signals.usual(_SIGNAL_S)[1].tobytes())
        command = [Path(sys.executable).with_name("micropython"), "-X", f"heapsize={heap_kb * 1000}"]
        command += [HERE / "soak" / "wearer.py", folder, str(hours), str(len(_AS_MPREMOTE))]
        environment = {"MICROPYPATH": str(HERE.parent / "tests" / "support" / "stand_ins")}
        result = subprocess.run(command, input=_AS_MPREMOTE * hours, stdout=subprocess.PIPE, env=environment)
        said = result.stdout.decode()
        heaps = list(_heaps(said, block_bytes=32))
        for hour, heap in enumerate(heaps, 1):
            click.echo(f"{hour:4} h: {heap}")
        flash = UserContext(buffer=bytearray((folder / "board.flash").read_bytes()))
    study = measure.study_in(LittleFS(flash, block_size=4096, block_count=352))
    _judge(study, re.findall(r"\w*Error.*", said) + ["an early end"] * (len(heaps) < hours))


def _wear(pico: Pico, until_s: int, folder: Path) -> None:
    pico.play_to(until_s - 10)
    pico.press(SYMPTOM_PIN, then_play_s=10)
    with connect(pico.uart, patience_s=measure.PATIENCE_S) as client:
        download(client, folder, show_progress=False)


def _heaps(said: str, block_bytes: int, walled_off: int = 0) -> Iterator[str]:
    for total, used, largest in re.findall(r"total: (\d+), used: (\d+).*?max free sz: (\d+)", said, re.DOTALL):
        yield (
            f"{(int(used) - walled_off) / 1000:.1f} of {(int(total) - walled_off) / 1000:.0f} KB in use, "
            f"and {int(largest) * block_bytes / 1000:.1f} KB free in one piece"
        )


def _judge(study: Study, problems: list[str]) -> None:
    click.echo(f"The flash holds {len(study.hours)} hours, {len(study.beats)} beats and {len(study.episodes)} strips")
    if problems := [*problems, *map(str, study.faults), *map(str, study.damage)]:
        raise click.ClickException("; ".join(problems))
    click.echo("No fault")


main()
