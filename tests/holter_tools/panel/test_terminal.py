import os
import select
import sys

import pytest

from holter_tools.errors import HolterError
from holter_tools.panel import Panel

termios = pytest.importorskip("termios")


def test_the_panel_shows_the_display_takes_keys_one_by_one_and_restores_the_terminal(monkeypatch):
    user, terminal = os.openpty()
    before = termios.tcgetattr(terminal)
    pressed = []
    with open(terminal, closefd=False) as keys, open(terminal, "w", encoding="utf-8", closefd=False) as screen:
        monkeypatch.setattr(sys, "stdin", keys)
        monkeypatch.setattr(sys, "stdout", screen)
        with Panel(pressed.append) as panel:

            def refresh(elapsed_s, typed=b""):
                if typed:
                    os.write(user, typed)
                    select.select([terminal], [], [], 30)
                return panel.refresh("HOW SEVERE?", {"status": True, "alarm": False}, False, elapsed_s)

            assert refresh(0, b"s\x1b[B\x1b[15~x\n\x1bOD") and refresh(0.1)
            assert pressed == ["symptom"]
            assert refresh(0.5) and refresh(0.95) and refresh(1.5)
            assert pressed == ["symptom", "down", "select", "back"]
            assert not refresh(1.6, b"q")
        monkeypatch.undo()
    assert termios.tcgetattr(terminal) == before
    shown = os.read(user, 100_000).decode(errors="ignore")
    assert "HOW SEVERE?" in shown and "● status" in shown and "○ alarm" in shown
    os.close(user)
    os.close(terminal)


def test_the_panel_needs_a_terminal(capsys):
    with pytest.raises(HolterError, match="needs a terminal"):
        Panel(print)
