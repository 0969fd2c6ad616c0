"""From power-up to a running recorder."""

import gc
import sys
import time

import machine

from boards import hardware
from boards.wired import WiredBoard
from holter.compat import const

_RESTART_DELAY_S = const(5)


def create_board() -> WiredBoard:
    try:
        with open(hardware.FILE, "rb") as file:
            fitted = hardware.unpack(file.read())
    except OSError:  # as after `mpremote mip install`
        from boards.recognition import likeliest_board

        fitted = hardware.Hardware(likeliest_board(sys.implementation._machine))
    board = __import__("boards." + fitted.board, None, None, ("create",)).create(fitted)
    try:
        from boards.with_wifi import fit
    except ImportError:  # it was not installed
        return board
    fit(board)
    return board


def run() -> None:
    """Returns when the recorder is told to leave, or was skipped. After a crash it restarts the board."""
    if __name__ == "boards.start":
        from boards.unlinked import why_it_cannot_run

        if reason := why_it_cannot_run():
            print(reason)
            return
    board = None
    try:
        board = create_board()
        if not board.buttons["symptom"].value():
            print("The symptom button is held, so MicroHolter has not started.")
            return
        from holter.recorder import Recorder

        gc.collect()
        board.take_console()
        Recorder(board).run()
    except Exception as error:
        sys.print_exception(error)
        if board:
            board.release()
        print("MicroHolter restarts in %d s. Press Ctrl-C for the REPL." % _RESTART_DELAY_S)
        time.sleep(_RESTART_DELAY_S)
        machine.reset()
