from pathlib import Path
from typing import Any

import click

from boards.hardware import CONVERTERS, POWER_SAVINGS
from holter import methods
from holter.sampling.front_end import GAINS

_ALL = "all"


@click.command()
@click.option(
    "--board",
    metavar="NAME",
    help="pico, pico_w, pico2, pico2_w, esp32, esp32_psram, esp32_s3, or the path of a board file. "
    "Recognised if left out.",
)
@click.option("--port", help="The board's serial port. By default, the only USB one.")
@click.option("--adc", type=click.Choice(CONVERTERS), help="What turns the ECG into numbers.  [first: onchip]")
@click.option("--gain", type=click.IntRange(*GAINS), help="The front end's gain.  [first: 1100, an AD8232's]")
@click.option(
    "--battery-drop",
    "battery_drop_mv",
    type=click.IntRange(0, 1000),
    metavar="MV",
    help="What is lost between the cell and the board.  [first: 200 on a Pico, for its diode; otherwise 0]",
)
@click.option(
    "--power-saving",
    type=click.Choice(POWER_SAVINGS),
    help="usual: with a MAX30003, doze on battery. all: slow an RP2040 down on battery too.  [first: usual]",
)
@click.option(
    "--method",
    "method_names",
    multiple=True,
    type=click.Choice([*methods.NAMES, _ALL]),
    help="A method of beat analysis to install beside the default one. Repeat it for more.",
)
@click.option(
    "--wifi/--no-wifi",
    default=None,
    help="Let the wearer turn on the board's own network, and show its key. --no-wifi forgets the key.  [first: no]",
)
@click.option(
    "--lean/--full",
    default=None,
    help="The lean build needs less memory, and has no Wi-Fi and no other methods.  [default: as the memory allows]",
)
@click.option("--oled", is_flag=True, help="Fetch micropython-lib's ssd1306 driver, unless the board has it.")
@click.option("--sd-card", is_flag=True, help="Fetch micropython-lib's sdcard driver, unless the board has it.")
@click.option("--index", metavar="URL", help="A package index to fetch those from, in place of mpremote's own.")
@click.option("--plain", is_flag=True, help="Do not link the modules. Tracebacks are readable, but it needs PSRAM.")
@click.option(
    "--package",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="DIR",
    help="Touch no board: write the compiled firmware there, with a package.json for `mpremote mip install`.",
)
def command(
    board: str | None,
    port: str | None,
    method_names: tuple[str, ...],
    wifi: bool | None,
    lean: bool | None,
    oled: bool,
    sd_card: bool,
    index: str | None,
    plain: bool,
    package: Path | None,
    **fitted: Any,
) -> None:
    """Install the firmware on a board that runs MicroPython, and test it.

    Recorded data and settings are kept, and a study that is running goes on afterwards. The board, its
    parts and the methods stay as they were last installed, unless you give others.
    """
    from rich.console import Console

    from holter_tools.install.installer import choose, install, only_port
    from holter_tools.install.lean import LACKS
    from holter_tools.install.memory import as_lean
    from holter_tools.install.package import write_package
    from holter_tools.install.sources import BoardFile
    from holter_tools.link.network import Network

    board_file = None if board is None else BoardFile.find(board)
    changes = {name: value for name, value in fitted.items() if value is not None}
    names = methods.NAMES if _ALL in method_names else method_names
    if package:
        if port or oled or sd_card or index:
            raise click.UsageError("--package cannot be used with --port, --oled, --sd-card or --index")
        if not board_file:
            raise click.UsageError("--package needs --board")
        network = Network.new() if wifi else None
        recipe = choose(board_file, changes, names, plain, network=network)
        is_plain_esp32 = board_file.is_built_in and board_file.name == "esp32"
        if lean or (lean is None and is_plain_esp32 and not (plain or wifi or method_names)):
            recipe = as_lean(recipe)
        manifest = write_package(recipe, package)
        if recipe.lean:
            click.echo(f"This is the lean build. {LACKS}.", err=True)
        if network:
            network.show(Console(highlight=False, markup=False, soft_wrap=True))
            click.echo("The package holds that key, so install it on one board only, and do not share it.")
        click.echo(f"mpremote mip install {manifest}")
        return
    install(
        port or only_port(),
        board_file,
        changes,
        method_names=names,
        libraries=["ssd1306"] * oled + ["sdcard"] * sd_card,
        index=index,
        plain=plain,
        wifi=wifi,
        lean=lean,
    )
