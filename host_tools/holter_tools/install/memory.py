"""How much heap a board has, and which build that calls for."""

from dataclasses import replace

from holter import methods
from holter_tools.errors import HolterError
from holter_tools.install.build import RP2040, Recipe
from holter_tools.install.repl import Repl

# The least heap that each is tried in. The self-test has the last word.
LEAN_KB = 150
_FULL_KB = 235

# An ESP32's heap grows as it is needed, and `gc.mem_free` counts only the next piece.
_FILL = f"""
import gc
def fill():
    gc.collect()
    before = gc.mem_alloc()
    chain = None
    try:
        for _ in range({_FULL_KB}):
            chain = chain, bytearray(960)
            chain = chain, bytearray(96)
    except MemoryError:
        pass
    return gc.mem_alloc() - before
"""


def heap_kb(repl: Repl) -> int:
    """What is free after a soft reset. It counts no further than matters."""
    repl.run(_FILL)
    size_kb: int = repl.value("fill()") // 1000
    repl.soft_reset()
    return size_kb


def fitted_to(recipe: Recipe, size_kb: int, architecture: str, lean: bool | None = None) -> Recipe:
    """The full build or the lean one. `lean` is the user's own choice, if there is one."""
    if architecture == RP2040 and not lean:  # it runs the full build from flash, in less heap than the lean one
        return recipe
    if size_kb < LEAN_KB:
        raise HolterError(
            f"this board has {size_kb} KB of heap, and even the lean build needs {LEAN_KB}; nothing was changed. "
            "If its boot.py starts a radio or loads modules, take that out"
        )
    if lean is None and size_kb < _FULL_KB:
        return as_lean(recipe, f"this board's {size_kb} KB of heap call for the lean build, which")
    return as_lean(recipe) if lean else recipe


def as_lean(recipe: Recipe, subject: str = "the lean build") -> Recipe:
    """Nothing that was asked for, or that the board has now, is dropped unless its user says so."""
    if recipe.plain:
        raise HolterError(f"{subject} is always linked; leave --plain out")
    if recipe.network:
        raise HolterError(f"{subject} has no Wi-Fi; give --no-wifi to do without it")
    if others := [name for name in recipe.methods if name != methods.DEFAULT]:
        raise HolterError(f"{subject} has no room for {', '.join(others)}; give --method default to do without")
    return replace(recipe, lean=True)
