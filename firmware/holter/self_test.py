"""What `holter flash` runs on a board once the firmware is on it. It leaves any study alone."""

import gc

from holter import methods
from holter.beats.records import Beat
from holter.compat import TYPE_CHECKING, const
from holter.samples import FRAMES_PER_SECOND, LEAD_OFF, LEVEL_MASK, ZERO, new_frame

if TYPE_CHECKING:
    from typing import Any

    from holter.board import Board

_RATE = const(360)
_BAUD = const(115200)
_SAMPLED_FRAMES = const(6)
_SIGNAL_S = const(12)
_SCRATCH_FILE = "self_test.tmp"


def try_board(board: "Board") -> "dict[str, Any]":
    frames = loose = 0
    lowest, highest = LEVEL_MASK, 0
    sampler = board.sampler
    board.set_baud(_BAUD)  # a pin that the board lacks fails here, and not at every boot
    problems: list[Exception] = []
    sampler.on_error = problems.append
    board.pack_heap(False)
    sleep_ms = getattr(board.clock, "pause", board.clock.sleep_ms)  # tidying the heap could cost an ESP32 samples
    sampler.start(_RATE)
    try:
        while frames < _SAMPLED_FRAMES:
            sleep_ms(sampler.wait_ms())
            frame = sampler.read()
            if frame is not None:
                frames += 1
                loose |= frame[0] & LEAD_OFF
                lowest = min(lowest, min(sample & LEVEL_MASK for sample in frame))
                highest = max(highest, max(sample & LEVEL_MASK for sample in frame))
        battery_mv, usb_powered = board.battery_mv(), board.usb_powered()
    finally:
        sampler.stop()
    return {
        "samples": frames * _RATE // FRAMES_PER_SECOND,
        "lost": sampler.lost,
        "problem": str(problems[0]) if problems else "",
        "span": highest - lowest,
        "lead_off": bool(loose),
        "battery_mv": battery_mv,
        "usb_powered": usb_powered,
        "display": board.display is not None,
        "card": board.mount_card() is not None,
        "pressed": [name for name, pin in board.buttons.items() if not pin.value()],
        "radio": _try_radio(board.radio) if board.radio else None,
        "flash": _can_write(board),
        "free_kib": board.files.space_kib()[0],
    }


def try_recorder(board: "Board", most_kb: int) -> tuple[int, int]:
    """Starts the recorder, which takes up any study and writes nothing until it runs.

    Returns the KB of heap that are left, and the milliseconds that a collection of garbage takes.
    """
    from holter.recorder import Recorder

    try:
        recorder = Recorder(board)
    finally:
        board.release()
    began = board.clock.ticks_ms()
    gc.collect()
    collection_ms = board.clock.ticks_diff(board.clock.ticks_ms(), began)
    has_run_out = "MemoryError" in recorder.faults.last  # it would go on without its study
    return 0 if has_run_out else room_kb(most_kb), collection_ms


def try_method(name: str) -> "list[Any]":
    """The beats that a method finds in a train of triangles. They must be the same on every machine."""
    method = methods.create(name, _RATE)
    frame = new_frame(_RATE)
    found = []
    for start in range(0, _SIGNAL_S * _RATE, len(frame)):
        for index in range(len(frame)):
            frame[index] = ZERO + 16 * max(0, 13 - abs((start + index) % 290 - 145))
        found += [(beat.time, beat.label) + beat.features for beat in method.feed(frame) if isinstance(beat, Beat)]
    return found


def room_kb(most_kb: int) -> int:
    """How much more the heap can take. `gc.mem_free` does not know all that an ESP32's heap can grow into."""
    taken: list[bytes | None] = [None] * most_kb
    for count in range(most_kb):
        try:
            taken[count] = bytes(1000)
        except MemoryError:
            return count
    return most_kb


def _try_radio(radio: "Any") -> str:
    """What is wrong with it, if anything."""
    try:
        radio.start()
        radio.stop()
    except (OSError, ValueError, RuntimeError, MemoryError) as error:
        return str(error) if isinstance(error, ValueError) else repr(error)
    return ""


def _can_write(board: "Board") -> bool:
    pattern = bytes(range(256)) * 4
    with board.files.open(_SCRATCH_FILE, "wb") as file:
        file.write(pattern)
    with board.files.open(_SCRATCH_FILE) as file:
        is_same = file.read() == pattern
    board.files.remove(_SCRATCH_FILE)
    return is_same
