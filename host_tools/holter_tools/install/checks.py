"""Runs the firmware's self-test on a board, and judges what it reports."""

from collections.abc import Iterator

from holter import self_test
from holter.samples import MICROVOLTS_PER_COUNT
from holter_tools.install.build import Recipe
from holter_tools.install.finding import Finding
from holter_tools.install.lean import BRIDGED_MS
from holter_tools.install.repl import BoardError, Repl
from holter_tools.install.sources import SELF_TEST, START

_PLENTY_KB = 200
_WIFI_KB = 30  # its code, and as many requests as it takes at once
_RUNNING_KB = 90  # what a study's buffers, the link and some garbage take, beyond the code that the self-test loads
_GROWING_KB, _LEAN_GROWING_KB = 20, 30  # what a recorder that has just started still needs, in pieces of 1 KB
_LONGEST_COLLECTION_MS = BRIDGED_MS - 6  # less a sample, and what the heap will gain once the recorder runs
_VITAL = ("Method", "Memory", "Board", "Start")


def run_self_test(repl: Repl, recipe: Recipe) -> Iterator[Finding]:
    """A part that is optional, or not connected yet, is reported and does not fail."""
    imports = f"from {recipe.name_on_board(SELF_TEST)} import room_kb, try_board, try_method, try_recorder"
    if recipe.plain:
        imports += "\nimport holter.recorder"  # a linked build loads it with everything else
    needed_kb = _RUNNING_KB + (_WIFI_KB if recipe.network else 0)
    for name in recipe.methods:
        repl.soft_reset()
        try:
            repl.run(imports)
            beats = repl.value(f"try_method({name!r})")
            spare_kb = repl.value(f"room_kb({needed_kb + _PLENTY_KB})") - needed_kb
        except BoardError as error:
            yield Finding(f"Method {name}", str(error), passed=False)
            continue
        is_same = beats == self_test.try_method(name)
        yield Finding(f"Method {name}", "the same beats as on this computer" if is_same else "wrong beats", is_same)
        if not recipe.lean:
            yield Finding(f"Memory for {name}", _spare(spare_kb), spare_kb >= 0)

    imports += f"\nfrom {recipe.name_on_board(START)} import create_board"
    repl.soft_reset()
    try:
        repl.run(imports)
        found = repl.value("try_board(create_board())")
    except BoardError as error:
        yield Finding("Board", str(error), passed=False)
        return
    span_mv = found["span"] * MICROVOLTS_PER_COUNT / 1000
    text = f"{found['lost']} of {found['samples']} samples lost; they span {span_mv:.2f} mV"
    yield Finding("Sampling", found["problem"] or text, found["lost"] == 0)
    yield Finding("Electrodes", "off" if found["lead_off"] else "on")
    yield Finding("Flash", f"{found['free_kib']} KiB free" if found["flash"] else "reads back wrongly", found["flash"])
    yield Finding("Battery", f"{found['battery_mv'] / 1000:.2f} V" if found["battery_mv"] else "not measured")
    text = "sensed" if found["usb_powered"] else "not sensed, so it cannot warn its wearer of a cable"
    yield Finding("USB power", text, found["usb_powered"] or None)
    yield Finding("Display", "found" if found["display"] else "none")
    yield Finding("SD card", "found" if found["card"] else "none")
    if recipe.network:
        problem = "this image of MicroPython has no `network`" if found["radio"] is None else found["radio"]
        yield Finding("Wi-Fi", problem or "it starts and stops", not problem)
    pressed = ", ".join(found["pressed"])
    yield Finding("Buttons", f"held down or miswired: {pressed}" if pressed else "released", not pressed)
    yield from _try_starting(repl, recipe, imports)


def _try_starting(repl: Repl, recipe: Recipe, imports: str) -> Iterator[Finding]:
    needed_kb = _LEAN_GROWING_KB if recipe.lean else _GROWING_KB
    repl.soft_reset()
    try:
        repl.run(imports)
        room_kb, collection_ms = repl.value(f"try_recorder(create_board(), {needed_kb + _PLENTY_KB})")
    except BoardError as error:
        yield Finding("Start", str(error), passed=False)
        return
    yield Finding("Start", f"the recorder's memory is {_spare(room_kb - needed_kb)}", room_kb >= needed_kb)
    if recipe.lean and recipe.board.chip.startswith("ESP32") and recipe.fitted.adc != "max30003":
        yield judge_collection(collection_ms)


def judge_collection(duration_ms: int) -> Finding:
    """For a lean build whose sampling stops during one."""
    if duration_ms <= _LONGEST_COLLECTION_MS:
        return Finding("Garbage collection", f"{duration_ms} ms, which the sampling bridges")
    effect = "so many beats would go unlabelled, and rhythms be missed; use a MAX30003, or a board with more RAM"
    return Finding("Garbage collection", f"{duration_ms} ms, over {_LONGEST_COLLECTION_MS}, {effect}", passed=False)


def is_fatal(finding: Finding) -> bool:
    """Whether it means that the firmware would not run, rather than that a wire needs mending."""
    return finding.passed is False and finding.part.startswith(_VITAL)


def _spare(spare_kb: int) -> str:
    if spare_kb < 0:
        return f"about {-spare_kb} KB too little"
    return "plenty" if spare_kb == _PLENTY_KB else f"enough, with about {spare_kb} KB to spare"
