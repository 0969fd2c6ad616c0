"""MicroHolter starts here. Hold the symptom button while the board powers up to get a plain REPL instead."""

from boards.start import run

run()
