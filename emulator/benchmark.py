"""python -m emulator.benchmark IMAGE: cycles, heap and time awake, by stage and by method."""

import os
from collections import Counter
from pathlib import Path

import click

from boards.hardware import POWER_SAVINGS
from emulator import measure, power, signals, small_heap
from emulator.pico import Pico, why_unavailable
from holter import methods

_BYTECODE_S = 5

# The first prefix that fits a function's module names its stage.
_STAGES = {
    "sampling": ("holter.sampling", "holter.dozing", "boards.with_max30003", "boards.rp2_dozing"),
    "beats": ("holter.beats", "holter.methods", "boards.paged_network"),
    "rhythms and alarms": ("holter.rhythm", "holter.analysis"),
    "summaries": ("holter.summary",),
    "storage": ("holter.storage", "holter.board:Files", "boards.packed_listing"),
    "display and buttons": ("holter.patient",),
    "link, idle": ("holter.link", "boards.console"),
    "fetching pages": ("boards.pager",),
    "memory management": (measure.COLLECTOR, "boards.clock:TidyingClock._tidy"),
    "loop and helpers": ("",),
}


def by_stage(profile: measure.Profile) -> Counter[str]:
    totals: Counter[str] = Counter(dict.fromkeys(_STAGES, 0))
    for function, count in profile.cycles.items():
        totals[next(stage for stage, prefixes in _STAGES.items() if function.startswith(prefixes))] += count
    return totals


@click.command()
@click.argument("image", required=False)
@click.option("--method", "names", multiple=True, type=click.Choice([*methods.NAMES, "all"]), default=[methods.DEFAULT])
@click.option("--record", type=click.Path(path_type=Path), help="By default MIT-BIH 208, or else a synthetic patient.")
@click.option("--seconds", type=click.IntRange(5), default=300, show_default=True, help="Of ECG, after a warm-up.")
@click.option("--peaks/--no-peaks", default=True, help="Look for the peaks of memory too, in a second run.")
@click.option("--bytecode/--no-bytecode", default=True, help="Compare with the kernels run as plain bytecode.")
@click.option("--in-heap", is_flag=True, help="Leave the code in the heap, as a board without an RP2040 must.")
@small_heap.lean_option
@click.option("--adc", type=click.Choice(["onchip", "max30003"]), default="onchip", show_default=True)
@click.option("--power-saving", type=click.Choice(POWER_SAVINGS), default="usual", show_default=True)
@click.option("--functions", type=click.IntRange(0), default=0, help="List this many of the costliest functions.")
def main(
    image: str | None,
    names: tuple[str, ...],
    record: Path | None,
    seconds: int,
    peaks: bool,
    bytecode: bool,
    in_heap: bool,
    heap_kb: int | None,
    adc: str,
    power_saving: str,
    functions: int,
) -> None:
    """Measure the whole firmware while it records on an emulated Pico. IMAGE is a stock MicroPython .uf2 file."""
    image = image or os.environ.get("HOLTER_PICO_IMAGE")
    if reason := why_unavailable(image):
        click.echo(f"Skipped: the benchmark {reason}")
        return
    if heap_kb and set(names) != {methods.DEFAULT}:
        raise click.UsageError("the lean build has only the default method")
    bytecode = bytecode and adc == "onchip" and not heap_kb
    length_s = measure.WARM_UP_S + seconds + 120
    title, codes = (
        (record.stem, signals.of_recording(record, length_s, adc)) if record else signals.usual(length_s, adc)
    )
    click.echo(f"{seconds} s of {title}")

    for name in methods.NAMES if "all" in names else names:
        with Pico(Path(str(image)), *["--max30003"] * (adc == "max30003")) as pico:
            firmware = measure.recipe(name, in_heap=in_heap, lean=bool(heap_kb), adc=adc, power_saving=power_saving)
            rig = measure.Rig(pico, firmware, measure.begun_study(name), codes, heap_kb or 0)
            show(name, rig.profile(seconds), functions)
            if peaks:
                for task, (heap, stack) in rig.peaks().items():
                    click.echo(f"  Peak with {task}: {_kb(heap)} KB of heap, {_kb(stack)} KB of stack")
            fast = rig.profile(_BYTECODE_S).cycles.total() if bytecode else 0
        if bytecode:
            with Pico(Path(str(image))) as pico:
                rig = measure.Rig(pico, measure.recipe(name, as_bytecode=True), measure.begun_study(name), codes)
                slow = rig.profile(_BYTECODE_S).cycles.total()
            click.echo(
                f"  As plain bytecode, over {_BYTECODE_S} s: {slow / 1e6:.1f}, or {slow / fast:.1f} times as many"
            )


def show(name: str, profile: measure.Profile, functions: int) -> None:
    total = profile.cycles.total()
    click.echo(f"\nMethod {name}: million cycles for each second of ECG")
    for stage, count in by_stage(profile).items():
        if count:
            click.echo(f"  {stage:24}{count / 1e6:6.2f}")
    click.echo(f"  {'whole firmware':24}{total / 1e6:6.2f}, and {profile.lost_samples} samples lost")
    for function, count in profile.cycles.most_common(functions):
        click.echo(f"    {count / 1e3:6.0f} thousand in {profile.calls[function]:6.1f} calls  {function}")
    duty = profile.duty
    click.echo(
        f"  Awake for {duty.awake:.1%} of the time at {duty.clock_hz / 1e6:.0f} MHz, dozing for {duty.dozing:.1%}"
    )
    if duty.dozing:
        click.echo(
            f"  {duty.dozes_per_s:.1f} dozes a second, with USB's clock on for {duty.dozing_with_usb:.1%} of the time"
        )
    click.echo(f"  Estimated from that: {duty.milliamps:.1f} mA, or {duty.days:.1f} days on {power.CELL_MAH} mAh")
    third = len(profile.heap) // 3 + 1
    thirds = (profile.heap[at : at + third] for at in range(0, len(profile.heap), third))
    click.echo(f"  Most heap in use in each third of the run, KB: {', '.join(_kb(max(part)) for part in thirds)}")


def _kb(count: int) -> str:
    return f"{count / 1000:.1f}"


if __name__ == "__main__":
    main()
