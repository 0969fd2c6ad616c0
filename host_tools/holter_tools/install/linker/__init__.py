"""Joins the firmware's modules into a few, so that it fits in a board's memory.

The firmware is written as many small modules with long names. MicroPython keeps each module's dictionary and each name
in RAM, and littlefs gives each file 4 KiB, so loaded one by one they do not fit on a Pico. Linking:

- puts modules that are always loaded together into one file. An import inside a function still loads on first use;
- works out each integer or text constant and writes it where it is used, and makes a literal of `bytes((1, 2))`;
- drops annotations, code for CPython only, and the definitions and methods that nothing on the board uses;
- calls a method as a plain function, where no other can be meant;
- shortens the names of globals, attributes and parameters, except those that other code may know, to ones that
  MicroPython finds quickly;
- for the lean build, leaves what is seldom needed on flash, in pages.
"""

from holter_tools.install.linker.modules import Symbol
from holter_tools.install.linker.output import IN_PLACE, LOADER
from holter_tools.install.linker.pages import Paging
from holter_tools.install.linker.program import Linked, flat_name, link

__all__ = ["IN_PLACE", "LOADER", "Linked", "Paging", "Symbol", "flat_name", "link"]
