"""Runs the firmware on a real MicroPython interpreter, compiled as it is for a board."""

import platform
import shutil
import subprocess
import sys
from pathlib import Path

import mpy_cross
import pytest

ROOT = Path(__file__).parents[2]
FIRMWARE = ROOT / "firmware"
INTERPRETER = shutil.which("micropython", path=Path(sys.executable).parent) or shutil.which("micropython")


def cross_compile(source, target, architecture):
    target.parent.mkdir(parents=True, exist_ok=True)
    compiler = mpy_cross.run(f"-march={architecture}", "-o", target, source, stderr=subprocess.PIPE, text=True)
    _, errors = compiler.communicate()
    assert compiler.returncode == 0, errors


class MicroPython:
    def __init__(self, folder):
        if INTERPRETER is None or platform.machine() not in ("x86_64", "AMD64"):
            pytest.skip("needs the unix port of MicroPython with viper, which means an x86-64 machine")
        self._folder = folder
        for source in (FIRMWARE / "holter").rglob("*.py"):
            cross_compile(source, folder / source.relative_to(FIRMWARE).with_suffix(".mpy"), "x64")

    def run(self, script, *arguments, heap="2M"):
        """Returns what the script printed."""
        program = f"import sys\nsys.path.insert(0, {str(self._folder)!r})\n{script}"
        command = [INTERPRETER, "-X", f"heapsize={heap}", "-c", program, *map(str, arguments)]
        result = subprocess.run(command, capture_output=True, text=True, timeout=600, cwd=self._folder)
        assert result.returncode == 0, result.stdout[-2000:] + result.stderr
        return result.stdout
