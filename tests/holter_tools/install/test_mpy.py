"""The layout for running in place. That an RP2040 then does so is part of the emulator's proof."""

import struct

import pytest
from littlefs import LittleFS

from holter_tools.install import mpy
from holter_tools.install.build import compile_module

TABLES = [bytes([number]) * size for number, size in enumerate((3001, 2002, 4000, 4500), 1)]
SOURCE = f"""
def definitions():
    global tables, kernel, Box
    tables = {tuple(TABLES)!r}, 'a text too long to be a name', 1 << 40
    @micropython.viper
    def kernel(table: ptr8) -> int:
        return table[3] + 70000
    class Box:
        def sizes(self):
            return [len(table) for table in tables[0]]
definitions()
"""


@pytest.fixture(scope="module")
def laid_out():
    return mpy.lay_out(compile_module("laid_out", SOURCE.encode(), "x64"))


def test_micropython_loads_a_file_that_is_laid_out_as_it_would_have_before(micropython, laid_out, tmp_path):
    (tmp_path / "laid_out.mpy").write_bytes(laid_out)
    script = f"sys.path.append({str(tmp_path)!r})\nfrom laid_out import *\nprint(kernel(tables[0][1]), Box().sizes())"
    assert micropython.run(script).strip() == "70002 [3001, 2002, 4000, 4500]"


def test_littlefs_stores_each_table_that_fits_a_block_whole_aligned_and_where_the_plan_says(laid_out):
    files = LittleFS(block_size=4096, block_count=16, prog_size=256)
    with files.open("file", "wb") as file:
        file.write(laid_out)
    flash = bytes(files.context.buffer)
    (count,) = struct.unpack("<H", laid_out[-2:])
    plan = [mpy.Step(*step) for step in struct.iter_unpack("<BHBHH", laid_out[-2 - 8 * count : -2])]
    places = {step.size - 1: step.place for step in plan}
    for table in TABLES[:3]:
        assert flash.index(table) % 4096 == places[len(table)] % 4096
        assert places[len(table)] % 4 == 0
    assert len(TABLES[3]) not in places


def test_a_file_that_littlefs_keeps_in_its_directory_gets_no_plan():
    compiled = compile_module("short", b"def definitions():\n def f(): pass", "armv6m")
    assert mpy.lay_out(compiled) == compiled + b"\0\0"
