"""The built-in modules that mpremote's commands find on the simulated board."""

import builtins
import importlib
import sys
from types import SimpleNamespace
from typing import Any

from holter_tools.simulator.clock import VirtualClock
from holter_tools.simulator.flash import Flash

_SAME_ON_THE_HOST = ("array", "binascii", "collections", "errno", "hashlib", "json", "math", "random", "re", "struct")
_OS = ("chdir", "getcwd", "ilistdir", "listdir", "mkdir", "remove", "rename", "rmdir", "sep", "stat", "statvfs")


def board_builtins(flash: Flash, clock: VirtualClock) -> dict[str, Any]:
    """Its `open` and `import` reach the board's flash and clock. This is a likeness of a board, and no sandbox."""
    modules: dict[str, Any] = {
        "os": SimpleNamespace(**{name: getattr(flash, name) for name in _OS}),
        "sys": SimpleNamespace(
            platform="simulated",
            path=["", "/lib"],
            exit=sys.exit,
            implementation=SimpleNamespace(name="simulated", version=(0, 0, 0, "")),
        ),
        "time": clock,
        "vfs": SimpleNamespace(mount=lambda: [("<VfsLfs2>", "/")]),
        "gc": SimpleNamespace(collect=lambda: None),
    }
    modules["sys"].modules = modules

    def import_module(name: str, *arguments: Any, **options: Any) -> Any:
        if name in modules:
            return modules[name]
        if name in _SAME_ON_THE_HOST:
            return importlib.import_module(name)
        if name.partition(".")[0] == "holter":
            return __import__(name, *arguments, **options)
        raise ImportError(f"no module named '{name}'")

    kept = {name: value for name, value in vars(builtins).items() if name not in ("input", "breakpoint", "help")}
    return kept | {"open": flash.open, "__import__": import_module}
