"""Reads single keys from the terminal without waiting."""

import os
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_ARROWS = {"A": "up", "B": "down", "C": "right", "D": "left", "H": "up", "P": "down", "M": "right", "K": "left"}

if sys.platform == "win32":
    import msvcrt

    @contextmanager
    def keyboard() -> Iterator[Callable[[], list[str]]]:
        def read() -> list[str]:
            keys = []
            while msvcrt.kbhit():
                key = msvcrt.getwch()
                keys.append(_ARROWS.get(msvcrt.getwch(), "") if key in "\0\xe0" else key)
            return keys

        yield read

else:
    import select
    import termios
    import tty

    @contextmanager
    def keyboard() -> Iterator[Callable[[], list[str]]]:
        """Gives a function that returns the keys pressed since it was last called. An arrow key comes as a word."""
        descriptor = sys.stdin.fileno()

        def read() -> list[str]:
            if not select.select([descriptor], [], [], 0)[0]:
                return []
            text = os.read(descriptor, 1024).decode(errors="ignore")
            matches = re.finditer(r"\x1b[\[O][0-9;]*(.)|.", text, re.DOTALL)
            return [_ARROWS.get(match[1], "") if match[1] and match[1] in "ABCD" else match[0] for match in matches]

        before = termios.tcgetattr(descriptor)
        tty.setcbreak(descriptor, termios.TCSANOW)
        try:
            yield read
        finally:
            termios.tcsetattr(descriptor, termios.TCSANOW, before)
