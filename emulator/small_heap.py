"""Cuts the emulated Pico's heap down, and into pieces as a plain ESP32's is."""

import click

from holter_tools.install import memory

ESP32_KB = 165  # of one without PSRAM, by MicroPython's tracker (18859)

_PIECE_BYTES = 56 * 1024  # an ESP32's heap starts so, doubles, and then takes what is left
_WALL_BYTES = 2048  # too large for any hole below it

# MicroPython runs boot.py before main.py, and after each soft reset. What it has in use by then stays in the heap.
_BOOT = """
def wall_in():
    import gc
    gc.collect()
    excess = gc.mem_free() + gc.mem_alloc() - {size}
    parts = [bytearray(size) for size in ({piece}, {wall}, {piece}, {wall}, excess - 2 * {wall})]
    return parts[1], parts[3], parts[4]
walls = wall_in()
del wall_in
"""

lean_option = click.option(
    "--lean",
    "heap_kb",
    type=click.IntRange(memory.LEAN_KB, 230),
    is_flag=False,
    flag_value=ESP32_KB,
    metavar="[KB]",
    help="The lean build, with its code in a heap that is cut down to so much, or to a plain ESP32's.",
)


def files(size_kb: int) -> dict[str, bytes]:
    return {"/boot.py": _BOOT.format(size=1000 * size_kb, piece=_PIECE_BYTES, wall=_WALL_BYTES).encode()}
