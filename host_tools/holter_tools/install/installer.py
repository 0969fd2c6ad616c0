"""The steps of `holter flash`."""

import subprocess
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress

from boards import hardware
from holter import methods
from holter_tools.errors import HolterError
from holter_tools.install import memory
from holter_tools.install.build import Recipe
from holter_tools.install.checks import is_fatal, run_self_test
from holter_tools.install.finding import Finding
from holter_tools.install.lean import LACKS
from holter_tools.install.linker import flat_name
from holter_tools.install.previous import Previous
from holter_tools.install.repl import Repl
from holter_tools.install.sources import BoardFile
from holter_tools.install.target import Target
from holter_tools.install.transfer import Transfer
from holter_tools.link.network import Network
from holter_tools.link.ports import candidates

_WITHOUT_RADIO = ("pico", "pico2")


def only_port() -> str:
    ports = candidates()
    if len(ports) > 1:
        raise HolterError(f"there are USB serial ports at {' and '.join(ports)}; choose one with --port")
    if not ports:
        raise HolterError("no USB serial port was found; plug the board in, or pass --port")
    return ports[0]


def choose(
    board: BoardFile,
    changes: Mapping[str, Any],
    method_names: Sequence[str],
    plain: bool,
    before: hardware.Hardware | None = None,
    network: Network | None = None,
) -> Recipe:
    """`changes` are to the fields of `Hardware`."""
    fields: dict[str, Any] = {**(vars(before) if before else {}), "board": board.name, **changes}
    fitted = hardware.Hardware(**fields)
    if "gain" in changes and fitted.adc == "max30003":
        raise HolterError("--gain is for an amplifier in front of a converter; a MAX30003 sets its own")
    if network and board.is_built_in and board.name in _WITHOUT_RADIO:
        raise HolterError(f"a {board.name} has no radio; --wifi needs a {board.name}_w or an ESP32")
    chosen = [name for name in methods.NAMES if name in {methods.DEFAULT, *method_names}]
    return Recipe(board, fitted, chosen, plain, network)


def install(
    port: str,
    board: BoardFile | None,
    changes: Mapping[str, Any],
    *,
    method_names: Sequence[str] = (),
    libraries: Sequence[str] = (),
    index: str | None = None,
    plain: bool = False,
    wifi: bool | None = None,
    lean: bool | None = None,
) -> None:
    """Choices that are not given stay as they are on the board. `libraries` are packages of micropython-lib.

    Without `lean`, the board's memory decides.
    """
    out = Console(highlight=False, markup=False, soft_wrap=True)
    with Repl(port) as repl:
        target = Target.of(repl)
        target.check_micropython()
        previous = Previous.on(repl)
        before = previous.fitted if previous else None
        board = board or (previous.board_file() if previous else target.recognise())
        target.check(board)
        out.print(f"{target.machine}, MicroPython {target.release}, on {port}")
        if repl.leave_recorder():
            out.print("The recorder has paused. A running study will go on, with a gap.")
        try:
            repl.soft_reset()
            if plain and repl.value("__import__('gc').mem_free()") < hardware.UNLINKED_HEAP_BYTES:
                raise HolterError("this board has too little RAM for --plain, and nothing was changed; it needs PSRAM")
            heap_kb = memory.heap_kb(repl)
            transfer = Transfer(repl)
            network = None if wifi is False else transfer.network() or (Network.new() if wifi else None)
            recipe = choose(board, changes, method_names or _methods_present(transfer), plain, before, network)
            recipe = memory.fitted_to(recipe, heap_kb, target.architecture, lean)
            files = recipe.files(target.architecture)
            earlier = None
            if transfer.has_our_main():
                with out.status("Taking a copy of the present firmware"):
                    earlier = transfer.present_firmware(files)
            if set_aside := transfer.set_foreign_main_aside():
                out.print(f"The board's own main.py is now {set_aside}")
            with Progress("Copying", BarColumn(), DownloadColumn(), console=out, transient=True) as progress:
                task = progress.add_task("", total=None)
                transfer.install(files, lambda done, total: progress.update(task, completed=done, total=total))
        except HolterError:
            repl.restart()  # a recorder that was paused must not stay so
            raise
        out.print(f"Installed for {board.name} with the {recipe.fitted.adc} converter: {len(files)} files")
        if recipe.lean:
            reason = "" if lean else f", since the board has {heap_kb} KB of heap"
            out.print(f"This is the lean build{reason}. Its analysis is the same. {LACKS}.")
        if previous and (advice := previous.advice(board, "battery_drop_mv" in changes)):
            out.print(advice)
        if network and wifi:
            network.show(out)
        missing = [name for name in libraries if not transfer.has_module(name)]

    problems = [problem for name in missing if (problem := _fetch_library(port, name, index))]
    failed = _test(port, recipe, out)
    problems += [f"the self-test failed ({finding.part}: {finding.text})" for finding in failed]
    is_undone = earlier not in (None, files) and any(map(is_fatal, failed))
    with Repl(port) as repl:
        if earlier and is_undone:
            repl.leave_recorder()  # a board that crashed has started it
            repl.soft_reset()
            with out.status("Putting the earlier firmware back"):
                Transfer(repl).put_back(earlier, files)
        repl.restart()
    if not recipe.lean and any("too little" in it.text or "MemoryError" in it.text for it in failed):
        problems.append("`holter flash --lean` needs less memory")
    if is_undone:
        raise HolterError(f"the earlier firmware has been put back, because {'; and '.join(problems)}")
    if problems:
        raise HolterError(f"the firmware is installed, but {'; and '.join(problems)}")
    out.print("The recorder is starting. Never wear it while it is plugged in.")


def _test(port: str, recipe: Recipe, out: Console) -> list[Finding]:
    """Shows each finding of the self-test, and returns those that failed."""
    findings = []
    try:
        with Repl(port) as repl:
            for finding in run_self_test(repl, recipe):
                out.print(str(finding))
                findings.append(finding)
    except HolterError as error:  # the new code may have crashed the board
        findings.append(Finding("Board", str(error), passed=False))
    return [finding for finding in findings if finding.passed is False]


def _methods_present(transfer: Transfer) -> list[str]:
    modules = {name: methods.module_name(name) for name in methods.NAMES}
    return [name for name, module in modules.items() if any(map(transfer.has_module, (module, flat_name(module))))]


def _fetch_library(port: str, name: str, index: str | None) -> str | None:
    """Returns what went wrong, if anything did."""
    command = [sys.executable, "-m", "mpremote", "connect", port, "resume", "mip", "install"]
    result = subprocess.run([*command, *(["--index", index] if index else []), name], capture_output=True, text=True)
    if result.returncode == 0:
        return None
    cause = (result.stderr or result.stdout).strip().rpartition("\n")[2]
    return f"{name} could not be fetched ({cause}); without a network, copy micropython-lib's {name}.py to /lib"
