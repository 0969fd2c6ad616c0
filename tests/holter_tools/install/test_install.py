"""`holter flash` without a board. The emulator's proof runs the whole command."""

import json
import os
import pty
import subprocess
import tty
from contextlib import contextmanager

import pytest
from click.testing import CliRunner

from boards.hardware import Hardware
from holter import methods
from holter.wifi import credentials
from holter_tools.cli import main
from holter_tools.errors import HolterError
from holter_tools.install import package, sources
from holter_tools.install.build import Recipe
from holter_tools.install.installer import choose
from holter_tools.install.linker import Linked
from holter_tools.install.previous import Previous
from holter_tools.install.repl import BoardError, Repl
from holter_tools.install.sources import BoardFile
from holter_tools.install.target import Target
from holter_tools.install.transfer import SET_ASIDE, Transfer
from holter_tools.link.network import Network
from tests.support.boards import IMAGES
from tests.support.micropython import INTERPRETER, ROOT

PICO = {"name": "micropython", "version": (1, 27, 0), "machine": "Raspberry Pi Pico with RP2040", "mpy": 4870}
MAIN = sources.main_script().read_bytes()
FIRMWARE = {"/lib/holter_core.mpy": bytes(range(256)) * 8, "/lib/driver/part.mpy": b"part", "/main.py": MAIN}


def test_a_stock_pico_is_accepted():
    Target(**PICO).check(BoardFile.find("pico"))
    assert Target(**PICO).architecture == "armv6m"


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"version": (1, 22, 2)}, "1.22.2 is too old; install 1.26 or later"),
        ({"version": (2, 0, 0), "mpy": 4 << 10 | 7}, "2.0.0 cannot load"),
        ({"mpy": 3 << 8 | 6}, "cannot run machine code"),
        ({"name": "circuitpython"}, "runs circuitpython"),
        ({"machine": "Raspberry Pi Pico2 with RP2350"}, "is for an RP2040, but this is a Raspberry Pi Pico2"),
        ({"machine": "Raspberry Pi Pico W with RP2040"}, "radio owns pins"),
    ],
)
def test_an_unsuitable_board_is_refused_with_the_reason(change, complaint):
    with pytest.raises(HolterError, match=complaint):
        Target(**PICO | change).check(BoardFile.find("pico"))


@pytest.mark.parametrize(("name", "image"), IMAGES.items())
def test_each_board_is_recognised_from_its_image(name, image):
    target = Target(**PICO | {"machine": image})
    assert target.recognise().name == name
    target.check(target.recognise())


@pytest.mark.parametrize(
    ("image", "complaint"),
    [
        ("Seeed Xiao RP2040 with RP2040", "does not know this image.*one of pico, pico_w if"),
        ("Raspberry Pi Pico2 with RP2350-RISCV", "install the Arm one"),
        ("ESP32C3 module with ESP32C3", "does not know the ESP32C3"),
        ("", "does not know the processor"),
    ],
)
def test_an_image_that_is_not_known_is_not_guessed_at(image, complaint):
    with pytest.raises(HolterError, match=complaint):
        Target(**PICO | {"machine": image}).recognise()


def test_a_board_file_for_a_module_without_psram_is_refused_on_one_with_it():
    with pytest.raises(HolterError, match="give --board esp32_psram"):
        Target(**PICO | {"machine": IMAGES["esp32_psram"]}).check(BoardFile.find("esp32"))


def test_a_users_file_may_bring_another_chip_unless_it_would_write_to_a_picos_registers(tmp_path):
    target = Target(**PICO | {"machine": "A board with X9"})
    for name in ("esp32", "pico"):
        (tmp_path / f"my_{name}.py").write_text(f"from boards.{name} import create\nCHIP = 'X9'")
    target.check(BoardFile.find(str(tmp_path / "my_esp32.py")))
    with pytest.raises(HolterError, match="does not know the X9"):
        target.check(BoardFile.find(str(tmp_path / "my_pico.py")))


def test_what_is_not_given_stays_as_it_was_installed():
    before = Hardware("pico", "ads1115", 500, 250)
    fitted = choose(BoardFile.find("pico2"), {"battery_drop_mv": 0}, [], False, before).fitted
    assert (fitted.board, fitted.adc, fitted.gain, fitted.battery_drop_mv) == ("pico2", "ads1115", 500, 0)


def test_a_package_is_built_for_a_pico_2(tmp_path):
    result = CliRunner().invoke(main, ["flash", "--board", "pico2", "--package", str(tmp_path)])
    assert result.exit_code == 0 and (tmp_path / "lib/boards_pico2.mpy").exists()
    assert (tmp_path / "lib/holter_core0.mpy").read_bytes()[2] >> 2 == 7  # armv7emsp


@pytest.mark.parametrize(
    ("name", "content", "complaint"),
    [
        ("absent.py", None, "there is no board"),
        ("mine.py", b"PINS = 1", "does not name its processor"),
        ("mine.py", b"CHIP = ", "not valid Python"),
        ("mine.py", b"\xff\xfe\x00", "not valid Python"),
        ("my board.py", b"CHIP = 'RP2040'", "needs another name"),
        ("wired.py", b"CHIP = 'RP2040'", "needs another name"),
        ("mine.py", b"CHIP = 'RP2040'", "does not define `create`"),
    ],
)
def test_a_bad_board_file_is_refused_before_any_port_is_opened(tmp_path, name, content, complaint):
    if content:
        (tmp_path / name).write_bytes(content)
    result = CliRunner().invoke(main, ["flash", "--board", str(tmp_path / name), "--port", str(tmp_path / "port")])
    assert result.exit_code == 1 and complaint in result.output and result.output.count("\n") == 1


def test_a_missing_port_is_named(tmp_path):
    result = CliRunner().invoke(main, ["flash", "--board", "pico", "--port", str(tmp_path / "port")])
    assert result.exit_code == 1 and f"cannot open {tmp_path / 'port'}" in result.output


def test_a_board_gets_only_its_own_port_and_the_chosen_methods():
    modules = sources.firmware_modules([BoardFile.find("pico")], [methods.DEFAULT, "slope"])
    assert {"boards.port_rp2", "holter.methods.slope", "holter.link.shell"} <= modules.keys()
    assert not {"boards.port_esp32", "boards.simulated", "holter.methods.bedside"} & modules.keys()


def test_package_json_lists_the_firmware_as_it_is_now():
    listed = json.loads((ROOT / "package.json").read_text())
    assert listed == json.loads(package.source_manifest()), "python -m holter_tools.install.package > package.json"


def test_each_board_with_wifi_gets_a_key_of_its_own_which_is_shown(tmp_path, monkeypatch):
    monkeypatch.setattr(Recipe, "linked", Linked({}, {}))  # tests/boards runs the linked firmware
    result = CliRunner().invoke(main, ["flash", "--board", "pico2_w", "--wifi", "--package", str(tmp_path)])
    network = Network(*credentials.unpack((tmp_path / credentials.FILE).read_bytes()))
    assert network.name in result.output and network.key in result.output
    assert network.as_qr_text() == f"WIFI:T:WPA;S:{network.name};P:{network.key};;" and "█ ▄▄▄▄▄ █" in result.output
    holders = [path for path in tmp_path.rglob("*.*") if network.key.encode() in path.read_bytes()]
    assert holders == [tmp_path / credentials.FILE] and len({Network.new().key for _ in range(50)}) == 50


def test_without_wifi_none_of_it_is_installed_and_a_board_with_no_radio_is_refused_it():
    assert not any("wifi" in name for name in sources.firmware_modules([BoardFile.find("pico_w")], [methods.DEFAULT]))
    with pytest.raises(HolterError, match="has no radio"):
        choose(BoardFile.find("pico"), {}, [], False, network=Network.new())


def test_a_package_is_never_written_over_other_files(tmp_path):
    (tmp_path / "package.json").write_text("mine")
    result = CliRunner().invoke(main, ["flash", "--board", "pico", "--package", str(tmp_path)])
    assert "is not empty" in result.output and (tmp_path / "package.json").read_text() == "mine"


def test_a_package_that_could_never_load_on_a_pico_is_not_built(tmp_path):
    result = CliRunner().invoke(main, ["flash", "--board", "pico", "--plain", "--package", str(tmp_path)])
    assert "too little RAM for --plain" in result.output and not any(tmp_path.iterdir())


@contextmanager
def relayed(process_side):
    """Joins a second pseudo-terminal to the interpreter's, so that it can be opened by name as a port."""
    near, far = pty.openpty()
    tty.setraw(far)
    relays = [subprocess.Popen("cat", stdin=a, stdout=b) for a, b in ((near, process_side), (process_side, near))]
    try:
        yield os.ttyname(far)
    finally:
        for relay in relays:
            relay.kill()
            relay.wait()
        os.close(near)
        os.close(far)


@pytest.fixture
def repl(micropython, tmp_path):
    """The raw REPL of a real MicroPython, whose root is a littlefs that holds a study."""
    (tmp_path / "records").mkdir()
    (tmp_path / "records" / "study.bin").write_bytes(b"precious")
    outside, inside = pty.openpty()
    tty.setraw(inside)
    process = subprocess.Popen([INTERPRETER, "-X", "heapsize=4M"], stdin=inside, stdout=inside, stderr=inside)
    try:
        with relayed(outside) as port, Repl(port) as repl:
            repl.run(f"import sys; sys.path.append({str(ROOT / 'tests/support/stand_ins')!r})")
            repl.run(f"import bare_board; bare_board.install({str(tmp_path)!r})")
            yield repl
            assert repl.value("open('/records/study.bin').read()") == "precious"
    finally:
        process.kill()
        process.wait()
        os.close(outside)
        os.close(inside)


def copied_bytes(repl, files):
    totals = [0]
    Transfer(repl).install(files, lambda _, total: totals.append(total))
    return totals[-1]


def test_an_upgrade_copies_what_changed_and_removes_only_its_own_leftovers(repl):
    copied_bytes(repl, FIRMWARE | {"/lib/holter/old/gone.mpy": b"old", "/lib/holterish.py": b"mine"})
    assert copied_bytes(repl, FIRMWARE | {"/lib/driver/part.mpy": b"PART"}) == 4 + len(MAIN)
    assert set(Transfer(repl).sizes) == {*FIRMWARE, "/lib/", "/lib/driver/", "/lib/holterish.py"}
    assert copied_bytes(repl, FIRMWARE | {"/lib/driver/part.mpy": b"PART"}) == 0


def test_a_boards_key_is_found_again_and_goes_with_its_wifi(repl):
    network = Network.new()
    copied_bytes(repl, FIRMWARE | network.files())
    assert Transfer(repl).network() == network
    copied_bytes(repl, FIRMWARE)
    assert not network.files().keys() & Transfer(repl).sizes.keys()


def test_an_interrupted_upgrade_leaves_no_main_and_the_next_one_completes(repl):
    copied_bytes(repl, FIRMWARE)
    newer = FIRMWARE | {"/lib/holter_core.mpy": b"newer", "/lib/holter_more.mpy": b"more"}

    def unplug(*_):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        Transfer(repl).install(newer, unplug)
    assert "/main.py" not in Transfer(repl).sizes
    copied_bytes(repl, newer)
    assert Transfer(repl).outdated(newer) == {}


def test_an_upgrade_can_be_undone_to_the_byte(repl):
    earlier = FIRMWARE | {"/lib/holter/old/gone.mpy": b"old", "/lib/holter_empty.mpy": b""}
    copied_bytes(repl, earlier)
    before = Transfer(repl).sizes
    newer = FIRMWARE | {"/lib/holter_core.mpy": b"newer", "/lib/holter_more.mpy": b"more", "/hardware.json": b"{}"}
    saved = Transfer(repl).present_firmware(newer)
    copied_bytes(repl, newer)
    Transfer(repl).put_back(saved, newer)
    assert Transfer(repl).sizes == before and Transfer(repl).outdated(earlier) == {}


def test_firmware_that_would_not_fit_changes_nothing(repl):
    copied_bytes(repl, FIRMWARE)
    with pytest.raises(HolterError, match="KiB short, and nothing was changed"):
        copied_bytes(repl, FIRMWARE | {"/lib/holter_core.mpy": bytes(1_500_000)})
    assert Transfer(repl).outdated(FIRMWARE) == {}


def test_a_main_of_someone_elses_is_never_overwritten(repl):
    for content, place in [(b"first", SET_ASIDE), (b"second", f"{SET_ASIDE}.old"), (MAIN, None)]:
        repl.write("/main.py", content)
        assert Transfer(repl).set_foreign_main_aside() == place
    assert repl.value(f"open({SET_ASIDE!r}).read()") == "first"


def previous_on(repl, text):
    repl.write("/hardware.json", text.encode())
    return Previous.on(repl)


def test_a_pico_from_the_first_release_reads_its_battery_as_before_and_its_owner_is_told_once(repl):
    assert Previous.on(repl) is None
    previous = previous_on(repl, '{"version": 1, "board": "pico", "adc": "onchip", "gain": 1100}')
    pico = previous.board_file()
    assert "--battery-drop 200" in previous.advice(pico, drop_is_given=False)
    assert not previous.advice(pico, drop_is_given=True)
    assert choose(pico, {"battery_drop_mv": 300}, [], False, previous.fitted).fitted.battery_drop_mv == 300

    upgraded = previous_on(repl, choose(pico, {}, [], False, previous.fitted).fitted.pack())
    assert upgraded.fitted.battery_drop_mv == 0 and not upgraded.advice(pico, drop_is_given=False)
    assert previous_on(repl, Hardware("pico").pack()).fitted.battery_drop_mv is None


def test_a_users_board_file_is_not_taken_for_a_later_built_in_one_of_its_name(repl):
    with pytest.raises(HolterError, match=r"your own pico_w\.py"):
        previous_on(repl, '{"version": 1, "board": "pico_w", "adc": "onchip", "gain": 1100}').board_file()
    assert previous_on(repl, Hardware("pico_w").pack()).board_file().is_built_in


def test_an_exception_on_the_board_becomes_one_line(repl):
    with pytest.raises(BoardError, match=r"^the board says: ZeroDivisionError: divide by zero$"):
        repl.run("1 // 0")
