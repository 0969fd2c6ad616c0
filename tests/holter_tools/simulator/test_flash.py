import errno

import pytest

from holter_tools.simulator.flash import Flash, PowerCut


def write(files, data, mode="wb"):
    with files.open("log", mode) as file:
        file.write(data)


def test_a_pico_has_1408_kib_of_which_the_firmware_takes_about_360():
    assert Flash().files().space_kib() == (pytest.approx(1408 - 360, abs=12), 1408)


def test_a_cut_at_any_operation_leaves_the_old_file_or_the_new():
    sizes = set()
    for operations in range(12):
        flash = Flash(32, firmware_blocks=0)
        write(flash.files(), bytes(5000))
        flash.cut_power_after(operations)
        try:
            write(flash.files(), bytes(3000), "ab")
        except PowerCut:
            with pytest.raises(PowerCut):
                flash.listdir()
        flash.remount()
        sizes.add(flash.files().size("log"))
    assert sizes == {5000, 8000}


def test_what_was_not_flushed_is_lost_at_a_reboot():
    flash = Flash(32, firmware_blocks=0)
    file = flash.open("log", "wb")
    file.write(b"kept")
    file.flush()
    file.write(b"lost")
    flash.remount()
    assert flash.open("log").read() == "kept"


def test_failures_carry_the_errno_that_a_board_gives():
    files = Flash(8, firmware_blocks=0).files()
    with pytest.raises(OSError) as missing:
        files.size("log")
    with pytest.raises(OSError) as full:
        write(files, bytes(40_000))
    assert (missing.value.errno, full.value.errno) == (errno.ENOENT, errno.ENOSPC)


def test_each_erase_stalls_the_processor():
    flash, stalls = Flash(32, firmware_blocks=0), []
    flash.chip.stall = stalls.append
    write(flash.files(), bytes(9000))
    assert stalls.count(45) == flash.erases == 3
