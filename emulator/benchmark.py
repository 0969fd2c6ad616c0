"""python -m emulator.benchmark IMAGE: cycles and heap, by stage and by method."""

import os
from collections import Counter
from pathlib import Path

import click

from emulator import measure, signals
from emulator.pico import Pico, why_unavailable
from holter import methods

BUDGET_CYCLES = 5_000_000
_BYTECODE_S = 10

# The first prefix that fits a function's module names its stage.
_STAGES = {
    "sampling": ("holter.sampling",),
    "beats": ("holter.beats", "holter.methods"),
    "rhythms and alarms": ("holter.rhythm", "holter.analysis"),
    "summaries": ("holter.summary",),
    "storage": ("holter.storage", "holter.board:Files"),
    "display and buttons": ("holter.patient",),
    "link, idle": ("holter.link", "boards.console"),
    "memory management": (measure.COLLECTOR, "boards.clock:TidyingClock._fill_holes"),
    "loop and helpers": ("",),
}


def by_stage(cycles: measure.Cycles) -> Counter[str]:
    totals: Counter[str] = Counter(dict.fromkeys(_STAGES, 0))
    for function, count in cycles.by_function.items():
        totals[next(stage for stage, prefixes in _STAGES.items() if function.startswith(prefixes))] += count
    return totals


@click.command()
@click.argument("image", required=False)
@click.option("--method", "names", multiple=True, type=click.Choice([*methods.NAMES, "all"]), default=[methods.DEFAULT])
@click.option("--record", type=click.Path(path_type=Path), help="By default MIT-BIH 208, or else a synthetic patient.")
@click.option("--seconds", type=click.IntRange(5), default=300, show_default=True, help="Of ECG, after a warm-up.")
@click.option("--heap/--no-heap", default=True, help="Measure the heap too, in a second run.")
@click.option("--bytecode/--no-bytecode", default=True, help="Compare with the kernels run as plain bytecode.")
@click.option("--functions", type=click.IntRange(0), default=0, help="List this many of the costliest functions.")
def main(
    image: str | None,
    names: tuple[str, ...],
    record: Path | None,
    seconds: int,
    heap: bool,
    bytecode: bool,
    functions: int,
) -> None:
    """Measure the whole firmware while it records on an emulated Pico. IMAGE is a stock MicroPython .uf2 file."""
    image = image or os.environ.get("HOLTER_PICO_IMAGE")
    if reason := why_unavailable(image):
        click.echo(f"Skipped: the benchmark {reason}")
        return
    usual = Path(os.environ.get("HOLTER_ECG_DATA") or "data", "mitdb", "208.hea")
    record = record or (usual if usual.exists() else None)
    length_s = measure.WARM_UP_S + seconds + 60
    codes = signals.of_recording(record, length_s) if record else signals.of_built_in_patient(length_s)
    click.echo(f"{seconds} s of {record.stem if record else 'a synthetic patient'}")

    for name in methods.NAMES if "all" in names else names:
        with Pico(Path(str(image))) as pico:
            rig = measure.Rig(pico, measure.recipe(name), name, codes)
            cycles = rig.cycles(seconds)
            _show_cycles(name, cycles, functions)
            if heap:
                _show_heap(rig.heap(seconds))
            fast = rig.cycles(_BYTECODE_S).by_function.total() if bytecode else 0
        if bytecode:
            with Pico(Path(str(image))) as pico:
                rig = measure.Rig(pico, measure.recipe(name, as_bytecode=True), name, codes)
                slow = rig.cycles(_BYTECODE_S).by_function.total()
            click.echo(
                f"  As plain bytecode: {slow / 1e6:.1f} million over {_BYTECODE_S} s, {slow / fast:.1f} times as many"
            )


def _show_cycles(name: str, cycles: measure.Cycles, functions: int) -> None:
    total = cycles.by_function.total()
    click.echo(f"\nMethod {name}: million cycles for each second of ECG")
    for stage, count in by_stage(cycles).items():
        click.echo(f"  {stage:24}{count / 1e6:6.2f}")
    verdict = "within" if total <= BUDGET_CYCLES else "OVER"
    click.echo(f"  {'whole firmware':24}{total / 1e6:6.2f}  {verdict} the budget; {cycles.lost_samples} samples lost")
    for function, count in cycles.by_function.most_common(functions):
        click.echo(f"    {count / 1e3:6.0f} thousand in {cycles.calls[function]:6.1f} calls  {function}")


def _show_heap(heap: measure.Heap) -> None:
    third = len(heap.recording) // 3 + 1
    floors = ", ".join(_kb(min(heap.recording[at : at + third])) for at in range(0, len(heap.recording), third))
    click.echo(f"  Heap, KB: peaks of {_kb(heap.starting_peak)} starting, {_kb(max(heap.recording))} recording and")
    click.echo(f"  {_kb(heap.download_peak)} downloading; least in each third of the recording {floors}")


def _kb(count: int) -> str:
    return f"{count / 1000:.1f}"


if __name__ == "__main__":
    main()
