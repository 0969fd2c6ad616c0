"""Writes WFDB's annotation format from a stream of marks, which the wfdb package cannot.

The file is 16-bit words. Each has a code in its top six bits, and in the rest the samples since the last annotation.
"""

import struct
from collections.abc import Iterable
from pathlib import Path

from holter_tools.annotations.marks import Mark
from holter_tools.files import write_whole

_CODES = {"N": 1, "V": 5, "F": 6, "S": 9, "/": 12, "Q": 13, "~": 14, '"': 22, "+": 28, "[": 32, "]": 33}
_SKIP, _SUBTYPE, _NOTE = 59, 61, 63
_LONGEST_REMARK = 250
_LONGEST_STEP, _LONGEST_SKIP = 1023, (1 << 31) - 1


def write_annotations(path: Path, marks: Iterable[Mark], rate: float, remark: str = "") -> None:
    """The remark goes among the definitions, which readers do not take for annotations."""
    data = bytearray(_encode(Mark(0, '"', note=f"## time resolution: {rate:.12g}"), 0))
    if remark:
        data += _encode(Mark(0, '"', note="# " + remark.encode("ascii", "replace").decode()[:_LONGEST_REMARK]), 0)
    data += _skip(-1) + _word(0, 1)  # ends the definitions, and returns to time 0
    time = 0
    for mark in marks:
        data += _encode(mark, mark.time - time)
        time = mark.time
    write_whole(path, bytes(data + _word(0, 0)))


def _encode(mark: Mark, step: int) -> bytes:
    data = b""
    while step > _LONGEST_STEP:
        skipped = min(step, _LONGEST_SKIP)
        data += _skip(skipped)
        step -= skipped
    data += _word(_CODES[mark.symbol], step)
    if mark.subtype:
        data += _word(_SUBTYPE, mark.subtype & 0xFF)
    if mark.note:
        data += _word(_NOTE, len(mark.note)) + mark.note.encode("ascii") + bytes(len(mark.note) % 2)
    return data


def _word(code: int, value: int) -> bytes:
    return struct.pack("<H", code << 10 | value)


def _skip(samples: int) -> bytes:
    return _word(_SKIP, 0) + struct.pack("<hH", samples >> 16, samples & 0xFFFF)
