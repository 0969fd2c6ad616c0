"""The MicroHolter firmware. It runs on MicroPython, and unchanged on CPython."""

__version__ = "0.3.0"

BUILD = "full"  # `holter flash` makes it "lean" on a board with little RAM
